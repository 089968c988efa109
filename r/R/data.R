#' A simulated cohort with high blood pressure
#'
#' Systolic blood pressure is a time-varying confounder: high values lead to treatment and to
#' strokes, and treatment lowers the next value. The columns of both data sets are in time order.
#'
#' @format `cohort` has a row for each of up to five visits of 1,000 people. A person's rows stop at
#' a stroke or when they drop out.
#' \describe{
#'   \item{id}{The person.}
#'   \item{visit}{0 to 4.}
#'   \item{age, sex}{At baseline.}
#'   \item{sbp}{Systolic blood pressure in mmHg. Some values are missing.}
#'   \item{treated}{1 if the person is treated from this visit to the next.}
#'   \item{stroke}{1 if they have a stroke before the next visit.}
#' }
#' @source Simulated by the program `examples/make_cohort.cpp` in gfmi's repository.
#' @examples
#' head(cohort)
#' head(cohort_wide)
#' @name cohort
#' @docType data
#' @usage cohort
#' @keywords datasets
NULL

#' @rdname cohort
#' @format `cohort_wide` has a row for each of 500 other people, and no missing values. Its columns
#' are `age`, `sex`, `sbp0`, `treated0`, `sbp1`, `treated1` and `sbp2`. Treatment at both visits
#' truly lowers the mean of `sbp2` by 13.6.
#' @name cohort_wide
#' @usage cohort_wide
NULL
