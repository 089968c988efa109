# Checks regimes and contrasts, and translates their formulas.

regime_example <- "list(never = list(treated = 0), natural = list())"

regime_settings <- function(regimes, scope) {
  if (!is_plain_list(regimes)) refuse(scope$place, "must be a list, as in ", regime_example)
  if (length(regimes) == 0) return(NULL)
  check_names(regimes, scope$place, regime_example)
  Map(function(regime, name) regime_table(regime, inside(scope, name)), regimes, names(regimes))
}

# No rule is a list with names, so one under `set` marks the file's own form, with its other keys.
regime_table <- function(regime, scope) {
  if (!is_plain_list(regime) || !is_plain_list(regime[["set"]]) || is.null(names(regime$set))) {
    return(rule_table(regime, scope))
  }
  check_names(regime, scope$place, "list(set = list(treated = ~ sbp > {}), values = 1:3)")
  others <- regime[names(regime) != "set"]
  c(list(set = rule_table(regime$set, inside(scope, "set"))), setting(others, scope))
}

rule_table <- function(rules, scope) {
  if (!is_plain_list(rules) && (!is.atomic(rules) || is.null(names(rules)))) {
    refuse(
      scope$place, "must name each treatment that it sets, as in list(treated = 0); ",
      "the natural course is list()"
    )
  }
  if (length(rules) == 0) return(list())
  check_names(rules, scope$place, "list(treated = 0)")
  Map(function(rule, name) {
    check_rule_for(name, rule, inside(scope, name))
    rule_setting(rule, inside(scope, name))
  }, as.list(rules), names(rules))
}

rule_setting <- function(rule, scope) {
  present(rule, scope)
  if (is_model_formula(rule)) refuse(scope$place, "must have nothing before ~, as in ~ sbp > 150")
  if (is_formula(rule)) {
    # The library would read a bare name as the level of that name, if there were one.
    text <- formula_text(rule, scope)
    is_column <- is.name(rule[[2]]) && text %in% scope$columns
    return(if (is_column) paste0("`", text, "`") else text)
  }
  if (!is.null(names(rule)) && (is.list(rule) || length(rule) > 1)) {
    refuse(scope$place, "has names, but rules for visits go by position; remove them with unname()")
  }
  if (!is_plain_list(rule)) return(plain_values(rule, scope))
  lapply(seq_along(rule), function(i) rule_setting(rule[[i]], inside(scope, i)))
}

# The names in a contrast are those of regimes, so nothing is looked up in R.
contrast_settings <- function(contrasts, scope) {
  example <- "list(interaction = ~ both - a - b + neither)"
  if (!is_plain_list(contrasts) && !is.character(contrasts)) {
    refuse(scope$place, "must be a list, as in ", example)
  }
  if (length(contrasts) == 0) return(NULL)
  check_names(contrasts, scope$place, example)
  Map(function(of, name) {
    if (is_formula(of) && length(of) == 2) {
      of <- paste(deparse(of[[2]], backtick = TRUE), collapse = " ")
    }
    if (!is.character(of)) refuse(inside(scope, name)$place, "must be as in ", example)
    of
  }, as.list(contrasts), names(contrasts))
}
