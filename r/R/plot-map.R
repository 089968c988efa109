# The map of a two-way tipping point: the estimates over the shifts of one arm and of the rest.

shift_maps <- function(fit, rows, marks) {
  is_tested <- !is.na(rows$p_value)
  cells <- data.frame(
    title = join_labels(marks$panel, marks$series, sep = "\n"), across = rows$shift,
    up = rows$arm_shift, estimate = rows$estimate, arm = fit$shifted_arm,
    side = (is_tested & marks$low > marks$null) - (is_tested & marks$high < marks$null)
  )
  split(cells, factor(cells$title, unique(cells$title)))
}

draw_maps <- function(maps, settings) {
  check_names(settings, "...", "main = \"Risk\"")
  if (length(maps) > 1) {
    before <- graphics::par(mfrow = grDevices::n2mfrow(min(length(maps), 4)))
    on.exit(graphics::par(before))
  }
  for (cells in maps) draw_map(cells, settings)
}

draw_map <- function(cells, settings) {
  across <- sort(unique(cells$across))
  up <- sort(unique(cells$up))
  x <- match(cells$across, across)
  y <- match(cells$up, up)
  open_panel(list(
    x = c(0.5, length(across) + 0.5), y = c(0.5, length(up) + 0.5), axes = FALSE,
    main = cells$title[1], xlab = "shift for everyone else",
    ylab = paste("shift where", cells$arm[1]), sub = "* The interval excludes no effect"
  ), settings)
  graphics::axis(1, seq_along(across), across, tick = FALSE)
  graphics::axis(2, seq_along(up), up, tick = FALSE, las = 1)
  colours <- c("#b5dcf3", "#f1f1f1", "#f8d0a8")[cells$side + 2]
  graphics::rect(x - 0.5, y - 0.5, x + 0.5, y + 0.5, col = colours, border = "white")
  labels <- paste0(signif(cells$estimate, 3), ifelse(cells$side %in% c(-1, 1), "*", ""))
  graphics::text(x, y, labels, cex = 0.8)
}
