# Names and values, spelt in the library's expression language.

name_text <- function(name, place) {
  if (grepl("`", name, fixed = TRUE)) {
    refuse(place, "uses the name ", quoted(name), ", which holds a backquote; rename that column")
  }
  plain <- make.names(name) == name && !grepl("[^A-Za-z0-9._]", name, perl = TRUE)
  if (plain) name else paste0("`", name, "`")
}

value_text <- function(value, place) {
  if (is.factor(value)) value <- as.character(value)
  if (is.object(value) || !mode(value) %in% c("numeric", "logical", "character")) {
    refuse(place, "uses a value of class ", class(value)[1], "; give a number or a label")
  }
  if (is.na(value)) return("NA")
  if (is.infinite(value)) refuse(place, "uses ", value, "; give a finite number beyond the data")
  switch(mode(value),
    logical = if (value) "TRUE" else "FALSE",
    numeric = number_text(as.double(value)),
    character = label_text(value, place)
  )
}

# The language has no escapes, so a label goes between the kind of quote that it lacks.
label_text <- function(label, place) {
  for (mark in c("\"", "'")) {
    if (!grepl(mark, label, fixed = TRUE)) return(paste0(mark, label, mark))
  }
  refuse(place, "uses the label ", label, ", which holds both kinds of quote; rename that level")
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
