# The first model in the example of each data set of metadat, fitted with metafor, beside the
# sheet and the settings that should give it in commensura. compare.py runs this and reads the JSON.

suppressPackageStartupMessages(library(metafor))
options(warn = -1)
examples <- list()

# `sheet` only renames the data set's columns, unless the example itself computes one.
add <- function(name, metric, sheet, fit, ..., note = "") {
  examples[[name]] <<- list(
    metric = metric, sheet = sheet, settings = list(...), note = note,
    metafor = list(estimate = fit$b[1], se = fit$se[1], tau2 = sum(fit$tau2, fit$sigma2))
  )
}
of <- function(name) getExportedValue("metadat", paste0("dat.", name))
columns <- function(data, ...) {
  eval(substitute(data.frame(...)), as.data.frame(data), parent.frame())
}

METRICS <- c(
  OR = "odds_ratio", RR = "risk_ratio", RD = "risk_difference", MD = "mean_difference",
  ROM = "ratio_of_means", SMD = "d"
)
fitted <- function(effects, tau2, test = "z") {
  method <- if (tau2 == "none") "EE" else tau2
  rma(yi, vi, data = effects, method = method, test = test, control = list(threshold = 1e-12))
}
nested <- function(effects, study) {
  effects <- data.frame(yi = effects$yi, vi = effects$vi, study = study, row = seq_along(study))
  rma.mv(yi, vi, random = ~ 1 | study / row, data = effects)
}

# One row a study, or with `study` a multilevel model.
pooled <- function(name, metric, sheet, effects, ..., tau2 = "REML", test = "z", study = NULL) {
  if (is.null(study)) {
    add(name, metric, sheet, fitted(effects, tau2, test), tau2 = tau2, test = test, ...)
  } else {
    add(name, metric, cbind(sheet, study), nested(effects, study), test = test, rho = 0, ...)
  }
}

for (name in c("hart1999", "nielweise2008")) {
  sheet <- columns(of(name), events1 = x1i, person_time1 = t1i, events2 = x2i, person_time2 = t2i)
  effects <- escalc("IRR", x1i = x1i, t1i = t1i, x2i = x2i, t2i = t2i, data = of(name))
  pooled(name, "rate_ratio", sheet, effects)
}
for (name in c("debruin2009", "hannum2020", "obrien2003", "pritz1997")) {
  sheet <- of(name)[if (name == "obrien2003") c("cases", "total") else c("xi", "ni")]
  sheet <- setNames(as.data.frame(sheet), c("events", "n"))
  effects <- escalc("PLO", xi = events, ni = n, data = sheet)
  pooled(name, "proportion", sheet, effects, pooling = "inverse_variance", note = "as logits")
}

counts <- function(data, ...) {
  setNames(columns(data, ...), c("events1", "n1", "events2", "n2"))
}
usual_counts <- function(data) counts(data, ai, n1i, ci, n2i)
four_cells <- function(data, ...) {
  setNames(columns(data, ...), c("events1", "nonevents1", "events2", "nonevents2"))
}

tables <- function(name, measure, sheet, ..., to = "only0", drop00 = FALSE) {
  others <- function(group) {
    given <- sheet[[paste0("nonevents", group)]]
    if (is.null(given)) sheet[[paste0("n", group)]] - sheet[[paste0("events", group)]] else given
  }
  effects <- function(drop00) {
    escalc(measure, ai = sheet$events1, bi = others(1), ci = sheet$events2, di = others(2), to = to, drop00 = drop00)
  }
  dropped <- effects(drop00 = measure != "RD")
  differs <- !identical(is.na(dropped$yi), is.na(effects(drop00)$yi))
  pooled(
    name, METRICS[[measure]], sheet, dropped, ...,
    zero_cells = if (to == "all") "add_half_to_all" else "add_half",
    note = if (differs) "The example keeps trials without events; compared with drop00=TRUE." else ""
  )
}

mantel_haenszel <- function(name, measure, sheet) {
  fit <- rma.mh(measure = measure, ai = events1, n1i = n1, ci = events2, n2i = n2, data = sheet)
  add(name, METRICS[[measure]], sheet, fit, pooling = "mantel_haenszel")
}

