#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/io/print/text_table.hpp"
#include "gfmi/detail/io/report/html.hpp"
#include "gfmi/detail/io/report/support_section.hpp"
#include "gfmi/detail/io/report/svg_plot.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

// Who is in the study: the flow of exclusions, their characteristics, and how the arms overlap.

inline Html exclusions_table(const Result& result) {
  if (result.exclusions.empty()) return {};
  std::size_t left = result.people;
  for (const Exclusion& exclusion : result.exclusions) left += exclusion.people;
  HtmlTable table({"", "Left out", "People"}, 1);
  table.add({"In the data", "", std::to_string(left)});
  for (const Exclusion& exclusion : result.exclusions) {
    left -= exclusion.people;
    table.add({exclusion.condition.empty() ? exclusion.key
                                           : concat({exclusion.key, ": ", exclusion.condition}),
               std::to_string(exclusion.people), std::to_string(left)});
  }
  return table.html("narrow", element("h3", "Exclusions"));
}

/// "61.2 (9.8)", or for a level "48.1%".
inline std::string characteristic_text(const Characteristic& row, int decimals) {
  if (!row.level.empty() || std::isnan(row.mean)) return percent_text(row.mean);
  return concat({fixed_text(row.mean, decimals), " (", fixed_text(row.sd, decimals), ")"});
}

inline Html characteristics_table(const Result& result) {
  const std::vector<Characteristic>& rows = result.characteristics;
  if (rows.empty()) return {};
  // Each line of the table has a row for everyone, and then one for each group.
  std::size_t width = 1;
  while (width < rows.size() && !rows[width].received.empty()) ++width;
  const auto treatment =
      std::find_if(result.variables.begin(), result.variables.end(),
                   [](const VariableSummary& v) { return v.role == Role::treatment; });
  std::vector<Html> header{"", "Everyone"};
  std::vector<Html> people{element("i", result.starts > 0 ? "Starts" : "People")};
  for (std::size_t g = 0; g < width; ++g)
    people.push_back(element("i", std::to_string(rows[g].people)));
  for (std::size_t g = 1; g < width; ++g)
    header.emplace_back(
        concat({cut_label(treatment->name, 14), " = ", cut_label(rows[g].received, 14)}));
  for (std::size_t g = 2; g < width; ++g)
    header.emplace_back(width == 3 ? "SMD" : "SMD, " + cut_label(rows[g].received, 14));
  header.emplace_back("Missing");
  HtmlTable table(std::move(header), 1);
  table.add(std::move(people));
  for (std::size_t first = 0; first < rows.size(); first += width) {
    const Characteristic& all = rows[first];
    std::vector<Html> cells{all.level.empty() ? all.variable
                                              : concat({all.variable, " = ", all.level})};
    const int decimals = decimals_for(all.sd / 10, all.mean);
    for (std::size_t g = 0; g < width; ++g)
      cells.emplace_back(characteristic_text(rows[first + g], decimals));
    for (std::size_t g = 2; g < width; ++g)
      cells.emplace_back(fixed_text(rows[first + g].standardised_difference, 2));
    const bool is_first_level = first == 0 || rows[first - 1].variable != all.variable;
    cells.emplace_back(is_first_level && all.missing > 0 ? std::to_string(all.missing) : "");
    table.add(std::move(cells));
  }
  return table.html(width > 1 ? "" : "narrow",
                    element("h3", "Characteristics before the first treatment")) +
         html_note(concat(
             {"Means (standard deviations) and shares of the observed values",
              result.design ? ", with any sampling weights." : ".",
              width > 2 ? " SMD is the standardised difference from the first group." : ""}));
}

/// The outlines of histograms, each as a share of its own people.
inline Plot overlap_plot(const std::vector<const OverlapBin*>& bins) {
  const OverlapBin& first = *bins[0];
  Chart chart;
  chart.title = first.chance_of.empty()
                    ? concat({"First values of ", first.treatment, ", % of people"})
                    : concat({"Fitted chance of ", first.treatment, " = ", first.chance_of,
                              ", % of each group"});
  chart.x_label = first.chance_of.empty() ? first.treatment : "Chance";
  chart.unmarked = true;
  chart.y.include(0);
  std::map<std::string, double> totals;
  for (const OverlapBin* bin : bins) totals[bin->received] += static_cast<double>(bin->people);
  std::vector<PlotLine> lines;
  for (const OverlapBin* bin : bins) {
    if (totals[bin->received] == 0) continue;
    const std::string name = bin->received.empty() ? "Everyone" : "Received " + bin->received;
    if (lines.empty() || lines.back().name != name) lines.push_back({name, count_of(lines), {}});
    const double share = 100 * static_cast<double>(bin->people) / totals[bin->received];
    for (const double x : {bin->low, bin->high})
      lines.back().points.push_back({x, share, 0, share});
  }
  return {chart, lines};
}

/// A plot for each treatment, and for each level whose chance was fitted.
inline std::vector<Plot> overlap_plots(const Result& result) {
  std::vector<Plot> plots;
  std::vector<const OverlapBin*> bins;
  for (const OverlapBin& bin : result.overlap) {
    if (!bins.empty() &&
        (bin.treatment != bins[0]->treatment || bin.chance_of != bins[0]->chance_of))
      plots.push_back(overlap_plot(std::exchange(bins, {})));
    bins.push_back(&bin);
  }
  if (!bins.empty()) plots.push_back(overlap_plot(bins));
  return plots;
}

/// The protocol of the trials that are emulated, and who is in each.
inline Html report_trials(const Result& result) {
  constexpr std::size_t most = 60;
  if (result.trials.empty()) return {};
  HtmlTable protocol({"Part", "Specification"}, 2);
  for (const ProtocolPart& part : result.protocol) protocol.add({part.part, part.text});
  const std::vector<std::vector<std::string>> rows = trial_rows(result, most);
  HtmlTable trials({rows[0].begin(), rows[0].end()}, 0);
  for (std::size_t k = 1; k < rows.size(); ++k) trials.add({rows[k].begin(), rows[k].end()});
  return protocol.html("", element("h3", "Protocol")) +
         trials.html("", element("h3", "Starts and followers, by trial")) +
         html_note(
             "A start begins a regime if its first treatment agrees, and follows it if all do "
             "until the trial or its follow-up ends.");
}

inline Html report_people(const Result& result) {
  Html figures;
  for (const Plot& plot : overlap_plots(result)) figures += figure_of(plot);
  Html all = exclusions_table(result) + characteristics_table(result);
  if (figures.empty()) return all;
  return all + element("h3", "Overlap") +
         html_note(
             "Where only one group has people, or few have a dose, the estimates rest on the "
             "models.") +
         figure_grid(figures, false);
}

}  // namespace gfmi::detail
