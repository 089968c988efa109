#pragma once

#include "gfmi/combine/combiner.hpp"

namespace gfmi {
namespace detail {

/// The (B + 1) p-th of B sorted values, interpolated on the normal scale (Davison and Hinkley 1997,
/// equation 5.8).
inline double bootstrap_quantile(const std::vector<double>& sorted, double p) {
  const double size = count_of(sorted);
  const double rank = (size + 1) * p;
  if (std::isnan(rank)) return missing;
  if (rank <= 1) return sorted.front();
  if (rank >= size) return sorted.back();
  const double k = std::floor(rank);
  const double below = normal_quantile(k / (size + 1));
  const double share =
      (normal_quantile(p) - below) / (normal_quantile((k + 1) / (size + 1)) - below);
  const auto i = static_cast<std::size_t>(k);
  return sorted[i - 1] + share * (sorted[i] - sorted[i - 1]);
}

/// Quantiles at the levels Phi(z0 + (z0 + z) / (1 - a (z0 + z))) (Efron 1987).
inline Bounds adjusted_percentiles(std::vector<double> replicates, double level, double z0,
                                   double a) {
  const double z = normal_quantile((1 - checked_level(level)) / 2);
  const auto undefined = [](double x) { return std::isnan(x); };
  if (replicates.size() < 2 || any_in(replicates, undefined)) return {};
  std::sort(replicates.begin(), replicates.end());
  if (replicates.front() == replicates.back()) return {replicates[0], replicates[0]};
  const auto at = [&](double w) {
    return bootstrap_quantile(replicates, normal_cdf(z0 + w / (1 - a * w)));
  };
  return {at(z0 + z), at(z0 - z)};
}

}  // namespace detail

/// The percentile interval of bootstrap replicates.
inline Bounds percentile_interval(const std::vector<double>& replicates, double level = 0.95) {
  return detail::adjusted_percentiles(replicates, level, 0, 0);
}

/// The BCa interval, whose acceleration comes from the `influence` values. Without them it is the
/// bias-corrected interval. There is none if all replicates lie on one side of the estimate.
inline Bounds bca_interval(double estimate, const std::vector<double>& replicates,
                           const std::vector<double>& influence = {}, double level = 0.95) {
  double squares = 0;
  double cubes = 0;
  for (const double value : influence) {
    squares += value * value;
    cubes += value * value * value;
  }
  double below = 0;
  for (const double replicate : replicates) below += replicate < estimate ? 1 : 0;
  return detail::adjusted_percentiles(replicates, level,
                                      detail::normal_quantile(below / detail::count_of(replicates)),
                                      squares == 0 ? 0 : cubes / (6 * std::pow(squares, 1.5)));
}

/// Von Hippel and Bartlett (2021), for B resamples imputed M times each; `estimates` holds the M
/// estimates of each resample in turn. From their one-way ANOVA,
/// T = (B + 1) / (B M) MSB - MSW / M, with Satterthwaite's df.
inline Combined von_hippel(const std::vector<double>& estimates, int imputations) {
  const int m = imputations;
  const int b = m > 0 ? detail::count_of(estimates) / m : 0;
  if (m < 2 || b < 2 || b * m != detail::count_of(estimates)) {
    throw InputError(
        "von_hippel needs at least 2 resamples, each with the same 2 or more imputations");
  }
  detail::RunningMoments means;
  double msw = 0;
  for (int i = 0; i < b; ++i) {
    detail::RunningMoments resample;
    for (int j = 0; j < m; ++j) resample.add(estimates[i * m + j]);
    means.add(resample.mean);
    msw += resample.variance() / b;
  }
  Combined result = detail::start_combining(b, means.mean, means.variance(), msw);
  result.imputations = m;
  const double first = (b + 1.0) / b * means.variance();
  const double second = msw / m;
  result.variance = first - second;
  if (result.variance > 0 || (first == 0 && second == 0)) {
    result.std_error = std::sqrt(result.variance);
    result.df = first == 0 ? detail::infinity
                           : result.variance * result.variance /
                                 (first * first / (b - 1) + second * second / (b * (m - 1.0)));
  }
  return result;
}

}  // namespace gfmi
