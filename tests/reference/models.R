# Pins metafor's and clubSandwich's results. From the repository's root:
#   Rscript tests/reference/models.R
source("tests/reference/models_data.R")
suppressMessages(library(clubSandwich))

estimators <- c("REML", "ML", "DL", "PM", "HE", "HS", "SJ", "none")
independent <- names(datasets)[1:5]
dependent <- names(datasets)[6:7]
moderators <- list(
  bcg = c("ablat", "alloc"), molloy2014 = c("meanage", "controls"), normand1999 = "n1i",
  raudenbush1985 = c("weeks", "tester"), bangertdrowns2004 = c("length", "grade"),
  konstantopoulos2011 = "year", assink2016 = c("year", "deltype")
)

cases <- function(make, ...) {
  grid <- expand.grid(..., stringsAsFactors = FALSE)
  lapply(seq_len(nrow(grid)), function(i) {
    given <- as.list(grid[i, , drop = FALSE])
    list(data = given$data, settings = given[-1], expected = do.call(make, given))
  })
}

# ---- Fits --------------------------------------------------------------------------------------

fit_multilevel <- function(rows, formula, tau2, rho, test) {
  rows$effect <- seq_len(nrow(rows))
  V <- vcalc(vi, cluster = study, obs = effect, rho = rho, data = rows)
  at <- function(sigma2) {
    rma.mv(yi, V, mods = formula, random = ~ 1 | study / effect, data = rows, method = tau2,
           test = test, sigma2 = sigma2)
  }
  # rma.mv's optimizers stop near 1e-6, so Newton steps on its own likelihood finish the climb.
  sigma2 <- at(c(NA, NA))$sigma2
  free <- sigma2 > 1e-7
  full <- function(logs) replace(c(0, 0), free, exp(logs))
  height <- function(logs) as.numeric(logLik(at(full(logs))))
  logs <- log(sigma2[free])
  slope <- numDeriv::grad(height, logs, method.args = list(r = 2, d = 1e-3))
  bend <- numDeriv::hessian(height, logs, method.args = list(r = 2, d = 1e-2))
  at(full(logs - solve(bend, slope)))
}

fit <- function(rows, formula, tau2, test, dependence = "independent", rho = 0.5, level = 0.95) {
  if (is.null(rows$study)) rows$study <- seq_len(nrow(rows))
  if (dependence == "aggregate") {
    rows <- aggregate(escalc(yi = yi, vi = vi, data = rows), cluster = study, rho = rho)
  }
  plain <- if (test == "cr2") "z" else test
  model <- if (dependence == "multilevel") {
    fit_multilevel(rows, formula, tau2, rho, plain)
  } else {
    suppressWarnings(rma(yi, vi, mods = formula, data = rows, test = plain, control = tight,
                         method = if (tau2 == "none") "EE" else tau2, level = 100 * level))
  }
  robust <- if (test == "cr2") vcovCR(model, cluster = rows$study, type = "CR2")
  total <- if (dependence == "multilevel") sum(model$sigma2) else model$tau2
  list(model = model, robust = robust, tau2 = total, rows = rows)
}

contrast <- function(fitted, weights) {
  weights <- rbind(weights)
  if (is.null(fitted$robust)) {
    x <- anova(fitted$model, X = weights)
    df <- if (fitted$model$test == "z") Inf else fitted$model$ddf[1]
    margin <- qt(1 - fitted$model$level / 2, df) * x$se
    return(list(estimate = c(x$Xb), se = x$se, p = x$pval,
                ci_low = c(x$Xb) - margin, ci_high = c(x$Xb) + margin))
  }
  x <- linear_contrast(fitted$model, fitted$robust, weights, p_values = TRUE)
  list(estimate = x$Est, se = x$SE, df = x$df, p = x$p_val, ci_low = x$CI_L, ci_high = x$CI_U)
}

omnibus <- function(fitted, weights) {
  if (is.null(fitted$robust)) {
    x <- anova(fitted$model, X = weights)
    return(list(statistic = x$QM, df = x$QMdf[1], df_denominator = x$QMdf[2], p = x$QMp))
  }
  x <- Wald_test(fitted$model, weights, fitted$robust, test = "HTZ")
  list(statistic = x$Fstat, df = x$df_num, df_denominator = x$df_denom, p = x$p_val)
}

