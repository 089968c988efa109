#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "gfmi/combine/interval.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/parallel/progress_watch.hpp"
#include "gfmi/detail/checks/diagnostics/summaries.hpp"
#include "gfmi/detail/checks/review/needless_notices.hpp"
#include "gfmi/detail/checks/review/separating_terms.hpp"
#include "gfmi/detail/engine/estimands/design_df.hpp"
#include "gfmi/detail/engine/estimands/result_row.hpp"
#include "gfmi/detail/engine/estimands/shifted_rows.hpp"
#include "gfmi/detail/inference/bands.hpp"
#include "gfmi/detail/inference/estimator.hpp"
#include "gfmi/detail/inference/event_times.hpp"
#include "gfmi/detail/inference/methods_text.hpp"
#include "gfmi/detail/inference/scheme.hpp"
#include "gfmi/detail/missing/data_source.hpp"
#include "gfmi/detail/study/options/execution_options.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"

// Every method is a `DataSource`, an `Estimator` and a `Scheme`. The files of methods/ choose the
// three, and the functions here run them.

namespace gfmi::detail {

/// What `work` returns, done under the eye of the user's progress callback. `replicates` is the
/// number that is expected.
template <class Work>
auto with_progress(const RunSettings& settings, int replicates, const Work& work) {
  decltype(work()) outcome;
  run_watched(settings.execution, replicates, [&] { outcome = work(); });
  return outcome;
}

/// Runs the replicates of any estimator.
inline Combination drive(const Estimator& estimator, Scheme& scheme, NoticeList& notices) {
  Combination combination = scheme.run(notices);
  const CombinedBlock& usual = combination.blocks[0];
  for (CombinedBlock& block : combination.blocks) {
    if (block.shift.changes_nothing() && estimator.simulates()) block.rows = usual.rows;
  }
  return combination;
}

/// A result's rows, with their labels and intervals.
inline std::vector<Estimate> finished_rows(const std::vector<ResultRow>& planned,
                                           const Combination& combination,
                                           const DesignDf& design_df, double level) {
  const Interval interval = combination.interval;
  std::vector<Estimate> estimates;
  for (const CombinedBlock& block : combination.blocks) {
    for (std::size_t r = 0; r < planned.size(); ++r) {
      CombinedRow row = block.rows[r];
      if (interval == Interval::normal && !std::isnan(row.df)) row.df = infinity;
      if (interval == Interval::t && row.std_error > 0)
        row.df = design_df.narrowed(row.df, planned[r].label);
      if (interval == Interval::t || interval == Interval::normal) {
        const double critical = critical_t(level, row.df);
        estimates.push_back(planned[r].finish(row, row.mcse, critical));
        row.bounds_mcse = row.limit_mcse(critical);
      } else {
        estimates.push_back(planned[r].finish(row, row.mcse, row.bounds));
      }
      if (!std::isnan(estimates.back().conf_low)) estimates.back().limit_mcse = row.bounds_mcse;
      estimates.back() = block.shift.applied_to(estimates.back());
    }
  }
  return estimates;
}

/// Runs the replicates of one of the library's own estimators, and describes and checks them.
inline Result estimate_study(Method method, const RunSettings& settings, Plan& plan,
                             const DataSource& source, StudyEstimator& estimator, Scheme& scheme) {
  const DesignDf design_df(plan);
  NoticeList of_replicates;
  const Combination combination = drive(estimator, scheme, of_replicates);

  Result result;
  result.method = method;
  result.imputations = combination.imputations;
  result.samples = combination.samples;
  result.failed_samples = combination.failed_samples;
  result.interval = combination.interval;
  result.level = settings.level;
  if (is_random(result)) result.seed = settings.seed;
  result.parameter_draws = estimator.draws();
  result.estimates = finished_rows(estimator.rows(), combination, design_df, settings.level);
  Bands(plan, estimator.rows(), result).add(combination.covariances);
  NoticeList of_estimates;
  cut_event_times(plan, estimator.rows(), result.estimates, of_estimates);
  warn_of_rows(
      result.estimates,
      [](const Estimate& row) {
        return row.contrast == Contrast::named && std::isnan(row.estimate);
      },
      NoticeCode::undefined_estimate,
      "has no value, as after a division by 0 or the logarithm of a negative number in some "
      "replicate",
      of_estimates);
  result.tipping_points = find_tipping_points(result);
  result.families = families_of(plan);

  NoticeList notices;
  describe_data(plan, result, notices);
  estimator.describe(result, notices);
  result.imputed = source.describe(notices);
  if (source.imputer() != nullptr) result.missing_method = source.imputer()->method();
  notices.append(of_replicates);
  explain_separation(plan, notices);
  scheme.warn_of(result, notices);
  notices.append(of_estimates);
  estimator.check(result, notices);
  drop_needless(plan, notices);
  MethodsText(plan, result).write(result);
  notices.publish(result);
  return result;
}

}  // namespace gfmi::detail
