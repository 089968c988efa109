trial <- withr::with_seed(1, {
  x <- rnorm(300)
  a <- rbinom(300, 1, plogis(x))
  data.frame(
    smokes = factor(rep(c("no", "no", "yes"), 100)), grade = ordered(rep(1:3, c(200, 70, 30)), 3:1),
    x = x, a = a, y = x + a + rnorm(300)
  )
})

analyse <- function(data = trial, ..., regimes = list(no = list(a = 0), yes = list(a = 1))) {
  gfmi(data, treatments = "a", outcomes = "y", regimes = regimes, seed = 1, ...)
}

test_that("a two-valued term without its margin has the columns that lm gives it", {
  formulas <- c(y ~ x + smokes + smokes:a, y ~ 0 + smokes + a, y ~ a + I(x > 0):x, y ~ smokes * a)
  for (formula in formulas) {
    expected <- mean(predict(lm(formula, trial), transform(trial, a = 1)))
    rows <- as.data.frame(analyse(models = list(formula), method = "ice"))
    expect_equal(rows$estimate[2], expected)
  }
})

test_that("an ordered factor is compared with a number by its levels", {
  lowest <- 2
  fit <- analyse(keep = ~ grade > lowest, order = c("x", "a", "y"), method = "ice")
  expect_equal(nobs(fit), sum(trial$grade > 2))
})

test_that("text is a factor, whatever it spells", {
  data <- cbind(site = rep(c("01", "02", "NA"), 100), trial[c("x", "a", "y")])
  site <- analyse(data, method = "ice")$variables[1, ]
  expect_identical(site$levels[[1]], c("01", "02", "NA"))
  expect_equal(site$missing, 0)
})

test_that("rules that cannot mean what they say are caught", {
  sbp <- 120
  expect_warning(
    analyse(regimes = list(high = list(a = ~ sbp > 150)), method = "ice"), "the same for everyone",
    class = "gfmi_assumption"
  )
  expect_error(
    analyse(transform(trial, a = factor(a + 1)), regimes = list(all = list(a = TRUE))),
    "gives TRUE or FALSE", class = "gfmi_input_error"
  )
})

test_that("simulated rows keep a factor whose labels are numbers", {
  rows <- simulate(analyse(), nsim = 1)
  expect_identical(levels(rows$grade), levels(trial$grade))
})
