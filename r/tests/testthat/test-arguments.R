refuses <- function(words, ...) expect_refusal(fit_of(long_study(...)), words)

test_that("an unknown, unnamed or repeated argument is refused", {
  refuses("did you mean `regimes`", regime = list())
  refuses("did you mean `samples`", nsamples = 5)
  refuses("arguments of their own", inference = list(seed = 1))
  expect_refusal(gfmi(wide, "treated0"), "only `data` goes by position")
  expect_refusal(gfmi(wide, by = "sex", by = "age"), "\"by\" twice")
})

test_that("a regime that could be misread is refused", {
  refuses("a name for each entry", regimes = list(list(treated = 0)))
  refuses("`regimes$never` must name each treatment", regimes = list(never = 0))
  refuses("the natural course is list()", regimes = list(never = NULL))
  refuses("`regimes$a$treated` is or holds NULL", regimes = list(a = list(treated = NULL)))
  refuses("holds NULL", regimes = list(a = list(treated = list(0, NULL, 1, 1, 1, 1))))
  refuses("holds NA", regimes = list(a = list(treated = c(0, NA, 1, 1, 1))))
  refuses("\"treated\" twice", regimes = list(a = list(treated = 0, treated = 1)))
  refuses("nothing before ~", regimes = list(a = list(treated = treated ~ sbp > 150)))
  refuses("class function", regimes = list(a = list(treated = function(x) 1)))
})

test_that("a model that could be misread is refused", {
  refuses("named \"family\"", models = list(stroke ~ sbp, family = "probit"))
  refuses("named \"sbp\"", models = list(sbp = stroke ~ treated))
  refuses("`models[[2]]` needs a formula", models = list(stroke ~ sbp, ~age))
  refuses("a family's name", models = list(list(stroke ~ sbp, family = binomial())))
  refuses("famly", models = list(list(stroke ~ sbp, famly = "probit")))
})

test_that("`when` and `otherwise` hold in the simulated rows", {
  fit <- fit_of(long_study(
    data = transform(people, treated = ave(treated, id, FUN = cummax)), regimes = NULL,
    models = list(treated = list(treated ~ sbp, when = ~ lag(treated) == 0, otherwise = 1))
  ))
  rows <- simulate(fit, 1)
  expect_setequal(rows$treated, 0:1)
  expect_equal(rows$treated, ave(rows$treated, rows$id, FUN = cummax))
})

test_that("values with names go by their names", {
  effects <- function(active) {
    coef(fit_of(wide_study(treatments = NULL, regimes = NULL, mediation = list(
      exposure = c("treated0", "treated1"), mediators = "sbp1", reference = 0, active = active
    ))))
  }
  expect_identical(effects(c(treated1 = 0, treated0 = 1)), effects(c(1, 0)))
})

test_that("the library's errors are conditions that speak of R's arguments", {
  error <- expect_error(fit_of(long_study(treatments = "treatd")), class = "gfmi_error")
  expect_s3_class(error, "gfmi_input_error")
  expect_identical(error$variable, "treatd")
  refuses("`imputations`", imputations = 1.5)
  refuses("`missing$method`", missing = list(method = "guess"))
})

test_that("the package's own arguments are checked", {
  refuses("`keep` must be a formula", keep = people$age > 50)
  refuses("`seed` must be one whole number", seed = -1)
  refuses("`threads` must be one whole number", threads = NA)
  refuses("`progress` must be TRUE or FALSE", progress = "yes")
})

test_that("an analysis file runs on its own data or on a data frame", {
  path <- write_analysis(wide, c(wide_file, "inference = { imputations = 10, seed = 7 }"))
  expect_identical(coef(gfmi(file = path)), coef(fit_of(wide_study())))
  expect_identical(
    coef(gfmi(wide[1:300, ], file = path, seed = 8)),
    coef(fit_of(wide_study(data = wide[1:300, ], seed = 8)))
  )
  expect_equal(gfmi_check(file = path)$people, 500)
  expect_refusal(gfmi(file = path, method = "ice"), "`method` cannot be given with `file`")
  expect_refusal(gfmi(file = dirname(path)), "not a file")
})

test_that("a fit is not simulated from files that have changed", {
  path <- write_analysis(wide, wide_file)
  fit <- gfmi(file = path)
  expect_equal(nrow(simulate(fit, 1)), 1000)
  utils::write.csv(wide[-1, ], file.path(dirname(path), "data.csv"), row.names = FALSE)
  expect_refusal(simulate(fit), "now gives other estimates")
})
