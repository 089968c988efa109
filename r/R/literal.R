# Names and values, spelt in the library's expression language.

name_text <- function(name) {
  plain <- make.names(name) == name && !grepl("[^A-Za-z0-9._]", name, perl = TRUE)
  if (plain) name else between_marks(name, "`")
}

# The mark itself is written twice.
between_marks <- function(text, mark) {
  paste0(mark, gsub(mark, strrep(mark, 2), text, fixed = TRUE), mark)
}

value_text <- function(value, place) {
  if (is.factor(value)) value <- as.character(value)
  if (inherits(value, "Date") && !is.na(value)) return(paste0("date(\"", format(value), "\")"))
  if (is.object(value) || !mode(value) %in% c("numeric", "logical", "character")) {
    refuse(place, "uses a value of class ", class(value)[1], "; give a number or a label")
  }
  if (is.na(value)) return("NA")
  if (is.infinite(value)) refuse(place, "uses ", value, "; give a finite number beyond the data")
  switch(mode(value),
    logical = if (value) "TRUE" else "FALSE",
    numeric = number_text(as.double(value)),
    character = between_marks(value, if (grepl("\"", value, fixed = TRUE)) "'" else "\"")
  )
}

number_text <- function(x) sprintf(if (fits_15_digits(abs(x))) "%.15g" else "%.17g", x)

# R's own reader of numbers is not always correctly rounded, so it cannot tell whether the library
# would read the short spelling back as `x`. One product or quotient of exact numbers can.
fits_15_digits <- function(x) {
  parts <- strsplit(sprintf("%.14e", x), "e", fixed = TRUE)[[1]]
  digits <- as.double(sub(".", "", parts[1], fixed = TRUE))
  power <- as.integer(parts[2]) - 14L
  abs(power) <= 22 && x == if (power < 0) digits / 10^-power else digits * 10^power
}
