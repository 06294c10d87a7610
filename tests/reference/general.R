# Pins rma.mv and clubSandwich for crossed, nested, related and multivariate random effects, and
# for subgroups with their own variances. The data sets are invented, or come from metadat and are
# credited in `sources`. moura2021 takes some minutes with OpenBLAS, and half an hour without.
# From the top of the repository: Rscript tests/reference/general.R

source("tests/reference/models_data.R")
suppressMessages({
  library(ape)
  library(clubSandwich)
})
set.seed(1989)

invent <- function(studies, species, sd, sizes = c(1, 1, 2, 3, 5, 9), tree = NULL) {
  study <- rep(seq_len(studies), sample(sizes, studies, TRUE))
  k <- length(study)
  tip <- sample(c(seq_len(species), sample(species, k - species, TRUE, 1 / seq_len(species))))
  lab <- sample(8, studies, TRUE, 8:1)[study]
  experiment <- as.integer(factor(paste(study, sample(2, k, TRUE))))
  data <- data.frame(
    study = paste("Study", study), species = paste0("t", tip), lab = paste("lab", lab),
    experiment = paste0("e", experiment), dose = round(runif(k, 0, 4), 1),
    setting = sample(c("field", "pen", "tank"), k, TRUE), vi = signif(exp(rnorm(k, -3.3, 0.9)), 3)
  )
  effect <- 0.3 + 0.05 * data$dose + rnorm(studies, 0, sd[1])[study] + rnorm(k, 0, sd[2]) +
    rnorm(species, 0, sd[3])[tip] + rnorm(8, 0, sd[4])[lab] + rnorm(k, 0, sd[5])[experiment]
  if (!is.null(tree)) effect <- effect + rTraitCont(tree, sigma = sd[6])[data$species]
  data$yi <- round(unname(effect) + rnorm(k, 0, sqrt(data$vi)), 3)
  data
}

invent_outcomes <- function(studies, present, repeats = 1) {
  G <- matrix(c(.09, .06, -.02, .06, .16, .03, -.02, .03, .06), 3)
  true <- matrix(rnorm(3 * studies), studies) %*% chol(G)
  data <- expand.grid(outcome = 1:3, study = seq_len(studies))
  data <- data[present(data), ]
  data <- data[rep(seq_len(nrow(data)), sample(repeats, nrow(data), TRUE)), ]
  k <- nrow(data)
  vi <- signif(exp(rnorm(k, -3.6, 0.6)), 3)
  yi <- data$outcome / 5 + true[cbind(data$study, data$outcome)] + rnorm(k, 0, sqrt(vi + 0.03 * (repeats > 1)))
  data.frame(
    study = paste("Study", data$study), outcome = c("anxiety", "mood", "sleep")[data$outcome],
    lab = paste("lab", sample(7, k, TRUE)), yi = round(yi, 3), vi = vi
  )
}

trees <- list(
  uneven = rtree(30), bare = di2multi(rcoal(24), 0.03),
  lim2014 = dat.lim2014$o_o_unadj_tree, moura2021 = dat.moura2021$tree
)
lengths_of_bare <- trees$bare
trees$bare$edge.length <- trees$moura2021$edge.length <- NULL # as metadat's example does
trees$uneven$edge.length <- round(trees$uneven$edge.length, 3)
related <- lapply(trees, function(tree) vcv(if (is.null(tree$edge.length)) compute.brlen(tree) else tree, corr = TRUE))

