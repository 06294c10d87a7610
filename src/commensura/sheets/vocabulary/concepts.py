"""The words for each concept. Patterns are matched against `words_of` a header or a cell.

Words raise questions and suggest readings. Where the numbers can tell, they decide.
"""

import re


def by_word(spellings: dict[str, str]) -> dict[str, list[str]]:
    """For each word, everything that it may stand for."""
    meanings: dict[str, list[str]] = {}
    for meaning, words in spellings.items():
        for word in words.split():
            meanings.setdefault(word, []).append(meaning)
    return meanings


# ---- Groups

# These leave no doubt, so a header such as "Control mean (SD)" is read without a setting.
SURE_GROUPS = {
    "1": "experimental exp treatment treated intervention",
    "2": "control controls ctrl placebo comparator",
}
_CONTROLS = (
    f"{SURE_GROUPS['2']} con ctl ctr cntl cntrl cont contr cg plac pbo pla sham waitlist wl wlc "
    "tau usual unexposed nonexposed untreated vehicle saline healthy"
)
GROUPS = by_word(
    {
        "1": f"{SURE_GROUPS['1']} e t i tx tr trt trmt treat treatments ex expt exper experiment "
        "int interv ig eg tg active drug exposed high",
        "2": f"{_CONTROLS} c co comp comparison low",
    }
)
# Beside a group with any other name, these mark the one that it is compared with.
REFERENCE_WORDS = frozenset(
    {"0", "no", "non", "not", "without", "none", "ref", "reference", "hc", "ambient", "ck", "amb"}
    | {"standard", "normal", "conventional", "kg", "lo", "td", "wt"}
)
CONTROL = re.compile(
    rf"\b({'|'.join(_CONTROLS.split())}|wait\w*( list)?|(usual|standard) care|none"
    r"|no (treatment|contact|intervention))\b"
)
ARM = re.compile(
    r"\b(arms?|groups?|treat\w*|trt|tx|t|g|grp|intervention|condition|drug|therapy|exposure)\b"
)
SIZE_OF_EACH_GROUP = re.compile(
    r"((n|no|number)( of)? ?)?(reps?|replicates?|replications?)"
    r"|(n|size|sample size) ?(per|each|in each) ?(group|arm|cell|condition|treatment)?"
)

# ---- Studies and outcomes

PAPER = (
    "paper|article|publication|pub|report|manuscript|reference|ref|citation|cite|title|doi|pmid"
    "|record"
)
AUTHOR = "(first ?|lead ?|st ?)?authors?( s)?"
CITATION = re.compile(r"[^\W\d]{2}.*(19|20)\d\d|et al")  # against a cell as it was typed
OUTCOME = frozenset({"outcome", "outcomes", "endpoint", "dv"})
TIME = re.compile(r"time( ?point)?|timing|assessment|wave|week|visit|occasion|measurement")
# "Age mean" describes the sample, and is no outcome.
DESCRIBE_PEOPLE = frozenset(
    {"age", "ages", "male", "males", "female", "females", "women", "men", "sex", "gender"}
    | {"education", "duration", "excluded", "dose", "followup", "sessions", "dropout", "dropouts"}
)
STAGES = by_word(
    {
        "pre": "pre pretest baseline base bl before",
        "change": "change changes chg gain delta",
        "": "post posttest after final endpoint",
    }
)
# That a scale runs one way or the other, in a header or in its cells.
POLARITY = re.compile(
    r"\b(high|low|larg|small|more|less)\w* ?(scores? |values? )?(is |are |means )?"
    r"(better|worse|good|bad)\b"
    r"|\b(polarity|orientation|multipl(y|ied|ier)|coin\w*|improvement|benefi\w+|desir\w+"
    r"|rev|revers\w+|flip\w*|inver[st]\w+|(scale|measure) direction|direction of (scale|measure))\b"
)

# ---- Statistics

# What is given for each group. Only the neighbours and the values tell which x or s is meant.
FACTS = by_word(
    {
        "n": "n ni no num number size samplesize total tot totaln ntotal participants patients "
        "pts subjects sample randomized randomised analysed analyzed denominator denom ss reps "
        "replicates",
        "m": "m mi mean means average avg ave av x xbar y mu μ media mittelwert mw moyenne",
        "sd": "sd sdi s std stdev sdev stddev sigma σ",
        "se": "se sei sem",
        "spread": "spread dispersion variability variation error err var",
        "events": "events event ev evt e x xi r d cases case deaths death dead died responders "
        "responder resp response responses successes success pos positive yes cured improved "
        "relapse relapses relapsed remission remitters infected infections mortality recovered "
        "recurrence recurrences complications failures abstinent numerator count",
        "nonevents": "nonevents noncases nonresponders neg negative no non alive survivors "
        "survived controls",
        "ci_low": "lower ll lcl lci lb",
        "ci_high": "upper ul ucl uci ub",
        "median": "median med mdn",
        "lower_quartile": "q1",
        "upper_quartile": "q3",
        "iqr": "iqr",
        "min": "min minimum",
        "max": "max maximum",
        "person_time": "persontime py pys pyr pyrs pyears time",
        "risk": "percent pct perc proportion prop risk prevalence",
    }
)
ESTIMATES = by_word(
    {
        "g": "g hedges hedgesg",
        "d": "d cohen cohens cohensd smd",
        "r": "r ri cor corr correl correlation pearson pearsons rxy",
        "fisher_z": "fisher fishers fisherz zr fz zcor",
        "odds_ratio": "or aor",
        "log_odds_ratio": "logor lnor lor logodds",
        "risk_ratio": "rr",
        "log_risk_ratio": "logrr lnrr lrr",
        "hazard_ratio": "hr ahr",
        "log_hazard_ratio": "loghr lnhr",
        "log_ratio_of_means": "logrom lnrom lnr",
        "risk_difference": "rd",
        "md": "md wmd",
        "coefficient": "beta b slope elasticity",
        "effect": "es yi y te effect effectsize estimate est",
    }
)
PRECISIONS = by_word(
    {
        "se": "se sei stderr sterr",
        "variance": "v vi var variance sv",
        "low": "lower low lo lb ll lcl lci cil lwr l start",
        "high": "upper high hi up ub ul ucl uci ciu upr u end",
    }
)
