# Translates R's formulas into the library's expression language.
#
# A `scope` says where a formula stands: `place` names the argument for messages, `columns` are the
# names that the study knows, `env` is the formula's environment, and `sees_missing` is whether an
# expression there can meet missing values. `data` holds the columns that keep their given class.
#
# A translated part is a list of its `text` and the `precedence` of its outermost operator.

binary_precedence <- c(
  "|" = 2, "&" = 3, "==" = 5, "!=" = 5, "<" = 5, "<=" = 5, ">" = 5, ">=" = 5,
  "+" = 6, "-" = 6, "*" = 7, "/" = 7, "%%" = 8, ":" = 9, "^" = 11
)
unary_precedence <- c("!" = 4, "-" = 10, "+" = 10)

# Between the terms of a model, these operators combine terms and do no arithmetic.
term_operators <- c("+", "-", "*", "/", ":", "^", "(")

synonyms <- c(
  "&&" = "&", "||" = "|", is.na = "missing", pmin = "min", pmax = "max", as.factor = "factor"
)
known_functions <- c(
  "I", "factor", "rcs", "offset", "log", "exp", "sqrt", "abs", "floor", "min", "max", "ifelse",
  "lag", "lead", "cumsum", "cummean", "cumdecay", "uniform", "missing", "date"
)

formula_text <- function(formula, scope) {
  scope$env <- if (is.null(environment(formula))) baseenv() else environment(formula)
  if (length(formula) == 2) return(translate(formula[[2]], scope)$text)
  formula <- with_every_level(formula, scope)
  sides <- lapply(2:3, function(side) translate(formula[[side]], scope, is_term = TRUE)$text)
  paste(sides[[1]], "~", sides[[2]])
}

part <- function(text, precedence = Inf) list(text = text, precedence = precedence)

# A formula that was built by code has no brackets of its own, so they are added where needed.
bracketed <- function(x, least) if (x$precedence < least) paste0("(", x$text, ")") else x$text

function_of <- function(x) {
  if (!is.call(x)) return("")
  name <- deparse1(x[[1]])
  if (name %in% names(synonyms)) synonyms[[name]] else name
}

is_binary <- function(x) function_of(x) %in% names(binary_precedence) && length(x) == 3

translate <- function(x, scope, is_term = FALSE) {
  if (is.name(x)) return(translate_name(x, scope, is_term))
  if (!is.call(x)) return(translate_value(x, x, scope))
  x <- as_known_call(x, scope, is_term)
  if (is_binary(x)) return(translate_operations(x, scope, is_term))
  name <- function_of(x)
  if (is_term && name %in% c("%in%", accessors)) {
    refuse(scope$place, "has the term ", deparse1(x), "; name a column, or write it inside I()")
  }
  if (name %in% accessors) return(translate_value(outside_value(x, scope), x, scope))
  if (name %in% names(unary_precedence)) return(translate_unary(x, scope, is_term))
  switch(name,
    "(" = part(paste0("(", translate(x[[2]], scope, is_term)$text, ")")),
    "{" = if (length(x) == 1) part("{}") else refuse_function(x, scope),
    "%in%" = translate_membership(x, scope),
    translate_function(x, scope)
  )
}

# A whole term is never taken from the environment, where a 0 or a 1 would set the intercept. A name
# that is found nowhere is left for the library, which suggests the column that was meant.
translate_name <- function(x, scope, is_term) {
  name <- as.character(x)
  if (!nzchar(name)) refuse(scope$place, "has an empty argument; remove the extra comma")
  if (!is_term && is_outside_name(name, scope)) {
    return(translate_value(outside_value(x, scope), x, scope))
  }
  part(name_text(name))
}

translate_value <- function(value, written, scope) {
  if (!is.atomic(value) || length(value) != 1) {
    refuse(
      scope$place, "uses ", substr(deparse1(written), 1, 60), ", which is neither a column of ",
      "`data` nor a single value; add it to `data`"
    )
  }
  if (is.na(value) && (is.language(written) || !scope$sees_missing)) {
    refuse(scope$place, "uses ", deparse1(written), ", which is missing; give a value")
  }
  text <- value_text(value, scope$place)
  part(text, if (startsWith(text, "-")) unary_precedence[["-"]] else Inf)
}

