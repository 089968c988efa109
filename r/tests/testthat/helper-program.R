# Runs the program, whose path is in GFMI_PROGRAM. The analysis files are written out here, and not
# made from R's arguments, so that they share none of the package's translation.

long_file <- "
  id = 'id'
  time = 'visit'
  baseline = ['age', 'sex']
  treatments = 'treated'
  event = 'stroke'
  model = [{ formula = 'stroke ~ treated + sbp + age + sex' }]
  regime = [{ name = 'never', set.treated = 0 }, { name = 'high', set.treated = 'sbp > 150' }]"

wide_file <- "
  treatments = ['treated0', 'treated1']
  outcomes = 'sbp2'
  regime = [{ name = 'never', set = { treated0 = 0, treated1 = 0 } },
            { name = 'always', set = { treated0 = 1, treated1 = 1 } }]"

grid_file <- "
  baseline = ['age', 'sbp', 'treated']
  order = 'died'
  treatments = 'treated'
  event = 'died'
  level_regimes = true
  columns.died = 'status == 2'
  follow_up = { end = 'days', step = 100, until = 400 }
  model = [{ formula = 'died ~ treated + sbp + time' }]"

# Returns the path of the analysis file. The data are beside it, in data.csv.
write_analysis <- function(data, lines, env = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = env)
  utils::write.csv(data, file.path(folder, "data.csv"), row.names = FALSE)
  path <- file.path(folder, "analysis.toml")
  writeLines(c("data = 'data.csv'", lines), path)
  path
}

run_program <- function(...) {
  program <- Sys.getenv("GFMI_PROGRAM")
  testthat::skip_if(program == "", "GFMI_PROGRAM is not set")
  errors <- withr::local_tempfile()
  output <- system2(program, shQuote(c(...)), stdout = TRUE, stderr = errors)
  if (!is.null(attr(output, "status"))) stop(paste(readLines(errors), collapse = "\n"))
  output
}

# jsonlite reads numbers exactly, where R's own reader can be wrong in the last bit.
expect_program_result <- function(fit, path) {
  testthat::skip_if_not_installed("jsonlite")
  expected <- jsonlite::fromJSON(run_program("run", path, "--format", "json", "--threads", 2))
  rows <- as.data.frame(fit)
  # JSON has null for an infinite number.
  rows[] <- lapply(rows, function(x) replace(x, is.infinite(x), NA))
  testthat::expect_true(any(is.finite(rows$estimate)))
  # This makes whole numbers doubles, and gives empty columns one type.
  alike <- function(table) {
    lapply(table[sort(names(table))], function(x) if (all(is.na(x))) NA else c(x, 0.5))
  }
  # Builds for different processors round differently.
  testthat::expect_equal(alike(rows), alike(expected$estimates), tolerance = 1e-8)
  testthat::expect_identical(fit$notices$code, as.character(expected$notices$code))
}
