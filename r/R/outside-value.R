# Values that a formula takes from its environment.

accessors <- c("$", "[", "[[")

# No other function is ever run. One like runif() would be run once, where the user meant it to be
# run for each person.
constant_functions <- c(accessors, "c", ":", "(", "-", "seq", "as.Date")

is_outside_name <- function(name, scope) {
  !name %in% scope$columns && exists(name, scope$env) && !is.function(get(name, scope$env))
}

outside_value <- function(x, scope) {
  check_constant(x, x, scope)
  tryCatch(eval(x, scope$env), error = function(error) {
    refuse(scope$place, "uses ", deparse1(x), ", which fails: ", conditionMessage(error))
  })
}

check_constant <- function(x, whole, scope) {
  if (is.name(x) && as.character(x) %in% scope$columns) {
    refuse(
      scope$place, "needs a constant at ", deparse1(whole), ", but '", as.character(x),
      "' is a column; use lag() for an earlier value, or ifelse() to choose"
    )
  }
  if (!is.call(x)) return(invisible())
  name <- function_of(x)
  if (!name %in% constant_functions) {
    refuse(
      scope$place, "needs a constant at ", deparse1(whole), "; compute it first and use its name"
    )
  }
  lapply(if (name == "$") list(x[[2]]) else as.list(x)[-1], check_constant, whole, scope)
}
