#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "gfmi/detail/io/print/result_sections.hpp"
#include "gfmi/detail/io/report/curves_section.hpp"
#include "gfmi/detail/io/report/estimates_section.hpp"
#include "gfmi/detail/io/report/html.hpp"
#include "gfmi/detail/io/report/svg_plot.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// The doses that people had, from one bar below those of the curve to one above.
inline std::vector<PlotBar> dose_bars(const Result& result, const std::string& treatment,
                                      const PlotLine& curve) {
  std::vector<PlotBar> bars;
  for (const OverlapBin& bin : result.overlap) {
    const bool is_near = bin.high >= curve.points.front().x && bin.low <= curve.points.back().x;
    if (bin.treatment == treatment && bin.chance_of.empty() && is_near)
      bars.push_back({bin.low, bin.high, static_cast<double>(bin.people)});
  }
  return bars;
}

/// One family's own values, or their differences, among the rows of a section.
inline Html dose_figure(const Result& result, const Section& section, const std::string& family,
                        Contrast contrast) {
  std::map<std::string, const FamilyMember*> members;  // by regime
  for (const FamilyMember& member : result.families) {
    if (member.family == family) members[member.regime] = &member;
  }
  const std::string& treatment = members.begin()->second->dose_of;
  Chart chart;
  chart.title = quote(family);
  chart.x_label = treatment.empty() ? "{}" : treatment;
  std::vector<PlotLine> lines{{family, 1, {}}};
  std::vector<PlotPoint>& points = lines[0].points;
  std::string reference;
  for (const Estimate* row : section.rows) {
    const auto member = members.find(row->regime);
    if (row->contrast != contrast || member == members.end()) continue;
    points.push_back({member->second->value, row->estimate, row->conf_low, row->conf_high,
                      row->band_low, row->band_high});
    reference = row->reference;
  }
  if (points.size() < 2) return {};
  if (const auto member = members.find(reference); member != members.end())
    points.push_back({member->second->value, 0, 0, 0, 0, 0});
  std::sort(points.begin(), points.end(),
            [](const PlotPoint& a, const PlotPoint& b) { return a.x < b.x; });
  if (!reference.empty()) {
    chart.title += ", less " + quote(reference);
    chart.zero_line = true;
    chart.y.include(0);
  }
  chart.bars = dose_bars(result, treatment, lines[0]);
  return element("figure", element("figcaption", chart.title) + SvgPlot(chart, lines).html());
}

/// Each family of regimes as a curve over its values, at the last visit.
inline Html report_doses(const Result& result) {
  std::vector<std::string> families;
  for (const FamilyMember& member : result.families) add_once(families, member.family);
  const ColumnRuns runs = outcome_runs(result);
  Html all;
  for (const Section& section : sections_of(result)) {
    const Estimate& first = *section.rows[0];
    if ((first.quantity != Quantity::mean && first.quantity != Quantity::risk) ||
        is_earlier_risk(first, runs))
      continue;
    Html figures;
    for (const std::string& family : families)
      figures += dose_figure(result, section, family, Contrast::none) +
                 dose_figure(result, section, family, Contrast::difference);
    if (!figures.empty()) all += element("h3", section.heading) + figure_grid(figures, false);
  }
  if (all.empty()) return all;
  return band_note(result) + html_note("Any grey bars show the first doses that people had.") + all;
}

}  // namespace gfmi::detail
