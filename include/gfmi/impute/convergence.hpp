#pragma once

#include "gfmi/combine/combiner.hpp"
#include "gfmi/impute/chain.hpp"

namespace gfmi {

/// How one variable's missing values were imputed.
struct ImputedVariable {
  std::string name;
  std::size_t imputed = 0;  ///< values in each completed set
  std::string family;
  std::vector<std::string> formulas;  ///< more than one where people differ in what was observed
  /// Gelman and Rubin's R-hat over the later half of the sweeps, the larger of the mean's and the
  /// SD's. Missing where one pass is exact, or there are too few sweeps or chains.
  double r_hat = missing;
  std::vector<std::vector<double>>
      means;  ///< of the imputed values, by chain (ten at most) and sweep
  std::vector<std::vector<double>> sds;  ///< the same for their standard deviation
};

namespace detail {

/// Watches the chains' traces for signs that they still remember their starts.
class ConvergenceMonitor {
 public:
  ConvergenceMonitor(const Plan& plan, const Scheme& scheme, int sweeps)
      : sweeps_(sweeps), iterated_(scheme.needs_sweeps()) {
    const Timeline& timeline = plan.timeline();
    for (int v = 0; v < count_of(timeline.variables); ++v) {
      ImputedVariable variable;
      variable.name = timeline.variables[v].column.name();
      for (const int node : timeline.variables[v].nodes) variable.imputed += plan.cohort.gaps[node];
      for (const Conditional& conditional : scheme.conditionals) {
        if (timeline.nodes[conditional.model.nodes[0]].variable != v) continue;
        variable.family = model_of(conditional.model.family)->name;
        add_once(variable.formulas, conditional.model.formula);
      }
      if (variable.imputed > 0) variables_.push_back(std::move(variable));
    }
    statistics_ = std::vector<Statistic>(2 * variables_.size());
  }

  /// The number of values in one chain's trace.
  [[nodiscard]] std::size_t trace_size() const { return statistics_.size() * sweeps_; }

  void add(const double* trace) {
    const std::size_t width = statistics_.size();
    for (std::size_t s = 0; s < width; ++s) {
      RunningMoments later;
      for (int sweep = sweeps_ / 2; sweep < sweeps_; ++sweep) later.add(trace[sweep * width + s]);
      statistics_[s].between.add(later.mean);
      statistics_[s].within.add(later.variance());
      statistics_[s].last.add(trace[(sweeps_ - 1) * width + s]);
      statistics_[s].drift.add(trace[(sweeps_ - 1) * width + s] -
                               trace[(sweeps_ - 1) / 2 * width + s]);
      auto& kept = s % 2 == 0 ? variables_[s / 2].means : variables_[s / 2].sds;
      if (kept.size() == 10) continue;
      std::vector<double> chain(sweeps_);
      for (int sweep = 0; sweep < sweeps_; ++sweep) chain[sweep] = trace[sweep * width + s];
      kept.push_back(std::move(chain));
    }
  }

  std::vector<ImputedVariable> finish(Warnings& warnings) const {
    std::vector<ImputedVariable> variables = variables_;
    if (!iterated_) return variables;
    std::vector<std::string> unsettled;
    double largest = 0;
    RunningMoments all;
    for (const Statistic& statistic : statistics_) {
      if (!std::isnan(r_hat_of(statistic))) all.add(r_hat_of(statistic));
    }
    const int chains = statistics_[0].between.count;
    const bool all_slow = is_above(all.mean, common_limit, chains, all.count / 2.0);
    for (std::size_t s = 0; s < statistics_.size(); ++s) {
      ImputedVariable& variable = variables[s / 2];
      const double r_hat = r_hat_of(statistics_[s]);
      variable.r_hat = std::fmax(variable.r_hat, r_hat);
      if (!is_above(r_hat, own_limit, chains, 1) && !(all_slow && r_hat > common_limit) &&
          !drifts(statistics_[s]))
        continue;
      add_once(unsettled, variable.name);
      largest = std::max(largest, r_hat);
    }
    if (sweeps_ < 3) {
      warnings.emplace_back(
          "with fewer than 3 sweeps the imputations' convergence cannot be checked; raise "
          "`iterations`");
    } else if (!unsettled.empty()) {
      warnings.push_back(
          concat({"the imputations of ", quoted_list(unsettled), " may not have converged in ",
                  counted(sweeps_, "sweep"), " (R-hat up to ", rounded_text(largest),
                  "); raise `iterations` to ", std::to_string(5 * sweeps_), " or more",
                  largest > 10 ? ", and if variables determine each other, leave one out" : ""}));
    }
    return variables;
  }

 private:
  struct Statistic {
    RunningMoments between;  ///< of the chains' means
    RunningMoments within;   ///< of the chains' variances
    RunningMoments last;     ///< of their last values
    RunningMoments drift;    ///< of their changes since the middle sweep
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
  bool iterated_;
  std::vector<ImputedVariable> variables_;
  std::vector<Statistic> statistics_;  ///< a mean's and an SD's for each variable
};

}  // namespace detail
}  // namespace gfmi
