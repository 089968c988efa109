#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/parallel/progress_watch.hpp"
#include "gfmi/detail/base/parallel/thread_runner.hpp"
#include "gfmi/detail/base/streams.hpp"
#include "gfmi/detail/base/tuning.hpp"
#include "gfmi/detail/engine/fit/fitted_model.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/missing/gaps/convergence_monitor.hpp"
#include "gfmi/detail/missing/gaps/unobserved_regions.hpp"
#include "gfmi/detail/missing/joint/chain_meeting.hpp"
#include "gfmi/detail/missing/joint/chain_memory.hpp"
#include "gfmi/detail/missing/joint/estimate_watch.hpp"
#include "gfmi/detail/missing/joint/find_links.hpp"
#include "gfmi/detail/missing/joint/joint_chain.hpp"
#include "gfmi/detail/missing/joint/joint_setup.hpp"
#include "gfmi/detail/models/solver/basis.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/models/sample.hpp"

namespace gfmi::detail {

/// Runs a few chains until they have forgotten their starts, and measures how fast they forget.
///
/// Each imputation then branches off from the end of one of them. So imputations need no order
/// among them, and two that share a chain are twice their branches' length apart.
///
/// The models' coefficients set the usual lengths, which therefore do not depend on the regimes.
/// The estimates lengthen them where that is too little. A chain that hardly moves also hardly
/// varies, and so could seem harmless. So the chains start apart, and must also have met.
/// A variable that is never observed in some kind of person can wander for ever. So it is not
/// waited for if the estimates forget quickly all the same.
class BurnIn {
 public:
  static constexpr int chains = 4;

  /// It gives `setup` the blocks that the starting values call for. `watched` is null if the
  /// imputations are for any analysis. The coefficients then stand in for the estimates.
  BurnIn(const Plan& plan, JointSetup& setup, const Random& random, int threads,
         const WatchedEstimates* watched)
      : plan_(plan),
        setup_(setup),
        random_(random),
        threads_(threads),
        has_estimates_(watched != nullptr),
        states_(chains),
        traces_(chains),
        meeting_(plan.timeline(), setup.cells.drawn(), chains) {
    start();
    setup.add_blocks(find_links(setup, states_[0], random.stream(Purpose::baseline)));
    std::optional<EstimateWatch> watch;
    if (watched != nullptr)
      watch.emplace(plan, setup, *watched, states_[0], random.stream(Purpose::diagnostics));
    const int least = std::max(plan.study.iterations, tuning::least_burn_in);
    run_to(least, watch);
    while (sweeps_ < tuning::most_burn_in &&
           (!is_settled() ||
            (sweeps_ < tuning::most_burn_in_for_coefficients && !coefficients_are_settled())))
      run_to(2 * sweeps_, watch);
  }

  [[nodiscard]] int sweeps() const { return sweeps_; }
  /// Whether the chains are still apart or remember too much, although they have run as long as
  /// they may.
  [[nodiscard]] bool has_failed() const { return !is_settled(); }
  /// The variables for which the chains have not met.
  [[nodiscard]] const std::vector<int>& apart() const { return apart_; }
  [[nodiscard]] const ChainState& state(int chain) const { return states_[chain]; }
  [[nodiscard]] const std::vector<ChainTrace>& traces() const { return traces_; }

  /// The sweeps of imputation `m`'s branch. A correlation of c within each chain's branches adds
  /// c M / 4 to the Monte Carlo variance of M imputations, so later branches are a little longer.
  [[nodiscard]] int branch_sweeps(int m) const {
    constexpr int usual_imputations = 50;
    return within_bounds(sweeps_until(1.0 / std::max(m, usual_imputations)) / 2);
  }

  /// The sweeps that take a state to one of a resample. The coefficients alone can ask for no more
  /// than they can in a branch. Beyond that, it goes on only while the estimates remember too.
  [[nodiscard]] int resample_sweeps() const {
    constexpr double aim = tuning::remembered_in_a_resample;
    if (!has_estimates_) return within_bounds(sweeps_until(aim));
    const double most =
        std::max(tuning::longest_memory_for_coefficients / 2, of_estimates_.sweeps_until(aim));
    return within_bounds(std::min(sweeps_until(aim), most));
  }

 private:
  [[nodiscard]] double sweeps_until(double correlation) const {
    const double for_coefficients =
        of_coefficients_.sweeps_until(correlation, tuning::exempt_coefficients);
    if (!has_estimates_) return for_coefficients;
    return std::max(std::min(for_coefficients, tuning::longest_memory_for_coefficients),
                    of_estimates_.sweeps_until(tuning::tolerance_for_estimates * correlation));
  }

  [[nodiscard]] int within_bounds(double sweeps) const {
    return static_cast<int>(std::clamp<double>(std::ceil(sweeps), 1, sweeps_ / 2.0));
  }

  [[nodiscard]] bool coefficients_are_settled() const {
    return tuning::memories_in_burn_in *
               of_coefficients_.sweeps_until(tuning::forgotten_correlation,
                                             tuning::exempt_coefficients) <=
           sweeps_;
  }

  /// Whether a burn-in of so many sweeps is long enough for the estimates.
  [[nodiscard]] bool estimates_settle_in(int sweeps) const {
    return tuning::memories_in_burn_in *
               of_estimates_.sweeps_until(tuning::tolerance_for_estimates *
                                          tuning::forgotten_correlation) <=
           sweeps;
  }

