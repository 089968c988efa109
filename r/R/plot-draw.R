# Draws marks with base graphics. `settings` are the user's graphical parameters.

draw_figure <- function(marks, col, legend, settings) {
  check_names(settings, "...", "main = \"Risk\"")
  marks$series[is.na(marks$series)] <- ""
  hue <- if (is.null(col) && !anyNA(marks$hue)) {
    marks$hue
  } else {
    match(marks$series, unique(marks$series))
  }
  marks$colour <- rep_len(if (is.null(col)) default_colours(max(hue)) else col, max(hue))[hue]
  marks$symbol <- rep_len(c(16, 17, 15, 18), max(hue))[hue]
  key <- paste(marks$panel, marks$y_label)
  panels <- split(marks, factor(key, unique(key)))
  if (length(panels) > 1) {
    on_page <- min(length(panels), 6)
    layout <- grDevices::n2mfrow(on_page)
    if (on_page == 3) layout <- c(2, 2)
    before <- graphics::par(c("mfrow", "cex", "mar"))
    asked <- grDevices::devAskNewPage(length(panels) > on_page && grDevices::dev.interactive())
    on.exit({
      graphics::par(before)
      grDevices::devAskNewPage(asked)
    })
    graphics::par(mfrow = layout, mar = c(4.1, 4.6, 3.6, 1.1))
  }
  for (panel in panels) {
    if (length(unique(panel$x)) > 1) {
      draw_curves(panel, legend, settings)
    } else {
      draw_rows(panel, !is.null(col), settings)
    }
  }
}

# The first are from Okabe and Ito's palette, which colour-blind readers can tell apart.
default_colours <- function(count) {
  if (count > 7) return(grDevices::hcl.colors(count, "Dark 3"))
  unname(grDevices::palette.colors(8, "Okabe-Ito"))[c(6, 7, 4, 8, 2, 3, 1)][seq_len(count)]
}

# A ratio of 0 has no place on a logarithmic axis, so the axis is then linear.
value_axis <- function(marks) {
  values <- unlist(marks[c("y", "low", "high", "null", "outer_low", "outer_high")])
  values <- values[is.finite(values)]
  if (length(values) == 0) values <- 0
  list(range = range(values), is_log = marks$is_ratio[1] && all(values > 0))
}

open_panel <- function(defaults, settings) {
  defaults <- c(defaults, list(type = "n", las = 1, bty = "l"))
  do.call(graphics::plot.default, utils::modifyList(defaults, settings))
}

# A few visits each get a tick, so that no tick falls between two of them.
open_curve_panel <- function(marks, settings) {
  values <- value_axis(marks)
  ticks <- marks[!marks$is_rule & is.na(marks$count), ]
  ticks <- ticks[!duplicated(ticks$x), ]
  is_named <- !anyNA(ticks$tick)
  has_own_ticks <- (is_named || nrow(ticks) <= 8) && is.null(settings[["xaxt"]])
  spacing <- c(3, 0.5, 0)
  open_panel(list(
    x = range(marks$x, marks$x_end, na.rm = TRUE), y = values$range,
    log = if (values$is_log) "y" else "",
    xaxt = if (has_own_ticks) "n" else "s", main = marks$panel[1],
    xlab = marks$x_label[1], ylab = marks$y_label[1], mgp = spacing, tcl = -0.3
  ), settings)
  if (has_own_ticks) {
    graphics::axis(1, ticks$x, if (is_named) ticks$tick else TRUE, mgp = spacing, tcl = -0.3)
  }
}

draw_curves <- function(marks, legend, settings) {
  open_curve_panel(marks, settings)
  draw_bars(marks[!is.na(marks$count), ])
  graphics::abline(h = marks$null[1], col = "grey50", lty = 2)
  graphics::abline(v = marks$x[marks$is_rule], col = marks$colour[marks$is_rule], lty = 3)
  marks <- marks[!marks$is_rule & is.na(marks$count), ]
  curves <- split(marks[order(marks$x), ], marks$series[order(marks$x)])
  for (curve in curves) draw_interval(curve)
  for (curve in curves) {
    if (curve$has_line[1]) graphics::lines(curve$x, curve$y, col = curve$colour[1], lwd = 2)
    if (nrow(curve) <= 15 || !curve$has_line[1]) {
      graphics::points(curve$x, curve$y, col = curve$colour, pch = curve$symbol)
    }
  }
  draw_legend(marks, legend)
}

