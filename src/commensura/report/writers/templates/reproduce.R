# Refits this review with metafor, and stops with an error if a number differs from the report's.
# Run it from its own folder: Rscript reproduce.R
# To pass it on, put a copy of effects.csv beside it. Written by commensura {{ version }}.
{% if metric.link.undoes %}
# Effects are on the scale of the {{ metric.pooled_on }} here.
{% endif %}

suppressPackageStartupMessages(library(metafor))

path <- if (file.exists("effects.csv")) "effects.csv" else {{ file | text }}
effects <- read.csv(path, colClasses = "character", na.strings = "", check.names = FALSE,
                    encoding = "UTF-8")
stopifnot(nrow(effects) == {{ count }})
one <- rep(1, nrow(effects))
number <- function(column) suppressWarnings(as.numeric(sub("\u2212", "-", effects[[column]])))
level <- function(column, ...) ifelse(is.na(effects[[column]]), NA, effects[[column]] %in% c(...))

# Two numbers agree if they are within 0.00001 of a unit, or of their own size if that is larger.
# Where metafor's own search is `rough`, as for a multilevel model, the margin is 0.0001.
{% if settings.pooling == "glmm" %}
# For the exact likelihood it is 0.001.
{% endif %}
unit <- {{ unit | number }}
differences <- 0
compare <- function(title, names, report, metafor, unit, rough, margin = if (rough) 1e-4 else 1e-5) {
  margin <- margin * pmax(abs(report), unit)
  differs <- is.na(metafor) | abs(report - metafor) > margin
  differences <<- differences + sum(differs[!is.na(report)])
  lines <- sprintf("%14.5f %14.5f  %s%s", report, metafor, ifelse(differs, "DIFFERS: ", ""), names)
  writeLines(c("", title, sprintf("%14s %14s", "commensura", "metafor"), lines[!is.na(report)]))
}
{% if calls %}


# The effects, from the numbers in the sheet ------------------------------------------------------

recompute <- function(rows, measure, ..., add = 0.5, to = "only0", sign = 1, variances = {{ "TRUE" if has_own_variances else "FALSE" }}) {
{% if calls | selectattr("measure", "eq", "RTET") | list %}
  if (measure == "RTET" && !requireNamespace("mvtnorm", quietly = TRUE)) {
    return(writeLines("\nTetrachoric correlations are not recomputed without the package mvtnorm."))
  }
{% endif %}
  arguments <- lapply(list(...), function(x) rep_len(x, nrow(effects))[rows])
  new <- do.call(escalc, c(measure, arguments, add = add, to = to))
  names <- paste0(effects$study[rows], " (row ", effects$row[rows], ")")
  rough <- measure == "RTET"
  compare(paste("Effects by", measure), names, number("yi{{ suffix }}")[rows], sign * new$yi, unit, rough)
  if (variances) compare("Their variances", names, number("vi{{ suffix }}")[rows], new$vi, unit^2, rough)
}

{% for call, rows in calls.items() %}
{% filter wrap("          ") %}
recompute({{ rows | places }}, "{{ call.measure }}", {{ call.arguments.replace("{}", 'number("{}")').format(*call.columns) }}
{{- ", sign = -1" if call.is_reversed }}{{ ", variances = FALSE" if not call.has_our_variance }})
{%- endfilter %}

{% endfor %}
{% endif %}


# The models --------------------------------------------------------------------------------------

