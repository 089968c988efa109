#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/engine/estimands/result_row.hpp"
#include "gfmi/estimate/result.hpp"

// The rows of a result under the shifts of `missing.shift`, and what is read from them.

namespace gfmi::detail {

inline bool is_shifted(const Estimate& row) { return !std::isnan(row.shift); }

/// A row's shift, where the usual rows count as 0.
inline double shift_of(const Estimate& row) { return is_shifted(row) ? row.shift : 0; }

/// What a row estimates, whatever its shift.
inline auto estimand_of(const Estimate& row) {
  return std::tuple(row.quantity, row.contrast, row.outcome, row.level, row.regime, row.reference,
                    std::isnan(row.time) ? std::string() : number_text(row.time), row.term,
                    row.subgroup, std::isnan(row.probability) ? 0 : row.probability,
                    row.reference_based);
}

/// One estimand's rows, from the lowest shift to the highest, with the usual row for the shift 0
/// unless that has a row of its own. Each shift of an arm has a curve.
struct ShiftCurve {
  const Estimate* usual = nullptr;
  std::vector<const Estimate*> rows;
  double arm_shift = missing;
};

/// The curves of each row without a shift that has shifted ones, in the result's order.
inline std::vector<ShiftCurve> shift_curves(const Result& result) {
  std::vector<ShiftCurve> curves;
  if (std::none_of(result.estimates.begin(), result.estimates.end(), is_shifted)) return curves;
  std::map<decltype(estimand_of(Estimate())), std::map<double, std::vector<const Estimate*>>>
      shifted;
  for (const Estimate& row : result.estimates) {
    if (is_shifted(row))
      shifted[estimand_of(row)][std::isnan(row.arm_shift) ? 0 : row.arm_shift].push_back(&row);
  }
  for (const Estimate& row : result.estimates) {
    const auto found = is_shifted(row) ? shifted.end() : shifted.find(estimand_of(row));
    if (found == shifted.end()) continue;
    for (const auto& [amount, rows] : found->second) {
      ShiftCurve& curve = curves.emplace_back(ShiftCurve{&row, rows, rows[0]->arm_shift});
      const auto is_zero = [](const Estimate* each) { return each->shift == 0; };
      if (std::isnan(curve.arm_shift) && std::none_of(rows.begin(), rows.end(), is_zero))
        curve.rows.push_back(&row);
    }
    shifted.erase(found);
  }
  for (ShiftCurve& curve : curves) {
    std::stable_sort(curve.rows.begin(), curve.rows.end(),
                     [](const auto* a, const auto* b) { return shift_of(*a) < shift_of(*b); });
  }
  return curves;
}

/// Whether a curve's rows are compared with no effect, as a regime's own value is not.
inline bool is_tested(const ShiftCurve& curve) {
  return std::any_of(curve.rows.begin(), curve.rows.end(),
                     [](const Estimate* row) { return !std::isnan(row->p_value); });
}

/// Every shift at which a limit of the curve's intervals crosses no effect, lowest first. Limits
/// are interpolated on the row's own scale, which for a ratio is the logarithm.
inline std::vector<TippingPoint> tipping_points_of(const ShiftCurve& curve) {
  std::vector<TippingPoint> points;
  if (!is_tested(curve)) return points;
  const bool is_ratio = scale_of(curve.usual->contrast) != Scale::identity;
  for (const Limit limit : {Limit::conf_low, Limit::conf_high}) {
    double last_shift = missing;
    double last_margin = missing;
    for (const Estimate* row : curve.rows) {
      const double bound = limit == Limit::conf_low ? row->conf_low : row->conf_high;
      // The margin is positive where this limit keeps no effect out of the interval.
      const double margin =
          (limit == Limit::conf_low ? 1 : -1) * (is_ratio ? std::log(bound) : bound);
      if (!std::isfinite(margin)) continue;
      const double shift = shift_of(*row);
      if (!std::isnan(last_margin) && (margin > 0) != (last_margin > 0)) {
        const double share = last_margin / (last_margin - margin);
        points.push_back({*curve.usual, last_shift + share * (shift - last_shift), limit});
        points.back().row.arm_shift = curve.arm_shift;
      }
      last_shift = shift;
      last_margin = margin;
    }
  }
  std::stable_sort(points.begin(), points.end(),
                   [](const TippingPoint& a, const TippingPoint& b) { return a.shift < b.shift; });
  return points;
}

/// The tipping points of all of a result's rows.
inline std::vector<TippingPoint> find_tipping_points(const Result& result) {
  std::vector<TippingPoint> points;
  for (const ShiftCurve& curve : shift_curves(result)) {
    const std::vector<TippingPoint> some = tipping_points_of(curve);
    points.insert(points.end(), some.begin(), some.end());
  }
  return points;
}

/// The rows that have no shift and no reference.
inline std::vector<Estimate> usual_rows(const Result& result) {
  const std::vector<Estimate>& rows = result.estimates;
  const auto is_other = [](const Estimate& row) { return is_shifted(row) || row.reference_based; };
  return {rows.begin(), std::find_if(rows.begin(), rows.end(), is_other)};
}

}  // namespace gfmi::detail
