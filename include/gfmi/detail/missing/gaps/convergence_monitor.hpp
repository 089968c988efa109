#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/base/numeric/distributions.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/formula/timeline.hpp"
#include "gfmi/detail/study/plan/panel.hpp"
#include "gfmi/impute/imputed_variable.hpp"

namespace gfmi::detail {

/// The mean and the standard deviation of a variable's imputed values.
struct ImputedSummary {
  double mean = 0;
  double sd = 0;
};

/// For each sweep of a chain, a summary of each incomplete variable.
using ChainTrace = std::vector<std::vector<ImputedSummary>>;

/// Whether `imputed`, which is by node, lists anyone for the variable.
inline bool has_imputed_values(const Variable& variable, const std::vector<People>& imputed) {
  return std::any_of(variable.nodes.begin(), variable.nodes.end(),
                     [&](int node) { return !imputed[node].empty(); });
}

/// A variable's imputed values, but for those that come after an imputed event.
inline std::vector<double> imputed_values(const Variable& variable, const NodeValues& values,
                                          const std::vector<People>& imputed) {
  std::vector<double> found;
  for (const int node : variable.nodes) {
    for (const int i : imputed[node]) {
      if (!std::isnan(values[node][i])) found.push_back(values[node][i]);
    }
  }
  return found;
}

/// It sums about the first value, so that a large offset loses no digits.
inline ImputedSummary summary_of(const std::vector<double>& values) {
  if (values.empty()) return {};
  const double count = count_of(values);
  double sum = 0;
  double squares = 0;
  for (const double value : values) {
    sum += value - values[0];
    squares += (value - values[0]) * (value - values[0]);
  }
  const double mean = sum / count;
  return {values[0] + mean,
          std::sqrt(std::max(0.0, squares - sum * mean) / std::max(count - 1, 1.0))};
}

/// A summary of each variable that has imputed values. `imputed` lists, by node, whose they are.
inline std::vector<ImputedSummary> summarise_imputed(const Timeline& timeline,
                                                     const NodeValues& values,
                                                     const std::vector<People>& imputed) {
  std::vector<ImputedSummary> summaries;
  for (const Variable& variable : timeline.variables) {
    if (has_imputed_values(variable, imputed))
      summaries.push_back(summary_of(imputed_values(variable, values, imputed)));
  }
  return summaries;
}

/// Watches the chains' traces for signs that they still remember their starts.
class ConvergenceMonitor {
 public:
  /// What the traces are used for.
  enum class Use {
    kept,      ///< they are only shown, since one pass is exact
    measured,  ///< R-hat is given, but the imputer judges its chains itself
    judged     ///< a warning is given too
  };

  /// The traces will have `sweeps` sweeps, and a summary of each of the `traced` variables, which
  /// are positions in `variables`.
  ConvergenceMonitor(std::vector<ImputedVariable> variables, const std::vector<int>& traced,
                     int sweeps, Use use)
      : sweeps_(sweeps), use_(use), variables_(std::move(variables)) {
    for (int k = 0; k < count_of(traced); ++k) {
      statistics_.push_back({traced[k], k, &ImputedSummary::mean, &ImputedVariable::means});
      statistics_.push_back({traced[k], k, &ImputedSummary::sd, &ImputedVariable::sds});
    }
  }

  /// Adds a chain, unless its trace is empty.
  void add(const ChainTrace& trace) {
    if (trace.empty()) return;
    constexpr std::size_t chains_kept = 10;
    for (Statistic& statistic : statistics_) {
      std::vector<double> chain;
      for (const auto& sweep : trace) chain.push_back(sweep[statistic.position].*statistic.summary);
      RunningMoments later;
      for (int sweep = sweeps_ / 2; sweep < sweeps_; ++sweep) later.add(chain[sweep]);
      statistic.between.add(later.mean);
      statistic.within.add(later.variance());
      statistic.last.add(chain.back());
      statistic.drift.add(chain.back() - chain[(sweeps_ - 1) / 2]);
      std::vector<std::vector<double>>& kept = variables_[statistic.variable].*statistic.kept;
      if (kept.size() < chains_kept) kept.push_back(std::move(chain));
    }
  }

  /// The places among a sweep's summaries on whose mean or spread these chains of one length
  /// disagree, by the variance between them.
  static std::vector<int> disagreements(const std::vector<ChainTrace>& traces) {
    std::vector<int> traced(traces[0][0].size());
    std::iota(traced.begin(), traced.end(), 0);
    ConvergenceMonitor monitor(std::vector<ImputedVariable>(traced.size()), traced,
                               count_of(traces[0]), Use::measured);
    for (const ChainTrace& trace : traces) monitor.add(trace);
    std::vector<int> places;
    for (const Statistic& statistic : monitor.statistics_) {
      if (monitor.is_above(monitor.r_hat_of(statistic), own_limit, count_of(traces), 1))
        add_once(places, statistic.position);
    }
    return places;
  }