on_z <- function(data) escalc("ZCOR", ri = ri, ni = ni, data = data)
at_random <- function(data) runif(nrow(data)) < 0.75
datasets <- list(
  crossed = invent(45, 14, c(.2, .15, .25, .2, 0)),
  nested = invent(50, 5, c(.2, .12, 0, .3, .2)),
  no_species = invent(30, 12, c(.3, .15, 0, 0, 0)),
  single = invent(60, 11, c(.2, 0, .3, 0, 0), sizes = c(1, 1)),
  uneven = invent(50, 26, c(.15, .1, .2, 0, 0, .3), tree = trees$uneven),
  bare = invent(40, 24, c(.15, .1, 0, 0, 0, .4), tree = lengths_of_bare),
  outcomes = invent_outcomes(36, at_random),
  repeated = invent_outcomes(30, at_random, repeats = 3),
  rarely_paired = invent_outcomes(30, function(data) data$outcome != c(1, 3)[data$study %% 2 + 1]),
  lim2014 = keep(transform(on_z(dat.lim2014$o_o_unadj), study = article), "study", "species"),
  moura2021 = keep(
    transform(on_z(dat.moura2021$dat), study = study.id, species = species.id, space = spatially.pooled, time = temporally.pooled),
    "study", "species", "space", "time"
  ),
  kalaian1996 = keep(transform(dat.kalaian1996, loghrs = log(hrs)), "study", "outcome", "loghrs"),
  bcg = datasets$bcg
)
datasets$apart <- transform(datasets$crossed, arm = c("a", "b")[as.integer(factor(study)) %% 2 + 1])
sources <- list(
  lim2014 = "Lim, Senior & Nakagawa (2014), doi:10.1111/evo.12446",
  moura2021 = "Rios Moura et al. (2021), doi:10.1111/ele.13690",
  kalaian1996 = "Kalaian & Raudenbush (1996), doi:10.1037/1082-989X.1.3.227",
  bcg = sources$bcg
)

fit <- function(name, random, rho, ...) {
  data <- transform(datasets[[name]], effect = seq_along(yi))
  data$phylogeny <- data$species
  V <- if (rho > 0) vcalc(vi, cluster = study, obs = effect, rho = rho, data = data) else data$vi
  do.call(rma.mv, list(data$yi, V, random = random, data = data, ...))
}
estimates <- function(table) unname(lapply(seq_len(nrow(table)), function(i) as.list(table[i, , drop = FALSE])))
model_based <- function(model) estimates(data.frame(estimate = c(model$beta), se = model$se))
robust_terms <- function(model, cluster) {
  tests <- coef_test(model, vcov = "CR2", cluster = cluster)
  estimates(data.frame(estimate = tests$beta, se = tests$SE, df = tests$df_Satt))
}

further <- function(name, random, tree = FALSE, rho = 0.5, tau2 = "REML", regression = NULL, cluster = NULL) {
  levels <- c("study", if (anyDuplicated(datasets[[name]]$study)) "effect", random, if (tree) "phylogeny")
  model <- fit(
    name, lapply(paste("~ 1 |", levels), as.formula), rho, method = tau2,
    mods = as.formula(paste("~", paste(c(1, regression), collapse = " + "))),
    R = if (tree) list(phylogeny = related[[name]])
  )
  settings <- list(random = I(random), rho = rho, tau2 = tau2, test = if (is.null(cluster)) "z" else "auto")
  settings$regression <- if (length(regression)) I(regression)
  variances <- as.list(setNames(model$sigma2, sub("phylogeny", "species (related)", levels)))
  terms <- if (is.null(cluster)) model_based(model) else robust_terms(model, datasets[[name]][[cluster]])
  expected <- if (length(regression)) {
    list(regression = list(variances = variances, terms = terms, q_residual = model$QE))
  } else {
    list(overall = c(terms[[1]], list(variances = variances, q = model$QE)))
  }
  if (is.null(cluster) && length(regression)) expected$regression$statistic <- model$QM
  if (is.null(cluster) && !length(regression)) expected$overall$pi_high <- predict(model)$pi.ub
  list(data = name, tree = tree, settings = settings, expected = expected)
}

multivariate <- function(name, struct = "UN", rho = 0.5, tau2 = "REML", others = NULL, robust = FALSE) {
  random <- lapply(c("~ outcome | study", sprintf("~ 1 | %s", others)), as.formula)
  model <- fit(name, random, rho, mods = ~ outcome - 1, struct = struct, method = tau2)
  terms <- if (robust) robust_terms(model, datasets[[name]]$study) else model_based(model)
  for (i in seq_along(terms)) terms[[i]]$tau2 <- model$tau2[i] + sum(model$sigma2)
  R <- cov2cor(model$G)
  settings <- list(multivariate = "outcome", rho = rho, tau2 = tau2, test = if (robust) "cr2" else "z")
  settings$random <- if ("lab" %in% others) "lab"
  pairs <- estimates(data.frame(correlation = R[lower.tri(R)]))
  list(data = name, tree = FALSE, settings = settings, expected = list(multivariate = list(terms = terms, correlations = pairs)))
}

