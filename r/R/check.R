#' Check a study without estimating
#'
#' Shows each variable's type, role and missing values, each model's formula, and how many people
#' follow each regime, and warns of common slips. It simulates nothing.
#'
#' @inheritParams gfmi
#' @param ... The other arguments of [gfmi()], so that changing the function's name is enough.
#' @return A list of class `gfmi_check`, with the data frames `variables`, `missing_patterns`,
#'   `models`, `support` and `notices` among its fields.
#' @examples
#' gfmi_check(cohort, id = "id", time = "visit", baseline = c("age", "sex"),
#'            treatments = "treated", event = "stroke",
#'            regimes = list(never = list(treated = 0), always = list(treated = 1)))
#' @export
gfmi_check <- function(data = NULL, ..., seed = NULL, file = NULL,
                       threads = getOption("gfmi.threads", 0),
                       progress = getOption("gfmi.progress", interactive())) {
  call <- match.call()
  inputs <- gather_inputs(data, list(...), file, call)
  if (!is.null(seed)) seed <- chosen_seed(seed)
  overview <- run_native("check", inputs, threads, progress, seed = seed, call = call_text(call))
  warn_of_notices(overview$notices)
  structure(overview, class = "gfmi_check")
}
