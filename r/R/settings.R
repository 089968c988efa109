# Checks R's arguments, and translates their formulas into the library's text.

# The keys whose expressions are computed from the data as they are given.
preparing_keys <- c("keep", "keep_people", "columns")

study_settings <- function(arguments, data) {
  check_names(arguments, "...", "treatments = \"treated\"; only `data` goes by position")
  check_argument_names(names_of(arguments))
  columns <- known_columns(arguments, data)
  given <- as.list(data)
  redefined <- c(names(arguments[["columns"]]), names(arguments[["derived"]]))
  Map(function(value, name) {
    scope <- list(
      place = name, columns = columns, sees_missing = name %in% preparing_keys,
      data = if (name == "columns") given else given[!names(given) %in% redefined]
    )
    switch(name,
      models = model_tables(value, scope),
      regimes = regime_settings(value, scope),
      contrasts = contrast_settings(value, scope),
      keep = ,
      keep_people = keep_setting(value, scope),
      msm = model_table(value, scope),
      setting(value, scope)
    )
  }, arguments, names(arguments))
}

# On a follow-up grid without a time column, formulas call the time `time`.
known_columns <- function(arguments, data) {
  has_own_time <- !is.null(arguments[["follow_up"]]) && is.null(arguments[["time"]])
  c(
    names(data), names(arguments[["columns"]]), names(arguments[["derived"]]), ".",
    if (has_own_time) "time", if (!is.null(arguments[["trials"]])) "trial_time"
  )
}

keep_setting <- function(keep, scope) {
  if (is_plain_list(keep) && scope$place == "keep_people") keep <- unname(keep)
  if (!is_formula(keep) && !is.character(keep) && !is_plain_list(keep)) {
    refuse(scope$place, "must be a formula, such as ~ age >= 50, and not its values")
  }
  setting(keep, scope)
}

inside <- function(scope, key) {
  scope$place <- sprintf(if (is.numeric(key)) "%s[[%d]]" else "%s$%s", scope$place, key)
  scope
}

is_formula <- function(x) is.call(x) && identical(x[[1]], as.name("~"))

is_plain_list <- function(x) is.list(x) && !is.data.frame(x) && !inherits(x, "family")

# A vector with names becomes a table, so that its names are never lost.
setting <- function(x, scope) {
  if (is.null(x)) return(NULL)
  if (is_formula(x)) return(formula_text(x, scope))
  if (!is_plain_list(x) && (!is.atomic(x) || is.null(names(x)))) return(plain_values(x, scope))
  x <- as.list(x)
  if (!any(nzchar(names_of(x)))) {
    return(lapply(seq_along(x), function(i) setting(present(x[[i]], scope), inside(scope, i))))
  }
  check_names(x, scope$place, "list(key = value)")
  Map(function(value, key) table_entry(value, key, scope), x, names(x))
}

table_entry <- function(value, key, scope) {
  is_definition <- scope$place %in% c("columns", "derived")
  entry <- inside(scope, key)
  if (is_definition) return(setting(present(value, entry), entry))
  if (is.null(value)) return(NULL)
  if (entry$place %in% c("missing$model", "ice$model")) return(model_tables(value, entry))
  if (entry$place == "missing$reference$where") entry$sees_missing <- TRUE
  if (key == "otherwise") return(rule_setting(value, entry))
  setting(if (key %in% c("values", "arm_values")) unname(value) else value, entry)
}

# A NULL would be skipped, and is most often a misspelt part of a list.
present <- function(x, scope) {
  if (is.null(x)) refuse(scope$place, "is or holds NULL; give a value, or leave it out")
  x
}

plain_values <- function(x, scope) {
  if (is.factor(x)) x <- as.character(x)
  if (inherits(x, "family") || (is.function(x) && endsWith(scope$place, "$family"))) {
    refuse(scope$place, "must be a family's name, such as \"logistic\" or \"poisson\"")
  }
  if (is.object(x) || !mode(x) %in% c("numeric", "logical", "character")) {
    refuse(
      scope$place, "is of class ", class(x)[1], "; give numbers, text, TRUE or FALSE, or a ",
      "formula such as ~ sbp > 150"
    )
  }
  if (anyNA(x)) refuse(scope$place, "is or holds NA; give a value")
  as.vector(x)
}
