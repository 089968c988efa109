#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "gfmi/combine/bootstrap_intervals.hpp"
#include "gfmi/combine/combined.hpp"
#include "gfmi/combine/interval.hpp"
#include "gfmi/combine/vector_combiner.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/numeric/distributions.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/base/tuning.hpp"
#include "gfmi/detail/inference/combine/combining_rules.hpp"
#include "gfmi/detail/inference/scheme.hpp"
#include "gfmi/detail/study/options/bootstrap_settings.hpp"
#include "gfmi/detail/study/plan/sampling.hpp"
#include "gfmi/estimate/method.hpp"

namespace gfmi::detail {

/// All that the bootstrap learns of one quantity, and how each scheme combines it.
struct BootstrapQuantity {
  RunningMoments point;            ///< its estimates on the original data, one for each imputation
  std::vector<double> replicates;  ///< in the order in which they ran; missing if they failed
  std::vector<double> jackknife;   ///< its estimates without each group, for the BCa interval
  /// Repeats of the estimate with other random numbers, if `point` has only one. Their spread is
  /// its Monte Carlo error, and their mean is what a bias correction needs.
  RunningMoments repeats;
  double share_repeated = 1;  ///< of the estimate's simulated rows, in each repeat

  /// The replicates that `settings` combines, without those that are not finite.
  [[nodiscard]] std::vector<double> usable(const BootstrapSettings& settings) const {
    if (settings.imputes_first()) return finite_runs(0, settings.attempts(), 1);
    const int m = settings.imputation_count();
    std::vector<double> values = finite_runs(0, settings.samples, m);
    if (settings.method != Method::boot_mi) return values;
    std::vector<double> means;
    for (std::size_t at = 0; at < values.size(); at += m) means.push_back(mean_of(&values[at], m));
    return means;
  }

  /// The estimate and its interval, given what `usable` returned.
  [[nodiscard]] CombinedRow combine(const BootstrapSettings& settings,
                                    const std::vector<double>& values) const {
    CombinedRow row;
    row.estimate = point.mean;
    row.mcse = std::sqrt(point.count > 1 ? point.variance() / point.count
                                         : repeats.variance() * share_repeated);
    if (values.empty()) return settings.method == Method::von_hippel ? CombinedRow() : row;
    Inference inference{point.mean, std::sqrt(variance_of(values)), infinity};
    const double samples = settings.attempts();
    double replicate_df = samples - 1;
    if (settings.method == Method::mi_boot) {
      inference = by_rubins_rules(settings);
      replicate_df = limited_df(inference.df, replicate_df);
    } else if (settings.method == Method::von_hippel) {
      const Combined combined = von_hippel(values, settings.imputation_count());
      inference = combined;
      row.mcse = combined.mcse;
      replicate_df = combined.df;
    }
    row.std_error_mcse = inference.std_error / std::sqrt(2 * replicate_df);
    if (settings.design_df != infinity && inference.std_error > 0) {
      const double own = inference.df == infinity ? count_of(values) - 1 : inference.df;
      inference.df = limited_df(own, settings.design_df);
    }
    const Interval interval = settings.interval_kind();
    if (interval == Interval::normal && !std::isnan(inference.df)) inference.df = infinity;
    if (interval == Interval::t || interval == Interval::normal) {
      row.bounds = inference.interval(settings.level);
    } else if (interval == Interval::percentile) {
      row.bounds = percentile_interval(values, settings.level);
    } else {
      row.bounds = bca_interval(repeats.mean, values, influence(), settings.level);
    }
    row.bounds_mcse = inference.std_error * std::sqrt(variance_of_quantile(settings) / samples);
    // Pooled samples also share the errors of the few sets that they were drawn from.
    if (settings.imputes_first()) row.bounds_mcse = std::hypot(row.bounds_mcse, row.mcse);
    row.estimate = inference.estimate;
    row.std_error = inference.std_error;
    row.df = inference.df;
    return row;
  }

 private:
  /// Of `count` runs of `size` replicates from `first`, the members of those that are all finite.
  /// Empty if too few are.
  [[nodiscard]] std::vector<double> finite_runs(Index first, int count, int size) const {
    std::vector<double> values;
    for (Index run = 0; run < count; ++run) {
      const double* const members = &replicates[first + run * size];
      if (std::isfinite(view(members, size).sum()))
        values.insert(values.end(), members, members + size);
    }
    const int kept = count_of(values) / size;
    return kept < (1 - tuning::most_failed_samples) * count || kept < 2 ? std::vector<double>{}
                                                                        : values;
  }

  /// The variance of a limit that is a quantile of n standard normal samples, times n. A bias
  /// correction moves the limit by twice the error of the samples' median.
  static double variance_of_quantile(const BootstrapSettings& settings) {
    constexpr double density_at_median = 0.3989422804014327;
    const double tail = (1 - settings.level) / 2;
    const double z = critical_t(settings.level, infinity);
    const double density = density_at_median * std::exp(-z * z / 2);
    const double own = tail * (1 - tail) / (density * density);
    if (settings.interval_kind() < Interval::bias_corrected) return own;
    return own + (1 / density_at_median - 2 * tail / density) / density_at_median;
  }

  [[nodiscard]] std::vector<double> influence() const {
    const double mean = mean_of(jackknife.data(), count_of(jackknife));
    std::vector<double> values = jackknife;
    for (double& value : values) value = mean - value;
    return values;
  }

  static double variance_of(const std::vector<double>& values) {
    RunningMoments moments;
    for (const double value : values) moments.add(value);
    return moments.variance();
  }

  /// Rubin's rules, with each completed set's bootstrap variance as its variance within.
  [[nodiscard]] Combined by_rubins_rules(const BootstrapSettings& settings) const {
    const int sets = settings.imputation_count();
    double within = 0;
    for (Index m = 0; m < sets; ++m) {
      within += variance_of(finite_runs(m * settings.samples, settings.samples, 1)) / sets;
    }
    return rubins_rules(sets, point.mean, point.variance(), within, infinity);
  }
};

/// The covariances of some of the `quantities`, from the samples in which they are all finite. The
/// samples of all imputed sets are pooled, which gives nearly what Rubin's rules do.
inline Matrix bootstrap_covariance(const std::vector<BootstrapQuantity>& quantities,
                                   const std::vector<int>& rows,
                                   const BootstrapSettings& settings) {
  const bool is_von_hippel = settings.method == Method::von_hippel;
  const int sets =
      is_von_hippel || settings.method == Method::boot_mi ? settings.imputation_count() : 1;
  const Index size = count_of(rows);
  VectorCombiner samples;
  Matrix sample(sets, size);
  for (std::size_t first = 0; first < quantities[0].replicates.size(); first += sets) {
    for (Index j = 0; j < size; ++j)
      sample.col(j) = view(&quantities[rows[j]].replicates[first], sets);
    if (!sample.allFinite()) continue;
    const Vector mean = sample.colwise().mean();
    sample.rowwise() -= mean.transpose();
    samples.add({mean, sample.transpose() * sample / (sets * std::max(sets - 1, 1))});
  }
  if (samples.imputations() < 2) return Matrix::Constant(size, size, missing);
  if (!is_von_hippel) return samples.between();
  return (1 + 1.0 / samples.imputations()) * samples.between() - samples.within();
}

}  // namespace gfmi::detail
