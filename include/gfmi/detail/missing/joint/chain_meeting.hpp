#pragma once

#include <algorithm>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/formula/timeline.hpp"
#include "gfmi/detail/missing/gaps/convergence_monitor.hpp"

namespace gfmi::detail {

/// Finds the variables on whose imputed values some chains disagree.
///
/// It first draws in the outermost hundredth of each sweep's values. Otherwise a few far outliers,
/// which a chain keeps for long since the fits bend to them, would decide a variable's spread.
class ChainMeeting {
 public:
  /// `drawn` lists the people with imputed values by node. The arguments must outlive it.
  ChainMeeting(const Timeline& timeline, const std::vector<People>& drawn, int chains)
      : timeline_(timeline), drawn_(drawn), traces_(chains) {
    for (int v = 0; v < count_of(timeline.variables); ++v) {
      if (has_imputed_values(timeline.variables[v], drawn)) variables_.push_back(v);
    }
  }

  /// Adds a chain's next sweep. Each chain may have a thread of its own.
  void add(int chain, const NodeValues& values) {
    std::vector<ImputedSummary>& sweep = traces_[chain].emplace_back();
    for (const int v : variables_) {
      const Variable& variable = timeline_.variables[v];
      std::vector<double> imputed = imputed_values(variable, values, drawn_);
      if (variable.column.levels().empty()) draw_in_outliers(imputed);
      sweep.push_back(summary_of(imputed));
    }
  }

  /// The variables for which the chains have not met. All must have had as many sweeps.
  [[nodiscard]] std::vector<int> apart() const {
    std::vector<int> variables = ConvergenceMonitor::disagreements(traces_);
    for (int& place : variables) place = variables_[place];
    return variables;
  }

 private:
  static void draw_in_outliers(std::vector<double>& values) {
    constexpr int values_for_an_outlier = 100;
    const int outliers = count_of(values) / values_for_an_outlier;
    if (outliers == 0) return;
    const auto of_rank = [&](int rank) {
      std::nth_element(values.begin(), values.begin() + rank, values.end());
      return values[rank];
    };
    const double low = of_rank(outliers);
    const double high = of_rank(count_of(values) - 1 - outliers);
    for (double& value : values) value = std::clamp(value, low, high);
  }

  const Timeline& timeline_;
  const std::vector<People>& drawn_;
  std::vector<int> variables_;  ///< those with imputed values, as in a sweep's summaries
  std::vector<ChainTrace> traces_;
};

}  // namespace gfmi::detail
