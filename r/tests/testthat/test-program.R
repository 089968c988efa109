layouts <- list(
  wide = list(study = wide_study, file = wide_file),
  long = list(study = long_study, file = long_file),
  grid = list(study = grid_study, file = grid_file)
)
methods <- c(
  "synthetic", "bootstrap", "von_hippel", "boot_mi", "mi_boot", "mi_boot_pooled", "boot_mi_pooled",
  "ice", "tmle"
)
usual_inference <- "inference = { imputations = 10, seed = 7 }"

for (layout in names(layouts)) {
  for (method in methods) {
    test_that(paste(method, "gives the program's numbers for", layout, "data"), {
      study <- layouts[[layout]]$study(method = method, imputations = 3, samples = 10)
      inference <- sprintf(
        "inference = { method = '%s', imputations = 3, samples = 10, seed = 7 }", method
      )
      path <- write_analysis(study$data, c(layouts[[layout]]$file, inference))
      fit <- fit_of(study)
      expect_identical(fit$method, method)
      expect_program_result(fit, path)
    })
  }
}

test_that("models' options, families of regimes and prepared data reach the library", {
  oldest <- 80
  fit <- fit_of(long_study(
    order = c("sbp", "treated", "doses", "stroke"), keep = ~ age <= oldest && !is.na(age),
    columns = list(age = ~ pmax(age, 45)), derived = list(doses = ~ cumsum(treated)), by = "sex",
    models = list(
      list(stroke ~ doses + rcs(sbp, c(130, 150, 170)) + sex, family = "probit"),
      list(sbp ~ lag(sbp) + lag(treated), clip = TRUE, pooled = FALSE)
    ),
    regimes = list(
      natural = list(), late = list(treated = list(0, 0, ~ sbp > 140, 1, TRUE)),
      "over {}" = list(set = list(treated = ~ sbp > {}), values = c(140, 160)), # nolint
      some = list(treated = ~ visit %in% c(1, 3) | uniform() < 0.3)
    ),
    hazard_ratio = c("late", "natural"), level = 0.9, draws = "independent",
    missing = list(
      method = "chained",
      model = list(list(sbp ~ age + lag(sbp), family = "truncated_normal", lower = 80))
    )
  ))
  expect_program_result(fit, write_analysis(people, "
    id = 'id'
    time = 'visit'
    baseline = ['age', 'sex']
    order = ['sbp', 'treated', 'doses', 'stroke']
    treatments = 'treated'
    event = 'stroke'
    by = 'sex'
    keep = 'age <= 80 & !missing(age)'
    columns.age = 'max(age, 45)'
    derived.doses = 'cumsum(treated)'
    hazard_ratio = ['late', 'natural']
    model = [{ formula = 'stroke ~ doses + rcs(sbp, 130, 150, 170) + sex', family = 'probit' },
             { formula = 'sbp ~ lag(sbp) + lag(treated)', clip = true, pooled = false }]
    regime = [{ name = 'natural' }, { name = 'late', set.treated = [0, 0, 'sbp > 140', 1, 1] },
              { name = 'over {}', set.treated = 'sbp > {}', values = [140, 160] },
              { name = 'some', set.treated = 'visit == 1 | visit == 3 | uniform() < 0.3' }]
    missing.method = 'chained'
    missing.model = [{ formula = 'sbp ~ age + lag(sbp)', family = 'truncated_normal', lower = 80 }]
    inference = { imputations = 10, seed = 7, level = 0.9, draws = 'independent' }"))
})

test_that("mediation and a marginal structural model reach the library", {
  mediation <- list(
    exposure = "treated0", mediators = "sbp1", reference = 0, active = 1, control = c(sbp1 = 140)
  )
  fit <- fit_of(wide_study(treatments = NULL, regimes = NULL, mediation = mediation))
  expect_program_result(fit, write_analysis(wide, c(usual_inference, "
    outcomes = 'sbp2'
    [mediation]
    exposure = 'treated0'
    mediators = 'sbp1'
    reference = 0
    active = 1
    control.sbp1 = 140")))
  fit <- fit_of(wide_study(msm = list(sbp2 ~ I(treated0 + treated1), family = "normal")))
  msm <- "msm = { formula = 'sbp2 ~ I(treated0 + treated1)', family = 'normal' }"
  expect_program_result(fit, write_analysis(wide, c(wide_file, msm, usual_inference)))
})

test_that("a shift of the imputed values reaches the library", {
  shift <- list(variables = "sbp", where = ~ age > 60, values = c(-10, 10))
  fit <- fit_of(long_study(missing = list(shift = shift)))
  line <- "missing.shift = { variables = 'sbp', where = 'age > 60', values = [-10, 10] }"
  expect_program_result(fit, write_analysis(people, c(long_file, line, usual_inference)))
})

test_that("a mids object gives the program's numbers for the same sets", {
  skip_if_not_installed("mice")
  gaps <- wide
  gaps$sbp1[1:60] <- NA
  sets <- mice::mice(gaps, m = 5, maxit = 2, seed = 1, printFlag = FALSE)
  fit <- fit_of(wide_study(data = sets, imputations = NULL))
  expect_equal(fit$imputations, 5)
  path <- write_analysis(mice::complete(sets, "long"), c(wide_file, "inference.seed = 7"))
  expect_program_result(fit, path)
})

test_that("the text, the columns, the check and the simulated rows are the program's", {
  path <- write_analysis(wide, c(wide_file, usual_inference))
  fit <- fit_of(wide_study())
  rows <- withr::local_tempfile(fileext = ".csv")
  text <- run_program("run", path, "--save-imputations", rows, "--threads", 2)
  expect_identical(strsplit(fit$text, "\n")[[1]], text)
  expect_equal(
    lapply(simulate(fit), as.vector), as.list(utils::read.csv(rows)),
    tolerance = 1e-8
  )
  header <- run_program("run", path, "--format", "csv", "--threads", 2)[1]
  expect_identical(names(as.data.frame(fit)), strsplit(header, ",")[[1]])
  expect_identical(
    capture.output(do.call(gfmi_check, wide_study())), run_program("check", path)
  )
})

test_that("imputations are the program's, with the rows of skipped visits", {
  skip_if_not_installed("mice")
  skipped <- people[-2, ]
  path <- write_analysis(skipped, long_file)
  expected <- utils::read.csv(text = run_program(
    "impute", file.path(dirname(path), "data.csv"), "--analysis", path, "-m", 3, "--seed", 7,
    "--threads", 2
  ))
  imputed <- quietly(do.call(gfmi_impute, long_study(data = skipped, imputations = 3)))
  found <- mice::complete(imputed, "long")
  expect_equal(nrow(found), 3 * nrow(people))
  expect_equal(lapply(found[names(people)], as.vector), as.list(expected[names(people)]),
               tolerance = 1e-8)
})
