#' The estimates of a fit
#'
#' `as.data.frame()` gives every estimate, with the columns of the program's CSV output. `coef()`
#' and `confint()` give the same rows under names such as
#' `"risk ratio of stroke, high vs never, visit = 4"`. `nobs()` is the number of people.
#'
#' `vcov()` has the regimes' own means, risks and restricted means, under the same names. It is `NA`
#' between different outcomes or subgroups. Of a very long curve it has only some visits.
#'
#' @param x,object A fit of [gfmi()].
#' @param row.names,optional As in [as.data.frame()].
#' @param parm The names or positions of the estimates that are wanted; by default all.
#' @param level It must be the fit's own. Intervals come from the imputations or samples, which a
#'   fit does not keep, so for another level run [gfmi()] again with `level` and the same `seed`.
#' @param ... Not used.
#' @return `as.data.frame()` has these columns, with `NA` where one does not apply:
#' \describe{
#'   \item{`quantity`}{`"mean"`, `"risk"`, `"log_rate"`, `"restricted_mean"`, `"quantile"`,
#'     `"hazard"`, `"msm"`, or an effect of mediation.}
#'   \item{`contrast`}{`NA` for a regime's own value, or else `"difference"`, `"ratio"`,
#'     `"odds_ratio"` or `"named"`.}
#'   \item{`outcome`, `level`}{The column, and the level of a categorical one.}
#'   \item{`regime`, `reference`}{The regime, and the one that it is compared with.}
#'   \item{`time`, `term`, `subgroup`}{The visit, the name of a contrast or the term of a marginal
#'     structural model, and the level of `by`.}
#'   \item{`estimate`, `conf_low`, `conf_high`}{Ratios are given as ratios.}
#'   \item{`std_error`, `mcse`}{The standard error and the Monte Carlo error. **For a ratio, both
#'     are of its logarithm.**}
#'   \item{`df`, `p_value`}{Degrees of freedom, and a two-sided test of no effect.}
#'   \item{`shift`}{What was added to imputed values; `NA` in the usual rows.}
#'   \item{`e_value`, `e_value_limit`}{The E-values of a risk ratio, and of its limit nearer to 1.}
#'   \item{`limit_mcse`}{The Monte Carlo error of each limit, on the scale of `std_error`.}
#'   \item{`band_low`, `band_high`}{A band for all the visits of a curve at once, or with one visit
#'     for all the regimes of a family.}
#'   \item{`probability`}{That of a quantile.}
#'   \item{`reference_based`, `arm_shift`}{The strategy of reference-based imputation, and the shift
#'     of the arm that has its own; `NA` in the usual rows.}
#' }
#' @examples
#' fit <- gfmi(cohort_wide, treatments = c("treated0", "treated1"), outcomes = "sbp2",
#'             level_regimes = TRUE, seed = 1)
#' as.data.frame(fit)
#' coef(fit)
#' confint(fit, 3)
#' vcov(fit)
#' nobs(fit)
#' @export
as.data.frame.gfmi <- function(x, row.names = NULL, # nolint: object_name_linter. It is R's name.
                               optional = FALSE, ...) {
  as.data.frame(x$estimates[x$csv_columns], row.names = row.names, optional = optional)
}

#' @rdname as.data.frame.gfmi
#' @importFrom stats coef
#' @export
coef.gfmi <- function(object, ...) {
  stats::setNames(object$estimates$estimate, estimate_labels(object))
}

#' @rdname as.data.frame.gfmi
#' @importFrom stats confint
#' @export
confint.gfmi <- function(object, parm, level = object$level, ...) {
  check_no_dots("confint", ...)
  check_own_level(object, level, "level")
  limits <- cbind(object$estimates$conf_low, object$estimates$conf_high)
  tails <- format(50 * (1 + c(-1, 1) * object$level), trim = TRUE, digits = 6)
  dimnames(limits) <- list(estimate_labels(object), paste(tails, "%"))
  if (missing(parm)) return(limits)
  known <- if (is.character(parm)) rownames(limits) else seq_len(nrow(limits))
  if (!(is.character(parm) || is.numeric(parm)) || !all(parm %in% known)) {
    refuse("parm", "must hold names of coef(fit), or positions from 1 to ", nrow(limits))
  }
  limits[parm, , drop = FALSE]
}

#' @rdname as.data.frame.gfmi
#' @importFrom stats vcov
#' @export
vcov.gfmi <- function(object, ...) {
  check_no_dots("vcov", ...)
  blocks <- object[["covariances"]]
  if (NROW(blocks) == 0) {
    refuse(
      "object", "has no covariances: it has no standard errors, over 120 regimes, or was saved by ",
      "an earlier version"
    )
  }
  rows <- sort(unlist(blocks$rows))
  labels <- estimate_labels(object)[rows + 1]
  all <- matrix(NA_real_, length(rows), length(rows), dimnames = list(labels, labels))
  for (k in seq_len(nrow(blocks))) {
    places <- match(blocks$rows[[k]], rows)
    all[places, places] <- blocks$values[[k]]
  }
  all
}

#' @rdname as.data.frame.gfmi
#' @importFrom stats nobs
#' @export
nobs.gfmi <- function(object, ...) object$people

check_own_level <- function(fit, level, place) {
  if (!is.numeric(level) || !isTRUE(all.equal(unname(level), fit$level))) {
    refuse(
      place, "must be the fit's own, ", fit$level, "; for another, run gfmi() again with `level`"
    )
  }
}
