"""What a report calls each choice, for a reader who has never seen the settings."""

CHOICE_NAMES = {
    "biserial_variance": "Variance of biserial correlations",
    "fisher_z": "Fisher's z of biserial correlations",
    "two_by_two": "Conversion of 2×2 tables",
    "zero_cells": "Empty cells",
    "hedges_correction": "Hedges' correction",
    "standardizer": "Standardizer of changes",
    "variance_at": "Sampling variances",
    "small_sample_correction": "Small-sample bias",
    "artifacts": "Unreliability and range restriction",
    "metric": "Scale",
    "coefficients": "Effects included",
    "tau2": "Estimator of heterogeneity",
    "test": "Interval",
    "dependence": "Effects from one study",
    "pooling": "Pooling",
    "rho": "Correlation of effects within a study",
    "design": "Design",
    "cutoff": "Cutoffs",
    "contrast": "Contrast in the predictor, in SDs",
}
_VALUE_NAMES = {
    "biserial_variance": {
        "soper": "Soper's",
        "soper_approx": "Soper's approximation",
        "hunter_schmidt": "Hunter and Schmidt's",
        "naive": "as for Pearson's r",
    },
    "fisher_z": {
        "taylor": "Taylor series",
        "taylor_published": "Taylor series, published variance",
        "truncate": "truncated",
    },
    "two_by_two": {
        "cox": "Cox's index",
        "probit": "probit index",
        "logit": "logit index",
        "biserial_phi": "biserial phi",
        "arcsine": "arcsine index",
        "phi": "phi coefficient",
        "proportion": "difference of proportions",
    },
    "zero_cells": {
        "add_half": "0.5 added to tables that have one",
        "add_half_to_all": "0.5 added to every table",
    },
    "hedges_correction": {"true": "applied", "false": "not applied"},
    "standardizer": {"pretest": "pretest SD", "posttest": "posttest SD"},
    "variance_at": {"study": "at each study's estimate", "pooled": "at the pooled estimate"},
    "small_sample_correction": {"true": "corrected", "false": "not corrected"},
    "artifacts": {"true": "corrected", "false": "not corrected"},
    "metric": {"r": "correlations", "z": "Fisher's z"},
    "coefficients": {"all": "all", "direct": "unconverted only"},
    "tau2": {
        "REML": "restricted maximum likelihood",
        "ML": "maximum likelihood",
        "DL": "DerSimonian–Laird",
        "PM": "Paule–Mandel",
        "HE": "Hedges' method",
        "HS": "Hunter–Schmidt",
        "SJ": "Sidik–Jonkman",
        "none": "none (common effect)",
        "mantel_haenszel": "Mantel–Haenszel pooling",  # these three in the multiverse
        "peto": "Peto pooling",
        "glmm": "exact likelihood",
    },
    "test": {
        "z": "normal",
        "t": "t distribution",
        "knha": "Knapp–Hartung",
        "knha_or_z": "the wider of Knapp–Hartung and normal",
        "cr2": "cluster-robust",
    },
    "dependence": {
        "independent": "taken as independent",
        "aggregate": "averaged",
        "multilevel": "multilevel model",
    },
    "pooling": {
        "inverse_variance": "inverse variance",
        "mantel_haenszel": "Mantel–Haenszel",
        "peto": "Peto",
        "glmm": "exact likelihood",
    },
    "design": {"natural": "natural groups", "extreme_groups": "extreme groups"},
    "cutoff": {"sample": "percentiles of the sample", "population": "fixed for the population"},
}


def spelled(value: str | bool | float) -> str:
    """A value as it is written in the settings."""
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else f"{value:g}"


def value_name(choice: str, value: str | bool | float) -> str:
    """A number, and a word that needs no other, stay as they are."""
    return _VALUE_NAMES.get(choice, {}).get(spelled(value), spelled(value))