{% if settings.pooling == "glmm" %}
{% include "counts.R" %}
{% else %}
{% set by_likelihood = settings.tau2 in ("REML", "ML") %}
# X has a column for each term, and NA for an effect that lacks a value.
fit_model <- function(X, dependence, test{{ ", start = NULL" if by_likelihood }}{{ ", random = NULL" if has_general }}) {
{% if "subgroups" in dependences %}
  if (dependence == "subgroups") { # each level by itself, and then the levels' means together
    fits <- apply(X, 2, function(x) fit_model(cbind(ifelse(x, 1, NA)), "independent", test))
    return(rma(sapply(fits, coef), sei = sapply(fits, `[[`, "se"), mods = diag(ncol(X)),
               intercept = FALSE, method = "FE", level = {{ (100 * settings.level) | number }}))
  }
{% endif %}
  d <- data.frame(yi = number("yi"), vi = number("vi"), study = effects$study)
{% if settings.pooling != "inverse_variance" %}
  cells <- c(ai = "events1", bi = "nonevents1", ci = "events2", di = "nonevents2")
  d[names(cells)] <- lapply(cells, number)
{% if joins_arms %}
  # The people of arms that share a row's control, and whose own table gives no effect.
  d[names(cells)] <- d[names(cells)] + lapply(paste0("joined_", cells), number)
{% endif %}
{% endif %}
{% if shares_controls %}
  d$control <- number("shared_control_id")
  d$loadings <- cbind(number("control_mean_loading"), number("control_sd_loading"))
{% endif %}
  rows <- complete.cases(X)
  d <- d[rows, ]
  X <- X[rows, , drop = FALSE] + 0
  colnames(X) <- paste0("x", seq_len(ncol(X)))
{% if shares_controls and settings.pooling != "inverse_variance" %}
  for (i in split(seq_len(nrow(d)), d$control)) { # divide a shared control among its arms
    first <- d$loadings[i, 1] < 0 # a reversed row has its control first
    share <- prop.table(ifelse(first, d$ci[i] + d$di[i], d$ai[i] + d$bi[i]))
    d[i, c("ai", "bi")] <- d[i, c("ai", "bi")] * ifelse(first, share, 1)
    d[i, c("ci", "di")] <- d[i, c("ci", "di")] * ifelse(first, 1, share)
    d$vi[i] <- d$vi[i] * (1 + d$loadings[i, 1]^2 * (1 / share - 1))
  }
{% endif %}
{% if settings.pooling == "peto" %}
  d[c("yi", "vi")] <- escalc("PETO", ai = d$ai, bi = d$bi, ci = d$ci, di = d$di, add = 0)
{% elif settings.pooling == "mantel_haenszel" %}
  if (ncol(X) == 1) { # the Mantel-Haenszel method has no regression
    pool <- function(half) suppressWarnings(rma.mh(
      ai, bi, ci, di, data = d, measure = "{{ metric.table_measure }}", level = {{ (100 * settings.level) | number }}, drop00 = FALSE,
      add = c(0.5, half), to = c("{{ "all" if adds_to_all else "only0" }}", "only0")))
{% if settings.conventions != "revman" %}
    fit <- pool(0)
    if (!isTRUE(is.finite(fit$se) && fit$se > 0)) fit <- pool(0.5) # where it does not exist without
{% elif metric.table_measure == "RD" %}
    fit <- rma(yi, vi, weights = 1 / (1 / (ai + bi) + 1 / (ci + di)), data = d, method = "FE",
               level = {{ (100 * settings.level) | number }}) # RevMan's variance
{% else %}
    fit <- pool(0.5) # as RevMan does
{% endif %}
    fit$QE <- sum((d$yi - coef(fit))^2 / d$vi)
{% if settings.tau2 != "none" %}
    w <- 1 / d$vi # RevMan's "M-H, random" is DerSimonian-Laird with that Q
    tau2 <- if (nrow(d) > 1) max(0, (fit$QE - nrow(d) + 1) / (sum(w) - sum(w^2) / sum(w))) else 0
    fit <- modifyList(rma(yi, vi, tau2 = tau2, data = d, test = test, level = {{ (100 * settings.level) | number }}), fit["QE"])
{% endif %}
    return(fit)
  }
{% endif %}
{% if has_general or "multilevel" in dependences or "aggregate" in dependences %}
  d$effect <- seq_len(nrow(d))
  R <- {{ settings.rho | number }} * outer(d$study, d$study, "==") # the correlations of the sampling errors
{% if shares_controls %}
  for (i in split(seq_len(nrow(d)), d$control)) { # arms that share a control have their own
    arms <- tcrossprod(d$loadings[i, , drop = FALSE])
    diag(arms) <- 1
    R[i, ] <- R[i, ] / sqrt(sum(solve(arms)))
    R[, i] <- R[, i] / sqrt(sum(solve(arms)))
    R[i, i] <- arms
  }
{% endif %}
  diag(R) <- 1
  V <- R * sqrt(outer(d$vi, d$vi))
{% endif %}
{% if has_general %}
  if (!is.null(random)) return(fit_general(d, if (dependence == "independent") d$vi else V, X, rows, random))
{% endif %}
{% if "aggregate" in dependences %}
  if (dependence == "aggregate") { # each study's generalized least-squares mean, of X as well
    W <- rowsum(solve(V), d$study)
    X <- W %*% X / rowSums(W)
    d <- data.frame(yi = W %*% d$yi / rowSums(W), vi = 1 / rowSums(W), study = rownames(W))
  }
{% endif %}
{% set options = 'method = "%s", test = test, level = %s' % ("FE" if settings.tau2 == "none" else settings.tau2, (100 * settings.level) | number) %}
{% if "multilevel" in dependences %}
  if (dependence == "multilevel") {
    control <- list(optimizer = "BFGS", reltol = 1e-15, maxit = 5000)
    control$sigma2.init <- start
    return(rma.mv(yi, V, mods = X, intercept = FALSE, random = ~ 1 | study / effect, data = d,
                  {{ options }}, sparse = nrow(d) > 100, control = control))
  }
{% endif %}
{% if dependences | reject("eq", "multilevel") | list %}
  precision <- 1e-10 * unit^2
  rma(yi, vi, mods = X, intercept = FALSE, data = d, {{ options }},
      control = list(threshold = precision, tol = precision, stepadj = 0.5, maxiter = 5000,
                     tau2.max = 1e6 * unit^2{{ ", tau2.init = start" if by_likelihood }}))
{% endif %}
}

