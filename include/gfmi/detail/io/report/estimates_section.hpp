#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/io/print/result_sections.hpp"
#include "gfmi/detail/io/print/text_table.hpp"
#include "gfmi/detail/io/report/column_runs.hpp"
#include "gfmi/detail/io/report/curves_section.hpp"
#include "gfmi/detail/io/report/html.hpp"
#include "gfmi/detail/io/report/plot_axis.hpp"
#include "gfmi/detail/io/report/svg_plot.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// The value that a row has if the regimes do not differ; missing for a regime's own value.
inline double no_effect_of(const Estimate& row) {
  if (on_log_scale(row)) return 1;
  return row.contrast == Contrast::difference || is_effect(row.quantity) ? 0 : missing;
}

/// A forest plot of rows that share a scale. It is drawn as one strip for each row of their table,
/// so that it stays beside its numbers however names wrap and pages break.
class ForestPlot {
 public:
  explicit ForestPlot(const std::vector<const Estimate*>& rows)
      : logarithmic_(on_log_scale(*rows[0])),
        null_(no_effect_of(*rows[0])),
        axis_(axis_for(rows)) {}

  /// An arrow stands for an end that has no place on the axis.
  [[nodiscard]] Html strip(const Estimate& row) const {
    Html marks = null_line();
    if (!std::isnan(row.conf_low) && !std::isnan(row.conf_high)) {
      marks += line("interval", across(row.conf_low), "50%", across(row.conf_high), "50%");
      if (!axis_.covers(row.conf_low)) marks += symbol(row.conf_low, "M-2,0l7,-4v8z");
      if (!axis_.covers(row.conf_high)) marks += symbol(row.conf_high, "M2,0l-7,-4v8z");
    }
    if (axis_.covers(row.estimate)) marks += symbol(row.estimate, "M-3,-3h6v6h-6z");
    return element("svg", {{"class", "strip"}, {"aria-hidden", "true"}}, marks);
  }

  [[nodiscard]] Html scale() const {
    Html marks = line("frame", "6%", "1", "94%", "1");
    for (const auto& [value, label] : axis_.ticks()) {
      marks += line("frame", across(value), "1", across(value), "5");
      marks += element("text", {{"x", across(value)}, {"y", "17"}}, label);
    }
    return element("svg", {{"class", "scale"}, {"aria-hidden", "true"}}, marks);
  }

 private:
  [[nodiscard]] PlotAxis axis_for(const std::vector<const Estimate*>& rows) const {
    PlotRange range;
    range.include(null_);
    for (const Estimate* row : rows) {
      for (const double value : {row->estimate, row->conf_low, row->conf_high}) {
        if (!logarithmic_ || value > 1e-100) range.include(value);
      }
    }
    if (!range.empty()) {
      const double margin =
          logarithmic_ ? std::pow(range.high / range.low, 0.04) : 0.04 * (range.high - range.low);
      range = logarithmic_ ? PlotRange{range.low / margin, range.high * margin}
                           : PlotRange{range.low - margin, range.high + margin};
    }
    for (int most = 6;; --most) {
      PlotAxis axis =
          logarithmic_ ? PlotAxis::logarithmic(range, most) : PlotAxis::linear(range, most);
      if (most == 2 || axis.ticks().size() * (axis.longest_label() + 1) <= 28) return axis;
    }
  }

  [[nodiscard]] std::string across(double value) const {
    return fixed_text(6 + 88 * axis_.position(value), 1) + "%";
  }

  static Html line(const char* css_class, const Html& x1, const Html& y1, const Html& x2,
                   const Html& y2) {
    return element("line", {{"class", css_class}, {"x1", x1}, {"y1", y1}, {"x2", x2}, {"y2", y2}},
                   {});
  }

  [[nodiscard]] Html null_line() const {
    return std::isnan(null_) ? Html() : line("null", across(null_), "0", across(null_), "100%");
  }

  [[nodiscard]] Html symbol(double value, const char* steps) const {
    return element("svg", {{"x", across(value)}, {"y", "50%"}}, svg_path("point", steps));
  }

  bool logarithmic_;
  double null_;  ///< the value of no effect; missing for a regime's own value
  PlotAxis axis_;
};