  /// How each variable was imputed. Warns if the chains seem not to have converged.
  std::vector<ImputedVariable> finish(NoticeList& notices) const {
    std::vector<ImputedVariable> variables = variables_;
    if (use_ == Use::kept) return variables;
    for (const Statistic& statistic : statistics_) {
      double& r_hat = variables[statistic.variable].r_hat;
      r_hat = std::fmax(r_hat, r_hat_of(statistic));
    }
    if (use_ == Use::judged) judge(notices);
    return variables;
  }

 private:
  void judge(NoticeList& notices) const {
    std::vector<std::string> unsettled;
    double largest = 0;
    RunningMoments all;
    for (const Statistic& statistic : statistics_) {
      if (!std::isnan(r_hat_of(statistic))) all.add(r_hat_of(statistic));
    }
    const int chains = statistics_[0].between.count;
    const bool all_slow = is_above(all.mean, common_limit, chains, all.count / 2.0);
    for (const Statistic& statistic : statistics_) {
      const double r_hat = r_hat_of(statistic);
      if (!is_above(r_hat, own_limit, chains, 1) && !(all_slow && r_hat > common_limit) &&
          !drifts(statistic))
        continue;
      add_once(unsettled, variables_[statistic.variable].name);
      largest = std::max(largest, r_hat);
    }
    if (sweeps_ < 3) {
      notices.add(NoticeCode::not_converged, {},
                  "with fewer than 3 sweeps the imputations' convergence cannot be checked; raise "
                  "`iterations`");
    } else if (!unsettled.empty()) {
      notices.add(
          NoticeCode::not_converged, unsettled,
          concat({"the imputations of ", quoted_list(unsettled), " may not have converged in ",
                  counted(sweeps_, "sweep"), " (R-hat up to ", rounded_text(largest),
                  "); raise `iterations` to ", std::to_string(5 * sweeps_), " or more",
                  largest > 10 ? ", and if variables determine each other, leave one out" : ""}));
    }
  }

  /// The mean or the SD of one variable's imputed values, as the chains trace it.
  struct Statistic {
    int variable;
    int position;  ///< of its summary in a sweep of a trace
    double ImputedSummary::*summary;
    std::vector<std::vector<double>> ImputedVariable::*kept;  ///< where its first traces are kept
    RunningMoments between{};                                 ///< of the chains' means
    RunningMoments within{};                                  ///< of the chains' variances
    RunningMoments last{};                                    ///< of their last values
    RunningMoments drift{};  ///< of their changes since the middle sweep
  };

  [[nodiscard]] double kept_sweeps() const { return std::ceil(sweeps_ / 2.0); }

  [[nodiscard]] double r_hat_of(const Statistic& statistic) const {
    const double between = statistic.between.variance();
    if (between <= 1e-20 * statistic.between.mean * statistic.between.mean) return missing;
    return std::sqrt(1 - 1 / kept_sweeps() + between / statistic.within.mean);
  }

  /// R-hat squared is about 1 + (tau - 1) / n, for n kept sweeps and an autocorrelation time tau.
  /// One statistic's is noisy, so it has a wide limit; their mean has a narrow one.
  static constexpr double own_limit = 1.3;
  static constexpr double common_limit = 1.08;

  /// Whether the mean of `count` R-hats is above `limit`, and above what independent sweeps would
  /// give by chance.
  [[nodiscard]] bool is_above(double r_hat, double limit, int chains, double count) const {
    const double n = kept_sweeps();
    return r_hat > limit && f_tail(n * (r_hat * r_hat - 1) + 1, count * (chains - 1),
                                   count * chains * (n - 1)) < false_alarms();
  }

  /// Whether the chains were still moving together, by more than chance and more than their spread.
  /// R-hat cannot see that, since they all start alike.
  [[nodiscard]] bool drifts(const Statistic& statistic) const {
    const RunningMoments& drift = statistic.drift;
    if (std::isnan(r_hat_of(statistic)) || drift.mean * drift.mean < statistic.last.variance())
      return false;
    return two_sided_p(drift.mean / std::sqrt(drift.variance() / drift.count), drift.count - 1) <
           false_alarms();
  }

  [[nodiscard]] double false_alarms() const { return 0.003 / count_of(statistics_); }

  int sweeps_;
  Use use_;
  std::vector<ImputedVariable> variables_;
  std::vector<Statistic> statistics_;  ///< a mean's and an SD's for each variable
};

}  // namespace gfmi::detail