# `terms` has the report's estimate, standard error, limits and p for each term. The joint test is
# that some terms are `equal`, or that they are `zero`.
check <- function(title, X, dependence, test, terms, others, equal = NULL, zero = NULL) {
{% set is_guarded = "cr2" in tests or "knha_or_z" in tests %}
{% set arguments = 'X, dependence, if (test %in% c("cr2", "knha_or_z")) "z" else test' if is_guarded else "X, dependence, test" %}
  fit <- fit_model({{ arguments }})
{% if by_likelihood %}
  # A likelihood can have two peaks. Search from the report's variances too, and keep the higher.
  start <- unname(others[grep("tau2", names(others))]) + 1e-8 * unit^2
  again <- if (length(start)) fit_model({{ arguments }}, start) else fit
  if (isTRUE(logLik(again) > logLik(fit) + 1e-6)) fit <- again
{% endif %}
  L <- diag(ncol(X))[c(equal, zero), , drop = FALSE]
  if (length(equal)) L <- diff(L)
  new <- with(fit, cbind(beta, se, ci.lb, ci.ub, pval))
  joint <- if (nrow(L)) anova(fit, X = L)[c("QM", "QMp")]
{% if "knha_or_z" in tests %}
  if (test == "knha_or_z") { # the wider interval, and of two joint tests the larger p
    knha <- fit_model(X, dependence, "knha"{{ ", fit$tau2" if by_likelihood }})
    if (nrow(L) && anova(knha, X = L)$QMp >= joint$QMp) joint <- anova(knha, X = L)[c("QM", "QMp")]
    if (knha$ci.ub[1] - knha$ci.lb[1] >= fit$ci.ub[1] - fit$ci.lb[1]) fit <- knha
    new <- with(fit, cbind(beta, se, ci.lb, ci.ub, pval))
  }
{% endif %}
{% if "cr2" in tests %}
  if (test == "cr2" && requireNamespace("clubSandwich", quietly = TRUE)) {
    CR2 <- clubSandwich::vcovCR(fit, cluster = fit$data$study, type = "CR2")
    each <- clubSandwich::coef_test(fit, CR2)
    margin <- suppressWarnings(qt({{ ((1 + settings.level) / 2) | number }}, each$df_Satt)) * each$SE
    new <- with(each, cbind(beta, SE, beta - margin, beta + margin, p_Satt))
    if (nrow(L)) joint <- clubSandwich::Wald_test(fit, L, CR2, test = "HTZ")[c("Fstat", "p_val")]
  } else if (test == "cr2") {
    title <- paste(title, "(without the robust tests, which need the package clubSandwich)")
    terms[, -1] <- others[c("test", "test p")] <- NA
  }
{% endif %}
  interval <- if ("prediction lower" %in% names(others)) predict(fit)
  more <- c(tau2 = fit$tau2, Q = fit$QE, I2 = fit$I2, test = joint[[1]], "test p" = joint[[2]],
{% if "multilevel" in dependences %}
            "tau2 between" = fit$sigma2[1], "tau2 within" = fit$sigma2[2],
{% endif %}
            "prediction lower" = interval$pi.lb, "prediction upper" = interval$pi.ub)
  labels <- outer(c("estimate", "SE", "lower", "upper", "p"), rownames(terms), paste, sep = ": ")
  powers <- c(rep(c(1, 1, 1, 1, 0), nrow(terms)), # of the unit that each number is in
              2 * grepl("tau2", names(others)) + grepl("prediction", names(others)))
  compare(title, c(labels, names(others)), c(t(terms), others), c(t(new), more[names(others)]),
          unit^powers, rough = dependence == "multilevel")
}
{% endif %}
{% if has_general %}

