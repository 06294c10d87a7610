# Pins metafor's escalc() on invented studies, for the routes that it has.
# From the top of the repository: Rscript tests/reference/conversions.R

suppressPackageStartupMessages(library(metafor))
set.seed(2017)
k <- 12

correlations <- data.frame(r = round(runif(k, -0.9, 0.9), 3), n = sample(8:400, k))
means <- data.frame(
  m1 = round(rnorm(k, 10, 3), 2), sd1 = round(runif(k, 1, 4), 2), n1 = sample(5:120, k),
  m2 = round(rnorm(k, 10, 1), 2), sd2 = round(runif(k, 1, 4), 2), n2 = sample(5:120, k)
)
means[1, ] <- c(18, 2, 20, 10, 2, 20) # a biserial above 1
tables <- data.frame(
  events1 = sample(2:70, k), nonevents1 = sample(2:70, k),
  events2 = sample(2:70, k), nonevents2 = sample(2:70, k)
)
tables[1, ] <- c(0, 20, 5, 15) # a zero cell
tables[2, ] <- c(30, 20, 20, 30) # both thresholds at zero
tables[3, ] <- c(10, 30, 20, 20) # one threshold at zero

pinned <- function(result) list(yi = as.vector(result$yi), vi = as.vector(result$vi))
of_correlations <- function(measure) pinned(escalc(measure, ri = r, ni = n, data = correlations))
of_means <- function(measure) {
  pinned(escalc(measure, m1i = m1, sd1i = sd1, n1i = n1, m2i = m2, sd2i = sd2, n2i = n2, data = means))
}
of_tables <- function(measure) {
  pinned(escalc(
    measure, ai = events1, bi = nonevents1, ci = events2, di = nonevents2,
    data = tables, add = 0.5, to = "only0"
  ))
}

jsonlite::write_json(
  list(
    metafor = as.character(packageVersion("metafor")),
    correlations = correlations, means = means, tables = tables,
    results = c(
      sapply(c("COR", "ZCOR"), of_correlations, simplify = FALSE),
      sapply(c("SMD", "RPB", "RBIS"), of_means, simplify = FALSE),
      sapply(c("RTET", "PHI", "OR2DN", "OR2DL", "PBIT", "AS"), of_tables, simplify = FALSE)
    )
  ),
  "tests/reference/conversions.json",
  dataframe = "columns", digits = I(15), auto_unbox = TRUE, pretty = TRUE
)
