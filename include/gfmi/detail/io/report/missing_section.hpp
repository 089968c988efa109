#pragma once

#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/io/print/text_table.hpp"
#include "gfmi/detail/io/report/html.hpp"
#include "gfmi/detail/io/report/support_section.hpp"
#include "gfmi/detail/io/report/svg_plot.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/impute/imputed_variable.hpp"
#include "gfmi/study/study_options.hpp"

namespace gfmi::detail {

inline std::string share_missing(const VariableSummary& variable) {
  return percent_text(static_cast<double>(variable.missing) /
                      static_cast<double>(variable.missing + variable.observed));
}

/// A grid with a row for each incomplete variable and a column for each pattern.
inline Html report_missing(const Result& result) {
  const std::vector<MissingPattern>& patterns = result.missing_patterns;
  if (patterns.empty()) return {};
  std::vector<Html> header{"People", ""};
  std::size_t covered = 0;
  for (const MissingPattern& pattern : patterns) {
    header.push_back(element("span", {{"class", patterns[0].people > 999 ? "upright" : ""}},
                             std::to_string(pattern.people)));
    covered += pattern.people;
  }
  HtmlTable table(std::move(header), 1);
  for (const VariableSummary& variable : result.variables) {
    if (variable.missing == 0) continue;
    std::vector<Html> cells{variable.name, share_missing(variable)};
    for (const MissingPattern& pattern : patterns) {
      const bool gap = contains(pattern.variables, variable.name);
      cells.push_back(
          element("i", {{"class", gap ? "gap" : "seen"}, {"title", gap ? "missing" : ""}}, {}));
    }
    table.add(std::move(cells));
  }
  std::string note =
      "Each column is a pattern, under the number of people who have it. A dark cell is a "
      "variable that they lack";
  note += result.times.empty() ? "." : " at one visit or more.";
  note += " Beside each variable is the share of its values that are missing.";
  if (covered < result.people)
    note += concat({" Rarer patterns, of ", counted(result.people - covered, "person", "people"),
                    " in all, are left out."});
  return html_note(note) + table.html("pattern");
}

/// Nothing if the chains have under two sweeps, or no values.
inline Html trace_figure(const std::string& title, const std::vector<std::vector<double>>& chains) {
  Chart chart;
  chart.title = title;
  chart.x_label = "sweep";
  chart.small = chart.traces = true;
  std::vector<PlotLine> lines;
  for (const std::vector<double>& chain : chains) {
    if (chain.size() < 2) continue;
    PlotLine line{"", count_of(lines) % plot_styles, {}};
    for (const double value : chain) line.points.push_back({count_of(line.points) + 1.0, value});
    lines.push_back(std::move(line));
  }
  chart.cover(lines);
  return chart.y.empty() ? Html() : figure_of({chart, lines});
}

/// How each variable was imputed, and the chains' traces.
inline Html report_imputation(const Result& result) {
  HtmlTable table({"Variable", "Family", "Model", "Imputed", "R-hat"}, 3);
  Html figures;
  for (const ImputedVariable& variable : result.imputed) {
    const std::string r_hat = std::isnan(variable.r_hat) ? "" : fixed_text(variable.r_hat, 2);
    Html formulas;
    for (const std::string& formula : variable.formulas) formulas += element("code", formula);
    if (variable.formulas.size() > 2 || formulas.markup().size() > 400) {
      formulas = element(
          "details", element("summary", counted(variable.formulas.size(), "formula")) + formulas);
    }
    table.add({variable.name, variable.family, formulas, std::to_string(variable.imputed), r_hat});
    figures += trace_figure(
        concat({variable.name, ": mean", r_hat.empty() ? "" : " (R-hat " + r_hat + ")"}),
        variable.means);
    figures += trace_figure(variable.name + ": SD", variable.sds);
  }
  if (figures.empty()) return table.html();
  const std::string note =
      result.missing_method == MissingMethod::joint
          ? "Each line is one chain's mean or SD of the imputed values during burn-in. The chains "
            "ran until the estimates had settled, and there is a warning if they had not. A short "
            "run can leave R-hat well above 1 for values that hardly affect the estimates."
          : "Each line is one chain's mean or SD of the imputed values. The lines should mingle, "
            "with no trend, and R-hat, the larger of the mean's and the SD's, should be near 1.";
  return table.html() + element("h3", "Chain traces") + html_note(note) +
         figure_grid(figures, true);
}

}  // namespace gfmi::detail
