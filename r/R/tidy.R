#' Tidy a fit
#'
#' Methods for the generics of the packages generics and broom.
#'
#' @param x A fit of [gfmi()].
#' @param conf.int Whether to give the intervals.
#' @param conf.level It must be the fit's own level, as in [confint.gfmi()].
#' @param exponentiate It must be `FALSE`, since ratios are already given as ratios.
#' @param ... Not used.
#' @return `tidy()` gives the data frame of [as.data.frame.gfmi()] with broom's names, such as
#'   `std.error` and `conf.low`. Its first column, `term`, has the names of `coef()`. The standard
#'   error of a ratio is that of its logarithm. `glance()` gives one row about the run.
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' fit <- gfmi(cohort_wide, treatments = c("treated0", "treated1"), outcomes = "sbp2",
#'             level_regimes = TRUE, seed = 1)
#' generics::tidy(fit)
#' generics::glance(fit)
#' @exportS3Method generics::tidy
# nolint start: object_name_linter. These are broom's names.
tidy.gfmi <- function(x, conf.int = TRUE, conf.level = x$level, exponentiate = FALSE, ...) {
  if (check_flag(exponentiate, "exponentiate")) {
    refuse("exponentiate", "must be FALSE: ratios are ratios already; apply exp() to other rows")
  }
  rows <- as.data.frame(x)
  rows <- cbind(term = estimate_labels(x), rows[names(rows) != "term"])
  names(rows) <- chartr("_", ".", names(rows))
  if (!check_flag(conf.int, "conf.int")) return(rows[!names(rows) %in% c("conf.low", "conf.high")])
  check_own_level(x, conf.level, "conf.level")
  rows
}

#' @rdname tidy.gfmi
#' @exportS3Method generics::glance
glance.gfmi <- function(x, ...) {
  data.frame(
    nobs = x$people, method = x$method, imputations = x$imputations, samples = x$samples,
    simulated = x$simulated, missing.method = x$missing_method, interval = x$interval,
    conf.level = x$level, seed = x$seed, notices = nrow(x$notices)
  )
}
# nolint end
