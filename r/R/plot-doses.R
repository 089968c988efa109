# The marks of the plots that show the treatments which people had.

dose_figure <- function(fit, contrast, quantity, variables) {
  members <- fit[["families"]]
  if (NROW(members) == 0) {
    refuse("type", "is \"dose\", which needs a family of regimes; give one `values`")
  }
  rows <- chosen_estimates(fit, !is.null(contrast), contrast, quantity, variables)
  rows <- rows[is.na(shifts_of(rows)) & rows$regime %in% members$regime, ]
  marks <- estimate_marks(fit, rows)
  shown <- is_last_visit(marks)
  # Over several visits, a row's band is that of its own curve in time.
  if (!all(shown)) marks[c("outer_low", "outer_high")] <- NA_real_
  rows <- rows[shown, ]
  marks <- with_visit_in_title(fit, rows, marks[shown, ])
  members <- members[match(rows$regime, members$regime), ]
  marks$x <- members$value
  marks$x_label <- ifelse(is.na(members$dose_of), "{}", members$dose_of)
  marks$series <- join_labels(members$family, rows$reference, sep = " vs ")
  marks$hue <- match(marks$series, unique(marks$series))
  bars <- lapply(split(marks, marks$panel), dose_bars, fit$overlap)
  list(rows = rows, marks = do.call(rbind, c(list(marks), unname(bars))))
}

dose_bars <- function(marks, overlap) {
  bins <- overlap[overlap$treatment == marks$x_label[1] & is.na(overlap$chance_of), ]
  bins <- bins[bins$high >= min(marks$x) & bins$low <= max(marks$x), ]
  bars <- marks[rep(1, nrow(bins)), ]
  bars$x <- bins$low
  bars$x_end <- bins$high
  bars$count <- bins$people
  bars
}

overlap_figure <- function(fit, variables) {
  if (NROW(fit[["overlap"]]) == 0) {
    refuse("type", "is \"overlap\", which needs a treatment, and diagnostics = TRUE")
  }
  rows <- with_variables(fit$overlap, "treatment", variables)
  panel <- join_labels(rows$treatment, rows$chance_of, sep = " = ")
  series <- ifelse(is.na(rows$received), "everyone", paste("received", rows$received))
  share <- 100 * rows$people / stats::ave(rows$people, panel, series, FUN = sum)
  # Each bin has a mark at both ends, so that the lines are the outlines of histograms.
  twice <- rep(seq_len(nrow(rows)), each = 2)
  marks <- new_marks(
    panel[twice], series[twice], as.vector(rbind(rows$low, rows$high)), share[twice], 0,
    share[twice], ifelse(is.na(rows$chance_of), rows$treatment, "fitted chance")[twice],
    "% of the group"
  )
  list(rows = rows, marks = marks[!is.na(marks$y), ])
}