translate_unary <- function(x, scope, is_term) {
  operator <- function_of(x)
  precedence <- unary_precedence[[operator]]
  operand <- translate(x[[2]], scope, is_term && operator %in% term_operators)
  part(paste0(operator, bracketed(operand, precedence)), precedence)
}

# A long sum nests to the left, and is walked in a loop so that it cannot exhaust the stack.
translate_operations <- function(x, scope, is_term) {
  steps <- list()
  while (is_binary(x)) {
    x <- as_r_compares(x, scope)
    operator <- function_of(x)
    is_term <- is_term && operator %in% term_operators
    steps[[length(steps) + 1]] <- list(
      operator = operator, right = translate(x[[3]], scope, is_term && operator != "^")
    )
    x <- x[[2]]
  }
  left <- translate(x, scope, is_term)
  for (step in rev(steps)) left <- operation(left, step$operator, step$right)
  left
}

operation <- function(left, operator, right) {
  precedence <- binary_precedence[[operator]]
  groups_left <- !precedence %in% binary_precedence[c("==", "^")]
  text <- paste(
    bracketed(left, precedence + !groups_left), operator, bracketed(right, precedence + 1),
    sep = if (operator %in% c(":", "^")) "" else " "
  )
  part(text, precedence)
}

# As in R, the result is never missing: a missing value is in the set only if the set holds NA.
translate_membership <- function(x, scope) {
  if ("uniform" %in% all.names(x[[2]])) {
    refuse(scope$place, "has uniform() before %in%, which would draw once for each value; use <")
  }
  subject <- translate(x[[2]], scope)
  values <- outside_value(x[[3]], scope)
  if (!is.atomic(values) || length(values) == 0 || (anyNA(values) && !scope$sees_missing)) {
    refuse(scope$place, "needs one or more numbers or labels after %in%, not ", deparse1(x[[3]]))
  }
  is_missing <- part(paste0("missing(", subject$text, ")"))
  tests <- lapply(unique(values), function(value) {
    if (is.na(value)) is_missing else operation(subject, "==", translate_value(value, x, scope))
  })
  found <- Reduce(function(left, right) operation(left, "|", right), tests)
  if (!scope$sees_missing || anyNA(values)) return(found)
  operation(part(paste0("!", is_missing$text), unary_precedence[["!"]]), "&", found)
}

translate_function <- function(x, scope) {
  name <- function_of(x)
  if (!name %in% known_functions) refuse_function(x, scope)
  arguments <- as.list(x)[-1]
  if (any(nzchar(names_of(arguments)))) {
    refuse(scope$place, "names an argument in ", deparse1(x), "; give them by position")
  }
  if (name == "rcs" && length(arguments) == 2) {
    arguments <- c(arguments[1], spline_knots(arguments[[2]], scope))
  }
  texts <- vapply(arguments, function(argument) translate(argument, scope)$text, "")
  part(paste0(name, "(", paste(texts, collapse = ", "), ")"))
}

# The knots of a spline may come as one vector, as they do in the package rms.
spline_knots <- function(x, scope) {
  knots <- outside_value(x, scope)
  if (!is.numeric(knots) || length(knots) == 0) {
    refuse(scope$place, "must give rcs() a number of knots, or the knots, not ", deparse1(x))
  }
  as.list(knots)
}

refuse_function <- function(x, scope) {
  refuse(
    scope$place, "uses ", substr(deparse1(x), 1, 60), ", but gfmi has no function '",
    deparse1(x[[1]]), "'. Compute a constant beforehand and use its name, or write it with ",
    paste(c(setdiff(known_functions, "missing"), names(model_functions)), collapse = ", "),
    ", is.na or %in%"
  )
}