# ---- Records, named as in model.json -----------------------------------------------------------

overall <- function(data, tau2, test, dependence = "independent", ...) {
  fitted <- fit(datasets[[data]], ~1, tau2, test, dependence, ...)
  model <- fitted$model
  record <- c(contrast(fitted, 1), tau2 = fitted$tau2, q = model$QE, q_p = model$QEp)
  if (dependence == "multilevel") {
    record <- c(record, tau2_between = model$sigma2[1], tau2_within = model$sigma2[2])
  } else {
    record <- c(record, i2 = model$I2, h2 = model$H2)
  }
  if (tau2 == "none") return(record)
  if (test == "cr2") model <- robust(model, fitted$rows$study, clubSandwich = TRUE)
  record <- c(record, pi_low = predict(model)$pi.lb, pi_high = predict(model)$pi.ub)
  if (dependence == "multilevel") return(record)
  limits <- confint(fitted$model, control = tight)$random
  c(record, tau2_ci_low = limits[1, 2], tau2_ci_high = limits[1, 3])
}

moderator <- function(data, moderators, test, ...) {
  columns <- strsplit(moderators, " ")[[1]]
  rows <- datasets[[data]]
  rows <- rows[complete.cases(rows[columns]), ]
  means <- length(columns) == 1 && is.character(rows[[columns]])
  # One study has all of assink2016's covert effects. We give such a level no robust error, keep
  # it out of the omnibus test, and do not make it a regression's reference.
  lone <- test == "cr2" && "deltype" %in% columns
  if (lone && !means) rows$deltype <- relevel(factor(rows$deltype), "general")
  fitted <- fit(rows, reformulate(columns, intercept = !means), test = test, ...)
  units <- diag(fitted$model$p)
  usable <- !(lone & grepl("covert", rownames(fitted$model$beta)))
  tested <- units[usable, , drop = FALSE][-1, , drop = FALSE]
  if (means) tested[, which(usable)[1]] <- -1
  term <- function(weights) {
    values <- contrast(fitted, weights)
    if (any(weights[!usable] != 0)) values[-1] <- NA_real_
    values
  }
  without <- fit(rows, ~1, test = test, ...)$tau2
  record <- c(omnibus(fitted, tested), list(
    k = nrow(rows), tau2 = fitted$tau2, q_residual = fitted$model$QE,
    q_residual_p = fitted$model$QEp, r2 = max(0, 100 * (1 - fitted$tau2 / without)),
    terms = lapply(seq_len(nrow(units)), function(i) term(units[i, ]))
  ))
  if (!means) return(record)
  pairs <- combn(nrow(units), 2, function(i) term(units[i[1], ] - units[i[2], ]), FALSE)
  holm <- p.adjust(vapply(pairs, `[[`, 0, "p"), "holm")
  c(record, list(pairwise = Map(function(pair, p) c(pair, p_holm = p), pairs, holm)))
}

# One column at a time, then all together: several names are a regression.
moderator_cases <- function(data, ...) {
  columns <- moderators[[data]]
  cases(moderator, data = data, moderators = unique(c(columns, paste(columns, collapse = " "))), ...)
}

deletion <- function(data, tau2, test) {
  model <- fit(datasets[[data]], ~1, tau2, test)$model
  left <- leave1out(model)
  measures <- influence(model)$inf
  list(estimate = left$estimate, se = left$se, ci_low = left$ci.lb, p = left$pval, q = left$Q,
       tau2 = measures$tau2.del, i2 = left$I2, residual = measures$rstudent,
       cooks_distance = measures$cook.d, hat = measures$hat)
}

multilevel_deletion <- function(data, ...) {
  rows <- datasets[[data]]
  left <- lapply(unique(rows$study), function(study) {
    fitted <- fit(rows[rows$study != study, ], ~1, ...)
    data.frame(contrast(fitted, 1)[-3], tau2 = fitted$tau2, q = fitted$model$QE)
  })
  model <- fit(rows, ~1, ...)$model
  c(as.list(do.call(rbind, left)), list(hat = c(unname(rowsum(hatvalues(model), rows$study)))))
}

