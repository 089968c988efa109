# R's functions for model terms, rewritten as calls that the library knows. Those that learn from
# the data, such as ns() and scale(), take a column as it is in all rows of `data`, as lm() does.

# Returns the call that means the same, or `x` itself if it is none of these.
as_known_call <- function(x, scope, is_term) {
  name <- sub("^(splines|stats|base)::", "", function_of(x))
  rewrite <- model_functions[[name]]
  if (is.null(rewrite)) return(x)
  if (!is_term && name %in% c("poly", "ns", "cut")) {
    refuse(scope$place, "has ", deparse1(x), ", which can stand only as a term of a model")
  }
  arguments <- tryCatch(as.list(match.call(rewrite, x))[-1], error = function(error) NULL)
  if (is.null(arguments[["x"]]) || "scope" %in% names(arguments)) {
    refuse(
      scope$place, "uses ", deparse1(x), ", but gfmi's ", name, "() takes only the arguments ",
      paste(setdiff(names(formals(rewrite)), "scope"), collapse = ", ")
    )
  }
  constants <- names(arguments) != "x"
  arguments[constants] <- lapply(arguments[constants], outside_value, scope)
  do.call(rewrite, c(arguments, list(scope = scope)), quote = TRUE)
}

observed_values <- function(x, name, scope) {
  column <- if (is.name(x)) scope$data[[as.character(x)]]
  if (!is.numeric(column) || is.object(column)) {
    refuse(
      scope$place, "gives ", name, "() ", deparse1(x), ", but it needs a numeric column of `data`"
    )
  }
  column[!is.na(column)]
}

sum_of_calls <- function(terms) Reduce(function(left, right) call("+", left, right), terms)

# Powers span the same curves as orthogonal polynomials do, and so give the same fit.
polynomial_call <- function(x, degree = 1, raw = FALSE, scope) {
  check_whole(degree, scope$place, 1, 10)
  call("(", sum_of_calls(lapply(seq_len(degree), function(power) {
    if (power == 1) call("I", x) else call("I", call("^", x, as.double(power)))
  })))
}

# A natural spline is a restricted cubic one whose outer knots are its boundary.
natural_spline_call <- function(x, df = NULL, knots = NULL,
                                Boundary.knots = NULL, # nolint: object_name_linter. It is R's name.
                                scope) {
  boundary <- Boundary.knots
  if (is.null(boundary)) boundary <- range(observed_values(x, "ns", scope))
  if (is.null(knots) && !is.null(df)) {
    values <- observed_values(x, "ns", scope)
    values <- values[values >= min(boundary) & values <= max(boundary)]
    knots <- stats::quantile(values, seq_len(check_whole(df, scope$place, 1, 20) - 1) / df)
  }
  if (length(knots) == 0) return(call("I", x))
  as.call(c(as.name("rcs"), x, list(sort(unique(as.double(c(boundary, knots)))))))
}

# A simulated value beyond the outer breaks counts with the class next to it.
classes_call <- function(x, breaks = NULL, right = TRUE,
                         include.lowest = FALSE, # nolint: object_name_linter. It is R's name.
                         scope) {
  values <- observed_values(x, "cut", scope)
  if (anyNA(cut(values, breaks, right = right, include.lowest = include.lowest))) {
    refuse(scope$place, "cuts ", deparse1(x), " at breaks that leave some of its values out")
  }
  if (length(breaks) == 1) breaks <- seq(min(values), max(values), length.out = breaks + 1)
  inner <- utils::head(sort(breaks)[-1], -1)
  if (length(inner) == 0) refuse(scope$place, "cuts ", deparse1(x), " into only one class")
  call("factor", sum_of_calls(lapply(inner, function(at) call(if (right) ">" else ">=", x, at))))
}

standardised_call <- function(x, center = TRUE, scale = TRUE, scope) {
  scaled <- base::scale(observed_values(x, "scale", scope), center, scale)
  shift <- c(attr(scaled, "scaled:center"), 0)[1]
  call("I", call("/", call("-", x, shift), c(attr(scaled, "scaled:scale"), 1)[1]))
}

model_functions <- list(
  poly = polynomial_call,
  ns = natural_spline_call,
  cut = classes_call,
  scale = standardised_call,
  log1p = function(x, scope) call("log", call("+", 1, x)),
  log2 = function(x, scope) call("I", call("/", call("log", x), call("log", 2))),
  log10 = function(x, scope) call("I", call("/", call("log", x), call("log", 10))),
  as.Date = function(x, scope) call("date", x)
)
