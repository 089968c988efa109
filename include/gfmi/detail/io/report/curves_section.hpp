#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/name_list.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/io/print/result_sections.hpp"
#include "gfmi/detail/io/print/text_table.hpp"
#include "gfmi/detail/io/report/column_runs.hpp"
#include "gfmi/detail/io/report/html.hpp"
#include "gfmi/detail/io/report/svg_plot.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// The regimes, the reference first.
inline NameList regimes_in(const Result& result) {
  NameList regimes;
  for (const Estimate& row : result.estimates) {
    if (!row.regime.empty() && !is_effect(row.quantity)) regimes.add(row.regime);
  }
  for (const Support& row : result.support) regimes.add(row.regime);
  for (const RegimeChange& row : result.regime_changes) regimes.add(row.regime);
  return regimes;
}

/// The empty name stands for everyone.
inline std::vector<std::string> subgroups_in(const Result& result) {
  std::vector<std::string> subgroups;
  for (const Estimate& row : result.estimates) {
    if (row.contrast == Contrast::none) add_once(subgroups, row.subgroup);
  }
  return subgroups;
}

inline ColumnRuns outcome_runs(const Result& result) {
  std::vector<std::string> outcomes;
  for (const Estimate& row : result.estimates) add_once(outcomes, row.outcome);
  return {result, outcomes};
}

/// Draws lines that are named after regimes, each in the style that it has throughout the report.
/// Where there are more than styles, they are dealt into panels on one scale, each with the
/// reference.
inline Html regime_figures(Plot plot, const NameList& regimes) {
  constexpr int others = plot_styles - 1;
  Chart& chart = plot.chart;
  chart.cover(plot.lines);
  std::vector<PlotLine> reference;
  std::map<int, std::vector<PlotLine>> panels;
  for (PlotLine& line : plot.lines) {
    const int index = regimes.position(line.name);
    line.style = index == 0 ? 0 : 1 + (index - 1) % others;
    (index == 0 ? reference : panels[(index - 1) / others]).push_back(std::move(line));
  }
  if (panels.empty()) return figure_of({chart, reference});
  const std::string title = chart.title;
  Html figures;
  int number = 0;
  for (auto& [key, panel] : panels) {
    panel.insert(panel.begin(), reference.begin(), reference.end());
    if (panels.size() > 1)
      chart.title = concat(
          {title, " (", std::to_string(++number), " of ", std::to_string(panels.size()), ")"});
    figures += figure_of({chart, panel});
  }
  return figures;
}

/// The rows of one subgroup and contrast in the form that `curves_of` reads: as each regime's own
/// values, and with a run of wide columns as the visits of one outcome.
inline Result rows_by_visit(const Result& result, const ColumnRuns& runs,
                            const std::string& subgroup, Contrast contrast) {
  Result view;
  view.reference_variance = result.reference_variance;
  for (const Estimate& row : result.estimates) {
    if (row.subgroup != subgroup || row.contrast != contrast) continue;
    if (row.quantity != Quantity::mean && row.quantity != Quantity::risk) continue;
    if (contrast != Contrast::none && row.reference.empty()) continue;
    Estimate& copy = view.estimates.emplace_back(row);
    copy.subgroup.clear();
    copy.contrast = Contrast::none;
    if (const ColumnRuns::Place* place = runs.find(row.outcome)) {
      copy.outcome = place->run;
      copy.time = place->visit;
    }
  }
  std::stable_sort(view.estimates.begin(), view.estimates.end(), [](const auto& a, const auto& b) {
    return !std::isnan(a.time) && (std::isnan(b.time) || a.time < b.time);
  });
  return view;
}

