# Where R and the library read the same formula differently, because of a column's class.
# `scope$data` holds the columns as they were given.

comparisons <- c("==", "!=", "<", "<=", ">", ">=")

# The column that an expression is, or is the lag of; otherwise NULL.
column_behind <- function(x, scope) {
  if (function_of(x) %in% c("lag", "I", "(") && length(x) > 1) return(column_behind(x[[2]], scope))
  if (is.name(x)) scope$data[[as.character(x)]]
}

is_condition <- function(x) {
  if (function_of(x) %in% c("I", "(") && length(x) == 2) return(is_condition(x[[2]]))
  is.logical(x) || function_of(x) %in% c(comparisons, "&", "|", "!", "%in%", "missing")
}

labels_of <- function(column) {
  if (is.factor(column)) levels(column) else sort(unique(column[nzchar(column)]))
}

has_labels <- function(column) is.factor(column) || (is.character(column) && !is.object(column))

# The library reads such labels as the numbers 0 and 1.
is_no_and_yes <- function(labels) {
  tolower(paste(labels, collapse = "/")) %in% c("no/yes", "false/true", "0/1")
}

is_two_valued <- function(x, scope) {
  column <- column_behind(x, scope)
  is_condition(x) || is.logical(column) || (has_labels(column) && is_no_and_yes(labels_of(column)))
}

# Where a term lacks its margin, lm() gives a logical or a factor a column for each level. The
# library would give it one number, and so no slope at the first level, unless told factor().
with_every_level <- function(formula, scope) {
  described <- tryCatch(stats::terms(formula, allowDotAsName = TRUE), error = function(error) NULL)
  coding <- attr(described, "factors")
  if (length(coding) == 0) return(formula)
  least <- if (attr(described, "intercept") == 1) 2 else 1
  variables <- as.list(attr(described, "variables"))[-1][rowSums(coding >= least) > 0]
  wanted <- Filter(function(x) is_two_valued(x, scope), variables)
  as_factors <- function(x) {
    if (any(vapply(wanted, identical, NA, x))) return(call("factor", x))
    if (!function_of(x) %in% term_operators) return(x)
    as.call(c(x[[1]], lapply(as.list(x)[-1], as_factors)))
  }
  if (length(wanted) > 0) formula[[3]] <- as_factors(formula[[3]])
  formula
}

# R takes a number beside an ordered factor for a label, and compares by the order of the levels.
as_r_compares <- function(x, scope) {
  if (!function_of(x) %in% comparisons) return(x)
  warn_if_constant(x, scope)
  for (side in 2:3) {
    other <- x[[5 - side]]
    if (!is.ordered(column_behind(x[[side]], scope))) next
    is_constant <- !any(all.vars(other) %in% scope$columns) && !"uniform" %in% all.names(other)
    if (is_constant && !is.character(other)) x[[5 - side]] <- as_label(other, scope)
  }
  x
}

as_label <- function(x, scope) {
  value <- outside_value(x, scope)
  if (is.numeric(value) && length(value) == 1 && !is.na(value)) as.character(value) else x
}

# A misspelt column can be a name in the workspace, which makes a rule the same for everyone.
warn_if_constant <- function(x, scope) {
  names <- all.vars(x)
  if (length(names) == 0 || any(names %in% scope$columns) || "uniform" %in% all.names(x)) return()
  if (!all(vapply(names, is_outside_name, NA, scope))) return()
  warn_of_notices(list2DF(list(
    code = "assumption", variables = list(names),
    message = paste0(
      "`", scope$place, "`: ", deparse1(x), " is the same for everyone, since ", quoted(names[1]),
      " is no column of `data` and was taken from the formula's environment"
    )
  )))
}

# TRUE would choose the level "1", whatever that stands for.
check_rule_for <- function(treatment, rule, scope) {
  column <- scope$data[[treatment]]
  gives_truth <- if (is_formula(rule)) is_condition(rule[[length(rule)]]) else is.logical(rule)
  if (is_plain_list(rule)) lapply(rule, check_rule_for, treatment = treatment, scope = scope)
  if (!gives_truth || !has_labels(column)) return()
  labels <- labels_of(column)
  if (is_no_and_yes(labels) || setequal(labels, 0:1)) return()
  refuse(
    scope$place, "gives TRUE or FALSE, but ", quoted(treatment), " has the levels ",
    paste(quoted(utils::head(labels, 4)), collapse = ", "),
    "; say which level goes with which, as in ifelse(test, \"LEVEL IF TRUE\", \"LEVEL IF NOT\")"
  )
}
