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
  probability <- if (is.null(rows[["probability"]])) NA else rows[["probability"]]
  probability <- rep_len(number_labels(probability), nrow(rows))
  contrast <- ifelse(rows$contrast %in% "named", "contrast", rows$contrast)
  spaced(join_labels(probability, rows$quantity, contrast, sep = " "))
}

outcome_labels <- function(rows) join_labels(rows$outcome, rows$level, sep = " = ")

regime_labels <- function(rows) join_labels(rows$regime, rows$reference, sep = " vs ")

estimate_labels <- function(fit) {
  rows <- fit$estimates
  join_labels(
    join_labels(measure_labels(rows), outcome_labels(rows), sep = " of "),
    regime_labels(rows), time_labels(rows$time, fit$time), rows$term,
    prefixed("subgroup ", rows$subgroup), prefixed("shift = ", number_labels(shifts_of(rows)))
  )
}

# Fits that were saved by earlier versions do not name the variable.
subgroup_labels <- function(rows, fit) {
  prefixed(if (is.null(fit[["by"]])) "subgroup " else paste(fit[["by"]], "= "), rows$subgroup)
}

shifts_of <- function(rows) {
  if (is.null(rows[["shift"]])) rep(NA_real_, nrow(rows)) else rows[["shift"]]
}
