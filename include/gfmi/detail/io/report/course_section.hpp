#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/io/print/result_sections.hpp"
#include "gfmi/detail/io/print/text_table.hpp"
#include "gfmi/detail/io/report/column_runs.hpp"
#include "gfmi/detail/io/report/html.hpp"
#include "gfmi/detail/io/report/svg_plot.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

inline std::string course_heading(const NaturalCourse& row, const std::string& variable) {
  if (row.quantity == Quantity::lost) return "Share lost to follow-up";
  Estimate like;
  like.quantity = row.quantity;
  like.outcome = variable;
  like.level = row.level;
  return heading_of(like, {});
}

/// One quantity of the natural course, over the visits that have it.
struct CourseSeries {
  Chart chart;
  std::vector<PlotLine> lines{{"observed", 0, {}}, {"simulated", 2, {}}};
  const NaturalCourse* last = nullptr;
  std::string group;
};

/// Whom a row describes, to follow its heading.
inline std::string group_text(const NaturalCourse& /*row*/) { return {}; }
inline std::string group_text(const TreatmentCourse& row) {
  return concat({", after treatment ", row.received});
}

template <class Row>
std::vector<CourseSeries> course_series(const Result& result, const std::vector<Row>& rows) {
  std::vector<std::string> variables;
  for (const Row& row : rows) {
    if (row.quantity != Quantity::lost) add_once(variables, row.variable);
  }
  const ColumnRuns runs(result, variables);
  std::vector<CourseSeries> all;
  std::map<std::string, std::size_t> known;
  for (const Row& row : rows) {
    const bool lost = row.quantity == Quantity::lost;
    const ColumnRuns::Place* place =
        lost || row.quantity == Quantity::log_rate ? nullptr : runs.find(row.variable);
    const std::string title =
        course_heading(row, place != nullptr ? place->run : row.variable) + group_text(row);
    const auto [found, added] = known.emplace(title, all.size());
    CourseSeries& series = added ? all.emplace_back() : all[found->second];
    Chart& chart = series.chart;
    if (added) {
      chart.title = title;
      chart.x_label = result.time;
      chart.small = true;
      if (place != nullptr) chart.x_names = runs.columns(place->run);
    }
    double x = place != nullptr ? place->visit : row.time;
    if (lost && std::isnan(x)) {
      x = count_of(chart.x_names);
      chart.x_names.push_back(row.variable);
    }
    series.last = &row;
    series.group = group_text(row);
    if (std::isnan(x)) continue;
    series.lines[0].points.push_back(
        {x, row.observed, row.observed - 2 * row.std_error, row.observed + 2 * row.std_error});
    series.lines[1].points.push_back({x, row.simulated});
  }
  return all;
}

/// A chart of each quantity that has several visits, and a table of the last values.
inline Html course_figures(const Result& result, std::vector<CourseSeries> all) {
  Html figures;
  HtmlTable table({"", "Observed", "Std. error", "Simulated", "Difference"}, 1);
  for (CourseSeries& series : all) {
    const NaturalCourse& row = *series.last;
    if (row.quantity == Quantity::lost && !(row.observed > 0)) continue;
    series.chart.cover(series.lines);
    if (series.chart.y.low >= 0 && series.chart.y.high <= 1) series.chart.y.include(0);
    if (series.lines[0].points.size() > 1) figures += figure_of({series.chart, series.lines});
    std::string name = course_heading(row, row.variable) + series.group;
    if (!std::isnan(row.time)) name += concat({", ", result.time, " = ", number_text(row.time)});
    const double size = std::fmax(0.1, std::fmax(std::abs(row.observed), std::abs(row.simulated)));
    const int decimals = std::max(decimals_for(0, size) - (size < 1 ? 1 : 0),
                                  std::min(8, decimals_for(std::abs(row.observed), 0)));
    table.add({name, fixed_text(row.observed, decimals), fixed_text(row.std_error, decimals),
               fixed_text(row.simulated, decimals),
               fixed_text(row.simulated - row.observed, decimals)});
  }
  if (figures.empty()) return table.html("narrow");
  return legend_of(CourseSeries().lines) + figure_grid(figures, true) +
         element("h3", "Last values") + table.html("narrow");
}

/// The simulated natural course against the data, for everyone and by treatment.
inline Html report_natural_course(const Result& result) {
  const Html of_everyone = course_figures(result, course_series(result, result.natural_course));
  if (of_everyone.empty()) return {};
  Html all = html_note(
      "The models simulate what would happen with no intervention. A large gap from the data "
      "points to a wrong model; agreement does not show that the models are right. Bands reach two "
      "standard errors from the observed values.");
  const std::string largest_gap = largest_gap_line(result);
  if (!largest_gap.empty()) all += element("p", largest_gap + ".");
  all += of_everyone;
  if (result.course_by_treatment.empty()) return all;
  return all + element("h3", "By treatment") +
         html_note(
             "People are grouped by the last treatment before each value. The groups differ "
             "in other ways too, so these compare the models with the data, and are not effects.") +
         course_figures(result, course_series(result, result.course_by_treatment));
}

}  // namespace gfmi::detail
