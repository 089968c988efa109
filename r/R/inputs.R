# Gathers what a run needs. A fit keeps the same list, so that it can be simulated from later.

gather_inputs <- function(data, arguments, file, call) {
  if (is.null(data) && is.null(file)) {
    refuse("data", "is needed, unless `file` is an analysis file that names the data")
  }
  sets <- if (is.null(data)) list() else data_sets(data)
  arguments <- arguments[!vapply(arguments, is.null, NA)]
  if (length(sets) > 1 && !is.null(arguments[["imputations"]])) {
    refuse("imputations", "cannot be given with a `mids` or other completed sets; leave it out")
  }
  target <- target_frame(arguments[["target"]])
  if (!is.null(target)) arguments$target <- list(data = "target")
  list(
    settings = if (is.null(file)) {
      study_settings(arguments, sets[[1]])
    } else {
      analysis_path(file, arguments)
    },
    data = sets,
    target = target,
    data_name = if (is.name(call$data)) as.character(call$data) else "data"
  )
}

target_frame <- function(target) {
  if (is.null(target)) return(NULL)
  if (is_plain_list(target) && identical(names(target), "data")) target <- target$data
  if (!is.data.frame(target)) refuse("target", "must be a data frame with a row for each person")
  plain_frame(target)
}

analysis_path <- function(file, arguments) {
  check_text(file, "file", "the path of an analysis file")
  if (length(arguments) > 0) {
    name <- names_of(arguments)[1]
    refuse(if (nzchar(name)) name else "...", "cannot be given with `file`; set it in the file")
  }
  if (!utils::file_test("-f", file)) refuse("file", "is ", quoted(file), ", which is not a file")
  normalizePath(file, winslash = "/")
}

# An analysis file has its own seed, which stands unless one is given.
chosen_seed <- function(seed, file = NULL) {
  if (!is.null(seed)) return(check_whole(seed, "seed", 0, 2^53))
  if (is.null(file)) as.double(sample.int(.Machine$integer.max, 1))
}

# Under do.call(), a call holds the function and the data themselves, which should not be printed.
call_text <- function(call) {
  if (is.function(call[[1]])) call[[1]] <- as.name("gfmi")
  if (is.list(call$data)) call$data <- as.name("data")
  paste(trimws(deparse(call, width.cutoff = 70), "right"), collapse = "\n")
}
