#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/execution.hpp"
#include "gfmi/core/limits.hpp"
#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/parallel/run_replicates.hpp"
#include "gfmi/detail/base/streams.hpp"
#include "gfmi/detail/engine/fit/fitted_model.hpp"
#include "gfmi/detail/engine/fit/work.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/missing/gaps/convergence_monitor.hpp"
#include "gfmi/detail/missing/gaps/draw_node.hpp"
#include "gfmi/detail/missing/gaps/imputer.hpp"
#include "gfmi/detail/missing/joint/burn_in.hpp"
#include "gfmi/detail/missing/joint/cell_table.hpp"
#include "gfmi/detail/missing/joint/estimate_watch.hpp"
#include "gfmi/detail/missing/joint/joint_chain.hpp"
#include "gfmi/detail/missing/joint/joint_setup.hpp"
#include "gfmi/detail/missing/joint/move.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/study/options/execution_options.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/impute/imputed_variable.hpp"
#include "gfmi/study/study_options.hpp"

namespace gfmi::detail {

/// Imputes from the study's own models.
class JointImputer final : public Imputer {
 public:
  /// `use` is that of the first imputation. `watched` may be null, and is used only here.
  JointImputer(const Plan& plan, std::unique_ptr<JointSetup> setup, std::uint64_t seed,
               const Execution& execution, ParameterUse use, const WatchedEstimates* watched,
               NoticeList notices)
      : Imputer(plan, std::move(notices)), plan_(plan), setup_(std::move(setup)), seed_(seed) {
    if (setup_->moves.empty()) {
      first_.values = plan.cohort.panel.values;
      return;
    }
    burn_in_.emplace(plan, *setup_, Random(seed).stream(Purpose::imputation),
                     thread_count(execution), watched);
    first_ =
        branch(burn_in_->state(0), burn_in_->branch_sweeps(0), imputation_stream(seed, 0), use);
    for (std::size_t m = plan.models.size(); m < setup_->in_chain.size(); ++m) {
      if (setup_->in_chain[m])
        add_fit_notices(setup_->joint.models[m], burn_in_->state(0).fits[m], {}, notices_);
    }
    if (burn_in_->has_failed() || !burn_in_->apart().empty()) warn_of_slow_chains();
  }

  [[nodiscard]] MissingMethod method() const override { return MissingMethod::joint; }
  [[nodiscard]] bool draws() const override { return burn_in_.has_value(); }
  [[nodiscard]] bool affects(int model) const override {
    return setup_->in_chain[model] ||
           plan_.cohort.role(plan_.models[model].nodes[0]) == Role::censoring;
  }
  [[nodiscard]] FittedRows fitted_rows() const override {
    return setup_->keeps_rows ? FittedRows::same : FittedRows::other;
  }
  [[nodiscard]] const CompletedData& first() const override { return first_; }

  [[nodiscard]] double work() const override {
    constexpr int late_imputation = 400;
    constexpr double proposals = 6;
    if (!burn_in_) return 0;
    double refits = 0;
    double moves = 0;
    for (std::size_t m = 0; m < setup_->in_chain.size(); ++m) {
      refits += work::of_fit(setup_->joint.models[m], burn_in_->state(0).fits[m]);
      moves += work::of_draw(setup_->joint.models[m], burn_in_->state(0).fits[m]);
    }
    for (const Move& move : setup_->moves) {
      const double people = count_of(setup_->people_of(move, setup_->cells));
      for (const Move::Stage& stage : move.stages)
        moves += proposals * work::of_evaluation(setup_->joint.model_of_node(stage.node), people);
    }
    const int sweeps = burn_in_->branch_sweeps(late_imputation);
    return sweeps * moves + (sweeps - 1) * refits;
  }

  [[nodiscard]] CompletedData imputation(int m) const override {
    if (!burn_in_) return first_;
    const ChainState& start = burn_in_->state(m % BurnIn::chains);
    return branch(start, burn_in_->branch_sweeps(m), imputation_stream(seed_, m),
                  ParameterUse::draw);
  }

  [[nodiscard]] CompletedData completed_set(const Random& random, ParameterUse use,
                                            const FittedPeople& people) const override {
    const Panel& panel = plan_.cohort.panel;
    const People* const resample = people.resample;
    if (!burn_in_)
      return {resample == nullptr ? panel.values : select_people(panel.values, *resample), {}};
    const ChainState& start =
        burn_in_->state(static_cast<int>(random.stream(Purpose::resample).below(BurnIn::chains)));
    if (people.are_cohorts()) return branch(start, burn_in_->resample_sweeps(), random, use);
    std::optional<CellTable> cells;
    if (resample != nullptr) cells.emplace(setup_->cells, setup_->joint, *resample);
    ChainState state{cells ? select_people(start.values, *resample) : start.values, start.fits,
                     people.weights_in(plan_.sampling())};
    state.chances = chance_table(plan_, count_of(state.values[0]));
    JointChain chain(*setup_, cells ? *cells : setup_->cells, state);
    chain.refit(use, FittedRows::other);
    run(chain, burn_in_->resample_sweeps(), random, use);
    return {std::move(state.values), {}, std::move(state.chances)};
  }

