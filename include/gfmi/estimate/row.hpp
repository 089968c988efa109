#pragma once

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

/// Differences, and for a probability also ratios and odds ratios.
inline std::vector<Contrast> contrasts_for(bool probability) {
  if (!probability) return {Contrast::difference};
  return {Contrast::difference, Contrast::ratio, Contrast::odds_ratio};
}

/// A row of a result before it has numbers. Methods work on its own scale, which for a ratio is the
/// logarithm.
struct Row {
  enum class Range { any, probability, probability_difference };
  Estimate label;
  Range range = Range::any;
  bool tested = false;  ///< whether zero, on its own scale, is a hypothesis of interest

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
      const double reach = std::sqrt(share * ((1 - share) * x * (1 - x) + share / 4));
      bounds = {centre - reach, centre + reach};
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
    return row;
  }
};

/// A regime's own value, or its contrast with the reference.
inline Row make_row(Estimate label, bool probability) {
  Row row{std::move(label)};
  row.tested = row.label.contrast != Contrast::none;
  if (probability && row.label.contrast == Contrast::none) row.range = Row::Range::probability;
  if (probability && row.label.contrast == Contrast::difference)
    row.range = Row::Range::probability_difference;
  return row;
}

/// One warning for all the estimates that are `affected`: "the first, and 3 more, <problem>".
template <class Affected>
void warn_of_rows(Result& result, const Affected& affected, const std::string& problem) {
  const auto& rows = result.estimates;
  const std::size_t count = std::count_if(rows.begin(), rows.end(), affected);
  if (count == 0) return;
  result.warnings.push_back(
      concat({describe(rows[find_where(rows, affected)]),
              count > 1 ? " (and " + counted(count - 1, "more row") + ")" : "", " ", problem}));
}

/// Neither resampling nor a sandwich can see the uncertainty of a cell that is empty in the data.
inline void warn_of_separation(Result& result) {
  const auto tells = [](const std::string& warning) {
    return warning.find("(separation)") != std::string::npos;
  };
  if (!any_in(result.warnings, tells)) return;
  result.warnings.push_back(
      concat({"with the method ", to_string(result.method), ", intervals that rest on a perfect ",
              "prediction are too narrow; the method synthetic allows for it"}));
}

inline void warn_of_undefined(Result& result) {
  warn_of_rows(
      result, [](const Estimate& row) { return std::isnan(row.estimate); },
      "has no value, because a probability is 0 or 1, or a subgroup is empty, in some replicate; "
      "if that is by chance, raise `simulated`");
}

}  // namespace gfmi::detail
