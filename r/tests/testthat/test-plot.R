fit <- fit_of(long_study(missing = list(shift = list(variables = "sbp", values = c(-10, 10)))))

drawn <- function(...) {
  withr::local_pdf(NULL)
  plot(...)
}

test_that("each type draws its own rows", {
  risks <- drawn(fit)
  expect_identical(unique(paste(risks$quantity, risks$contrast, risks$shift)), "risk NA NA")
  expect_equal(nrow(risks), 10)
  expect_identical(drawn(fit, "contrasts")$contrast, rep("difference", 5))
  expect_identical(drawn(fit, contrast = "ratio")$contrast, rep("ratio", 5))
  expect_identical(drawn(fit, quantity = "log_rate")$regime, c("never", "high"))
  expect_identical(drawn(fit, "natural_course", variables = "sbp")$variable, rep("sbp", 5))
  shifted <- drawn(fit, "shift")
  expect_equal(shifted$shift, c(NA, -10, 10))
  expect_equal(shifted$time, rep(4, 3))
})

test_that("the axes span the intervals, unless they are set", {
  withr::local_pdf(NULL)
  rows <- plot(fit, yaxs = "i")
  expect_equal(graphics::par("usr")[3:4], range(rows$band_low, rows$band_high))
  plot(fit, ylim = c(0, 1), yaxs = "i")
  expect_equal(graphics::par("usr")[3:4], c(0, 1))
})

test_that("a plot leaves the layout as it was", {
  withr::local_pdf(NULL)
  graphics::par(cex = 0.7)
  before <- graphics::par(c("mfrow", "mar", "cex"))
  plot(fit, "natural_course")
  plot(fit_of(wide_study()))
  expect_identical(graphics::par(c("mfrow", "mar", "cex")), before)
})

test_that("what a fit lacks is refused", {
  sequential <- fit_of(wide_study(method = "ice"))
  expect_refusal(drawn(sequential, "natural_course"), "did not simulate")
  expect_refusal(drawn(sequential, "shift"), "needs a fit with")
  expect_refusal(drawn(sequential, contrast = "ratio"), "one of \"difference\"")
  expect_refusal(drawn(fit, "risks"), "`type`")
  expect_refusal(drawn(fit, variables = "sbp"), "among \"stroke\"")
})