draw_bars <- function(bars) {
  if (nrow(bars) == 0) return(invisible())
  height <- function(share) graphics::grconvertY(share, "npc")
  graphics::rect(
    bars$x, height(0), bars$x_end, height(0.18 * bars$count / max(bars$count, 1)),
    col = "grey80", border = "white"
  )
}

# A band needs both limits at every point; without them each interval is a bar.
draw_interval <- function(curve) {
  for (limit in curve[c("outer_low", "outer_high")]) {
    graphics::lines(curve$x, limit, col = curve$colour[1], lty = 3)
  }
  if (curve$has_line[1] && all(is.finite(c(curve$low, curve$high)))) {
    graphics::polygon(
      c(curve$x, rev(curve$x)), c(curve$low, rev(curve$high)),
      col = grDevices::adjustcolor(curve$colour[1], 0.12), border = NA
    )
    graphics::matlines(
      curve$x, cbind(curve$low, curve$high),
      col = grDevices::adjustcolor(curve$colour[1], 0.45), lty = 1, lwd = 0.7
    )
  } else {
    graphics::segments(curve$x, curve$low, curve$x, curve$high, col = curve$colour)
  }
}

# Above the panel a legend hides nothing, but only one line fits there.
draw_legend <- function(marks, place) {
  if (isFALSE(place)) return(invisible())
  entries <- marks[!duplicated(marks$series), ]
  draw <- function(...) {
    graphics::legend(
      ...,
      legend = paste0(entries$series, "   "), col = entries$colour, pch = entries$symbol,
      lwd = ifelse(entries$has_line, 2, NA), seg.len = 1.5, bty = "n", cex = 0.9
    )
  }
  if (!isTRUE(place)) return(draw(place))
  width <- draw("top", horiz = TRUE, plot = FALSE)$rect$w
  if (width > diff(graphics::par("usr")[1:2])) return(draw(emptiest_corner(marks)))
  draw(
    graphics::grconvertX(0.5, "npc"), graphics::grconvertY(1, "npc"),
    horiz = TRUE, xjust = 0.5, yjust = 0.2, xpd = NA
  )
}

emptiest_corner <- function(marks) {
  x <- graphics::grconvertX(rep(marks$x, 3), "user", "npc")
  y <- graphics::grconvertY(c(marks$y, marks$low, marks$high), "user", "npc")
  room <- function(left, top) min((x - !left)^2 + (y - top)^2, Inf, na.rm = TRUE)
  rooms <- mapply(room, c(TRUE, FALSE, TRUE, FALSE), c(TRUE, TRUE, FALSE, FALSE))
  c("topleft", "topright", "bottomleft", "bottomright")[which.max(rooms)]
}

draw_rows <- function(marks, has_colours, settings) {
  values <- value_axis(marks)
  at <- rev(seq_len(nrow(marks)))
  margins <- graphics::par("mai")
  needed <- max(graphics::strwidth(marks$series, "inches")) + 0.3
  margins[2] <- min(max(margins[2], needed), graphics::par("fin")[1] / 2)
  before <- graphics::par("mar")
  on.exit(graphics::par(mar = before))
  graphics::par(mai = margins)
  visit <- if (is.na(marks$tick[1])) time_labels(marks$x[1], marks$x_label[1]) else NA
  open_panel(list(
    x = values$range, y = c(0.5, nrow(marks) + 0.5), log = if (values$is_log) "x" else "",
    yaxt = "n", main = join_labels(marks$panel[1], visit), xlab = marks$y_label[1], ylab = ""
  ), settings)
  graphics::mtext(marks$series, 2, line = 0.5, at = at, las = 1, cex = graphics::par("cex"))
  graphics::abline(v = marks$null[1], col = "grey50", lty = 2)
  colour <- if (has_colours) marks$colour else default_colours(1)
  graphics::segments(marks$low, at, marks$high, at, col = colour, lwd = 2)
  graphics::points(marks$y, at, col = colour, pch = 16, cex = 1.3)
}
