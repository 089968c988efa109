#pragma once

#include "gfmi/combine/interval.hpp"
#include "gfmi/core/running_moments.hpp"

namespace gfmi {

/// One quantity, combined over M imputations.
struct Combined : Inference {
  int imputations = 0;
  double between = missing;   ///< B, the variance of the estimates
  double within = missing;    ///< V, the mean of their variances
  double variance = missing;  ///< T; under the synthetic rule it can be negative
  double mcse = missing;      ///< sqrt(B / M), the Monte Carlo error of the estimate
  double fmi = missing;       ///< the fraction of missing information; Rubin's rules only
};

namespace detail {

/// The parts that the two rules share.
inline Combined start_combining(int m, double estimate, double between, double within) {
  if (m < 2)
    throw InputError("combining needs at least 2 imputations, but has " + std::to_string(m));
  Combined result;
  result.imputations = m;
  result.estimate = estimate;
  result.between = between;
  result.within = within;
  result.mcse = std::sqrt(between / m);
  return result;
}

inline Combined synthetic_rule(int m, double estimate, double between, double within) {
  Combined result = start_combining(m, estimate, between, within);
  result.variance = (1 + 1.0 / m) * between - within;
  if (between == 0 && within == 0) {  // the same in every imputation and every row
    result.std_error = 0;
    result.df = infinity;
  } else if (result.variance > 0) {
    result.std_error = std::sqrt(result.variance);
    result.df = (m - 1) * std::pow(1 - m * within / ((m + 1) * between), 2);
  }
  return result;
}

inline Combined rubins_rules(int m, double estimate, double between, double within,
                             double complete_df) {
  if (!(complete_df > 0)) throw InputError("the complete-data degrees of freedom must be positive");
  Combined result = start_combining(m, estimate, between, within);
  result.variance = (1 + 1.0 / m) * between + within;
  result.std_error = std::sqrt(result.variance);
  const double lambda = between == 0 ? 0 : (1 + 1.0 / m) * between / result.variance;
  const double k = complete_df;
  const double observed_df = std::isinf(k) ? k : k * (k + 1) / (k + 3) * (1 - lambda);
  result.df = 1 / (lambda * lambda / (m - 1) + 1 / observed_df);
  result.fmi = lambda + (1 - lambda) * 2 / (result.df + 3);  // (r + 2 / (df + 3)) / (r + 1)
  return result;
}

}  // namespace detail

/// Collects one quantity's estimate q and variance v from each imputation, and combines them.
/// With B = var(q) and V = mean(v), both rules estimate the quantity by mean(q).
class Combiner {
 public:
  /// Adds one imputation.
  void add(double estimate, double variance) {
    detail::check_variance(variance);
    estimates_.add(estimate);
    variances_.add(variance);
  }

  /// The number of imputations so far.
  [[nodiscard]] int imputations() const { return estimates_.count; }

  /// For synthetic rows (Raghunathan, Reiter and Rubin 2003): T = (1 + 1/M) B - V, with
  /// df = (M - 1) (1 - M V / ((M + 1) B))^2.
  [[nodiscard]] Combined synthetic() const {
    return detail::synthetic_rule(imputations(), estimates_.mean, estimates_.variance(),
                                  variances_.mean);
  }

  /// For imputed missing values: T = (1 + 1/M) B + V. Given the degrees of freedom that complete
  /// data would have, df is that of Barnard and Rubin (1999).
  [[nodiscard]] Combined rubin(double complete_df = detail::infinity) const {
    return detail::rubins_rules(imputations(), estimates_.mean, estimates_.variance(),
                                variances_.mean, complete_df);
  }

 private:
  detail::RunningMoments estimates_;
  detail::RunningMoments variances_;
};

}  // namespace gfmi