/// A line for each regime. `contrast` is that of the rows which `rows_by_visit` has chosen.
inline Plot curves_plot(const Curves& curves, Contrast contrast, const Result& result,
                        const ColumnRuns& runs) {
  const Estimate& first = *curves.visits[0][0];
  Plot plot;
  auto& [chart, lines] = plot;
  chart.zero_line = contrast == Contrast::difference;
  chart.title = chart.zero_line ? "Difference from " + quote(first.reference) : "Under each regime";
  chart.x_label = clock_of(result);
  chart.x_names = runs.columns(first.outcome);
  const bool starts_at_zero =
      first.quantity == Quantity::risk && (contrast == Contrast::none || chart.zero_line);
  if (chart.zero_line || starts_at_zero) chart.y.include(0);
  for (const std::string& regime : curves.regimes.names()) lines.push_back({regime, 0, {}});
  const double origin = result.times.empty() || result.starts > 0 ? 0 : result.times[0];
  if (starts_at_zero && first.time > origin) {
    for (PlotLine& line : lines) line.points.push_back({origin, 0, 0, 0});
  }
  for (const std::vector<const Estimate*>& visit : curves.visits) {
    for (const Estimate* row : visit) {
      PlotLine& line = lines[curves.regimes.position(row->regime)];
      line.points.push_back(
          {row->time, row->estimate, row->conf_low, row->conf_high, row->band_low, row->band_high});
    }
  }
  return plot;
}

inline Html band_note(const Result& result) {
  const std::string level = level_text(result);
  const auto has_band = [](const Estimate& row) { return !std::isnan(row.band_low); };
  const bool has_bands = std::any_of(result.estimates.begin(), result.estimates.end(), has_band);
  return html_note(concat(
      {"Shaded bands are pointwise ", level, " intervals.",
       has_bands ? " Thin lines bound the " + level + " band for a whole curve at once." : ""}));
}

/// The numbers at risk at some visits, in all and among each regime's followers.
inline Html at_risk_table(const Result& result) {
  constexpr std::size_t most_visits = 10;
  const std::vector<AtRisk>& rows = result.at_risk;
  const std::size_t visits =
      position_where(rows, [](const AtRisk& row) { return !row.regime.empty(); });
  const std::vector<std::size_t> shown = spread(visits, most_visits);
  std::vector<Html> header{result.time.empty() ? "At risk of" : "At risk at " + clock_of(result)};
  for (const std::size_t k : shown)
    header.emplace_back(std::isnan(rows[k].time) ? cut_label(rows[k].variable, 9)
                                                 : number_text(rows[k].time));
  header.emplace_back("Events");
  HtmlTable table(std::move(header), 1);
  for (std::size_t first = 0; first < rows.size(); first += visits) {
    std::vector<Html> cells{first == 0 ? "Everyone" : "Following " + quote(rows[first].regime)};
    for (const std::size_t k : shown) cells.emplace_back(std::to_string(rows[first + k].people));
    std::size_t events = 0;
    for (std::size_t k = 0; k < visits; ++k) events += rows[first + k].events;
    cells.emplace_back(std::to_string(events));
    table.add(std::move(cells));
  }
  return table.html();
}

/// Risk curves and mean trajectories, and beside them their differences from the reference.
inline Html report_curves(const Result& result) {
  const ColumnRuns runs = outcome_runs(result);
  const NameList regimes = regimes_in(result);
  Html all;
  bool has_counts = false;
  for (const std::string& subgroup : subgroups_in(result)) {
    const Result values = rows_by_visit(result, runs, subgroup, Contrast::none);
    const Result contrasts = rows_by_visit(result, runs, subgroup, Contrast::difference);
    const std::vector<Curves> differences = curves_of(contrasts);
    for (const Curves& curves : curves_of(values)) {
      Html figures = regime_figures(curves_plot(curves, Contrast::none, result, runs), regimes);
      for (const Curves& difference : differences) {
        if (difference.heading == curves.heading)
          figures +=
              regime_figures(curves_plot(difference, Contrast::difference, result, runs), regimes);
      }
      all += element("h3", curves.heading + subgroup_suffix(result, subgroup));
      all += figure_grid(figures, false);
      const bool is_event =
          !result.at_risk.empty() && curves.visits[0][0]->quantity == Quantity::risk && !has_counts;
      if (is_event && subgroup.empty()) all += at_risk_table(result);
      has_counts = has_counts || is_event;
    }
  }
  if (all.empty()) return all;
  return band_note(result) + all;
}

}  // namespace gfmi::detail
