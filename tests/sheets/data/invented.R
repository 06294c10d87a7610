# Writes the R files beside it, whose studies are invented. Run it from this folder.
studies <- data.frame(
  r = c(0.1, 0.25, 0.3), n = c(20L, NA, 40L),
  place = factor(c("Zürich", NA, "Bern")), date = as.Date(c("2020-01-02", NA, "2021-03-04")),
  row.names = c("Alder", "Birch", "Cedar")
)
studies$risk <- structure(
  c(1, 2, 9), labels = c(low = 1, high = 2), na_values = 9,
  class = c("haven_labelled_spss", "haven_labelled", "vctrs_vctr", "double")
)
saveRDS(studies, "one.rds", compress = "xz")
others <- data.frame(study = c("Elm", "Fir"), r = c(0.5, 0.6), n = c(50, 60))
codes <- data.frame(column = c("r", "n"), meaning = c("correlation", "size"))
double <- function(x) 2 * x
save(studies, codes, double, file = "with_codebook.RData", compress = "bzip2", version = 2)
save(studies, others, file = "two.rda")
classes <- data.frame(
  study = c("Alder", "Birch", "Cedar"), n = c(20, 30, 40), n = c(21, 31, 41),
  entered = as.POSIXct(c("2020-01-02 09:30", NA, "2021-07-04 00:00"), tz = "Europe/Zurich"),
  check.names = FALSE
)
# The bits of 5, of NA and of 2^53 + 1, as the bit64 package stores them.
bits <- as.raw(c(5, rep(0, 7), rep(0, 7), 128, 1, rep(0, 5), 32, 0))
classes <- structure(
  c(as.list(classes), list(
    checked = as.POSIXlt(c("2020-01-02 00:00", NA, "2021-03-04 08:00"), tz = "UTC"),
    id = structure(readBin(bits, "double", 3, endian = "little"), class = "integer64"),
    site = addNA(factor(c("north", NA, "south"))),
    risk = structure(
      c("l", "h", "x"), labels = c(low = "l", high = "h"),
      class = c("haven_labelled", "vctrs_vctr", "character")
    )
  )),
  row.names = 1:3, class = "data.frame"
)
saveRDS(classes, "classes.rds")
