#pragma once

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/engine/estimands/shifted_rows.hpp"
#include "gfmi/detail/io/report/estimates_section.hpp"
#include "gfmi/detail/io/report/html.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::python {

/// The report's tables of estimates, and the warnings. They bring no style sheet, so that they take
/// the notebook's own, light or dark.
inline std::string notebook_display(const Result& result) {
  using detail::element;
  using detail::Html;
  Html all = element("p", element("b", detail::method_line(result)) + Html::trusted("<br>") +
                              detail::data_line(result));
  for (const detail::Section& section : detail::final_sections_of(result)) {
    detail::HtmlTable table({"", "", "Estimate", detail::level_text(result) + " interval", "SE",
                             "MC error", "p", "E-value"},
                            2);
    const detail::Decimals decimals(section.rows);
    for (const Estimate* row : section.rows) {
      std::vector<Html> cells = detail::estimate_cells(*row, decimals.of(*row), result);
      cells.insert(cells.begin() + 1, detail::names_of(*row)[1]);
      table.add(std::move(cells));
    }
    all += element("p", element("b", section.heading)) + table.html();
  }
  const auto is_ratio = [](const Estimate& row) { return detail::on_log_scale(row); };
  if (std::any_of(result.estimates.begin(), result.estimates.end(), is_ratio))
    all += element("p", element("small", "The errors of a ratio are those of its logarithm."));
  if (!detail::shift_curves(result).empty())
    all += element("p", "summary() and plot(\"shift\") show the estimates under each shift.");
  for (const std::string& warning : result.warnings)
    all += element("p", element("b", "Warning: ") + warning);
  return element("div", all).markup();
}

}  // namespace gfmi::python
