entries <- as.Date("2019-01-01") + seq_len(nrow(event_times))

test_that("dates of every class give the fit of their days", {
  expected <- coef(fit_of(grid_study()))
  as_times <- function(dates) as.POSIXct(format(dates), tz = "Europe/London")
  for (as_class in list(identity, format, as_times)) {
    dated <- transform(event_times, entry = as_class(entries), exit = as_class(entries + days))
    follow_up <- list(origin = "entry", end = "exit", step = 100, until = 400)
    expect_equal(coef(fit_of(grid_study(data = dated, follow_up = follow_up))), expected)
  }
})

test_that("times of day are read on their zone's clock, which must be one", {
  at <- function(dates, time, zone) as.POSIXct(paste(format(dates), time), tz = zone)
  fit_in <- function(zones, entry_time = "00:00") {
    dated <- transform(
      event_times,
      entry = at(entries, entry_time, zones[1]), exit = at(entries + days - 1, "06:00", zones[2])
    )
    follow_up <- list(origin = "entry", end = "exit", step = 1, until = 5)
    coef(fit_of(grid_study(data = dated, follow_up = follow_up)))
  }
  expect_equal(fit_in(c("Asia/Tokyo", "Asia/Tokyo")), fit_in(c("UTC", "UTC")))
  expect_refusal(fit_in(c("UTC", "Asia/Tokyo"), "01:00"), "convert them to one zone")
})

test_that("keep_people compares with R's dates, and counts whom it leaves out", {
  first <- entries[101]
  fit <- fit_of(grid_study(
    data = cbind(event_times, entry = entries),
    keep_people = list(~ entry >= first, ~ entry < as.Date("2021-01-01"))
  ))
  expect_equal(fit$exclusions$people, c(100, sum(entries >= as.Date("2021-01-01"))))
})

test_that("differences of times must share a unit, and other objects are refused by name", {
  mixed <- transform(
    event_times,
    a = as.difftime(days + 7, units = "days"), b = as.difftime(0 * days + 1, units = "weeks")
  )
  study <- grid_study(data = mixed, columns = list(died = ~ status == 2, span = ~ a - b))
  study$follow_up$end <- "span"
  expect_refusal(fit_of(study), "counts weeks")
  units(study$data$b) <- "days"
  expect_equal(coef(fit_of(study)), coef(fit_of(grid_study())))

  period <- methods::setClass("Period", contains = "numeric", where = environment())
  study$data$b <- period(rep(0, nrow(mixed)))
  expect_refusal(fit_of(study), "of class Period")
})

test_that("the NA of addNA() is a level, and a column without a name is pointed out", {
  data <- wide
  data$sex <- addNA(factor(ifelse(data$age > 70, NA, as.character(data$sex))))
  expect_equal(sum(fit_of(wide_study(data = data))$variables$missing), 0)
  names(data)[1] <- ""
  expect_true("file_skipped" %in% fit_of(wide_study(data = data))$notices$code)
})

test_that("ids of 64 bits and ordered visits are read", {
  data <- people
  bits <- writeBin(as.vector(rbind(data$id, 4194304L)), raw())
  data$id <- structure(readBin(bits, "double", nrow(data)), class = "integer64")
  data$visit <- ordered(paste("week", data$visit))
  expected <- fit_of(long_study(data = transform(people, visit = visit + 1)))
  expect_equal(coef(fit_of(long_study(data = data))), coef(expected))
})

test_that("R's functions for terms give the fit of lm()", {
  formula <- sbp2 ~ splines::ns(age, 3) + poly(sbp0, 2) + scale(sbp1) + log1p(treated1) +
    cut(sbp1, c(0, 140, 150, 300))
  fit <- fit_of(wide_study(
    models = formula, regimes = list(seen = list()), treatments = "treated1",
    method = "bootstrap", samples = 0, imputations = NULL
  ))
  coefficients <- fit$models$coefficients[[match("sbp2", fit$models$variable)]]
  expected <- stats::lm(formula, wide)
  expect_equal(coefficients$estimate[nrow(coefficients)], stats::sigma(expected))
  expect_equal(
    coefficients$estimate[coefficients$term == "log(1 + treated1)"],
    unname(stats::coef(expected)["log1p(treated1)"])
  )
})

test_that("the citation has a year and the method's paper", {
  expect_match(paste(format(utils::citation("gfmi")), collapse = " "), "2026.*Bartlett")
})
