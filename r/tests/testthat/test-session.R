test_that("set.seed() repeats a fit, and the next fit differs", {
  first <- withr::with_seed(1, replicate(2, fit_of(wide_study(seed = NULL)), simplify = FALSE))
  again <- withr::with_seed(1, fit_of(wide_study(seed = NULL)))
  expect_identical(coef(again), coef(first[[1]]))
  expect_false(identical(coef(again), coef(first[[2]])))
  expect_identical(coef(fit_of(wide_study(seed = again$seed))), coef(again))
})

test_that("a seed leaves R's random numbers alone", {
  withr::local_seed(99)
  before <- .Random.seed
  simulate(fit_of(wide_study()), 1)
  do.call(gfmi_check, wide_study(seed = NULL))
  expect_identical(.Random.seed, before)
  skip_if_not_installed("mice")
  quietly(gfmi_impute(mice::nhanes, imputations = 2, seed = 1))
  expect_identical(.Random.seed, before)
})

test_that("a notice is a warning with a class for its code, and stays with the fit", {
  study <- wide_study(treatments = "sbp1", regimes = list(fixed = list(sbp1 = 200)))
  warning <- expect_warning(fit <- do.call(gfmi, study), class = "gfmi_no_support")
  expect_s3_class(warning, "gfmi_notice")
  expect_identical(warning$code, "no_support")
  expect_identical(conditionMessage(warning), fit$notices$message)
  expect_output(print(fit), "no_support: ")
})

test_that("threads change nothing, and are at most two under checks", {
  expect_identical(coef(fit_of(long_study(threads = 1))), coef(fit_of(long_study(threads = 2))))
  withr::local_envvar("_R_CHECK_LIMIT_CORES_" = "TRUE", "_R_CHECK_PACKAGE_NAME_" = NA)
  expect_identical(vapply(c(0, 1, 8), thread_count, 1L), c(2L, 1L, 2L))
  withr::local_envvar("_R_CHECK_LIMIT_CORES_" = NA)
  expect_identical(vapply(c(0, 1, 8), thread_count, 1L), c(0L, 1L, 8L))
  withr::local_options(gfmi.threads = -1)
  expect_refusal(fit_of(wide_study()), "`threads`")
})

test_that("the progress bar shows only when it is asked for", {
  shown <- function(...) {
    paste(capture.output(invisible(fit_of(long_study(...))), type = "message"), collapse = "")
  }
  expect_match(shown(progress = TRUE), "^\r\\[[#-]{20}\\] ")
  expect_identical(shown(progress = FALSE), "")
})

# This would run for many minutes, were it not stopped.
inputs <- gather_inputs(
  people, long_study(method = "bootstrap", samples = 1e5, seed = NULL)[-1], NULL, quote(gfmi())
)
has_begun <- function(line) grepl(" left", line, fixed = TRUE)
run_for_long <- function(progress) {
  control <- list(threads = 2L, data_name = "data", call = "", progress = progress)
  .Call(C_run, "estimate", inputs$settings, inputs$data, control) # nolint: object_usage_linter.
}

test_that("an error during a run stops it, and the next run is right", {
  before <- coef(fit_of(long_study()))
  expect_error(run_for_long(function(line) if (has_begun(line)) stop("enough")), "enough")
  expect_identical(coef(fit_of(long_study())), before)
})

test_that("an interrupt stops a run, and the next run is right", {
  skip_on_os("windows")
  before <- coef(fit_of(long_study()))
  sent <- FALSE
  interrupt_once <- function(line) {
    if (!has_begun(line) || sent) return()
    sent <<- TRUE
    tools::pskill(Sys.getpid(), tools::SIGINT)
  }
  outcome <- tryCatch(run_for_long(interrupt_once), interrupt = function(condition) "stopped")
  expect_identical(outcome, "stopped")
  expect_identical(coef(fit_of(long_study())), before)
})
