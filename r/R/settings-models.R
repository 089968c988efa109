# Turns a list of models into the tables of an analysis file.

model_example <- "list(y ~ a + x, list(a ~ x, family = \"probit\"))"

model_tables <- function(models, scope) {
  if (is_formula(models)) models <- list(models)
  if (!is_plain_list(models) && !is.character(models)) {
    refuse(scope$place, "must be a list of formulas, as in ", model_example)
  }
  if (length(models) == 0) return(NULL)
  lapply(seq_along(models), function(i) {
    check_model_name(models[[i]], names_of(models)[i], scope)
    model_table(models[[i]], inside(scope, i))
  })
}

# A name has no effect, so it may only repeat the variable on the formula's left. Any other is most
# likely an option that lacks its brackets.
check_model_name <- function(model, name, scope) {
  formula <- if (is_plain_list(model)) Find(is_model_formula, model) else model
  if (nzchar(name) && !(is_model_formula(formula) && identical(formula[[2]], as.name(name)))) {
    refuse(
      scope$place, "has an entry named ", quoted(name), ". Models need no names, and options go ",
      "in a list with their formula, as in ", model_example
    )
  }
}

is_model_formula <- function(x) is_formula(x) && length(x) == 3

model_table <- function(model, scope) {
  if (!is_plain_list(model)) model <- list(model)
  if (length(model) > 0 && !nzchar(names_of(model)[1])) {
    names(model) <- c("formula", names_of(model)[-1])
  }
  check_names(model, scope$place, "list(a ~ x, family = \"probit\"), but for the formula")
  formula <- model[["formula"]]
  if (!is_model_formula(formula) && !is.character(formula)) {
    refuse(scope$place, "needs a formula with a variable on its left, as in y ~ a + x")
  }
  setting(model, scope)
}
