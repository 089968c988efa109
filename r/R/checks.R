# Checks of the arguments that the package reads itself. The library checks all others.

check_flag <- function(x, place) {
  if (!isTRUE(x) && !isFALSE(x)) refuse(place, "must be TRUE or FALSE")
  x
}

check_whole <- function(x, place, least, most) {
  if (!is.numeric(x) || length(x) != 1 || !isTRUE(x >= least & x <= most & x == floor(x))) {
    refuse(place, sprintf("must be one whole number from %.0f to %.0f", least, most))
  }
  as.double(x)
}

check_text <- function(x, place, what) {
  if (!is.character(x) || length(x) != 1 || is.na(x) || !nzchar(x)) refuse(place, "must be ", what)
  x
}

check_choice <- function(x, place, choices) {
  check_text(x, place, paste("one of", quoted(choices)))
  if (!x %in% choices) refuse(place, "is ", quoted(x), " but must be one of ", quoted(choices))
  x
}

# Every entry of `x` must have a name of its own.
check_names <- function(x, place, example) {
  given <- names_of(x)
  if (!all(nzchar(given))) refuse(place, "needs a name for each entry, as in ", example)
  if (anyDuplicated(given)) refuse(place, "has ", quoted(given[duplicated(given)][1]), " twice")
}

# A method must take `...`, but a misspelt argument should not vanish there.
check_no_dots <- function(method, ...) {
  if (...length() == 0) return(invisible())
  name <- names_of(list(...))[1]
  refuse(if (nzchar(name)) name else "...", "is not used by ", method, "() for a gfmi fit")
}

names_of <- function(x) {
  if (is.null(names(x))) character(length(x)) else ifelse(is.na(names(x)), "", names(x))
}

quoted <- function(x) paste0("\"", x, "\"", collapse = ", ")