slopes_by_outcome <- function() {
  model <- suppressWarnings(fit("kalaian1996", ~ outcome | study, 0.66, mods = ~ outcome * loghrs, struct = "UN"))
  settings <- list(multivariate = "outcome", regression = I("outcome*loghrs"), rho = 0.66, test = "z")
  list(data = "kalaian1996", tree = FALSE, settings = settings, expected = list(regression = list(terms = model_based(model))))
}

# Each subgroup by itself, or, where studies span them, a variance at each level for each subgroup.
separate <- function(name, column, model, test = "z") {
  data <- datasets[[name]]
  terms <- if (is.function(model)) {
    unname(lapply(split(data, data[[column]]), function(part) {
      own <- model(part)
      list(estimate = c(own$beta), se = own$se, ci_low = own$ci.lb, tau2 = own$tau2 + sum(own$sigma2), pi_high = predict(own)$pi.ub)
    }))
  } else {
    Map(c, model_based(model), lapply(model$tau2 + model$gamma2, function(x) list(tau2 = x)))
  }
  settings <- list(moderators = I(column), subgroup_tau2 = "separate", test = test, rho = if (is.function(model)) 0 else 0.5)
  list(data = name, tree = FALSE, settings = settings, expected = list(moderators = setNames(list(list(terms = terms)), column)))
}

cases <- list(
  further("crossed", "species"),
  further("crossed", c("species", "lab"), tau2 = "ML", rho = 0),
  further("crossed", c("lab", "species"), regression = c("dose", "setting", "dose:setting")),
  further("nested", c("lab", "experiment")),
  further("nested", c("lab", "experiment"), cluster = "lab"),
  further("nested", "experiment", cluster = "study", regression = "dose"),
  further("no_species", c("species", "lab"), rho = 0),
  further("single", "species"),
  further("uneven", "species", tree = TRUE),
  further("uneven", character(), tree = TRUE, regression = "dose", tau2 = "ML"),
  further("bare", "species", tree = TRUE, rho = 0),
  further("lim2014", "species", tree = TRUE, rho = 0),
  multivariate("outcomes"),
  multivariate("outcomes", tau2 = "ML", rho = 0),
  multivariate("outcomes", robust = TRUE),
  multivariate("outcomes", others = "lab"),
  multivariate("repeated", others = "effect"),
  multivariate("rarely_paired", struct = "HCS"),
  multivariate("kalaian1996", rho = 0.66),
  slopes_by_outcome(),
  separate("bcg", "alloc", function(part) rma(yi, vi, data = part, control = tight)),
  separate("bcg", "alloc", function(part) rma(yi, vi, data = part, test = "knha", control = tight), "knha"),
  separate("apart", "arm", function(part) rma.mv(yi, vi, random = ~ 1 | study / id, data = cbind(part, id = seq_len(nrow(part))))),
  separate("repeated", "outcome", fit(
    "repeated", list(~ outcome | study, ~ outcome | effect), 0.5, mods = ~ outcome - 1, struct = c("UN", "DIAG")
  )),
  further("moura2021", "species", tree = TRUE, rho = 0),
  further("moura2021", "species", tree = TRUE, rho = 0, regression = "space*time")
)

limits <- function(mods = ~1) confint(rma(yi, vi, mods = mods, data = datasets$bcg, control = tight), control = tight)$random
intervals <- list(list(
  overall = list(i2_ci_low = limits()[3, 2], i2_ci_high = limits()[3, 3]),
  moderators = list(ablat = as.list(setNames(limits(~ablat)[1, 2:3], c("tau2_ci_low", "tau2_ci_high"))))
))

described <- lapply(names(datasets), function(name) {
  tree <- if (name %in% names(trees)) write.tree(trees[[name]]) else NA
  list(name = name, source = c(sources[[name]], "invented")[1], tree = tree, columns = as.list(datasets[[name]]))
})
pin(list(datasets = described, cases = cases, intervals = intervals), c("metafor", "clubSandwich", "ape", "metadat"), "tests/reference/general.json")
