#' @section Options:
#' * `gfmi.threads`: the default of the argument `threads`. It is 0, for every CPU, unless set.
#'   Under `R CMD check` at most two are used.
#' * `gfmi.progress`: the default of the argument `progress`. Unless it is set, there is a progress
#'   bar in interactive sessions.
#'
#' @section Conditions:
#' An error has the class `gfmi_error`, and also `gfmi_input_error` if the data or the arguments are
#' at fault or `gfmi_estimation_error` if the computation failed. Its fields `key`, `variable` and
#' `regime` say what it is about, and are `NA` where they do not apply.
#'
#' Each notice is a warning with the class `gfmi_notice` and a class for its code, such as
#' `gfmi_model_misfit` or `gfmi_no_support`. Its fields are `code` and `variables`. So
#' `suppressWarnings(gfmi(...), classes = "gfmi_no_support")` hides one kind. A fit keeps them all
#' in `fit$notices`.
#'
#' @seealso [gfmi()], and `vignette("gfmi")`.
#' @useDynLib gfmi, .registration = TRUE, .fixes = "C_"
#' @aliases gfmi-package NULL
#' @keywords internal
"_PACKAGE"
