# Names match whatever their case, spaces, underscores or quotes.
key <- function(names) tolower(gsub("[[:space:]_']", "", sub("[.]0+$", "", names)))
groups <- function(column) gsub("[[:space:]]+", " ", trimws(effects[[column]]))
{% if has_related %}
relatedness <- function(file, kind) {
  path <- Find(file.exists, c(basename(file), file.path("../..", file), file))
  if (is.null(path)) stop("Put a copy of ", file, " beside this script.", call. = FALSE)
  lines <- sub("^\ufeff", "", readLines(path, warn = FALSE, encoding = "UTF-8"))
  if (kind == "tree") {
    tree <- ape::read.tree(text = paste(lines, collapse = ""))
    if (is.null(tree$edge.length)) tree <- ape::compute.brlen(tree) # Grafen's lengths
    A <- ape::vcv(tree)
  } else {
    separator <- Find(function(each) grepl(each, lines[2], fixed = TRUE), c("\t", ";", ","))
    A <- as.matrix(read.delim(text = lines, sep = separator, row.names = 1, check.names = FALSE,
                              colClasses = "character"))
    A <- array(as.numeric(chartr(",\u2212", ".-", A)), dim(A), dimnames(A))
  }
  dimnames(A) <- lapply(dimnames(A), key)
  function(labels) cov2cor(A[unique(labels), unique(labels)])
}
{% endif %}

# `random` has each effect's `groups` at each level, and `R` for the levels that are related. A
# `split` has its own variances. `at` holds the report's variances, as arguments of rma.mv().
fit_general <- function(d, V, X, rows, random) {
  if (nrow(d) == 1) return(rma(yi, vi, data = d, method = "FE")) # rma.mv() needs two
  names <- sprintf("level%d", seq_along(random$groups))
  d[names] <- lapply(random$groups, `[`, rows)
  d$split <- random$split[rows]
  formulas <- c(c("~ split | study", "~ split | effect")[seq_along(random$struct)], sprintf("~ 1 | %s", names))
  R <- Map(function(of, name) of(d[[name]]), random$R, names[match(names(random$R), names(random$groups))])
  names(R) <- names[match(names(random$R), names(random$groups))]
  fit_with <- function(...) suppressWarnings(rma.mv(
    yi, V, mods = X, intercept = FALSE, random = if (length(formulas)) lapply(formulas, as.formula),
    R = if (length(R)) R,
    struct = c(random$struct, "CS", "CS")[1:2], data = d, method = "{{ settings.tau2 }}", ...))
  at <- do.call(fit_with, random$at)
  fit <- tryCatch(fit_with(), error = function(e) at)
  # Where the likelihood is flat or has two peaks, metafor's search can end lower than the report's.
  apart <- max(abs(unlist(fit[names(random$at)]) - unlist(random$at)), abs(coef(fit) - coef(at)) / unit)
  if (identical(fit, at) || (logLik(at) > logLik(fit) - 1e-6 && apart > 1e-5 * unit^2)) {
    fit <- at
    fit$remark <- "(at the report's variances: metafor's own search found none that are likelier)"
  }
  fit$cluster <- random$cluster[rows]
  fit
}

# The same as check(), with t on the report's degrees of freedom, or with clusters.
check_general <- function(title, X, dependence, test, terms, others, random, equal = NULL, zero = NULL) {
  fit <- fit_model(X, dependence, "z", random = random)
  L <- diag(ncol(X))[c(equal, zero), , drop = FALSE]
  if (length(equal)) L <- diff(L)
  beta <- c(fit$beta)
  se <- fit$se
  df <- if (test == "t") random$df else Inf
  wald <- if (nrow(L)) c(t(L %*% beta) %*% solve(L %*% fit$vb %*% t(L), L %*% beta))
  joint <- if (nrow(L) && test == "t") {
    c(wald / nrow(L), pf(wald / nrow(L), nrow(L), random$test_df, lower.tail = FALSE))
  } else if (nrow(L)) {
    c(wald, pchisq(wald, nrow(L), lower.tail = FALSE))
  }
  if (test == "cr2" && requireNamespace("clubSandwich", quietly = TRUE)) {
    CR2 <- clubSandwich::vcovCR(fit, cluster = fit$cluster, type = "CR2")
    each <- clubSandwich::coef_test(fit, CR2)
    se <- each$SE
    df <- each$df_Satt
    if (nrow(L)) joint <- unlist(clubSandwich::Wald_test(fit, L, CR2, test = "HTZ")[c("Fstat", "p_val")])
  } else if (test == "cr2") {
    title <- paste(title, "(without the robust tests, which need the package clubSandwich)")
    terms[, -1] <- others[c("test", "test p")] <- NA
  }
  critical <- suppressWarnings(qt({{ ((1 + settings.level) / 2) | number }}, df))
  new <- rbind(beta, se, beta - critical * se, beta + critical * se, 2 * pt(-abs(beta / se), df))
  reach <- critical[1] * sqrt(sum(fit$sigma2) + se[[1]]^2)
  more <- c(Q = fit$QE, test = joint[[1]], "test p" = joint[[2]],
            "prediction lower" = beta[1] - reach, "prediction upper" = beta[1] + reach)
  labels <- outer(c("estimate", "SE", "lower", "upper", "p"), rownames(terms), paste, sep = ": ")
  variances <- unlist(unname(random$at))
  powers <- c(rep(c(1, 1, 1, 1, 0), nrow(terms)), grepl("prediction", names(others)),
              2 * rep(names(random$at) != "rho", lengths(random$at)))
  compare(paste(title, fit$remark), c(labels, names(others), names(variances)),
          c(t(terms), others, variances), c(new, more[names(others)], unlist(fit[names(random$at)])),
          unit^powers, rough = TRUE)
}