peto <- function(name, sheet) {
  fit <- rma.peto(ai = events1, n1i = n1, ci = events2, n2i = n2, data = sheet)
  add(name, "odds_ratio", sheet, fit, pooling = "peto")
}

means <- function(name, measure, data, ..., sheet = usual_means(data)) {
  effects <- escalc(measure, m1i = m1, sd1i = sd1, n1i = n1, m2i = m2, sd2i = sd2, n2i = n2, data = sheet)
  pooled(name, METRICS[[measure]], sheet, effects, ...)
}
usual_means <- function(data) {
  columns(data, m1 = m1i, sd1 = sd1i, n1 = n1i, m2 = m2i, sd2 = sd2i, n2 = n2i)
}

correlations <- function(name, sheet, ...) {
  pooled(name, "z", sheet, escalc("ZCOR", ri = r, ni = n, data = sheet), ...)
}
usual_correlations <- function(data) columns(data, r = ri, n = ni)

ready_made <- function(name, metric, data = of(name), ...) {
  sheet <- columns(data, yi = as.vector(yi), vi)
  pooled(name, metric, sheet, sheet, ...)
}

# Tables, by inverse variance
tables("axfors2021", "OR", counts(
  subset(of("axfors2021"), hcq_cq == "hcq"),
  hcq_arm_event, hcq_arm_total, control_arm_event, control_arm_total
))
tables("bcg", "RR", four_cells(of("bcg"), tpos, tneg, cpos, cneg))
tables("bornmann2007", "OR", counts(of("bornmann2007"), waward, wtotal, maward, mtotal), study = of("bornmann2007")$study)
tables("bourassa1996", "OR", four_cells(subset(of("bourassa1996"), sex == "combined"), lh.le, lh.re, rh.le, rh.re), to = "all")
tables("colditz1994", "RR", four_cells(of("colditz1994"), tpos, tneg, cpos, cneg))
tables("dorn2007", "RR", counts(of("dorn2007"), x.a, n.a, x.p, n.p), tau2 = "DL")
tables("frank2008", "OR", four_cells(of("frank2008"), bc.ins.del, bc.ins.ins, ct.ins.del, ct.ins.ins))
tables("hine1989", "RD", usual_counts(of("hine1989")))
tables("kearon1998", "OR", counts(subset(of("kearon1998"), patients == "symptomatic"), tp, np, nn - tn, nn), to = "all")
tables("landenberger2005", "OR", four_cells(of("landenberger2005"), n.cbt.non, n.cbt.rec, n.ctrl.non, n.ctrl.rec))
tables("lee2004", "RR", usual_counts(of("lee2004")))
tables("li2007", "OR", usual_counts(of("li2007")[-14, ]), tau2 = "none")
tables("linde2005", "RR", usual_counts(of("linde2005")[-c(5, 6, 26), ]), tau2 = "DL")
tables("nielweise2007", "OR", usual_counts(of("nielweise2007")), drop00 = TRUE)
tables("vanhowe1999", "OR", four_cells(of("vanhowe1999"), non.pos, non.neg, cir.pos, cir.neg), tau2 = "DL")
tables("viechtbauer2021", "OR", counts(of("viechtbauer2021"), xTi, nTi, xCi, nCi), to = "all", tau2 = "none")

