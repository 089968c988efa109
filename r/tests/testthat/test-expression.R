text_of <- function(formula, sees_missing = FALSE) {
  columns <- c("a", "b", "x", "y", "blood pressure", "TRUE", ".")
  formula_text(formula, list(place = "here", columns = columns, sees_missing = sees_missing))
}

test_that("operators, names and labels are spelt as the library reads them", {
  expect_identical(text_of(~ a && !b || TRUE), "a & !b | TRUE")
  expect_identical(text_of(~ `blood pressure` > `TRUE`), "`blood pressure` > `TRUE`")
  expect_identical(text_of(~ x == "6\" tall"), "x == '6\" tall'")
  expect_identical(text_of(~ x == "a\\b"), "x == \"a\\b\"")
  expect_identical(text_of(~ pmin(a, 5L) + pmax(b, 1e5)), "min(a, 5) + max(b, 100000)")
  expect_identical(text_of(~ ifelse(is.na(a), NA_real_, b), TRUE), "ifelse(missing(a), NA, b)")
  expect_identical(text_of(y ~ (a + b)^2 - 1 + as.factor(x):.), "y ~ (a + b)^2 - 1 + factor(x):.")
})

test_that("numbers keep every digit, whatever the options", {
  withr::local_options(OutDec = ",", digits = 3, scipen = -5)
  third <- 1 / 3
  sum <- 0.1 + 0.2
  expect_identical(text_of(~ x > third), "x > 0.33333333333333331")
  expect_identical(text_of(~ x > sum), "x > 0.30000000000000004")
  expect_identical(text_of(~ x > 0.3), "x > 0.3")
})

test_that("a column hides a value of the environment, and a whole term is never one", {
  a <- 5
  limit <- -2
  one <- 1
  options <- list(x = c(3, 4))
  expect_identical(text_of(~ a > limit^2), "a > (-2)^2")
  expect_identical(text_of(~ lag(a, options$x[2])), "lag(a, 4)")
  expect_identical(text_of(y ~ one + I(x - one)), "y ~ one + I(x - 1)")
})

test_that("a formula that was built by code keeps its meaning", {
  values <- list(a = c(2, 0, 3), b = c(3, 5, 0), x = c(2, 3, 5))
  operators <- c("+", "-", "*", "/", "^", "%%", "<", "==", "&", "|")
  inner <- c(lapply(paste("a", operators, "b"), str2lang), quote(-a), quote(!a))
  trees <- list()
  for (outer in operators) {
    trees <- c(
      trees, lapply(inner, function(tree) call(outer, tree, quote(x))),
      lapply(inner, function(tree) call("+", call(outer, quote(x), tree), 1))
    )
  }
  read_back <- lapply(trees, function(tree) str2lang(text_of(eval(call("~", tree)))))
  expect_identical(lapply(read_back, eval, values), lapply(trees, eval, values))
})

test_that("a long formula is whole", {
  terms <- paste0("v", 1:2000)
  expect_identical(text_of(reformulate(terms, "y")), paste("y ~", paste(terms, collapse = " + ")))
})

test_that("%in% keeps the rows that R keeps, missing values and all", {
  data <- wide
  data$code <- rep_len(c(1, 2, 3, NA, 5), nrow(data))
  wanted <- c(1, 5)
  conditions <- c(
    ~ code %in% wanted, ~ !code %in% 1:2, ~ code %in% c(NA, 2), ~ !(code + 1) %in% c(NA, 2),
    ~ sex %in% "male" & age < 70
  )
  for (keep in conditions) {
    overview <- do.call(gfmi_check, wide_study(data = data, order = names(wide), keep = keep))
    expect_equal(overview$people, sum(eval(keep[[2]], data)))
  }
})

test_that("what cannot be translated is refused", {
  several <- 1:3
  unknown <- NA
  span <- as.difftime(1, units = "weeks")
  expect_refusal(text_of(~ x > several), "neither a column of `data` nor a single value")
  expect_refusal(text_of(~ x > unknown), "which is missing")
  expect_refusal(text_of(~ x > Inf), "a finite number")
  expect_refusal(text_of(~ x > span), "class difftime")
  expect_refusal(text_of(~ runif(1) < 0.3), "no function 'runif'")
  expect_refusal(text_of(~ several[sample(3, 1)]), "needs a constant")
  expect_refusal(text_of(~ x[1] > 2), "'x' is a column")
  expect_refusal(text_of(~ x %in% c(a, 1)), "'a' is a column")
  expect_refusal(text_of(~ floor(3 * uniform()) %in% 0:1), "once for each value")
  expect_refusal(text_of(~ lag(x, default = 2)), "by position")
  expect_refusal(text_of(y ~ loess(x, 2)), "no function 'loess'")
  expect_refusal(text_of(y ~ a + b %in% x), "inside I()")
})
