#pragma once

#include <algorithm>
#include <map>
#include <optional>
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

/// One family's own values, or their differences, among the rows of a section. Nothing if they
/// make no curve.
inline std::optional<Plot> dose_plot(const Result& result, const Section& section,
                                     const std::string& family, Contrast contrast) {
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
  return Plot{chart, lines};
}

inline std::vector<std::string> families_in(const Result& result) {
  std::vector<std::string> families;
  for (const FamilyMember& member : result.families) add_once(families, member.family);
  return families;
}

/// The means and risks at the last visit.
inline std::vector<Section> dose_sections_of(const Result& result) {
  std::vector<Section> sections = final_sections_of(result);
  remove_where(sections, [](const Section& section) {
    const Quantity quantity = section.rows[0]->quantity;
    return quantity != Quantity::mean && quantity != Quantity::risk;
  });
  return sections;
}

/// Each family of regimes as a curve over its values, at the last visit.
inline Html report_doses(const Result& result) {
  Html all;
  for (const Section& section : dose_sections_of(result)) {
    Html figures;
    for (const std::string& family : families_in(result)) {
      for (const Contrast contrast : {Contrast::none, Contrast::difference}) {
        if (const std::optional<Plot> plot = dose_plot(result, section, family, contrast))
          figures += element("figure", captioned(*plot));
      }
    }
    if (!figures.empty()) all += element("h3", section.heading) + figure_grid(figures, false);
  }
  if (all.empty()) return all;
  return band_note(result) + html_note("Any grey bars show the first doses that people had.") + all;
}

}  // namespace gfmi::detail
