#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/io/print/result_sections.hpp"
#include "gfmi/detail/io/print/text_table.hpp"
#include "gfmi/detail/io/report/curves_section.hpp"
#include "gfmi/detail/io/report/html.hpp"
#include "gfmi/detail/io/report/plot_axis.hpp"
#include "gfmi/detail/io/report/svg_plot.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/study/role.hpp"

namespace gfmi::detail {

/// "12.3%". A share that is not quite none or all does not round to that.
inline std::string percent_text(double share) {
  if (std::isnan(share)) return "-";
  if (share > 0 && share < 0.0005) return "<0.1%";
  if (share >= 0.9995 && share < 1 - 1e-9) return ">99.9%";
  return fixed_text(100 * share, 1) + "%";
}

/// Where a count of followers belongs: its time, or for wide data its treatment's place in `names`.
inline double support_position(const Support& row, const std::vector<std::string>& names) {
  if (!std::isnan(row.time)) return row.time;
  return static_cast<double>(std::find(names.begin(), names.end(), row.treatment) - names.begin());
}

/// The weights of `tmle`.
inline Html report_targeting(const Result& result) {
  if (result.targeting.empty()) return {};
  const std::vector<std::vector<std::string>> rows = targeting_rows(result);
  HtmlTable table({rows[0].begin(), rows[0].end()}, 3);
  for (std::size_t k = 1; k < rows.size(); ++k) table.add({rows[k].begin(), rows[k].end()});
  return html_note(
             "A follower's weight is 1 over their fitted chance of having followed the regime and "
             "stayed in the study. It is bounded at 100. The more the weights vary, the smaller is "
             "the followers' effective number.") +
         table.html();
}

/// How many people followed each regime, and how many it would treat otherwise.
inline Html report_support(const Result& result) {
  if (result.support.empty() && result.regime_changes.empty()) return {};
  Chart chart;
  chart.title = "People who have followed the regime so far";
  chart.x_label = clock_of(result);
  chart.counts = true;
  chart.y.include(0);
  for (const VariableSummary& variable : result.variables) {
    if (result.times.empty() && variable.role == Role::treatment)
      chart.x_names.push_back(variable.name);
  }
  std::map<double, const Support*> visits;
  std::map<std::string, std::map<double, double>> following;  // after a visit's last treatment
  for (const Support& row : result.support) {
    const double x = support_position(row, chart.x_names);
    visits[x] = &row;
    following[row.regime][x] = row.following;
  }
  const std::vector<std::pair<double, const Support*>> ordered(visits.begin(), visits.end());
  const std::vector<std::size_t> shown = spread(ordered.size(), 6);
  std::vector<Html> header{"Regime", "Changed"};
  std::vector<Html> in_study{element("i", "In the study"), {}};
  for (const std::size_t k : shown) {
    const Support& at = *ordered[k].second;
    header.emplace_back(std::isnan(at.time) ? cut_label(at.treatment, 11) : number_text(at.time));
    in_study.push_back(element("i", std::to_string(at.followed_up)));
  }
  HtmlTable table(std::move(header), 1);
  if (!shown.empty()) table.add(std::move(in_study));
  const NameList regimes = regimes_in(result);
  std::map<std::string, std::string> changed;  // by regime
  for (const RegimeChange& change : result.regime_changes)
    changed[change.regime] = percent_text(change.share);
  std::vector<PlotLine> lines;
  for (const std::string& regime : regimes.names()) {
    std::vector<Html> cells{regime, changed[regime]};
    const std::map<double, double>& counts = following[regime];
    if (counts.empty() && cells[1].empty()) continue;
    for (const std::size_t k : shown) {
      const auto count = counts.find(ordered[k].first);
      cells.emplace_back(count == counts.end() ? "" : fixed_text(count->second, 0));
    }
    table.add(std::move(cells));
    PlotLine line{regime, 0, {}};
    for (const auto& [x, count] : counts) {
      if (!std::isnan(count)) line.points.push_back({x, count});
    }
    if (!line.points.empty()) lines.push_back(std::move(line));
  }
  std::string note =
      "The counts are of people whose observed treatments agree with the regime up to that point. "
      "Where they are few, the estimates rest on the models.";
  if (!result.regime_changes.empty())
    note += " Changed is the simulated share whose treatment the regime alters at least once.";
  const bool charted = ordered.size() > 1 && !lines.empty();
  const Html title =
      shown.empty() ? Html()
                    : element("h3", "People following, by " +
                                        (result.time.empty() ? "treatment" : clock_of(result)));
  return html_note(note) + table.html("", title) +
         (charted ? figure_grid(regime_figures({chart, std::move(lines)}, regimes), false)
                  : Html());
}

}  // namespace gfmi::detail
