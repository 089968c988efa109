#pragma once

#include "gfmi/combine/tails.hpp"
#include "gfmi/core/errors.hpp"
#include "gfmi/core/normal_distribution.hpp"
#include "gfmi/core/text.hpp"

namespace gfmi {

/// How a confidence interval is formed. The last three need bootstrap replicates.
enum class Interval { t, normal, percentile, bias_corrected, bca };

/// "t", "normal", "percentile", "bias_corrected" or "bca".
inline const char* to_string(Interval interval) {
  constexpr std::array names{"t", "normal", "percentile", "bias_corrected", "bca"};
  return names[static_cast<std::size_t>(interval)];
}

/// The ends of a confidence interval; missing if there is none.
struct Bounds {
  double low = missing;
  double high = missing;
};

namespace detail {

inline double checked_level(double level) {
  if (level > 0 && level < 1) return level;
  throw InputError("level is " + number_text(level) +
                   " but must lie between 0 and 1, as 0.95 does");
}

/// The t with P(|T| > t) = 1 - level, by Newton's method on log t against log P, which is concave.
inline double critical_t(double level, double df) {
  const double z = -normal_quantile((1 - checked_level(level)) / 2);
  if (df > normal_df) return z;
  if (!(df > 0)) return missing;
  const double log_scale = log_beta(df / 2, 0.5) + std::log(df) / 2;
  double log_t = std::log(z + (z * z * z + z) / (4 * std::max(df, 1.0)));
  for (int step = 0; step < 100; ++step) {
    if (log_t > 300) return infinity;
    const double t = std::exp(log_t);
    const double log_p = std::log(two_sided_p(t, df));
    const double log_density = -(df + 1) / 2 * std::log1p(t * t / df) - log_scale;
    const double change =
        (log_p - std::log(1 - level)) / (2 * std::exp(log_t + log_density - log_p));
    log_t += change;
    if (std::abs(change) < 1e-7) break;
  }
  return std::exp(log_t);
}

}  // namespace detail

/// An estimate whose error over its standard error is taken to follow Student's t.
struct Inference {
  double estimate = missing;
  double std_error = missing;  ///< missing if the variance estimate is not positive
  double df = missing;         ///< may be infinite

  /// estimate +- t std_error.
  [[nodiscard]] Bounds interval(double level = 0.95) const { return around(level, df); }

  /// estimate +- z std_error.
  [[nodiscard]] Bounds normal_interval(double level = 0.95) const {
    return around(level, detail::infinity);
  }

  /// The two-sided p-value for the hypothesis that the quantity equals `null`.
  [[nodiscard]] double p_value(double null = 0) const {
    return detail::two_sided_p((estimate - null) / std_error, df);
  }

 private:
  [[nodiscard]] Bounds around(double level, double degrees) const {
    const double critical = detail::critical_t(level, degrees);
    const double half = std_error == 0 ? 0 : critical * std_error;
    return {estimate - half, estimate + half};
  }
};

}  // namespace gfmi