accumulation <- function(data, tau2, test) {
  rows <- datasets[[data]]
  steps <- cumul(fit(rows, ~1, tau2, test)$model, order = rows$year)
  last <- !duplicated(sort(rows$year), fromLast = TRUE)
  list(year = sort(rows$year)[last], estimate = steps$estimate[last], se = steps$se[last],
       ci_low = steps$ci.lb[last], tau2 = steps$tau2[last])
}

weighting <- function(data, dependence, ...) {
  model <- fit(datasets[[data]], ~1, dependence = dependence, ...)$model
  unname(if (dependence == "multilevel") weights(model, type = "rowsum") else weights(model))
}

aggregates <- function(data, rho) {
  rows <- aggregate(escalc(yi = yi, vi = vi, data = datasets[[data]]), cluster = study, rho = rho)
  list(yi = c(rows$yi), vi = rows$vi)
}

# The same model with the total variance as a parameter, so that confint can profile it.
total_interval <- function(data, tau2, rho) {
  rows <- transform(datasets[[data]], effect = seq_along(yi))
  rows$effect <- ave(rows$effect, rows$study, FUN = seq_along)
  V <- vcalc(vi, cluster = study, obs = effect, rho = rho, data = rows)
  model <- rma.mv(yi, V, random = ~ factor(effect) | study, data = rows, method = tau2)
  limits <- confint(model, tau2 = 1, control = list(tol = 1e-10))$random
  list(tau2_ci_low = limits[1, 2], tau2_ci_high = limits[1, 3])
}

each <- function(names, ...) do.call(c, lapply(names, moderator_cases, ...))

pin(
  list(datasets = lapply(names(datasets), function(name) {
    list(name = name, source = sources[[name]], columns = as.list(datasets[[name]]))
  })),
  "metadat", "tests/reference/models_data.json", digits = I(15)
)
pin(list(
  overall = c(
    cases(overall, data = independent, tau2 = estimators, test = c("z", "knha")),
    cases(overall, data = independent, tau2 = "REML", test = "t", level = 0.9),
    cases(overall, data = independent, tau2 = "REML", test = "cr2"),
    cases(overall, data = dependent, tau2 = c("REML", "DL"), test = c("knha", "cr2"),
          dependence = c("independent", "aggregate"), rho = 0.6),
    cases(overall, data = dependent, tau2 = c("REML", "ML"), test = c("z", "t", "cr2"),
          dependence = "multilevel", rho = c(0, 0.5)),
    cases(overall, data = dependent, tau2 = "REML", test = "cr2", dependence = "multilevel",
          rho = 0.9),
    cases(function(data, tau2, rho, ...) total_interval(data, tau2, rho), data = dependent,
          tau2 = c("REML", "ML"), rho = 0.5, dependence = "multilevel")
  ),
  moderators = c(
    each("bcg", tau2 = estimators, test = c("z", "knha")),
    each(independent[-1], tau2 = "REML", test = c("z", "knha")),
    each(independent, tau2 = "PM", test = c("t", "cr2")),
    each(dependent, tau2 = "DL", test = "cr2", dependence = "independent"),
    each(dependent, tau2 = "REML", test = c("z", "cr2"), dependence = "multilevel", rho = 0.5),
    each(dependent, tau2 = "ML", test = "cr2", dependence = "multilevel", rho = 0),
    cases(moderator, data = "assink2016", moderators = "pubstatus", tau2 = "REML", test = "knha",
          dependence = "aggregate", rho = 0.6)
  ),
  deletion = c(
    cases(deletion, data = "bcg", tau2 = estimators, test = "z"),
    cases(deletion, data = independent, tau2 = "REML", test = "knha"),
    cases(multilevel_deletion, data = dependent, tau2 = "REML", test = "cr2",
          dependence = "multilevel", rho = 0.5)
  ),
  cumulative = cases(accumulation, data = c("bcg", "molloy2014"), tau2 = "REML", test = "z"),
  weights = c(
    cases(weighting, data = "bcg", tau2 = "REML", test = "z", dependence = "independent"),
    cases(weighting, data = dependent, tau2 = "REML", test = "z", dependence = "multilevel")
  ),
  aggregates = cases(aggregates, data = dependent, rho = c(0, 0.6))
), c("metafor", "clubSandwich"), "tests/reference/models.json")