  [[nodiscard]] bool is_settled() const {
    if (!has_estimates_) return apart_.empty() && coefficients_are_settled();
    if (apart_.empty()) return estimates_settle_in(sweeps_);
    return estimates_settle_in(tuning::least_burn_in) && only_unidentified_are_apart();
  }

  [[nodiscard]] bool only_unidentified_are_apart() const {
    std::vector<int> identified = apart_;
    for (const UnobservedRegion& region : unobserved_regions(plan_))
      remove_value(identified, region.variable);
    return identified.empty();
  }

  template <class Work>
  void for_each_chain(const Work& work) const {
    run_on_threads(
        chains, threads_,
        [&](int chain) {
          work(chain);
          return 0;
        },
        [](int, int) {});
  }

  void start() {
    Fits complete_rows(setup_.in_chain.size());
    Frame observed(setup_.joint.graph, plan_.cohort.panel.values);
    for (std::size_t m = 0; m < complete_rows.size(); ++m) {
      if (setup_.in_chain[m]) complete_rows[m] = setup_.fit_to_complete_rows(m, observed);
    }
    for_each_chain([&](int chain) {
      states_[chain] = {plan_.cohort.panel.values, complete_rows, plan_.sampling().weights()};
      JointChain(setup_, setup_.cells, states_[chain]).start(leans_of(chain), stream(chain, 0));
    });
    for (std::size_t m = 0; m < plan_.models.size(); ++m) {
      const FittedModel& fitted = states_[0].fits[m];
      if (fitted.fit && plan_.cohort.role(plan_.models[m].nodes[0]) != Role::treatment)
        watched_models_.push_back({m, fitted.basis, fitted.fit->describe().size()});
    }
  }

  /// By node. Two chains start low and high throughout. In the others the incomplete variables lean
  /// by turns, which sets their differences apart.
  [[nodiscard]] std::vector<Lean> leans_of(int chain) const {
    std::vector<Lean> leans(plan_.cohort.nodes());
    bool is_high = chain % 2 == 1;
    for (const Variable& variable : plan_.timeline().variables) {
      bool is_incomplete = false;
      for (const int node : variable.nodes) {
        leans[node] = is_high ? Lean::high : Lean::low;
        is_incomplete = is_incomplete || !setup_.cells.drawn()[node].empty();
      }
      if (is_incomplete && chain >= 2) is_high = !is_high;
    }
    return leans;
  }

  [[nodiscard]] Random stream(int chain, int sweep) const {
    return random_.stream(Purpose::imputation).stream(chain).stream(sweep);
  }

  /// Runs every chain on to `sweeps`, and measures the memory of the new sweeps after the first
  /// third.
  void run_to(int sweeps, const std::optional<EstimateWatch>& watch) {
    constexpr int sweeps_for_a_variance = 3;
    constexpr int most_readings = tuning::most_burn_in / 2;
    const int unread = std::max(sweeps / 3, sweeps - most_readings);
    std::vector<std::vector<Reading>> coefficients(chains);
    std::vector<std::vector<Reading>> estimates(chains);
    ProgressWatch::Step step("sweeps of burn-in", chains * (sweeps - sweeps_));
    for_each_chain([&](int c) {
      JointChain chain(setup_, setup_.cells, states_[c]);
      for (int sweep = sweeps_ + 1; sweep <= sweeps; ++sweep) {
        chain.move(ParameterUse::draw, stream(c, sweep));
        chain.refit(ParameterUse::draw, FittedRows::same);
        traces_[c].push_back(
            summarise_imputed(plan_.timeline(), states_[c].values, setup_.cells.drawn()));
        meeting_.add(c, states_[c].values);
        step.advance();
        if (sweep <= unread) continue;
        coefficients[c].push_back(coefficients_of(states_[c].fits));
        std::optional<Random> draws;
        if (sweep % sweeps_for_a_variance == 0)
          draws = stream(c, sweep).stream(Purpose::diagnostics);
        if (watch) estimates[c].push_back(watch->read(states_[c], draws));
      }
    });
    sweeps_ = sweeps;
    of_coefficients_ = ChainMemory(coefficients);
    of_estimates_ = ChainMemory(estimates);
    apart_ = meeting_.apart();
  }

  /// Those of a model whose terms have changed since the start are missing.
  [[nodiscard]] Reading coefficients_of(const Fits& fits) const {
    Reading reading;
    for (const WatchedModel& model : watched_models_) {
      std::vector<ParameterEstimate> parameters = fits[model.index].fit->describe();
      if (parameters.size() != model.parameters ||
          fits[model.index].basis->kept != model.basis->kept)
        parameters.assign(model.parameters, {});
      for (const ParameterEstimate& p : parameters)
        reading.push_back({p.estimate, p.std_error * p.std_error});
    }
    return reading;
  }

  /// A model whose coefficients are read, as it was at the start.
  struct WatchedModel {
    std::size_t index;
    std::shared_ptr<const Basis> basis;
    std::size_t parameters;
  };

  const Plan& plan_;
  const JointSetup& setup_;
  Random random_;
  int threads_;
  bool has_estimates_;
  std::vector<ChainState> states_;
  std::vector<ChainTrace> traces_;
  ChainMeeting meeting_;
  std::vector<int> apart_;
  std::vector<WatchedModel> watched_models_;
  int sweeps_ = 0;
  ChainMemory of_coefficients_;
  ChainMemory of_estimates_;
};

}  // namespace gfmi::detail
