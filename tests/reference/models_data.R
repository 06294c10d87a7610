# The data sets that models.R and small_study.R pin, and how both write their results.
# They come from the metadat package (White, Noble, Senior, Hamilton & Viechtbauer).
suppressMessages({
  library(metafor)
  library(metadat)
  library(jsonlite)
})

tight <- list(threshold = 1e-13, tol = 1e-13, maxiter = 10000, stepadj = 0.5)

keep <- function(data, ...) as.data.frame(lapply(data[c("yi", "vi", ...)], as.vector))

datasets <- list(
  bcg = keep(
    escalc("RR", ai = tpos, bi = tneg, ci = cpos, di = cneg, data = dat.bcg),
    "year", "ablat", "alloc"
  ),
  molloy2014 = keep(
    escalc("ZCOR", ri = ri, ni = ni, data = dat.molloy2014), "year", "meanage", "controls"
  ),
  normand1999 = keep(
    escalc("SMD", m1i = m1i, sd1i = sd1i, n1i = n1i, m2i = m2i, sd2i = sd2i, n2i = n2i,
           data = dat.normand1999),
    "n1i"
  ),
  raudenbush1985 = keep(dat.raudenbush1985, "year", "weeks", "tester"),
  bangertdrowns2004 = keep(
    transform(dat.bangertdrowns2004, grade = paste("grade", grade)), "year", "length", "grade"
  ),
  konstantopoulos2011 = keep(transform(dat.konstantopoulos2011, study = district), "study", "year"),
  assink2016 = keep(dat.assink2016, "study", "year", "deltype", "pubstatus")
)

sources <- list(
  bcg = "Colditz et al. (1994), doi:10.1001/jama.1994.03510330076038",
  molloy2014 = "Molloy, O'Carroll & Ferguson (2014), doi:10.1007/s12160-013-9524-4",
  normand1999 = "Normand (1999), Statistics in Medicine 18, 321-359",
  raudenbush1985 = "Raudenbush (1984), doi:10.1037/0022-0663.76.1.85; Raudenbush & Bryk (1985)",
  bangertdrowns2004 = "Bangert-Drowns, Hurley & Wilkinson (2004), doi:10.3102/00346543074001029",
  konstantopoulos2011 = "Konstantopoulos (2011), doi:10.1002/jrsm.35",
  assink2016 = "Assink & Wibbelink (2016), doi:10.20982/tqmp.12.3.p154"
)

# One case a line, so that a change shows in a diff.
pin <- function(groups, packages, path, digits = I(10)) {
  json <- function(value) toJSON(value, auto_unbox = TRUE, digits = digits, na = "null")
  versions <- lapply(setNames(nm = packages), function(name) format(packageVersion(name)))
  parts <- vapply(names(groups), function(name) {
    sprintf('"%s": [\n%s\n]', name, paste(vapply(groups[[name]], json, ""), collapse = ",\n"))
  }, "")
  parts <- c(paste('"versions":', json(versions)), parts)
  writeLines(c("{", paste(parts, collapse = ",\n"), "}"), path)
}
