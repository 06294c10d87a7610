# metafor's side: `Rscript with_metafor.R TASK DATA.csv`. It is timed as timing.py describes.
suppressMessages(library(metafor))

warm_up_rows <- 40
seconds_of_repeats <- 3
sampled_refits <- 5
rho <- 0.5

answers_of <- function(model) {
  with(model, list(estimate = beta[1], se = se, p = pval, ci_low = ci.lb, ci_high = ci.ub,
                   tau2 = tau2, i2 = I2, q = QE))
}

fit <- function(rows) function() {
  model <- rma(rows$yi, rows$vi, method = "REML", test = "knha")
  interval <- confint(model)$random
  prediction <- predict(model)
  c(answers_of(model), h2 = model$H2, q_p = model$QEp,
    tau2_ci_low = interval[1, 2], tau2_ci_high = interval[1, 3],
    pi_low = prediction$pi.lb, pi_high = prediction$pi.ub)
}

counts <- function(rows) function() {
  model <- rma.glmm(measure = "PLO", xi = rows$events, ni = rows$n, nAGQ = 25, test = "t")
  with(model, list(estimate = beta[1], se = se, ci_low = ci.lb, ci_high = ci.ub, tau2 = tau2,
                   i2 = I2))
}

# The first few refits: leave1out() takes many minutes for all, and cannot stop early.
leave_one_out <- function(rows) function() {
  refit <- function(study) unlist(answers_of(rma(rows$yi[-study], rows$vi[-study])))
  as.data.frame(t(sapply(seq_len(sampled_refits), refit)))
}

sampling_covariance <- function(rows, sparse) {
  block <- function(v) rho * sqrt(outer(v, v)) + diag((1 - rho) * v, length(v))
  covariance <- Matrix::bdiag(lapply(split(rows$vi, rows$study), block))
  if (sparse) covariance else as.matrix(covariance)
}

multilevel <- function(rows, sparse = TRUE) {
  rows$effect <- seq_len(nrow(rows))
  covariance <- sampling_covariance(rows, sparse)
  function() {
    model <- rma.mv(yi, covariance, random = ~ 1 | study / effect, data = rows, sparse = sparse)
    robust <- clubSandwich::conf_int(model, vcov = "CR2", p_values = TRUE)
    list(estimate = robust$beta, se = robust$SE, df = robust$df, p = robust$p_val,
         ci_low = robust$CI_L, ci_high = robust$CI_U, q = model$QE,
         tau2_between = model$sigma2[1], tau2_within = model$sigma2[2])
  }
}

multilevel_dense <- function(rows) multilevel(rows, sparse = FALSE)

crossed <- function(rows, sparse = TRUE) {
  rows$effect <- seq_len(nrow(rows))
  covariance <- sampling_covariance(rows, sparse)
  function() {
    random <- list(~ 1 | study / effect, ~ 1 | species)
    model <- rma.mv(yi, covariance, random = random, data = rows, sparse = sparse)
    with(model, list(estimate = beta[1], se = se, ci_low = ci.lb, ci_high = ci.ub, q = QE,
                     tau2_between = sigma2[1], tau2_within = sigma2[2], tau2_species = sigma2[3]))
  }
}

crossed_dense <- function(rows) crossed(rows, sparse = FALSE)

tetrachoric <- function(rows) function() {
  escalc("RTET", ai = rows$events1, bi = rows$nonevents1, ci = rows$events2, di = rows$nonevents2)
}

as_json <- function(answers) {
  numbers <- sapply(answers, function(values) paste(sprintf("%.17g", values), collapse = ","))
  paste(sprintf('"%s": [%s]', names(answers), numbers), collapse = ", ")
}

arguments <- commandArgs(trailingOnly = TRUE)
task <- match.fun(arguments[1])
rows <- read.csv(arguments[2])
invisible(task(head(rows, warm_up_rows))())
timed <- task(rows)
times <- c()
while (sum(times) < seconds_of_repeats) {
  times <- c(times, system.time(answers <- timed())[["elapsed"]])
}
cat(sprintf('{"seconds": %.17g, "answers": {%s}}\n', median(times), as_json(answers)))
