#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/engine/estimands/shifted_rows.hpp"
#include "gfmi/detail/io/print/result_sections.hpp"
#include "gfmi/estimate/result.hpp"

// What the text and the report show of a result's shifted rows.

namespace gfmi::detail {

/// The curves that share a heading.
struct ShiftSection {
  std::string heading;
  std::vector<ShiftCurve> curves;
};

/// For each section of the usual rows, the curves of its effects other than odds ratios. A section
/// without effects has those of its regimes' own values.
inline std::vector<ShiftSection> shift_sections_of(const Result& result) {
  std::map<const Estimate*, std::vector<ShiftCurve>> by_row;
  for (const ShiftCurve& curve : shift_curves(result)) by_row[curve.usual].push_back(curve);
  std::vector<ShiftSection> sections;
  for (const Section& section : sections_of(result)) {
    std::vector<ShiftCurve> curves;
    for (const Estimate* row : section.rows) {
      const auto found = by_row.find(row);
      if (found != by_row.end() && row->contrast != Contrast::odds_ratio)
        curves.insert(curves.end(), found->second.begin(), found->second.end());
    }
    if (std::any_of(curves.begin(), curves.end(), is_tested))
      remove_where(curves, [](const ShiftCurve& curve) { return !is_tested(curve); });
    if (!curves.empty()) sections.push_back({section.heading, std::move(curves)});
  }
  return sections;
}

/// "drug vs placebo, difference".
inline std::string name_of(const ShiftCurve& curve) {
  const auto [name, contrast] = names_of(*curve.usual);
  return contrast.empty() ? name : concat({name, ", ", contrast});
}

/// A section's curves by what they estimate. Each set has one for each shift of the arm.
inline std::vector<std::vector<const ShiftCurve*>> grids_of(const ShiftSection& section) {
  std::vector<std::vector<const ShiftCurve*>> grids;
  for (const ShiftCurve& curve : section.curves) {
    if (grids.empty() || grids.back()[0]->usual != curve.usual) grids.emplace_back();
    grids.back().push_back(&curve);
  }
  return grids;
}

/// -1 or 1 if a row's interval lies below or above no effect, and otherwise 0.
inline int side_of(const Estimate& row) {
  const double none = on_log_scale(row) ? 1 : 0;
  if (std::isnan(row.p_value)) return 0;
  return static_cast<int>(row.conf_low > none) - static_cast<int>(row.conf_high < none);
}

/// A sentence on a curve's tipping points; empty for a regime's own value.
inline std::string tipping_line(const ShiftCurve& curve) {
  if (!is_tested(curve)) return {};
  std::string line;
  for (const TippingPoint& point : tipping_points_of(curve)) {
    line += concat({line.empty() ? "Tipping point: the " : "; the ",
                    point.limit == Limit::conf_low ? "lower" : "upper",
                    " limit crosses no effect at a shift of ", rounded_text(point.shift, 3)});
  }
  if (!line.empty()) return line;
  return concat({"No tipping point from ", number_text(shift_of(*curve.rows.front())), " to ",
                 number_text(shift_of(*curve.rows.back()))});
}

}  // namespace gfmi::detail
