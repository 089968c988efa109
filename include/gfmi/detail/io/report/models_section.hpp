#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/io/print/result_sections.hpp"
#include "gfmi/detail/io/print/text_table.hpp"
#include "gfmi/detail/io/report/html.hpp"
#include "gfmi/detail/io/report/svg_plot.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// An enum's name as words.
inline std::string as_words(std::string name) {
  std::replace(name.begin(), name.end(), '_', ' ');
  return name;
}

/// How each variable was read.
inline Html report_variables(const Result& result) {
  HtmlTable table({"Variable", "Role", "Type", "Levels", "Visits", "Observed", "Missing"}, 4);
  for (const VariableSummary& variable : result.variables) {
    const bool plain = variable.levels == std::vector<std::string>{"0", "1"};
    table.add({variable.name, as_words(to_string(variable.role)), to_string(variable.type),
               plain ? "" : quoted_list(variable.levels),
               result.times.empty() ? "" : std::to_string(variable.visits),
               std::to_string(variable.observed), std::to_string(variable.missing)});
  }
  return table.html();
}

inline Html coefficient_table(const ModelSummary& model) {
  HtmlTable table({"Level", "Term", "Estimate", "SE"}, 2);
  for (const Coefficient& row : model.coefficients) {
    const int decimals =
        std::min(decimals_for(row.std_error, row.estimate), decimals_for(0, row.estimate) + 6);
    table.add({row.level, row.term, fixed_text(row.estimate, decimals),
               std::isnan(row.std_error) ? "" : fixed_text(row.std_error, decimals)});
  }
  return table.html("narrow");
}

/// The terms that the search for an adaptive model has found, and the curves that they make.
inline Html report_search(const ModelSummary& model) {
  constexpr std::size_t most_curves = 6;
  Html all;
  if (!model.likely_terms.empty()) {
    HtmlTable table({"Terms that the data ask for", "Probability"}, 1);
    for (const LikelyTerm& likely : model.likely_terms)
      table.add({likely.term, fixed_text(likely.probability, 2)});
    all += table.html("narrow");
  }
  Html figures;
  for (std::size_t k = 0; k < std::min(model.curves.size(), most_curves); ++k) {
    const ModelCurve& curve = model.curves[k];
    std::vector<PlotLine> lines{{curve.input, 0, {}}};
    for (std::size_t i = 0; i < curve.x.size(); ++i)
      lines[0].points.push_back({curve.x[i], curve.y[i]});
    Chart chart;
    chart.title = "Linear predictor by " + curve.input;
    chart.small = chart.zero_line = chart.traces = true;
    chart.cover(lines);
    figures += figure_of({chart, lines});
  }
  return all + figure_grid(figures, true);
}

/// Each model's formula and coefficients. Many pages of coefficients start folded.
inline Html report_models(const Result& result) {
  constexpr std::size_t most_unfolded = 150;
  std::size_t total = 0;
  for (const ModelSummary& model : result.models) total += model.coefficients.size();
  const bool open = total <= most_unfolded;
  Html all;
  if (total > 0) {
    all = html_note(
        concat({"Coefficients are on the scale of each model's linear predictor.",
                open ? "" : " They are folded away; those that are opened are also printed."}));
  }
  for (const ModelSummary& model : result.models) {
    std::string heading = model.variable;
    if (!std::isnan(model.time))
      heading += concat({" at ", result.time, " = ", number_text(model.time)});
    const std::string facts = concat({model.adaptive ? "adaptive, " : "", as_words(model.family),
                                      ", ", counted(model.rows, "row")});
    Html entry = element("h3", heading + " " + element("small", facts));
    if (!model.purpose.empty()) entry += html_note("This is " + purpose_text(model) + ".");
    entry += element("code", model.formula);
    if (!model.dropped.empty())
      entry += html_note("Dropped as aliased or constant: " + quoted_list(model.dropped, 50));
    entry += report_search(model);
    if (!model.coefficients.empty()) {
      entry += element("details", {{"open", open ? "open" : ""}},
                       element("summary", counted(model.coefficients.size(), "coefficient")) +
                           coefficient_table(model));
    }
    all += element("div", {{"class", "model"}}, entry);
  }
  return all;
}

}  // namespace gfmi::detail
