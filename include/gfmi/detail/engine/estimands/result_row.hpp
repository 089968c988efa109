#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/combine/interval.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/numeric/distributions.hpp"
#include "gfmi/detail/base/numeric/linearised.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// The scale on which a quantity enters a row.
enum class Scale { identity, log, logit };

inline double on_scale(Scale scale, double x) {
  if (scale == Scale::identity) return x;
  return scale == Scale::log ? std::log(x) : logit(x);
}

inline double slope_of_scale(Scale scale, double x) {
  if (scale == Scale::identity) return 1;
  return scale == Scale::log ? 1 / x : 1 / (x * (1 - x));
}

inline Scale scale_of(Contrast contrast) {
  if (contrast == Contrast::ratio) return Scale::log;
  return contrast == Contrast::odds_ratio ? Scale::logit : Scale::identity;
}

/// What kind of number a regime's own value is, which decides how regimes are compared.
enum class MeasureKind { amount, duration, probability };

inline std::vector<Contrast> contrasts_for(MeasureKind kind) {
  if (kind == MeasureKind::amount) return {Contrast::difference};
  if (kind == MeasureKind::duration) return {Contrast::difference, Contrast::ratio};
  return {Contrast::difference, Contrast::ratio, Contrast::odds_ratio};
}

/// A regime's value, or on the contrast's own scale its contrast with that of `reference`.
inline Linearised contrast_of(Contrast contrast, const Linearised& own,
                              const Linearised& reference) {
  if (contrast == Contrast::none) return own;
  const Scale scale = scale_of(contrast);
  return {on_scale(scale, own.value) - on_scale(scale, reference.value),
          slope_of_scale(scale, own.value) * own.parts -
              slope_of_scale(scale, reference.value) * reference.parts};
}

/// The least risk ratio that an unmeasured confounder must have with both treatment and outcome to
/// explain `ratio` away (VanderWeele and Ding 2017).
inline double e_value(double ratio) {
  const double above_one = ratio < 1 ? 1 / ratio : ratio;
  return above_one + std::sqrt(above_one * (above_one - 1));
}

/// The same for the limit of an interval that is nearer to 1; it is 1 if the interval covers 1.
inline double e_value_of_interval(double low, double high) {
  if (std::isnan(low) || std::isnan(high)) return missing;
  if (low > 1) return e_value(low);
  return high < 1 ? e_value(high) : 1;
}

/// A row of a result before it has numbers. Methods work on its own scale, which for a ratio is the
/// logarithm.
struct ResultRow {
  enum class Range { any, probability, probability_difference };
  Estimate label;
  Range range = Range::any;
  bool tested = false;          ///< whether zero, on its own scale, is a hypothesis of interest
  bool is_forced_zero = false;  ///< whether it is zero for any data and any parameters
  bool is_risk_ratio = false;   ///< whether it is one probability over another

  /// With a symmetric interval of `critical` standard errors. A probability's is
  /// Wilson's instead, for the sample size that has this standard error, which keeps it within 0
  /// and 1.
  [[nodiscard]] Estimate finish(const Inference& inference, double mcse, double critical) const {
    const double x = inference.estimate;
    const double half = inference.std_error == 0 ? 0 : critical * inference.std_error;
    Bounds bounds{x - half, x + half};
    if (range == Range::probability && x > 0 && x < 1) {
      const double share = 1 / (1 + x * (1 - x) / (half * half));  // z^2 / (n + z^2)
      const double centre = x + share * (0.5 - x);
      const double half_width = std::sqrt(share * ((1 - share) * x * (1 - x) + share / 4));
      bounds = {centre - half_width, centre + half_width};
    }
    return finish(inference, mcse, bounds);
  }

  [[nodiscard]] Estimate finish(const Inference& inference, double mcse, Bounds bounds) const {
    Estimate row = label;
    if (!std::isfinite(inference.estimate)) return row;
    const auto reported = [&](double x) {
      return scale_of(label.contrast) == Scale::identity ? x : std::exp(x);
    };
    if (range != Range::any && std::abs(inference.estimate) <= 1) {
      bounds.low = std::max(bounds.low, range == Range::probability ? 0.0 : -1.0);
      bounds.high = std::min(bounds.high, 1.0);
    }
    row.estimate = reported(inference.estimate);
    row.std_error = inference.std_error;
    row.df = inference.df > normal_df ? infinity : inference.df;
    row.conf_low = reported(bounds.low);
    row.conf_high = reported(bounds.high);
    row.p_value = tested ? inference.p_value() : missing;
    row.mcse = mcse;
    if (has_e_value()) {
      row.e_value = e_value(row.estimate);
      row.e_value_limit = e_value_of_interval(row.conf_low, row.conf_high);
    }
    return row;
  }

  /// The E-value's formula is for confounding of a treatment and an outcome. Direct and indirect
  /// effects rest on the mediator's being unconfounded too, so they get none.
  [[nodiscard]] bool has_e_value() const {
    return is_risk_ratio && (label.quantity == Quantity::mean || label.quantity == Quantity::risk ||
                             label.quantity == Quantity::total_effect);
  }
};

/// A regime's own value, or its contrast with the reference.
inline ResultRow make_row(Estimate label, bool probability) {
  ResultRow row{std::move(label)};
  row.tested = row.label.contrast != Contrast::none;
  if (probability && row.label.contrast == Contrast::none)
    row.range = ResultRow::Range::probability;
  if (probability && row.label.contrast == Contrast::difference)
    row.range = ResultRow::Range::probability_difference;
  row.is_risk_ratio = probability && row.label.contrast == Contrast::ratio;
  return row;
}

/// The row of a named contrast of estimates like `own`.
inline ResultRow named_row(const Estimate& own, const std::string& name, bool tested) {
  ResultRow row{{own.quantity, Contrast::named, own.outcome, own.level, "", "", own.time, name,
                 own.subgroup}};
  row.tested = tested;
  return row;
}

}  // namespace gfmi::detail
