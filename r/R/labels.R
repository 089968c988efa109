# Words for the rows of a result. Each function gives NA where it has nothing to say.

# Joins vectors element by element, and passes over what is missing.
join_labels <- function(..., sep = ", ") {
  Reduce(function(left, right) {
    ifelse(is.na(left), right, ifelse(is.na(right), left, paste(left, right, sep = sep)))
  }, list(...))
}

prefixed <- function(prefix, x) ifelse(is.na(x), NA_character_, paste0(prefix, x))

spaced <- function(x) gsub("_", " ", x, fixed = TRUE)

number_labels <- function(x) ifelse(is.na(x), NA_character_, sprintf("%.15g", as.double(x)))

time_label <- function(time_name) if (is.na(time_name)) "time" else time_name

time_labels <- function(times, time_name) {
  prefixed(paste(time_label(time_name), "= "), number_labels(times))
}

# As in "risk ratio" and "total effect difference".
measure_labels <- function(rows) {
  probability <- number_labels(later_field(rows, "probability"))
  contrast <- ifelse(rows$contrast %in% "named", "contrast", rows$contrast)
  spaced(join_labels(probability, rows$quantity, contrast, sep = " "))
}

outcome_labels <- function(rows) join_labels(rows$outcome, rows$level, sep = " = ")

regime_labels <- function(rows) join_labels(rows$regime, rows$reference, sep = " vs ")

estimate_labels <- function(fit) {
  rows <- fit$estimates
  join_labels(
    join_labels(measure_labels(rows), outcome_labels(rows), sep = " of "),
    regime_labels(rows), time_labels(rows$time, clock_of(fit)), rows$term,
    prefixed("subgroup ", rows$subgroup), reference_labels(rows),
    prefixed("shift = ", number_labels(shifts_of(rows))),
    prefixed("arm shift = ", number_labels(later_field(rows, "arm_shift")))
  )
}

# Fits that were saved by earlier versions do not name the variable.
subgroup_labels <- function(rows, fit) {
  prefixed(if (is.null(fit[["by"]])) "subgroup " else paste(fit[["by"]], "= "), rows$subgroup)
}

# A column that the fits of earlier versions lack.
later_field <- function(rows, name) {
  if (is.null(rows[[name]])) rep(NA_real_, nrow(rows)) else rows[[name]]
}

shifts_of <- function(rows) later_field(rows, "shift")

reference_labels <- function(rows) prefixed("by reference: ", later_field(rows, "reference_based"))

# The name of the time that estimates go by.
clock_of <- function(fit) if (isTRUE(fit[["starts"]] > 0)) "trial_time" else fit$time
