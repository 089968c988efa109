# Chooses the rows of a plot, and turns them into marks.
#
# Marks are a data frame with a row for each point. `panel` is its panel's title and `series` its
# curve or row. `x` is NA if it lies on no curve. `y`, `low` and `high` are its value and interval,
# and `null` is the value of no effect. `tick` names a place on the x axis, and `x_label` and
# `y_label` name the axes. `hue` is its place in the palette. A mark whose `is_rule` is set is a
# vertical line. `outer_low` and `outer_high` are a simultaneous band. A mark with a `count` is no
# point, but a bar at the foot of its panel, from `x` to `x_end`.

new_marks <- function(panel, series, x, y, low, high, x_label, y_label, null = NA_real_,
                      is_ratio = FALSE, tick = NA_character_, is_rule = FALSE, has_line = TRUE,
                      hue = match(series, unique(series)), outer_low = NA_real_,
                      outer_high = NA_real_) {
  data.frame(
    panel, series, x, y, low, high, x_label, y_label, null, is_ratio, tick, is_rule, has_line, hue,
    outer_low, outer_high,
    count = NA_real_, x_end = NA_real_
  )
}

# These are drawn only on request, since each has a scale of its own.
side_quantities <- c(
  "log_rate", "restricted_mean", "hazard", "msm", "proportion_mediated", "lost", "quantile"
)

with_quantity <- function(rows, quantity) {
  if (is.null(quantity)) return(rows[!rows$quantity %in% side_quantities, ])
  rows[rows$quantity == check_choice(quantity, "quantity", unique(rows$quantity)), ]
}

with_variables <- function(rows, column, variables) {
  if (is.null(variables)) return(rows)
  if (length(variables) == 0 || !all(variables %in% rows[[column]])) {
    refuse("variables", "must be among ", quoted(unique(rows[[column]])))
  }
  rows[rows[[column]] %in% variables, ]
}

chosen_estimates <- function(fit, contrasts, contrast, quantity, variables) {
  rows <- with_quantity(as.data.frame(fit), quantity)
  rows <- rows[is.na(rows$contrast) != contrasts, ]
  if (nrow(rows) == 0) {
    refuse("type", "asks for ", if (contrasts) "contrasts" else "regimes", ", but there are none")
  }
  if (contrasts) {
    if (is.null(contrast)) contrast <- rows$contrast[1]
    rows <- rows[rows$contrast == check_choice(contrast, "contrast", unique(rows$contrast)), ]
  }
  with_variables(rows, "outcome", variables)
}

# In wide data each visit's event is a column, and the columns of one role make a curve.
event_curves <- function(fit, columns) {
  events <- fit$variables[fit$variables$role %in% c("event", "competing_event"), ]
  events$visit <- stats::ave(seq_len(nrow(events)), events$role, FUN = seq_along)
  events$curve <- stats::ave(events$name, events$role, FUN = function(names) {
    paste(unique(names[c(1, length(names))]), collapse = " to ")
  })
  events[match(columns, events$name), c("visit", "curve")]
}

estimate_marks <- function(fit, rows) {
  is_mediation <- !rows$quantity %in% c("mean", "risk", side_quantities)
  curves <- event_curves(fit, rows$outcome)
  is_wide_curve <- length(fit$times) == 0 & !is.na(curves$visit) &
    !rows$quantity %in% setdiff(side_quantities, "proportion_mediated")
  is_ratio <- rows$contrast %in% c("ratio", "odds_ratio")
  compares <- !is.na(rows$contrast) | rows$quantity == "msm" | grepl(" - ", rows$subgroup)
  compares[rows$contrast %in% "named" & is.na(rows$p_value)] <- FALSE
  series <- ifelse(is_mediation, spaced(rows$quantity), join_labels(regime_labels(rows), rows$term))
  # A regime has the same colour in the plot of its contrast as in its own.
  hue <- match(rows$regime, unique(fit$estimates$regime))
  new_marks(
    panel = join_labels(
      ifelse(is_wide_curve, curves$curve, outcome_labels(rows)),
      ifelse(is_mediation, regime_labels(rows), NA), subgroup_labels(rows, fit),
      reference_labels(rows)
    ),
    series = series,
    x = ifelse(is_wide_curve, curves$visit, rows$time),
    y = rows$estimate, low = rows$conf_low, high = rows$conf_high,
    x_label = ifelse(is_wide_curve, "", time_label(clock_of(fit))),
    y_label = paste0(
      ifelse(is_mediation, spaced(rows$contrast), measure_labels(rows)),
      ifelse(rows$quantity == "msm", " coefficient", ""),
      ifelse(all(is.na(rows$conf_low)), "", sprintf(" (%g%% interval)", 100 * fit$level))
    ),
    null = ifelse(compares, as.double(is_ratio), NA), is_ratio = is_ratio,
    tick = ifelse(is_wide_curve, rows$outcome, NA),
    hue = if (any(is_mediation) || anyNA(rows$regime)) match(series, unique(series)) else hue,
    outer_low = later_field(rows, "band_low"), outer_high = later_field(rows, "band_high")
  )
}

