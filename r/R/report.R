#' Write a report
#'
#' Writes one HTML file, which needs nothing else to be read. It has the estimates, their plots, the
#' models and the checks.
#'
#' @param fit A fit of [gfmi()].
#' @param file The path to write to. A file that is there is replaced.
#' @return `file`, invisibly, for [utils::browseURL()].
#' @examples
#' fit <- gfmi(cohort_wide, treatments = c("treated0", "treated1"), outcomes = "sbp2",
#'             level_regimes = TRUE, seed = 1)
#' path <- report(fit, tempfile(fileext = ".html"))
#' unlink(path)
#' @export
report <- function(fit, file) {
  if (!inherits(fit, "gfmi")) refuse("fit", "must be a fit of gfmi(), not ", class(fit)[1])
  check_text(if (!missing(file)) file, "file", "the path to write to, such as \"report.html\"")
  bytes <- charToRaw(enc2utf8(fit$html))
  problem <- tryCatch(writeBin(bytes, file), error = identity, warning = identity)
  if (inherits(problem, "condition")) {
    refuse("file", "cannot be written: ", conditionMessage(problem))
  }
  invisible(file)
}