/// What a row is a kind of. Rows of one kind in a section share a scale.
inline std::string kind_of(const Estimate& row) {
  if (row.quantity == Quantity::proportion_mediated) return "Proportion";
  if (row.quantity == Quantity::msm) return "Coefficient";
  constexpr std::array kinds{"Under each regime", "Difference", "Ratio (log scale)",
                             "Odds ratio (log scale)", "Named contrast"};
  return kinds[static_cast<std::size_t>(row.contrast)];
}

/// A section's rows, under the heading of each kind that it has.
inline std::vector<Section> kinds_in(const Section& section) {
  std::vector<Section> kinds;
  for (const Estimate* row : section.rows) {
    const std::string kind = kind_of(*row);
    const int k = position_where(kinds, [&](const Section& part) { return part.heading == kind; });
    if (k == count_of(kinds)) kinds.push_back({kind, {}});
    kinds[k].rows.push_back(row);
  }
  return kinds;
}

inline std::vector<Html> estimate_cells(const Estimate& row, int decimals, const Result& result) {
  const int places = on_log_scale(row) ? 3 : decimals;
  const bool has_mcse = is_random(result) && !std::isnan(row.mcse);
  return {names_of(row)[0],
          element("b", fixed_text(row.estimate, decimals)),
          interval_text(row, decimals),
          std::isnan(row.std_error) ? "" : fixed_text(row.std_error, places),
          has_mcse ? fixed_text(row.mcse, places + 1) : "",
          std::isnan(row.p_value) ? "" : p_text(row.p_value),
          e_value_text(row)};
}

inline Html estimate_table(const Section& section, const Result& result) {
  constexpr std::size_t most_rows = 15;  // so that a block and its scale fit on a page
  HtmlTable table(
      {"", "Estimate", level_text(result) + " interval", "SE", "MC error", "p", "E-value", ""}, 1);
  const auto is_plotted = [](const Estimate* row) {
    return is_plottable(row->estimate) && row->term.empty();  // terms differ in units
  };
  const bool has_plots = std::any_of(section.rows.begin(), section.rows.end(), is_plotted);
  for (const Section& part : kinds_in(section)) {
    const bool plotted = std::any_of(part.rows.begin(), part.rows.end(), is_plotted);
    const ForestPlot forest(part.rows);
    const Decimals decimals(part.rows);
    const std::size_t blocks = (part.rows.size() + most_rows - 1) / most_rows;
    const std::size_t block = (part.rows.size() + blocks - 1) / blocks;
    for (std::size_t k = 0; k < part.rows.size(); ++k) {
      const Estimate& row = *part.rows[k];
      if (k % block == 0) table.group(k == 0 ? part.heading : part.heading + ", continued");
      std::vector<Html> cells = estimate_cells(row, decimals.of(row), result);
      if (plotted) cells.push_back(forest.strip(row));
      table.add(std::move(cells));
      if (plotted && ((k + 1) % block == 0 || k + 1 == part.rows.size()))
        table.add({{}, {}, {}, {}, {}, {}, {}, forest.scale()});
    }
  }
  return table.html(has_plots ? "forest" : "", element("h3", section.heading));
}

/// Whether a row is a risk by a wide event's column that is not its last.
inline bool is_earlier_risk(const Estimate& row, const ColumnRuns& runs) {
  const ColumnRuns::Place* place = runs.find(row.outcome);
  return row.quantity == Quantity::risk && place != nullptr && !place->last;
}

/// The sections that are shown: of a wide event's risks, only the last.
inline std::vector<Section> final_sections_of(const Result& result) {
  const ColumnRuns runs = outcome_runs(result);
  std::vector<Section> sections = sections_of(result);
  remove_where(sections, [&](const Section& one) { return is_earlier_risk(*one.rows[0], runs); });
  return sections;
}

/// The tables of estimates, each with its forest plot.
inline Html report_estimates(const Result& result) {
  Html tables;
  bool ratios = false;
  for (const Section& section : final_sections_of(result)) {
    tables += estimate_table(section, result);
    for (const Estimate* row : section.rows) ratios = ratios || on_log_scale(*row);
  }
  if (tables.empty()) return tables;
  std::string note = "SE is the standard error.";
  if (is_random(result))
    note += " MC error is the Monte Carlo error: how much another seed would move the estimate.";
  if (ratios) note += " The errors of a ratio are those of its logarithm.";
  const std::string e_values = e_value_note(result);
  return html_note(note) + (e_values.empty() ? Html() : html_note(e_values)) + tables;
}

}  // namespace gfmi::detail