estimate_figure <- function(fit, contrasts, contrast, quantity, variables) {
  rows <- chosen_estimates(fit, contrasts, contrast, quantity, variables)
  rows <- rows[is.na(shifts_of(rows)), ]
  marks <- estimate_marks(fit, rows)
  list(rows = rows, marks = rbind(starting_marks(fit, rows, marks), marks))
}

# Nobody has had an event when follow-up starts.
starting_marks <- function(fit, rows, marks) {
  is_risk <- rows$quantity == "risk" & !marks$is_ratio & !is.na(rows$time) & is.na(rows$term)
  origin <- if (identical(clock_of(fit), fit$time)) fit$times[1] else 0
  if (length(unique(rows$time[is_risk])) < 2 || min(rows$time[is_risk]) == origin) return(NULL)
  starts <- marks[is_risk & rows$time == min(rows$time[is_risk]), ]
  starts$x <- origin
  starts[c("y", "low", "high")] <- 0
  starts[c("outer_low", "outer_high")] <- 0 * starts$outer_low
  starts
}

is_last_visit <- function(marks) {
  visit <- ifelse(is.na(marks$x), 0, marks$x)
  visit == stats::ave(visit, marks$panel, FUN = max)
}

# This frees the x axis for something other than time.
with_visit_in_title <- function(fit, rows, marks) {
  marks$panel <- join_labels(
    ifelse(is.na(marks$tick), marks$panel, paste(marks$panel, "at", marks$tick)),
    time_labels(rows$time, clock_of(fit))
  )
  marks$tick <- NA_character_
  marks
}

shift_figure <- function(fit, contrast, quantity, variables) {
  if (all(is.na(shifts_of(fit$estimates)))) {
    refuse("type", "is \"shift\", which needs a fit with missing = list(shift = list(...))")
  }
  own <- with_quantity(fit$estimates, quantity)
  contrasts <- !is.null(contrast) || !all(is.na(own$contrast))
  rows <- chosen_estimates(fit, contrasts, contrast, quantity, variables)
  # With a reference, the shifts come on top of it.
  rows <- rows[is.na(reference_labels(rows)) == all(is.na(reference_labels(rows))), ]
  marks <- estimate_marks(fit, rows)
  shown <- is_last_visit(marks)
  # ice and tmle have a row of their own for the shift 0, which their usual row may not match.
  is_two_way <- !all(is.na(later_field(rows, "arm_shift")))
  if (0 %in% rows$shift || is_two_way) shown <- shown & !is.na(rows$shift)
  rows <- rows[shown, ]
  marks <- with_visit_in_title(fit, rows, marks[shown, ])
  if (is_two_way) return(list(rows = rows, maps = shift_maps(fit, rows, marks)))
  marks$x <- ifelse(is.na(rows$shift), 0, rows$shift)
  marks$x_label <- "shift of the imputed values"
  marks[c("outer_low", "outer_high")] <- NA_real_
  list(rows = rows, marks = rbind(marks, tipping_marks(fit$tipping_points, rows, marks)))
}

tipping_marks <- function(points, rows, marks) {
  fields <- setdiff(intersect(names(points), names(rows)), "shift")
  key <- function(table) do.call(paste, c(table[fields], sep = "\r"))
  found <- match(key(points), key(rows))
  if (all(is.na(found))) return(NULL)
  marks <- marks[found[!is.na(found)], ]
  marks$x <- points$shift[!is.na(found)]
  marks[c("y", "low", "high")] <- NA_real_
  marks$is_rule <- TRUE
  marks
}

course_figure <- function(fit, quantity, variables) {
  if (nrow(fit$natural_course) == 0) {
    refuse(
      "type", "is \"natural_course\", which this fit did not simulate; ",
      "use method = \"synthetic\" and diagnostics = TRUE"
    )
  }
  rows <- with_variables(with_quantity(fit$natural_course, quantity), "variable", variables)
  name <- join_labels(rows$variable, rows$level, sep = " = ")
  if (length(fit$times) == 0) {
    gap <- (rows$simulated - rows$observed) / rows$std_error
    marks <- new_marks(
      "Natural course", paste(spaced(rows$quantity), "of", name), NA_real_, gap, gap - 2, gap + 2,
      x_label = "", y_label = "simulated - observed, in standard errors", null = 0
    )
    return(list(rows = rows, marks = marks))
  }
  marks_of <- function(series, margin) {
    y <- rows[[series]]
    new_marks(
      name, series, rows$time, y, y - margin, y + margin, time_label(fit$time),
      spaced(rows$quantity),
      has_line = series == "simulated", hue = match(series, c("observed", "simulated"))
    )
  }
  marks <- rbind(marks_of("observed", 2 * rows$std_error), marks_of("simulated", NA_real_))
  list(rows = rows, marks = marks)
}
