# Pins metafor's small-study methods. From the repository's root:
#   Rscript tests/reference/small_study.R
source("tests/reference/models_data.R")

grid <- expand.grid(data = names(datasets)[c(1:5, 7)], tau2 = c("REML", "DL", "none"),
                    stringsAsFactors = FALSE)

cases <- function(make, rows = seq_len(nrow(grid))) {
  lapply(rows, function(i) {
    method <- if (grid$tau2[i] == "none") "EE" else grid$tau2[i]
    expected <- make(datasets[[grid$data[i]]], method)
    list(data = grid$data[i], settings = list(tau2 = grid$tau2[i]), expected = expected)
  })
}

pooled <- function(rows, method, ...) {
  suppressWarnings(rma(rows$yi, rows$vi, method = method, control = tight, ...))
}

first_term <- function(model) {
  list(estimate = model$beta[1], se = model$se[1], ci_low = model$ci.lb[1],
       ci_high = model$ci.ub[1], p = model$pval[1], tau2 = model$tau2)
}

# With a common effect, the original test by weighted least squares.
egger <- function(rows, method) {
  model <- pooled(rows, method, test = "knha")
  test <- regtest(model, model = if (method == "EE") "lm" else "rma")
  list(slope = unname(coef(test$fit)[2]), statistic = unname(test$zval), df = test$dfs,
       p = unname(test$pval))
}

# A predictor that is not the standard error: that of a correlation of zero.
correlations <- escalc("COR", ri = ri, ni = ni, data = dat.molloy2014)
at_zero <- 1 / (correlations$ni - 1)
level <- mean(correlations$vi / at_zero)
own <- regtest(rma(correlations$yi, level * at_zero, test = "knha", control = tight))
egger_at_zero <- list(
  y = c(correlations$yi), v = correlations$vi, predictor = sqrt(at_zero),
  expected = list(statistic = own$zval, df = own$dfs, p = own$pval)
)

trim_and_fill <- function(rows, method) {
  # Tied effects are trimmed in the order of the rows, so put the least precise last.
  filled <- trimfill(pooled(rows[order(rows$vi), ], method))
  again <- pooled(list(yi = c(filled$yi), vi = filled$vi), method)
  c(first_term(again), list(k = filled$k, side = filled$side,
                            filled_y = I(sort(c(filled$yi[filled$fill])))))
}

pet_peese <- function(rows, method) {
  line <- function(x) {
    if (method != "EE") return(first_term(pooled(rows, method, mods = x, test = "knha")))
    model <- lm(rows$yi ~ x, weights = 1 / rows$vi)
    row <- unname(coef(summary(model))[1, ])
    list(estimate = row[1], se = row[2], ci_low = confint(model)[1, 1],
         ci_high = confint(model)[1, 2], p = row[4], tau2 = 0)
  }
  pet <- line(sqrt(rows$vi))
  found <- pet$p < 0.1 && pet$estimate * pooled(rows, method)$beta[1] > 0
  if (found) c(line(rows$vi), method = "PEESE") else c(pet, method = "PET")
}

selection <- function(rows, method) {
  plain <- pooled(rows, if (method == "EE") "EE" else "ML")
  model <- selmodel(plain, type = "stepfun", steps = 0.025,
                    alternative = if (plain$beta[1] > 0) "greater" else "less",
                    control = list(optimizer = "BFGS", reltol = 1e-16, maxit = 1e4,
                                   ndeps = rep(1e-5, 4)))
  c(first_term(model), delta = model$delta[2], selection_p = model$LRTp)
}

pin(list(
  egger = cases(egger),
  egger_at_zero = list(egger_at_zero),
  trim_and_fill = cases(trim_and_fill),
  pet_peese = cases(pet_peese),
  selection_model = cases(selection, which(grid$tau2 != "DL"))
), "metafor", "tests/reference/small_study.json")
