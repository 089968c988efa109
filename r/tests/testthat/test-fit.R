fit <- fit_of(long_study(level = 0.9))
rows <- as.data.frame(fit)

test_that("the demo data give no warning", {
  expect_silent(do.call(gfmi, long_study(data = cohort, imputations = NULL, seed = 1)))
})

test_that("coef() and confint() name the right rows", {
  name <- "risk ratio of stroke, high vs never, visit = 4"
  row <- rows[rows$contrast %in% "ratio" & rows$time %in% 4, ]
  expect_identical(coef(fit)[[name]], row$estimate)
  expect_identical(confint(fit, name)[1, ], c("5 %" = row$conf_low, "95 %" = row$conf_high))
  expect_identical(confint(fit, 2:3), confint(fit, level = 0.9)[2:3, ])
  expect_equal(nobs(fit), 400)
})

test_that("every estimate has a name of its own", {
  rich <- fit_of(long_study(
    by = "sex", hazard_ratio = c("high", "never"),
    missing = list(shift = list(variables = "sbp", values = c(0, 5)))
  ))
  expect_equal(anyDuplicated(names(coef(rich))), 0)
})

test_that("an interval is never given at another level", {
  expect_refusal(confint(fit, level = 0.95), "the fit's own, 0.9")
  expect_refusal(confint(fit, conf.level = 0.95), "`conf.level` is not used")
  expect_refusal(confint(fit, "risk"), "`parm`")
})

test_that("tidy() and glance() follow broom", {
  skip_if_not_installed("generics")
  tidied <- generics::tidy(fit)
  expect_identical(tidied$term, names(coef(fit)))
  expect_identical(
    unname(tidied[c("std.error", "conf.low", "conf.high", "p.value")]),
    unname(rows[c("std_error", "conf_low", "conf_high", "p_value")])
  )
  expect_null(generics::tidy(fit, conf.int = FALSE)$conf.low)
  expect_refusal(generics::tidy(fit, conf.level = 0.95), "the fit's own")
  expect_refusal(generics::tidy(fit, exponentiate = TRUE), "ratios already")
  expect_equal(generics::glance(fit)[c("nobs", "seed")], data.frame(nobs = 400, seed = 7))
})

test_that("the summary shows the models and has their coefficients", {
  expect_output(print(summary(fit)), "Models.*stroke ~ treated.*Imputed values.*followed")
  found <- summary(fit_of(wide_study(method = "bootstrap", samples = 0)))$coefficients
  expected <- lm(sbp2 ~ ., wide)
  expect_equal(found$estimate[found$variable == "sbp2"], unname(c(coef(expected), sigma(expected))))
})

test_that("a fit survives saveRDS()", {
  path <- withr::local_tempfile()
  saveRDS(fit, path)
  restored <- readRDS(path)
  expect_identical(restored[names(restored) != "call"], fit[names(fit) != "call"])
  expect_identical(capture.output(summary(restored)), capture.output(summary(fit)))
  expect_identical(simulate(restored, 2), simulate(fit, 2))
})

test_that("a report holds the call, and not the data", {
  path <- withr::local_tempfile(fileext = ".html")
  expect_identical(report(fit, path), path)
  html <- paste(readLines(path, encoding = "UTF-8"), collapse = "\n")
  expect_match(html, "gfmi\\(data = data, .*</html>")
  expect_refusal(report(fit, file.path(path, "inside.html")), "cannot be written")
  expect_refusal(report(fit), "`file` must be")
  expect_refusal(report(rows, path), "a fit of gfmi()")
})

test_that("simulated rows follow their regimes", {
  simulated <- simulate(fit, 2, paired = TRUE)
  expect_equal(unique(simulated$.imp), 1:2)
  expect_equal(simulated$treated, as.double(simulated$regime == "high" & simulated$sbp > 150))
  expect_true("person" %in% names(simulated))
  expect_false(identical(simulate(fit, 1, seed = 8), simulate(fit, 1)))
  expect_refusal(simulate(fit_of(wide_study(method = "ice"))), "method = \"synthetic\"")
})
