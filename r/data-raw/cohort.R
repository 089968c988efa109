# Makes the demo data from the program's examples, so that both give the same numbers.
# Run it in the package's folder: Rscript data-raw/cohort.R

read_example <- function(name) {
  utils::read.csv(file.path("..", "examples", "data", name), stringsAsFactors = TRUE)
}

cohort <- read_example("cohort.csv")
cohort_wide <- read_example("wide.csv")
save(cohort, file = file.path("data", "cohort.rda"), compress = "xz")
save(cohort_wide, file = file.path("data", "cohort_wide.rda"), compress = "xz")
