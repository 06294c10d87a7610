{% set counted = metric.counted %}
{% set is_table = counted.likelihood == "hypergeometric" %}
{% set level = (100 * settings.level) | number %}
# Each study's counts. X has a column for each term, and NA for a study that lacks a value.
counts_for <- function(X) {
{% if is_table %}
  d <- data.frame(lapply(c(x1 = "events1", n1 = "n1", x2 = "events2", n2 = "n2"), number))
{% if joins_arms %}
  # The people of arms that share a row's control, and whose own table gives no effect.
  joined <- sapply(paste0("joined_", c("events1", "nonevents1", "events2", "nonevents2")), number)
  d <- d + matrix(joined, ncol = 4) %*% kronecker(diag(2), rbind(1, 0:1))
{% endif %}
{% else %}
  d <- data.frame(lapply(c({% for name in counted.columns %}{{ ("x1", "n1", "x2", "n2")[loop.index0] }} = "{{ name }}"{{ ", " if not loop.last }}{% endfor %}), number))
{% endif %}
  kept <- complete.cases(X)
{% if shares_controls %}
  for (i in split(which(kept), number("shared_control_id")[kept])) { # combine a control's arms
    arm <- if (number("control_mean_loading")[i[1]] < 0) 3:4 else 1:2
    d[i[1], arm] <- colSums(d[i, arm])
    kept[i[-1]] <- FALSE
  }
{% endif %}
{% if is_table %}
  d <- round(d)
{% endif %}
  d$X <- X + 0
  d[kept, ]
}

# The log probability of one study's counts at each true effect, but for a constant.
log_chance <- function(s, effect) {
{% if is_table %}
  u <- max(0, s$x1 + s$x2 - s$n2):min(s$x1 + s$x2, s$n1)
  central <- dhyper(u, s$n1, s$n2, s$x1 + s$x2, log = TRUE)
  vapply(effect, function(e) {
    w <- central + e * (u - s$x1)
    -max(w) - log(sum(exp(w - max(w))))
  }, 0)
{% elif counted.likelihood == "poisson" %}
  s$x1 * effect - s$n1 * exp(pmin(effect, 200))
{% else %}
{% if counted.likelihood == "conditional_poisson" %}
  effect <- effect + log(s$n1 / s$n2)
{% endif %}
  s$x1 * plogis(effect, log.p = TRUE) + {{ "(s$n1 - s$x1)" if counted.likelihood == "binomial" else "s$x2" }} * plogis(-effect, log.p = TRUE)
{% endif %}
}

# The model by the trapezoid rule, on points that crowd about the peak of each study's integrand.
by_integration <- function(d, start, tau, is_random) {
  studies <- lapply(seq_len(nrow(d)), function(i) lapply(d[names(d) != "X"], `[`, i))
  steps <- seq(-8, 8, 0.1)
  of_study <- function(s, mean, tau) {
    if (tau == 0) return(log_chance(s, mean))
    height <- function(z) log_chance(s, mean + tau * z) + dnorm(z, log = TRUE)
    peak <- optimize(height, c(-60, 60), maximum = TRUE, tol = 1e-8)
    scale <- 9 / sinh(8)
    heights <- height(peak$maximum + scale * sinh(steps)) - peak$objective
    peak$objective + log(sum(exp(heights) * scale * cosh(steps) * 0.1))
  }
  turned <- solve(qr.R(qr(d$X))) * sqrt(nrow(d)) # so that years, say, are of ordinary size
  terms <- seq_along(start)
  deviance <- function(p) {
    means <- d$X %*% turned %*% p[terms]
    -sum(mapply(of_study, studies, means, if (is_random) p[-terms] else 0))
  }
  from <- unname(c(solve(turned, start), if (is_random) tau + 0.1))
  lowest <- deviance(from)
  best <- nlminb(from, function(p) deviance(p) - lowest)$par
  covariance <- solve(optimHess(best, deviance))[terms, terms, drop = FALSE]
  list(beta = turned %*% best[terms], vb = turned %*% covariance %*% t(turned),
       tau2 = if (is_random) best[-terms]^2 else 0)
}
{% if not is_table %}

by_metafor <- function(d, is_random) {
  rma.glmm(measure = "{{ counted.in_metafor }}", {{ {"PLO": "xi = d$x1, ni = d$n1", "IRLN": "xi = d$x1, ti = d$n1", "IRR": 'x1i = d$x1, t1i = d$n1, x2i = d$x2, t2i = d$n2, model = "CM.EL"'}[counted.in_metafor] }},
           mods = d$X, intercept = FALSE, method = if (is_random) "ML" else "EE", nAGQ = 25)
}
{% endif %}

# `terms` has the report's estimate, standard error, limits and p for each term. The joint test is
# that some terms are `equal`, or that they are `zero`.
check <- function(title, X, dependence, test, terms, others, equal = NULL, zero = NULL) {
  d <- counts_for(X)
  df <- if (test == "z") Inf else nrow(d) - ncol(X)
  is_random <- "tau2" %in% names(others)
  L <- diag(ncol(X))[c(equal, zero), , drop = FALSE]
  if (length(equal)) L <- diff(L)
  critical <- qt({{ ((1 + settings.level) / 2) | number }}, df)
  numbers <- function(fit) {
    beta <- c(fit$beta)
    se <- sqrt(diag(fit$vb))
    wald <- if (nrow(L)) c(t(L %*% beta) %*% solve(L %*% fit$vb %*% t(L), L %*% beta))
    reach <- critical * sqrt(fit$tau2 + se[[1]]^2)
    more <- c(tau2 = fit$tau2, test = if (test == "z") wald else wald / nrow(L),
              "test p" = if (nrow(L)) pf(wald / nrow(L), nrow(L), df, lower.tail = FALSE),
              "prediction lower" = beta[1] - reach, "prediction upper" = beta[1] + reach)
    c(rbind(beta, se, beta - critical * se, beta + critical * se, 2 * pt(-abs(beta / se), df)),
      more[names(others)])
  }
  ours <- c(t(terms), others)
{% if is_table %}
  # rma.glmm(measure = "OR", model = "CM.EL") is this model, but is slow and stops short of the peak.
  theirs <- NA
{% else %}
  theirs <- tryCatch(suppressMessages(suppressWarnings(numbers(by_metafor(d, is_random)))),
                     error = function(e) NA)
{% endif %}
  # metafor needs lme4, whose search can fail, or stop short of the peak.
  if (!isTRUE(all((abs(ours - theirs) <= 1e-3 * pmax(abs(ours), 1))[!is.na(ours)]))) {
    theirs <- tryCatch(numbers(by_integration(d, terms[, 1], sqrt(others["tau2"]), is_random)),
                       error = function(e) NA * ours)
    title <- paste(title, "(by plain integration, in place of rma.glmm)")
  }
  labels <- outer(c("estimate", "SE", "lower", "upper", "p"), rownames(terms), paste, sep = ": ")
  compare(title, c(labels, names(others)), ours, theirs, 1, margin = 1e-3)
}
