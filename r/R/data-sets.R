# Turns the argument `data` into the list of data frames that the library reads.

data_sets <- function(data) {
  if (inherits(data, "mids")) return(completed_sets(data))
  if (is_list_of_frames(data)) return(several_sets(data))
  if (!is.data.frame(data)) {
    refuse(
      "data", "must be a data frame, a list of completed ones or a mids object, not ",
      class(data)[1],
      if (is.character(data)) "; read a data file first, or give an analysis file as `file`"
    )
  }
  list(plain_frame(data))
}

is_list_of_frames <- function(x) {
  is_plain_list(x) && length(x) > 0 && all(vapply(x, is.data.frame, NA))
}

completed_sets <- function(imputations) {
  need_mice("data")
  several_sets(lapply(seq_len(imputations$m), function(m) mice::complete(imputations, m)))
}

several_sets <- function(frames) {
  if (length(frames) < 2) {
    refuse("data", "has one imputation, which would pass for observed data; give two or more")
  }
  unname(lapply(frames, plain_frame))
}

need_mice <- function(place) {
  if (!requireNamespace("mice", quietly = TRUE)) {
    refuse(place, "needs the package mice; install it with install.packages(\"mice\")")
  }
}

# This copies a data.table, so that a later change in place does not reach the fit.
plain_frame <- function(data) {
  data <- as.data.frame(data)
  for (j in which(vapply(data, inherits, NA, "haven_labelled_spss"))) {
    data[[j]] <- without_user_missing(data[[j]])
  }
  data
}

# SPSS lets a file declare values that mean missing, which haven can keep as they are.
without_user_missing <- function(column) {
  range <- attr(column, "na_range")
  means_missing <- function(x) {
    x %in% attr(column, "na_values") | if (is.null(range)) FALSE else x >= range[1] & x <= range[2]
  }
  values <- as.vector(unclass(column))
  values[which(means_missing(values))] <- NA
  labels <- attr(column, "labels", exact = TRUE)
  labels <- labels[!means_missing(labels)]
  if (length(labels) == 0) return(values)
  structure(values, labels = labels, class = setdiff(class(column), "haven_labelled_spss"))
}
