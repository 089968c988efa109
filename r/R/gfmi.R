#' Estimate the effects of treatment regimes by the g-formula
#'
#' Estimates mean outcomes or risks under each regime, and their contrasts with the first one, from
#' longitudinal data with time-varying confounding. Missing values are imputed from the study's own
#' models. The estimates are causal only if every confounder is measured and the models are right.
#'
#' **Wide** data have a row for each person, and **long** data, which `time` selects, one for each
#' person and visit. Without `order`, every column is used and their order is the order in time.
#'
#' The arguments are named after the keys of gfmi's analysis file, which
#' `docs/analysis-file.md` in its repository describes in full. A table there is a list here.
#'
#' @param data A data frame, tibble or data.table, or data that were completed elsewhere, as a
#'   `mids` object of the package mice or a list of data frames. Columns may be numeric, logical,
#'   character, factors, ordered factors, dates or haven's labelled vectors. A factor's first level
#'   that occurs is its reference. Empty text is missing.
#' @param ... Any other key, by its full name. See "Further arguments".
#' @param id,time Long data: the column that identifies people, and the numeric one of visit times.
#' @param baseline Long data: the columns that are fixed in time.
#' @param order The other variables, in the order in which they arise; in long data, within a visit.
#'   Columns that are not listed are ignored.
#' @param treatments The variables that regimes may set.
#' @param outcomes The variables whose mean is wanted, at each visit that has them.
#' @param event,competing_event,censoring A 0/1 column each, or in wide data one for each visit: the
#'   time-to-event outcome, an event that rules it out, and loss to follow-up.
#' @param models A list of formulas. A variable without one gets a default model, which
#'   [gfmi_check()] shows. See "Models".
#' @param regimes A list with a name for each regime. The first is the reference. See "Regimes".
#' @param method `"synthetic"` (the default) for multiple imputation; `"bootstrap"`, or with
#'   multiple imputation `"von_hippel"`, `"boot_mi"`, `"mi_boot"`, `"mi_boot_pooled"` or
#'   `"boot_mi_pooled"`; `"ice"` for iterated conditional expectation; or `"tmle"` for targeted
#'   maximum likelihood.
#' @param imputations The number of imputations. Without it, `"synthetic"`, `"ice"` and `"tmle"`
#'   make 50 or more, until the intervals no longer depend on the seed.
#' @param level The confidence level; 0.95 by default.
#' @param seed A whole number, which gives the same result as in the program `gfmi` and leaves R's
#'   random numbers alone. By default one is drawn from them, so [set.seed()] works. With `file`,
#'   the default is the file's seed, or else 1.
#' @param file An analysis file to run, in place of the arguments from `...` to `level`. Without
#'   `data`, the CSV file that it names is read.
#' @param threads The number of threads, or 0 for every CPU. The result does not depend on it.
#' @param progress Whether to show a progress bar.
#'
#' @section Models:
#' A model is a formula, or a list of a formula and options:
#' `list(treated ~ sbp + age, when = ~ lag(treated) == 0, otherwise = 1)`.
#'
#' * `family`: `"normal"`, `"logistic"`, `"probit"`, `"multinomial"`, `"ordinal"`, `"poisson"`,
#'   `"negative_binomial"`, `"zero_inflated"`, `"location_scale"`, `"truncated_normal"` (with
#'   `lower` or `upper`) or `"pmm"` (with `donors`). The default follows the column's type.
#' * `adaptive = TRUE` keeps the formula's terms and searches for more, as default models do.
#' * `when`, `otherwise`: the model holds only where the expression `when` does. Elsewhere the
#'   variable follows the rule `otherwise`.
#' * `pooled = FALSE` fits a model to each visit of long data.
#' * `clip = TRUE` moves draws into the observed range.
#'
#' Terms are as in [lm()], with `+`, `-`, `:`, `*`, `^`, `I()`, `factor()` and `offset()`. `.` means
#' the earlier variables. `rcs(x)`, `rcs(x, 5)` and `rcs(x, c(30, 45, 60))` are restricted cubic
#' splines. `poly()`, `ns()`, `cut()` and `scale()` give the fit of [lm()].
#'
#' @section Regimes:
#' A regime is a list with a rule for each treatment that it sets, so `list()` is the natural
#' course. A rule is a number, a level's label, a one-sided formula, or a vector or list of these
#' with one for each visit. In a formula, the treatment's own name is its natural value.
#'
#' ```
#' list(never    = list(treated = 0),
#'      late     = list(treated = c(0, 0, 1, 1, 1)),
#'      stay     = list(treated = ~ sbp > 150 | lag(treated) == 1),
#'      lottery  = list(treated = ~ uniform() < 0.3),
#'      natural  = list(),
#'      "above {}" = list(set = list(treated = ~ sbp > {}), values = c(140, 160)))
#' ```
#'
#' The last entry makes a regime for each value, which takes the place of the braces.
#'
#' @section Expressions:
#' Formulas are translated for gfmi's library, and are not run by R. They may use:
#'
#' * arithmetic, comparisons, `&`, `|`, `!`, `%in%`, `log()`, `exp()`, `sqrt()`, `abs()`, `floor()`
#'   and `ifelse()`;
#' * `pmin()` and `pmax()`, or `min()` and `max()`, which here also work for each person;
#' * in long data, `lag(x)`, `lag(x, k)`, `lag(x, k, fill)`, `cumsum(x)`, `cummean(x)` and
#'   `cumdecay(x, half_life)`, over each person's visits. Before the first visit, the lag of a
#'   number is 0 unless `fill` is given;
#' * in a regime, `uniform()`, a new random number for each person, visit and call;
#' * in `keep`, `keep_people` and `columns`, `is.na()`, `NA` and dates, which differ in days.
#'
#' A name that is no column is looked up in the formula's environment, and must be a single value,
#' such as `limit` or `limits[2]` in `~ sbp > limit`. Anything else is an error. Text in the
#' analysis file's own language, such as `"sbp > 150"`, may stand for any formula.
#'
#' @section Further arguments:
#' \describe{
#'   \item{`keep_people`}{The people to use, judged at their first visit: `~ age >= 50`, or a list
#'     of such criteria.}
#'   \item{`keep`}{The rows to use: `~ endpoint == 2`.}
#'   \item{`columns`}{Columns to compute once: `list(died = ~ status == 2)`.}
#'   \item{`derived`}{Variables with no model, which follow their inputs in the simulation and take
#'     a place in `order`: `list(doses = ~ cumsum(treated))`.}
#'   \item{`categorical`, `ordinal`}{Numeric columns that hold codes, and a list of the levels of
#'     ordinal ones. Factors need neither.}
#'   \item{`follow_up`}{Makes visits from event times, start-stop rows or irregular days:
#'     `list(end = "days", step = 30)`, and optionally `origin` (for dates), `window`, `until`,
#'     `carry`, `late_entry` and `population`.}
#'   \item{`weights`, `strata`, `clusters`, `counts`}{Names of columns that say how people were
#'     sampled.}
#'   \item{`contrasts`}{Expressions in the regimes' names:
#'     `list(interaction = ~ both - a - b + neither)`.}
#'   \item{`quantiles`}{Those of continuous outcomes and of the time to the event: `c(0.25, 0.5)`.}
#'   \item{`recurrent_event`}{The column of start-stop rows that marks an event which can recur.}
#'   \item{`trials`}{Emulates a trial from each eligible visit:
#'     `list(eligible = ~ lag(treated) == 0, length = 4)`. Rules can then read `trial_time`.}
#'   \item{`target`}{A data frame of other people, over whom the estimates are averaged.}
#'   \item{`by`}{A baseline variable, within whose levels every estimate is also given.}
#'   \item{`default_models`}{`"adaptive"`, which keeps the history and searches for curves and
#'     products, or `"linear"` for main effects and first lags.}
#'   \item{`competing_effect`}{`"total"`, or `"eliminated"` to prevent the competing event.}
#'   \item{`after_event`}{What `outcomes` mean if an event can come first: `"eliminated"`, `"last"`,
#'     `"survivors"`, or the value that they then take.}
#'   \item{`hazard_ratio`}{Names of regimes to compare, and then of the reference.}
#'   \item{`level_regimes`}{`TRUE` adds a static regime for each value of the first treatment.}
#'   \item{`mediation`}{A list of `exposure`, `mediators` and `reference`, and optionally `active`
#'     and `control`.}
#'   \item{`msm`}{A marginal structural model: `list(stroke ~ treated, family = "cox")`.}
#'   \item{`missing`}{A list of any of `method` (`"automatic"`, `"joint"`, `"chained"` or
#'     `"complete_case"`), `iterations`, `auxiliary` columns, `model` (a list of imputation models),
#'     and `shift` for a sensitivity analysis: `list(variables = "sbp", values = c(-5, 5))`, and
#'     optionally `where`, and `arm` with `arm_values`. `reference` asks for reference-based
#'     imputation: `list(strategy = "jump", arm = list(treated = 0))`.}
#'   \item{`ice`}{`list(model = list(treated ~ treated * sbp))` sets the iterated regressions.}
#'   \item{`samples`, `simulated`}{Bootstrap samples, and people to simulate under each regime.}
#'   \item{`target_mcse`, `max_imputations`}{Add imputations until the Monte Carlo error is this
#'     small, up to this many.}
#'   \item{`interval`, `draws`, `baseline_draws`, `parameter_draws`, `diagnostics`}{As under
#'     `[inference]` in the analysis file.}
#' }
#'
#' @return A list of class `gfmi`, which [saveRDS()] can store. It has the fields of the program's
#'   JSON, among them the data frames `estimates`, `notices`, `variables`, `models`, `support`,
#'   `natural_course`, `exclusions`, `characteristics`, `at_risk` and `overlap`, and the paragraph
#'   `methods` with its `references`. It also holds the `call`, and in `inputs` the data, as a fit
#'   of [lm()] does.
#' @seealso [as.data.frame.gfmi()], [summary.gfmi()], [plot.gfmi()], [report()] and
#'   [simulate.gfmi()] for a fit; [gfmi-package] for options, errors and warnings.
#' @examples
#' fit <- gfmi(cohort, id = "id", time = "visit", baseline = c("age", "sex"),
#'             treatments = "treated", event = "stroke",
#'             models = list(stroke ~ treated + sbp + age + sex),
#'             regimes = list(never = list(treated = 0), high = list(treated = ~ sbp > 150)),
#'             seed = 1)
#' fit
#' plot(fit)
#'
#' # Wide data, by another method
#' gfmi(cohort_wide, treatments = c("treated0", "treated1"), outcomes = "sbp2",
#'      level_regimes = TRUE, method = "tmle")
#'
#' # An analysis file
#' path <- tempfile(fileext = ".toml")
#' writeLines(c('treatments = ["treated0", "treated1"]', 'outcomes = "sbp2"',
#'              "level_regimes = true"), path)
#' gfmi(cohort_wide, file = path)
#' unlink(path)
#' @export
gfmi <- function(data = NULL, ..., id = NULL, time = NULL, baseline = NULL, order = NULL,
                 treatments = NULL, outcomes = NULL, event = NULL, competing_event = NULL,
                 censoring = NULL, models = NULL, regimes = NULL, method = NULL,
                 imputations = NULL, level = NULL, seed = NULL, file = NULL,
                 threads = getOption("gfmi.threads", 0),
                 progress = getOption("gfmi.progress", interactive())) {
  call <- match.call()
  arguments <- list(
    id = id, time = time, baseline = baseline, order = order, treatments = treatments,
    outcomes = outcomes, event = event, competing_event = competing_event, censoring = censoring,
    models = models, regimes = regimes, method = method, imputations = imputations, level = level,
    ...
  )
  inputs <- gather_inputs(data, arguments, file, call)
  seed <- chosen_seed(seed, file)
  fit <- run_native("estimate", inputs, threads, progress, seed = seed, call = call_text(call))
  warn_of_notices(fit$notices)
  structure(c(fit, list(call = call, inputs = c(inputs, list(seed = seed)))), class = "gfmi")
}