# Tables, by Mantel-Haenszel and Peto
mantel_haenszel("anand1999", "OR", usual_counts(subset(of("anand1999"), intensity == "high" & asp.t == 0 & asp.c == 0)))
mantel_haenszel("cannon2006", "OR", counts(of("cannon2006"), ep1t, nt, ep1c, nc))
mantel_haenszel("damico2009", "OR", counts(of("damico2009"), xt, nt, xc, nc))
mantel_haenszel("graves2010", "RR", usual_counts(of("graves2010")))
mantel_haenszel("hahn2001", "OR", usual_counts(of("hahn2001")))
mantel_haenszel("hartmannboyce2018", "RR", counts(subset(of("hartmannboyce2018"), treatment == treatment[1]), x.nrt, n.nrt, x.ctrl, n.ctrl))
mantel_haenszel("laopaiboon2015", "RR", usual_counts(of("laopaiboon2015")))
mantel_haenszel("lau1992", "OR", usual_counts(of("lau1992")))
pairs <- to.wide(of("pagliaro1992"), study = "study", grp = "trt", grpvars = 3:4)
mantel_haenszel("pagliaro1992", "OR", counts(subset(pairs, trt.1 == "beta-blockers"), xi.1, ni.1, xi.2, ni.2))
peto("collins1985a", counts(of("collins1985a"), b.xti, nti, b.xci, nci))
peto("collins1985b", counts(of("collins1985b"), pre.xti, pre.nti, pre.xci, pre.nci))
peto("egger2001", usual_counts(of("egger2001")[1:7, ]))
peto("yusuf1985", usual_counts(subset(of("yusuf1985"), table == "6")))

# Means
diets <- subset(of("besson2016"), exp_se > 0 & con_se > 0)
means("besson2016", "SMD", note = "Without four rows with an SD of 0, at which we stop.", study = diets$study_ID, sheet = columns(
  diets,
  m1 = exp_mean, sd1 = exp_se * sqrt(exp_n), n1 = exp_n, m2 = con_mean, sd2 = con_se * sqrt(con_n), n2 = con_n
))
means("curtis1998", "ROM", of("curtis1998"), tau2 = "DL")
means("dagostino1998", "SMD", sheet = columns(
  subset(of("dagostino1998"), outcome == "rnic1"),
  m1 = mt, sd1 = sdt, n1 = nt, m2 = mc, sd2 = sdc, n2 = nc
))
means("gibson2002", "SMD", of("gibson2002"), tau2 = "none")
means("michael2013", "MD", sheet = columns(
  of("michael2013"),
  m1 = Brain_m, sd1 = Brain_s, n1 = Brain_n, m2 = No_brain_m, sd2 = No_brain_s, n2 = No_brain_n
))
means("normand1999", "MD", of("normand1999"))

# Correlations
correlations("cohen1981", usual_correlations(of("cohen1981")))
correlations("crede2010", usual_correlations(subset(of("crede2010"), criterion == "grade")))
correlations("mcdaniel1994", usual_correlations(of("mcdaniel1994")))
correlations("molloy2014", usual_correlations(of("molloy2014")))
correlations("white2020", columns(of("white2020"), r, n), study = of("white2020")$study_id)
bibs <- columns(of("nakagawa2007"), study = StudyID, r = Correlation, n = SampleSize)
add(
  "nakagawa2007", "z", bibs, rma.mv(yi, vi, random = ~ 1 | study, data = escalc("ZCOR", ri = r, ni = n, data = bibs)),
  dependence = "aggregate", rho = 0, test = "z"
)
partials <- columns(of("aloe2013"), t = tval, n, n_predictors = preds)
partial_r <- escalc("PCOR", ti = t, ni = n, mi = n_predictors, data = partials)
partial_r$vi <- with(partial_r, (1 - yi^2)^2 / (n - n_predictors))
pooled("aloe2013", "r", partials, partial_r, note = "Variances divided by df + 1, where metafor 3.8 divides by df.")

# Log-rank results
survival <- columns(of("pignon2000"), o_minus_e = OmE, o_minus_e_variance = V)
pooled("pignon2000", "hazard_ratio", survival, columns(of("pignon2000"), yi = OmE / V, vi = 1 / V), tau2 = "none")

