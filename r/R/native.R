# The only calls into the library.

# nolint start: object_usage_linter. useDynLib defines the names that start with C_.
check_argument_names <- function(names) unless_error(.Call(C_check_arguments, names))

# `...` holds the further entries of the library's `control`.
run_native <- function(task, inputs, threads, progress, ...) {
  control <- list(threads = thread_count(threads), data_name = inputs$data_name, ...)
  control$target <- inputs[["target"]]
  if (check_flag(progress, "progress")) {
    bar <- progress_bar()
    on.exit(bar$close())
    control$progress <- bar$update
  }
  unless_error(.Call(C_run, task, inputs$settings, inputs$data, control))
}
# nolint end

unless_error <- function(result) {
  if (!is.null(result[["error"]])) do.call(raise_error, result[["error"]])
  result
}

thread_count <- function(threads) {
  threads <- as.integer(check_whole(threads, "threads", 0, 4096))
  if (is_under_check() && (threads == 0 || threads > 2)) 2L else threads
}

is_under_check <- function() {
  limit <- tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_"))
  !limit %in% c("", "false") || nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_"))
}