{% include "general.R" %}
{% endif %}
{% if moves_rows %}
at_pooled <- effects
{% endif %}
{% for model in models %}

{% if model.at_fitted %}
# This model has each effect's correction and variance at its own fitted value.
{% for name in ("yi", "vi") %}
{{ ("effects$%s <- c(%s)" % (name, model.at_fitted[name] | join(", "))) | wrap }}
{% endfor %}
{% endif %}
check{{ "_general" if model.random }}({{ model.title | text }},
  X = cbind({{ model.design | join(",\n            " if model.design | join | length > 70 else ", ") }}),
  dependence = "{{ model.dependence }}", test = "{{ model.test }}"{{ ", " ~ model.joint_test if model.joint_test }},
{% if model.random %}
  random = {{ model.random }},
{% endif %}
  terms = rbind(
{% for name, term in model.terms.items() %}
    {{ name | text }} = c({{ [term.estimate, term.se, term.ci_low, term.ci_high, term.p] | map("number") | join(", ") }}){{ "," if not loop.last }}
{% endfor %}
  ),
{% filter wrap("             ") %}
  others = c({% for name, value in model.others.items() %}{{ (name | text).replace(" ", "\0") if " " in name else name }} = {{ value | number }}{{ ", " if not loop.last }}{% endfor %})
{%- endfilter %}

)
{% if model.at_fitted %}
effects <- at_pooled
{% endif %}
{% endfor %}


# The verdict -------------------------------------------------------------------------------------

writeLines(c("", "Not recomputed:", paste("-", c(
{% for label, count in taken.items() %}
  {{ ("%s (%d): escalc() lacks their route, or their numbers" % (label, count)) | text }},
{% endfor %}
{% if suffix and calls %}
  "the corrections: effects are compared as they were before them",
{% elif calls and not has_own_variances %}
  "the effects' variances, which were evaluated at the pooled estimate",
{% endif %}
{% for title in not_fitted %}
  {{ (title ~ ", which has too few studies for standard errors") | text }},
{% endfor %}
{% for title in not_refitted %}
  {{ (title ~ ", whose likelihood has no maximum") | text }},
{% endfor %}
{% if settings.pooling == "glmm" %}
  "the test of heterogeneity and I2",
{% endif %}
{% if has_general and "t" in tests %}
  "the degrees of freedom of t, which are taken from the report",
{% endif %}
{% if has_own_tests %}
  "Welch's test between subgroups that have their own tau2",
{% endif %}
{% if count == 1 %}
  "the interval and p of the one effect, which are that effect's own",
{% endif %}
{% if shares_controls %}
  "the correlations of arms that share a control, which are taken from effects.csv",
{% endif %}
  "intervals for tau2, differences between pairs of levels, and the sensitivity analysis"
)), ""))
if (differences > 0) stop(differences, " of the numbers above differ.", call. = FALSE)
writeLines(paste0("All numbers agree with metafor ", packageVersion("metafor"), "."))
