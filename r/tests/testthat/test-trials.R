test_that("trials are emulated, by their own clock", {
  fit <- fit_of(long_study(
    trials = list(eligible = ~ lag(treated) == 0, length = 2),
    regimes = list(never = list(treated = 0), start = list(treated = ~ trial_time == 0 | treated))
  ))
  before <- stats::ave(people$treated, people$id, FUN = function(x) c(0, x[-length(x)]))
  expect_equal(fit$starts, sum(before == 0 & people$visit <= 3))
  expect_match(names(coef(fit))[1], "trial_time = 0")
  expect_equal(sum(fit$trials$starts[fit$trials$regime == "never"]), fit$starts)
})

test_that("a target is a data frame, whose levels the study must have", {
  old <- wide[wide$age > 65, c("age", "sex", "sbp0")]
  fit <- fit_of(wide_study(target = old))
  expect_equal(fit$target_people, nrow(old))
  expect_gt(coef(fit)[[1]], coef(fit_of(wide_study()))[[1]])
  old$sex <- "unknown"
  expect_refusal(fit_of(wide_study(target = old)), "which nobody in the study has")
})

test_that("reference-based rows and a map of two shifts have names of their own", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  data <- wide[c("age", "sbp0", "treated0", "sbp1", "sbp2")]
  data$sbp2[seq(1, nrow(data), by = 4)] <- NA
  arm <- list(treated0 = 0)
  fit <- fit_of(list(
    data = data, treatments = "treated0", outcomes = "sbp2", level_regimes = TRUE,
    imputations = 10, seed = 1, missing = list(
      reference = list(strategy = "jump", arm = arm),
      shift = list(variables = "sbp2", values = c(0, 5), arm = arm, arm_values = c(0, 2, 4))
    )
  ))
  expect_false(anyDuplicated(names(coef(fit))) > 0)
  expect_identical(fit$reference_variance, "anchored")
  expect_equal(nrow(plot(fit, "shift")), 6)
  expect_equal(nrow(plot(fit)), 4)
})