# Examples that start from computed effects
ready_made("assink2016", "d", study = of("assink2016")$study)
ready_made("bakdash2021", "z", columns(of("bakdash2021"), yi = es.z, vi = vi.z), study = of("bakdash2021")$SampleID)
ready_made("bangertdrowns2004", "d")
ready_made("baskerville2012", "d", columns(of("baskerville2012"), yi = smd, vi = se^2), tau2 = "DL")
arm <- c(1, 3, 5, 7)
ready_made("begg1989", "risk_difference", columns(of("begg1989"), yi = yi[arm] - yi[arm + 1], vi = vi[arm] + vi[arm + 1]), tau2 = "DL")
ready_made("hackshaw1998", "odds_ratio", tau2 = "DL")
ready_made("knapp2017", "d")
ready_made("konstantopoulos2011", "d")
ready_made("lehmann2018", "d", subset(of("lehmann2018"), Gender == "Males"), test = "knha")
ready_made("maire2019", "mean_difference", columns(of("maire2019")$dat, yi = s1, vi = vars1))
ready_made("raudenbush1985", "d")
ready_made("riley2003", "hazard_ratio", columns(subset(of("riley2003"), outcome == "DFS"), yi, vi = sei^2), tau2 = "DL")
youth <- columns(of("tannersmith2016"), study = studyid, yi, vi, row = seq_along(yi))
covariances <- vcalc(vi, cluster = study, obs = row, rho = 0.8, data = youth)
add(
  "tannersmith2016", "z", youth[1:3], rma.mv(yi, covariances, random = ~ row | study, data = youth),
  rho = 0.8, test = "z"
)

# Further random effects, and several outcomes. Of a model with moderators, the first term is compared.
phylogenetic <- function(name, data, tree) {
  effects <- escalc("ZCOR", ri = r, ni = n, data = cbind(data, row = seq_len(nrow(data)), phylogeny = data$species))
  related <- list(phylogeny = ape::vcv(ape::compute.brlen(tree), corr = TRUE))
  fit <- rma.mv(yi, vi, random = list(~ 1 | study / row, ~ 1 | species, ~ 1 | phylogeny), R = related, data = effects)
  add(name, "z", data, fit, rho = 0, test = "z", random = "species")
  tree$edge.length <- NULL
  examples[[name]]$tree <<- ape::write.tree(tree)
}
with(of("lim2014"), phylogenetic("lim2014", columns(o_o_unadj, study = article, species, r = ri, n = ni), o_o_unadj_tree))
with(of("moura2021"), phylogenetic("moura2021", columns(dat, study = study.id, species = species.id, r = ri, n = ni), tree))
memory <- columns(
  of("mccurdy2020"), study = article, yi, vi, condition = as.character(condition), pairing, experiment = paste(article, experiment),
  subjects = paste(article, experiment, sample), row = seq_along(yi)
)
add(
  "mccurdy2020", "mean_difference", memory,
  rma.mv(yi, vi, mods = ~ condition - 1, random = list(~ 1 | study / experiment / subjects / row, ~ 1 | pairing), data = memory, sparse = TRUE),
  rho = 0, test = "z", random = c("experiment", "subjects", "pairing"), moderators = "condition"
)
coaching <- columns(of("kalaian1996"), study, yi, vi, outcome)
covariances <- vcalc(vi, cluster = study, type = outcome, rho = 0.66, data = coaching)
fit <- rma.mv(yi, covariances, mods = ~ outcome - 1, random = ~ outcome | study, struct = "UN", data = coaching)
add("kalaian1996", "d", coaching, modifyList(fit, list(tau2 = fit$tau2[1])), rho = 0.66, test = "z", multivariate = "outcome")

beyond <- list(
  "network meta-analysis" = c(
    "baker2009", "dogliotti2014", "dong2013", "franchini2012", "gurusamy2011", "hasselblad1998",
    "linde2015", "linde2016", "lopez2019", "senn2013", "stowe2010", "woods2010"
  ),
  "sampling correlations that differ between studies or times" = c("berkey1998", "craft2003", "fine1993", "ishak2007"),
  "reliability coefficients" = I("bonett2010")
)
everything <- sub("dat.", "", data(package = "metadat")$results[, "Item"], fixed = TRUE)
stopifnot(setequal(everything, c(names(examples), unlist(beyond))))

cat(jsonlite::toJSON(
  list(examples = examples, beyond = beyond, data_sets = length(everything)),
  dataframe = "columns", digits = I(17), auto_unbox = TRUE, na = "null"
))
