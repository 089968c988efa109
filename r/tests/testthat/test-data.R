reference <- fit_of(wide_study())
estimates_of <- function(data, ...) as.data.frame(fit_of(wide_study(data = data, ...)))
levels_of <- function(fit, name) fit$variables$levels[[match(name, fit$variables$name)]]

test_that("a list of completed frames is read as their stack is", {
  sets <- list(wide, transform(wide, sbp1 = sbp1 + (seq_along(sbp1) %% 3)))
  stacked <- do.call(rbind, Map(function(set, m) cbind(.imp = m, set), sets, 1:2))
  fit <- fit_of(wide_study(data = sets, imputations = NULL))
  expect_equal(fit$imputations, 2)
  expect_identical(coef(fit), coef(fit_of(wide_study(data = stacked, imputations = NULL))))
  expect_refusal(fit_of(wide_study(data = sets[1])), "has one imputation")
})

test_that("tibbles, logicals and text give the same estimates", {
  skip_if_not_installed("tibble")
  data <- transform(wide, treated0 = treated0 == 1, sex = as.character(sex))
  expect_identical(estimates_of(tibble::as_tibble(data)), as.data.frame(reference))
})

test_that("a data.table works, and a later change to it does not reach the fit", {
  skip_if_not_installed("data.table")
  table <- data.table::as.data.table(wide)
  fit <- fit_of(wide_study(data = table))
  data.table::set(table, 1:100, "sbp2", 0L)
  expect_identical(coef(fit), coef(reference))
  expect_identical(simulate(fit, 2), simulate(reference, 2))
})

test_that("factors keep their order, and their labels are rules", {
  data <- wide
  data$sex <- factor(data$sex, c("male", "unused", "female"))
  data$treated1 <- factor(data$treated1, 0:1, c("none", "high dose"))
  data$sbp1 <- cut(data$sbp1, c(0, 140, 155, Inf), c("low", "mid", "high"), ordered_result = TRUE)
  fit <- fit_of(wide_study(data = data, regimes = list(
    label = list(treated1 = "high dose"), level = list(treated1 = factor("high dose")),
    rule = list(treated1 = ~ ifelse(sbp1 >= "low", "high dose", "none"))
  )))
  expect_identical(levels_of(fit, "sex"), c("male", "female"))
  expect_identical(levels_of(fit, "sbp1"), c("low", "mid", "high"))
  expect_identical(fit$variables$type[fit$variables$name == "sbp1"], "ordinal")
  expect_equal(unname(coef(fit)[2:3]), rep(coef(fit)[[1]], 2))
})

test_that("labels are levels, and SPSS's missing values are missing", {
  skip_if_not_installed("haven")
  data <- plain <- wide
  plain$sbp1[1:20] <- NA
  plain$sex[21:25] <- NA
  data$sbp1 <- haven::labelled_spss(
    replace(as.double(wide$sbp1), 1:20, c(998, 999)), c(refused = 999), na_range = c(990, Inf)
  )
  data$sex <- haven::labelled_spss(
    replace(as.double(wide$sex), 21:25, 9), c(female = 1, male = 2, unknown = 9), na_values = 9
  )
  expect_identical(estimates_of(data), estimates_of(plain))
})

test_that("a column of another class matters only if it is used", {
  data <- cbind(wide, seen = 1i * seq_len(nrow(wide)))
  expect_refusal(estimates_of(data), "seen")
  expect_identical(estimates_of(data, order = names(wide)), as.data.frame(reference))
})

test_that("a name with a space works in formulas and rules", {
  data <- wide
  names(data)[names(data) == "sbp1"] <- "blood pressure"
  expect_identical(
    estimates_of(
      data,
      models = sbp2 ~ `blood pressure` + treated1,
      regimes = list(high = list(treated1 = ~ `blood pressure` > 150))
    ),
    estimates_of(
      wide,
      models = sbp2 ~ sbp1 + treated1, regimes = list(high = list(treated1 = "sbp1 > 150"))
    )
  )
})

test_that("other data are refused", {
  expect_refusal(gfmi(), "`data` is needed")
  expect_refusal(gfmi(as.matrix(wide)), "must be a data frame")
  expect_refusal(gfmi("analysis.toml"), "as `file`")
  skip_if_not_installed("mice")
  expect_refusal(gfmi(mice::mice(mice::nhanes, m = 1, printFlag = FALSE)), "one imputation")
})
