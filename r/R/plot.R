#' Plot a fit
#'
#' Draws estimates with their pointwise intervals: as curves if there are several visits, and
#' otherwise as a row for each. There is a panel for each outcome, level and subgroup. Dotted lines
#' around a curve are its simultaneous band.
#'
#' @param x A fit of [gfmi()].
#' @param type What to draw:
#'   * `"regimes"`: the risk or mean under each regime. This is the default, if the fit has any.
#'   * `"contrasts"`: each regime against the reference, or the effects of mediation.
#'   * `"natural_course"`: the data, with two standard errors on each side, beside what the models
#'     simulate with no intervention. For wide data it draws their gaps in standard errors. A wide
#'     gap points to a wrong model.
#'   * `"shift"`: the contrasts at the last visit against what `missing$shift` added to imputed
#'     values. Dotted lines mark the tipping points. With a shift for each arm it is a map.
#'   * `"dose"`: each family of regimes against its values, at the last visit, above a histogram of
#'     the doses that people had.
#'   * `"overlap"`: the fitted chances of the first treatment, by the level that people received.
#' @param ... Graphical parameters for each panel, such as `main`, `xlab` and `ylim`.
#' @param contrast `"difference"`, `"ratio"`, `"odds_ratio"` or `"named"`. By default it is the
#'   first of these that the fit has. Giving it makes `"contrasts"` the default `type`.
#' @param quantity One of the fit's quantities, such as `"restricted_mean"` or `"msm"`. By default
#'   means, risks and the effects of mediation are drawn.
#' @param variables The outcomes or variables to draw; by default all.
#' @param col The colours of the regimes, or of the observed and simulated values.
#' @param legend The legend's place, as in [graphics::legend()], or `FALSE` for none. By default it
#'   is above the panel.
#' @return The rows that were drawn, invisibly.
#' @examples
#' fit <- gfmi(cohort, id = "id", time = "visit", baseline = c("age", "sex"),
#'             treatments = "treated", event = "stroke", level_regimes = TRUE, seed = 1)
#' plot(fit)
#' plot(fit, contrast = "ratio")
#' plot(fit, "natural_course")
#' @export
plot.gfmi <- function(x, type = NULL, ..., contrast = NULL, quantity = NULL, variables = NULL,
                      col = NULL, legend = TRUE) {
  if (is.null(type)) type <- default_plot(x, contrast, quantity)
  types <- c("regimes", "contrasts", "natural_course", "shift", "dose", "overlap")
  check_choice(type, "type", types)
  if (!is.null(contrast) && type %in% c("regimes", "natural_course", "overlap")) {
    refuse("contrast", "has no effect on the type ", quoted(type), "; use type = \"contrasts\"")
  }
  figure <- switch(type,
    natural_course = course_figure(x, quantity, variables),
    shift = shift_figure(x, contrast, quantity, variables),
    dose = dose_figure(x, contrast, quantity, variables),
    overlap = overlap_figure(x, variables),
    estimate_figure(x, type == "contrasts", contrast, quantity, variables)
  )
  if (is.null(figure[["maps"]])) {
    draw_figure(figure$marks, col, legend, list(...))
  } else {
    draw_maps(figure$maps, list(...))
  }
  invisible(figure$rows)
}

default_plot <- function(fit, contrast, quantity) {
  rows <- fit$estimates
  rows <- rows[rows$quantity %in% if (is.null(quantity)) c("mean", "risk") else quantity, ]
  if (is.null(contrast) && anyNA(rows$contrast)) "regimes" else "contrasts"
}
