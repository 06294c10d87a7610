# Pins metafor's models of counts, and for odds ratios plain numerical integration as well.
# Needs metafor, lme4, BiasedUrn, numDeriv and metadat. From the top of the repository:
# Rscript tests/reference/counts.R

suppressPackageStartupMessages({
  library(metafor)
  library(metadat)
})
options(warn = -1)

json <- function(x) {
  if (is.list(x)) {
    return(paste0("{", paste0('"', names(x), '": ', sapply(x, json), collapse = ",\n"), "}"))
  }
  cells <- if (is.numeric(x)) ifelse(is.finite(x), sprintf("%.10g", x), "null") else dQuote(x, FALSE)
  if (length(x) == 1) cells else paste0("[", paste(cells, collapse = ", "), "]")
}

columns <- list(
  PLO = c(xi = "events", ni = "n"),
  IRLN = c(xi = "events", ti = "person_time"),
  IRR = c(x1i = "events1", t1i = "person_time1", x2i = "events2", t2i = "person_time2"),
  OR = c(ai = "events1", n1i = "n1", ci = "events2", n2i = "n2")
)
metrics <- c(PLO = "proportion", IRLN = "rate", IRR = "rate_ratio", OR = "odds_ratio")
given <- function(measure, d) c(lapply(columns[[measure]], function(x) d[[x]]), measure = measure)

exact <- function(measure, d, ...) {
  conditional <- if (measure %in% c("IRR", "OR")) list(model = "CM.EL")
  # Its usual optimizer stops short of the maximum by more than is to be tested.
  control <- if (measure == "OR") list(optimizer = "nlminb")
  do.call(rma.glmm, c(
    given(measure, d), conditional, list(nAGQ = 25, test = "t", control = as.list(control), ...)
  ))
}
summed <- function(fit) {
  list(estimate = c(fit$b), se = fit$se, tau2 = fit$tau2, ci_low = fit$ci.lb, ci_high = fit$ci.ub)
}

# The noncentral hypergeometric likelihood as a whole sum, under integrate().
integrated <- function(d) {
  d <- d[d$events1 + d$events2 > 0, ]
  of_study <- function(i, mu, tau) {
    m <- d$events1[i] + d$events2[i]
    u <- max(0, m - d$n2[i]):min(m, d$n1[i])
    central <- dhyper(u, d$n1[i], d$n2[i], m, log = TRUE)
    probability <- function(theta) {
      w <- central + u * theta
      exp(w[u == d$events1[i]] - max(w)) / sum(exp(w - max(w)))
    }
    integrand <- function(z) sapply(mu + tau * z, probability) * dnorm(z)
    log(integrate(integrand, -9, 9, rel.tol = 1e-12, subdivisions = 1000)$value)
  }
  deviance <- function(p) -sum(sapply(seq_len(nrow(d)), of_study, p[1], p[2]))
  best <- nlminb(c(0, 0.5), deviance)
  limit <- function(range) {
    profile <- function(tau) optimize(function(mu) deviance(c(mu, tau)), c(-4, 3), tol = 1e-8)
    excess <- function(tau) profile(tau)$objective - best$objective - qchisq(0.95, 1) / 2
    if (excess(range[1]) * excess(range[2]) > 0) 0 else uniroot(excess, range, tol = 1e-8)$root^2
  }
  tau <- abs(best$par[2])
  list(
    estimate = best$par[1], se = sqrt(solve(numDeriv::hessian(deviance, best$par))[1, 1]),
    tau2 = tau^2, tau2_ci_low = limit(c(0, tau)), tau2_ci_high = limit(c(tau, 5))
  )
}

case <- function(source, measure, d, with_moderators = FALSE) {
  fit <- exact(measure, d)
  effects <- do.call(escalc, c(given(measure, d), drop00 = measure %in% c("IRR", "OR")))
  found <- list(
    source = source, metric = metrics[[measure]], data = as.list(d), yi = c(effects$yi),
    vi = effects$vi, inverse_variance = summed(rma(yi, vi, data = effects)),
    glmm = c(summed(fit), i2 = fit$I2, q = fit$QE.LRT, pi_low = predict(fit)$pi.lb),
    common = summed(exact(measure, d, method = "EE"))
  )
  if (measure == "OR") found$integrated <- integrated(d)
  if (with_moderators) {
    tested <- function(fit) c(summed(fit), p = fit$QMp)
    found$dose <- tested(exact(measure, d, mods = cbind(d$dose)))
    found$site <- tested(exact(measure, d, mods = cbind(d$site == "b") * 1))
    found$without_first <- summed(exact(measure, d[-1, ]))
  }
  found
}

set.seed(2010)
k <- 14
invented <- data.frame(dose = round(runif(k, 1, 5), 1), site = rep(c("a", "b"), k / 2))
n1 <- sample(25:300, k)
n2 <- sample(25:300, k)
shift <- rnorm(k, 0.2 * (invented$dose - 3), 0.9)
binomial <- rbinom(k, n1, plogis(-3.6 + shift))
poisson <- rpois(k, n1 * exp(-3.8 + shift))
controls <- replace(rbinom(k, n2, 0.035), c(which.min(binomial), which.min(poisson)), 0)
public <- function(data_set, ...) {
  with_names <- lapply(substitute(list(...))[-1], eval, get(data_set))
  na.omit(as.data.frame(with_names))
}

cases <- list(
  rare_proportions = case("invented", "PLO", cbind(events = binomial, n = n1, invented), TRUE),
  rare_rates = case("invented", "IRLN", cbind(events = poisson, person_time = n1, invented), TRUE),
  rare_rate_ratios = case("invented", "IRR", cbind(
    events1 = poisson, person_time1 = n1, events2 = controls, person_time2 = n2, invented
  ), TRUE),
  rare_odds_ratios = case("invented", "OR", cbind(
    events1 = binomial, n1 = n1, events2 = controls, n2 = n2, invented
  ), TRUE),
  pritz1997 = case("metadat", "PLO", public("dat.pritz1997", events = xi, n = ni)),
  debruin2009 = case("metadat", "PLO", public("dat.debruin2009", events = xi, n = ni)),
  hannum2020 = case("metadat", "PLO", public("dat.hannum2020", events = xi, n = ni)),
  obrien2003 = case("metadat", "PLO", public("dat.obrien2003", events = cases, n = total)),
  crisafulli2020 = case("metadat", "PLO", public("dat.crisafulli2020", events = cases, n = total)),
  hart1999 = case("metadat", "IRR", public(
    "dat.hart1999",
    events1 = x1i, person_time1 = t1i, events2 = x2i, person_time2 = t2i
  )),
  nielweise2008 = case("metadat", "IRR", public(
    "dat.nielweise2008",
    events1 = x1i, person_time1 = t1i, events2 = x2i, person_time2 = t2i
  )),
  nielweise2007 = case("metadat", "OR", public(
    "dat.nielweise2007",
    events1 = ai, n1 = n1i, events2 = ci, n2 = n2i
  )),
  bcg = case("metadat", "OR", public(
    "dat.bcg",
    events1 = tpos, n1 = tpos + tneg, events2 = cpos, n2 = cpos + cneg
  ))
)
writeLines(json(cases), "tests/reference/counts.json")
