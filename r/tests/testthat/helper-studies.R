# Small studies that several files use. Arguments replace the study's own.

people <- gfmi::cohort[gfmi::cohort$id <= 400, ]
wide <- gfmi::cohort_wide

with_arguments <- function(study, ...) {
  changes <- list(...)
  study[names(changes)] <- changes
  study
}

long_study <- function(...) {
  with_arguments(list(
    data = people, id = "id", time = "visit", baseline = c("age", "sex"), treatments = "treated",
    event = "stroke", models = list(stroke ~ treated + sbp + age + sex),
    regimes = list(never = list(treated = 0), high = list(treated = ~ sbp > 150)),
    imputations = 10, seed = 7
  ), ...)
}

wide_study <- function(...) {
  with_arguments(list(
    data = wide, treatments = c("treated0", "treated1"), outcomes = "sbp2",
    regimes = list(never = c(treated0 = 0, treated1 = 0), always = c(treated0 = 1, treated1 = 1)),
    imputations = 10, seed = 7
  ), ...)
}

# Each person's last row gives a time and a status, and their first the rest.
event_times <- local({
  first <- gfmi::cohort[!duplicated(gfmi::cohort$id), ]
  last <- gfmi::cohort[!duplicated(gfmi::cohort$id, fromLast = TRUE), ]
  data.frame(
    first[c("age", "sbp", "treated")],
    days = 100 * last$visit + 1 + first$id %% 100, status = 2 * last$stroke
  )
})

grid_study <- function(...) {
  with_arguments(list(
    data = event_times, baseline = c("age", "sbp", "treated"), order = "died",
    treatments = "treated", event = "died", columns = list(died = ~ status == 2),
    follow_up = list(end = "days", step = 100, until = 400),
    models = list(died ~ treated + sbp + time), level_regimes = TRUE, imputations = 10, seed = 7
  ), ...)
}

quietly <- function(code) suppressWarnings(code, classes = "gfmi_notice")

fit_of <- function(study) quietly(do.call(gfmi::gfmi, study))

expect_refusal <- function(code, words) {
  error <- testthat::expect_error(code, class = "gfmi_input_error")
  testthat::expect_match(conditionMessage(error), words, fixed = TRUE)
}
