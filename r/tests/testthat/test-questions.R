test_that("a named contrast agrees with one from vcov()", {
  fit <- fit_of(wide_study(contrasts = list(gain = ~ always - never), method = "ice"))
  covariance <- vcov(fit)
  expect_identical(rownames(covariance), names(coef(fit))[1:2])
  named <- fit$estimates[fit$estimates$contrast %in% "named", ]
  expect_equal(named$std_error^2, drop(c(-1, 1) %*% covariance %*% c(-1, 1)))
  expect_identical(named$term, "gain")
  expect_refusal(fit_of(wide_study(contrasts = list(gain = ~ always - nevr))), "no regime 'nevr'")
})

test_that("quantiles have names of their own, and the study is described in data frames", {
  fit <- fit_of(wide_study(quantiles = c(0.25, 0.5)))
  expect_false(anyDuplicated(names(coef(fit))) > 0)
  age <- fit$characteristics[fit$characteristics$variable == "age", ]
  expect_equal(age$mean, unname(c(mean(wide$age), tapply(wide$age, wide$treated0, mean))))
  expect_match(fit$methods, "quantiles of sbp2")
  expect_equal(fit_of(long_study())$at_risk$people[1], 400)
})

test_that("families and overlap are drawn", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  family <- list("sbp {}" = list(set = list(sbp1 = "{}"), values = c(130, 140, 150)))
  fit <- fit_of(wide_study(treatments = "sbp1", regimes = family))
  expect_equal(nrow(plot(fit, "dose")), 3)
  expect_equal(nrow(plot(fit, "dose", contrast = "difference")), 2)
  expect_equal(sum(plot(fit_of(wide_study()), "overlap")$people), 2 * nrow(wide))
  expect_refusal(plot(fit_of(wide_study()), "dose"), "needs a family")
})
