#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/missing/gaps/convergence_monitor.hpp"
#include "gfmi/detail/study/plan/plan.hpp"

namespace gfmi::detail {

/// Finds the variables on whose imputed values some chains disagree.
///
/// Values count as no further out than the 1st and 99th observed percentiles. Otherwise one far
/// outlier, which a chain keeps for long since the fits bend to it, would decide a variable's
/// spread.
class ChainMeeting {
 public:
  /// `drawn` lists the people with imputed values by node. The arguments must outlive it.
  ChainMeeting(const Cohort& cohort, const std::vector<People>& drawn, int chains)
      : timeline_(cohort.timeline), drawn_(drawn), traces_(chains) {
    for (int v = 0; v < count_of(timeline_.variables); ++v) {
      if (!has_imputed_values(timeline_.variables[v], drawn)) continue;
      variables_.push_back(v);
      limits_.push_back(usual_range(timeline_.variables[v], cohort.panel.values));
    }
  }

  /// Adds a chain's next sweep. Each chain may have a thread of its own.
  void add(int chain, const NodeValues& values) {
    traces_[chain].push_back(summarise_imputed(timeline_, values, drawn_, limits_));
  }

  /// The variables for which the chains have not met. All must have had as many sweeps.
  [[nodiscard]] std::vector<int> apart() const {
    std::vector<int> variables = ConvergenceMonitor::disagreements(traces_);
    for (int& place : variables) place = variables_[place];
    return variables;
  }

 private:
  /// Levels, and values that are nearly all the same, are left as they are.
  static ValueRange usual_range(const Variable& variable, const NodeValues& observed) {
    constexpr std::size_t values_for_an_outlier = 100;
    constexpr ValueRange unlimited{-infinity, infinity};
    std::vector<double> values;
    for (const int node : variable.nodes)
      values.insert(values.end(), observed[node].begin(), observed[node].end());
    remove_where(values, [](double x) { return std::isnan(x); });
    const auto outliers = static_cast<Index>(values.size() / values_for_an_outlier);
    if (outliers == 0 || !variable.column.levels().empty()) return unlimited;
    const auto of_rank = [&](Index rank) {
      std::nth_element(values.begin(), values.begin() + rank, values.end());
      return values[rank];
    };
    const ValueRange range{of_rank(outliers), of_rank(count_of(values) - 1 - outliers)};
    return range.width() > 0 ? range : unlimited;
  }

  const Timeline& timeline_;
  const std::vector<People>& drawn_;
  std::vector<int> variables_;  ///< those with imputed values, as in a sweep's summaries
  std::vector<ValueRange> limits_;
  std::vector<ChainTrace> traces_;
};

}  // namespace gfmi::detail
