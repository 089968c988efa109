#pragma once

#include <array>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/engine/estimands/shifted_rows.hpp"
#include "gfmi/detail/io/print/result_sections.hpp"
#include "gfmi/detail/io/print/shift_sections.hpp"
#include "gfmi/detail/io/report/column_runs.hpp"
#include "gfmi/detail/io/report/curves_section.hpp"
#include "gfmi/detail/io/report/estimates_section.hpp"
#include "gfmi/detail/io/report/html.hpp"
#include "gfmi/detail/io/report/svg_plot.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// The estimate and its interval against the shift, with a line at no effect.
inline Plot shift_plot(const ShiftCurve& curve) {
  Chart chart;
  chart.title = name_of(curve);
  chart.x_label = "Shift";
  std::vector<PlotLine> lines{{"Estimate", 0, {}}};
  for (const Estimate* row : curve.rows)
    lines[0].points.push_back({shift_of(*row), row->estimate, row->conf_low, row->conf_high});
  if (is_tested(curve)) {
    const double null = on_log_scale(*curve.usual) ? 1 : 0;
    chart.no_effect = null;
    chart.y.include(null);
    for (const TippingPoint& point : tipping_points_of(curve)) chart.x_marks.push_back(point.shift);
  }
  return {chart, lines};
}

inline Html shift_figure(const ShiftCurve& curve) {
  const std::string tipping = tipping_line(curve);
  return element("figure", captioned(shift_plot(curve)) +
                               (tipping.empty() ? Html() : html_note(tipping + ".")));
}

inline Html shift_table(const ShiftSection& section, const Result& result) {
  HtmlTable table(
      {"Shift", "Estimate", level_text(result) + " interval", "SE", "MC error", "p", "E-value"}, 1);
  for (const ShiftCurve& curve : section.curves) {
    table.group(name_of(curve));
    const int decimals = Decimals(curve.rows).of(*curve.usual);
    for (const Estimate* row : curve.rows) {
      std::vector<Html> cells = estimate_cells(*row, decimals, result);
      cells[0] = number_text(shift_of(*row));
      table.add(std::move(cells));
    }
  }
  return table.html();
}

/// The estimates over both shifts, coloured by the side of no effect that their intervals are on.
inline Html shift_map(const std::vector<const ShiftCurve*>& grid, const Result& result) {
  constexpr std::array<const char*, 3> sides{"below", "", "above"};
  Html header = element("th", {{"class", "text"}}, "Shift where " + result.shifted_arm);
  for (const Estimate* row : grid[0]->rows) header += element("th", number_text(row->shift));
  const Html across =
      element("th", {}) +
      element("th", {{"colspan", std::to_string(grid[0]->rows.size())}}, "Shift for everyone else");
  const int decimals = Decimals(grid[0]->rows).of(*grid[0]->usual);
  Html body;
  for (auto curve = grid.rbegin(); curve != grid.rend(); ++curve) {
    Html cells = element("th", number_text((*curve)->arm_shift));
    for (const Estimate* row : (*curve)->rows) {
      cells += element(
          "td", {{"class", sides[side_of(*row) + 1]}, {"title", interval_text(*row, decimals)}},
          fixed_text(row->estimate, decimals) + (side_of(*row) != 0 ? "*" : ""));
    }
    body += element("tr", cells);
  }
  const Html table =
      element("thead", element("tr", across) + element("tr", header)) + element("tbody", body);
  return element("figure", element("figcaption", name_of(*grid[0])) +
                               element("div", {{"class", "table"}},
                                       element("table", {{"class", "map"}}, table)));
}

/// The estimates under each shift of the missing values.
inline Html report_shifts(const Result& result) {
  const ColumnRuns runs = outcome_runs(result);
  Html all;
  for (const ShiftSection& section : shift_sections_of(result)) {
    if (is_earlier_risk(*section.curves[0].usual, runs)) continue;
    if (!result.shifted_arm.empty()) {
      all += element("h3", section.heading);
      for (const std::vector<const ShiftCurve*>& grid : grids_of(section))
        all += shift_map(grid, result);
      continue;
    }
    Html figures;
    for (const ShiftCurve& curve : section.curves) figures += shift_figure(curve);
    all +=
        element("h3", section.heading) + figure_grid(figures, false) + shift_table(section, result);
  }
  if (all.empty()) return all;
  if (!result.shifted_arm.empty()) {
    return html_note(
               "Each shift is added to imputed values, or to their log odds. A coloured cell, with "
               "a *, has an interval that "
               "excludes no effect: blue is below it, and orange above.") +
           all;
  }
  return html_note(
             "Each shift is added to imputed values, or to their log odds; 0 is an unshifted "
             "analysis. Bands are pointwise " +
             level_text(result) +
             " intervals. Dashed lines mark no effect, and any shift at which a limit crosses "
             "it.") +
         all;
}

}  // namespace gfmi::detail