  [[nodiscard]] NodeValues filled(NodeValues values, const Random& random,
                                  const People* resample) const override {
    const Panel& panel = plan_.cohort.panel;
    const int people = count_of(values[0]);
    const auto original = [&](int i) { return resample == nullptr ? i : (*resample)[i]; };
    // An auxiliary column's model reads the values after a loss to follow-up too.
    const bool has_auxiliaries = plan_.cohort.has(Role::auxiliary);
    const auto is_wanted = [&](int node, int person) {
      if (plan_.cohort.role(node) == Role::censoring || setup_->cells.is_outside(node, person))
        return false;
      return node < panel.end[person] || (has_auxiliaries && !plan_.cohort.had_event(person));
    };
    std::vector<People> lacking(values.size());
    for (const int node : setup_->joint.order) {
      for (int i = 0; i < people; ++i) {
        if (std::isnan(values[node][i]) && is_wanted(node, original(i))) lacking[node].push_back(i);
      }
    }
    ChainState state{std::move(values), {}, plan_.sampling().weights_of(resample)};
    JointChain(*setup_, setup_->cells, state)
        .draw_forwards(lacking,
                       random.stream(Purpose::imputation).stream(Purpose::simulation).stream(0));
    // What was drawn after the end of follow-up served only to impute others.
    for (const int node : setup_->joint.order) {
      for (int i = 0; i < people; ++i) {
        if (node >= panel.end[original(i)]) state.values[node][i] = panel.values[node][original(i)];
      }
    }
    return std::move(state.values);
  }

  [[nodiscard]] ConvergenceMonitor monitor() const override {
    std::vector<ImputedVariable> variables;
    std::vector<int> traced;
    for (const Variable& variable : plan_.timeline().variables) {
      ImputedVariable described = describe_variable(variable);
      if (described.imputed == 0) continue;
      if (is_drawn_in_chain(variable)) traced.push_back(count_of(variables));
      variables.push_back(std::move(described));
    }
    ConvergenceMonitor watcher(std::move(variables), traced, burn_in_ ? burn_in_->sweeps() : 0,
                               ConvergenceMonitor::Use::measured);
    for (int chain = 0; burn_in_ && chain < BurnIn::chains; ++chain)
      watcher.add(burn_in_->traces()[chain]);
    return watcher;
  }

  [[nodiscard]] ConvergenceMonitor fed_monitor(const RunSettings& /*settings*/) const override {
    return monitor();
  }

 private:
  /// Runs `sweeps` sweeps. The chain must start with fits to its present values. There is no refit
  /// after the last sweep, since the caller fits the completed data.
  static void run(JointChain& chain, int sweeps, const Random& random, ParameterUse use) {
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      if (sweep > 0) chain.refit(use, FittedRows::same);
      chain.move(use, random.stream(Purpose::imputation).stream(Purpose::imputation).stream(sweep));
    }
  }

  [[nodiscard]] CompletedData branch(ChainState state, int sweeps, const Random& random,
                                     ParameterUse use) const {
    state.chances = chance_table(plan_, plan_.cohort.panel.people());
    JointChain chain(*setup_, setup_->cells, state);
    run(chain, sweeps, random, use);
    return {std::move(state.values), {}, std::move(state.chances)};
  }

  [[nodiscard]] bool is_drawn_in_chain(const Variable& variable) const {
    return has_imputed_values(variable, setup_->cells.drawn());
  }

  [[nodiscard]] ImputedVariable describe_variable(const Variable& variable) const {
    ImputedVariable described;
    described.name = variable.column.name();
    for (const int node : variable.nodes) {
      if (setup_->joint.model_at[node] < 0) continue;
      const People& drawn = setup_->cells.drawn()[node];
      const auto is_lost = [&](int i) { return node >= plan_.cohort.panel.end[i]; };
      const std::size_t values =
          plan_.cohort.gaps[node] + std::count_if(drawn.begin(), drawn.end(), is_lost);
      if (values == 0) continue;
      const ModelPlan& model = setup_->joint.model_of_node(node);
      described.imputed += values;
      described.family = model_of(model.family)->name;
      add_once(described.formulas, model.formula);
    }
    add_further_formulas(variable, described.formulas);
    return described;
  }

  /// The models that read the variable and are not the study's, which the result shows nowhere
  /// else.
  void add_further_formulas(const Variable& variable, std::vector<std::string>& formulas) const {
    std::set<int> models;
    for (const Move& move : setup_->moves) {
      if (!contains(variable.nodes, move.node)) continue;
      for (const Move::Stage& stage : move.stages)
        models.insert(setup_->joint.model_at[stage.node]);
    }
    for (const int m : models) {
      if (!setup_->joint.is_studys[m]) add_once(formulas, setup_->joint.models[m].formula);
    }
  }

  /// It names the variables for which the chains are apart, or if there are none, all.
  void warn_of_slow_chains() {
    const std::vector<Variable>& variables = plan_.timeline().variables;
    const std::vector<int>& apart = burn_in_->apart();
    std::vector<std::string> names;
    for (int v = 0; v < count_of(variables); ++v) {
      if (apart.empty() ? is_drawn_in_chain(variables[v]) : contains(apart, v))
        names.push_back(variables[v].column.name());
    }
    const std::string cause =
        burn_in_->has_failed()
            ? ", so estimates may be biased and intervals too narrow; the observed values say "
              "too little about the missing ones, so simplify the models of these variables"
            : "; they are never observed in some kind of person, and the estimates seemed not to "
              "depend on them; to be sure, leave them out";
    notices_.add(NoticeCode::not_converged, names,
                 concat({"the imputations of ", quoted_list(names), " have not converged in ",
                         counted(burn_in_->sweeps(), "sweep"), cause, ", or raise `iterations` to ",
                         std::to_string(std::min(5 * burn_in_->sweeps(), 10'000))}));
  }

  const Plan& plan_;
  std::unique_ptr<JointSetup> setup_;
  std::uint64_t seed_;
  std::optional<BurnIn> burn_in_;  ///< empty if there is nothing to draw
  CompletedData first_;
};

}  // namespace gfmi::detail
