#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/formula/graph.hpp"
#include "gfmi/detail/formula/operations.hpp"
#include "gfmi/detail/study/plan/cohort.hpp"
#include "gfmi/detail/study/plan/cohort_reader.hpp"
#include "gfmi/detail/study/plan/derived_variables.hpp"
#include "gfmi/detail/study/plan/layout_checks.hpp"
#include "gfmi/detail/study/plan/model_plan.hpp"
#include "gfmi/detail/study/plan/model_planner.hpp"
#include "gfmi/detail/study/plan/rule_lowering.hpp"
#include "gfmi/detail/study/plan/sampling_checks.hpp"
#include "gfmi/detail/study/plan/shifted_columns.hpp"
#include "gfmi/detail/study/plan/target_rows.hpp"
#include "gfmi/detail/study/plan/trial_plan.hpp"
#include "gfmi/detail/study/prepare/preparation.hpp"
#include "gfmi/detail/study/prepare/prepared_data.hpp"
#include "gfmi/detail/study/study_spec.hpp"
#include "gfmi/models/probit.hpp"            // for callers
#include "gfmi/models/truncated_normal.hpp"  // for callers
#include "gfmi/study/regime.hpp"
#include "gfmi/study/rule.hpp"
#include "gfmi/study/study.hpp"

namespace gfmi::detail {

/// A regime as slots of the plan's graph.
struct RegimePlan {
  std::string name;
  std::vector<Slot> rules;  ///< by node; `no_slot` where the regime leaves it alone

  /// The rules that there are.
  [[nodiscard]] std::vector<Slot> slots() const {
    std::vector<Slot> set = rules;
    remove_value(set, no_slot);
    return set;
  }

  [[nodiscard]] bool is_natural() const { return slots().empty(); }
};

/// A study, checked against its data and lowered to nodes. It stays where it is built, since others
/// refer to its parts.
class Plan {
 public:
  PlanUse use;
  StudySpec given;  ///< as it applies to the data that were given
  StudySpec study;  ///< as it applies to the prepared data
  PreparationSummary preparation;
  NoticeList notices;
  std::shared_ptr<Cohort> shared_cohort;  ///< only the constructor changes it
  const Cohort& cohort = *shared_cohort;
  Graph graph;  ///< formulas and rules, in terms of the nodes' values
  std::vector<ModelPlan> models;
  std::vector<int> model_at;     ///< by node; -1 if it has none
  std::vector<int> position_at;  ///< by node, its place among its model's nodes
  /// By node, the adaptive models of treatments that are resampled, if weights or imputation need
  /// them.
  std::map<int, ModelPlan> first_treatments;
  std::vector<RegimePlan> regimes;
  std::vector<Trial> trials;                 ///< empty unless the study has `trials`
  std::shared_ptr<const TargetRows> target;  ///< null unless it has a `target`

  Plan(const Table& data, const Study& question, PlanUse purpose = PlanUse::simulation)
      : Plan(data, ShiftedColumns(spec_of(question), data, purpose), purpose) {}

  /// A copy shares the cohort, and nothing that it can change.
  explicit Plan(const Plan&) = default;
  Plan& operator=(const Plan&) = delete;

  [[nodiscard]] const Timeline& timeline() const { return cohort.timeline; }
  [[nodiscard]] const Sampling& sampling() const { return cohort.sampling; }

  /// Whether missing values are to be imputed, and there are some.
  [[nodiscard]] bool imputes() const { return study.imputes() && cohort.lacks_values(); }

  /// Whether the terms of any model are in doubt, so that replicates draw them.
  [[nodiscard]] bool has_drawn_terms() const {
    return std::any_of(models.begin(), models.end(),
                       [](const ModelPlan& model) { return !model.learnt.sets.empty(); });
  }

  /// A completed set of the cohort's people, with the derived values that follow from it.
  [[nodiscard]] NodeValues with_derived(NodeValues values) const {
    compute_derived(cohort, graph, cohort.panel, values);
    return values;
  }

  /// Whether a simulation starts from other rows than the baseline of the study's own people.
  [[nodiscard]] bool has_starts() const { return !trials.empty() || target != nullptr; }

  /// The index of a regime, or -1.
  [[nodiscard]] int find_regime(const std::string& name) const {
    const auto found = regime_numbers_.find(name);
    return found == regime_numbers_.end() ? -1 : found->second;
  }

  /// The model that draws a node; null if it has none.
  [[nodiscard]] const ModelPlan* model_for(int node) const {
    return model_at[node] < 0 ? nullptr : &models[model_at[node]];
  }

  /// The first node of any treatment; the number of nodes if there is none.
  [[nodiscard]] int first_treatment() const {
    int node = 0;
    while (node < cohort.nodes() && cohort.role(node) != Role::treatment) ++node;
    return node;
  }

  /// Whether the node is an earlier value of its variable unless `when`, which reads other
  /// variables.
  [[nodiscard]] bool is_carried(int node) const {
    const int m = model_at[node];
    if (m < 0 || models[m].when.empty()) return false;
    const Instruction& otherwise = graph[models[m].otherwise[position_at[node]]];
    const auto is_own = [&](int other) {
      return timeline().nodes[other].variable == timeline().nodes[node].variable;
    };
    const std::vector<int> read = graph.sources({models[m].when[position_at[node]]}, Op::input);
    return otherwise.op == Op::input && is_own(otherwise.node) &&
           std::none_of(read.begin(), read.end(), is_own);
  }

  /// Adds a regime's rules to the graph.
  RegimePlan lower(const Regime& regime) {
    RegimePlan plan{regime.name(), std::vector<Slot>(cohort.nodes(), no_slot)};
    for (const auto& entry : regime.rules()) {
      with_context(
          [&] {
            return ErrorContext{
                concat({"regime '", regime.name(), "', rule for '", entry.first, "'"}),
                about_regime(regime.name(), entry.first)};
          },
          [&] { lower_rule(entry.first, entry.second, plan); });
    }
    if (use == PlanUse::simulation) warn_of_resampled_treatments(plan);
    return plan;
  }

 private:
  Plan(const Table& data, const ShiftedColumns& question, PlanUse purpose)
      : Plan(prepare_data(data, question.study), question.study, purpose) {
    notices.append(question.notices);
  }

  Plan(const PreparedData& prepared, StudySpec as_given, PlanUse purpose)
      : use(purpose),
        given(std::move(as_given)),
        study(prepared.study),
        preparation(prepared.summary),
        notices(prepared.notices),
        shared_cohort(std::make_shared<Cohort>(read_cohort(prepared, notices))),
        model_at(cohort.nodes(), -1),
        position_at(cohort.nodes(), -1) {
    DerivedVariables(*shared_cohort, graph).add(parse_derived(study), notices);
    mark_recurrences();
    shared_cohort->timeline.has_trials = study.trials.has_value();
    if (study.trials) trials = TrialPlanner(study, cohort, graph).plan();
    if (study.target) target = std::make_shared<const TargetRows>(given, *study.target, cohort);
    plan_models();
    check_layout(cohort, study, notices);
    check_sampling(cohort, study, notices);
    lower_regimes();
    copy_back_carried_values();
    refuse_auxiliary_terms();
    warn_of_early_outcomes();
  }

  void mark_recurrences() {
    if (study.recurrent_event.empty()) return;
    for (const std::string& name : {study.recurrent_event, study.recurrent_total()})
      shared_cohort->timeline.variables[timeline().variable(name)].covers_interval = true;
  }

  void plan_models() {
    models = ModelPlanner(study, cohort, graph, notices).plan(use);
    for (int m = 0; m < count_of(models); ++m) {
      if (sampling().has_weights())
        with_context([&] { return models[m].context(); },
                     [&] { require_weights(models[m].family); });
      for (int k = 0; k < count_of(models[m].nodes); ++k) {
        model_at[models[m].nodes[k]] = m;
        position_at[models[m].nodes[k]] = k;
      }
    }
  }

  void lower_regimes() {
    for (const Regime& regime : study.regimes) {
      if (regime.name().empty()) throw InputError("every regime needs a name", about_key("regime"));
      if (find_regime(regime.name()) >= 0)
        throw InputError("two regimes are named " + quote(regime.name()),
                         about_regime(regime.name()));
      add_regime(regime);
    }
    if (regimes.empty() && !study.mediation) add_regime(Regime("natural"));
  }

  void add_regime(const Regime& regime) {
    regime_numbers_.emplace(regime.name(), count_of(regimes));
    regimes.push_back(lower(regime));
  }

  void warn_of_early_outcomes() {
    for (const std::string& outcome : study.outcomes) {
      const int last = timeline().variables[timeline().variable(outcome)].nodes.back();
      if (last >= first_treatment() || !cohort.has(Role::treatment)) continue;
      notices.add(NoticeCode::time_order, {outcome},
                  "the outcome " + quote(outcome) +
                      " comes before every treatment in `order`, so no regime can change it");
    }
  }

  void lower_rule(const std::string& treatment, const Rule& rule, RegimePlan& plan) {
    const int v = timeline().find(treatment);
    if (v < 0 || (cohort.roles[v] != Role::treatment && !study.is_mediator(treatment))) {
      throw InputError("it is not listed under `treatments`" +
                       suggestion(treatment, study.treatments));
    }
    const Variable& variable = timeline().variables[v];
    if (plan.rules[variable.nodes[0]] != no_slot) throw InputError("it is given twice");
    RuleLowering lowering(graph, timeline(), rule);
    std::vector<double> checked;
    for (const int node : variable.nodes) {
      const Slot slot = plan.rules[node] = lowering.at(node, true);
      if (!graph.is_constant(slot) || contains(checked, graph[slot].value)) continue;
      if (!std::isfinite(graph[slot].value)) throw InputError("its value is not a finite number");
      if (variable.column.levels().empty()) continue;
      checked.push_back(graph[slot].value);
      const auto received = [&](int n) { return contains(cohort.panel.values[n], checked.back()); };
      if (std::none_of(variable.nodes.begin(), variable.nodes.end(), received)) {
        throw InputError("nobody in the data has the level " +
                         quote(variable.column.levels()[static_cast<std::size_t>(checked.back())]) +
                         ", so its effect cannot be estimated");
      }
    }
  }

  /// Resampled treatments do not respond to a change in the ones before them.
  void warn_of_resampled_treatments(const RegimePlan& regime) {
    int changed = -1;
    for (int node = 0; node < cohort.resampled; ++node) {
      if (cohort.role(node) != Role::treatment) continue;
      const Slot rule = regime.rules[node];
      if (changed >= 0 && (rule == no_slot || contains(graph.sources({rule}, Op::natural), node))) {
        notices.add(
            NoticeCode::time_order,
            {timeline().column_of(node).name(), timeline().column_of(changed).name()},
            concat({"regime '", regime.name, "': the natural value of ", timeline().describe(node),
                    " is resampled with the baseline, so it does not respond to ",
                    timeline().describe(changed),
                    timeline().is_long() ? "" : "; if it should, give it a model"}));
      }
      if (rule != no_slot) changed = node;
    }
  }

  /// A missing value that was carried forward into an observed one is known.
  void copy_back_carried_values() {
    Frame data(graph, cohort.panel.values);
    std::size_t copied = 0;
    std::vector<std::string> variables;
    for (int node = cohort.has_gaps() ? cohort.nodes() - 1 : -1; node >= 0; --node) {
      if (!is_carried(node)) continue;
      const ModelPlan& model = models[model_at[node]];
      const int source = graph[model.otherwise[position_at[node]]].node;
      const double* measured = data[model.when[position_at[node]]];
      for (int i = 0; i < cohort.panel.people(); ++i) {
        const double value = cohort.panel.values[node][i];
        if (measured[i] != 0 || std::isnan(value) || !cohort.panel.is_gap(source, i)) continue;
        shared_cohort->panel.values[source][i] = value;
        --shared_cohort->gaps[source];
        ++copied;
        add_once(variables, model.subject.variable);
      }
    }
    if (copied > 0)
      notices.add(NoticeCode::values_deduced, variables,
                  counted(copied, "missing value is", "missing values are") +
                      " taken from later copies that were carried forward");
  }

  void refuse_auxiliary_terms() const {
    for (Slot slot = 0; slot < graph.size() && cohort.has(Role::auxiliary); ++slot) {
      if (graph[slot].op != Op::input || cohort.role(graph[slot].node) != Role::auxiliary) continue;
      throw InputError(quote(timeline().column_of(graph[slot].node).name()) +
                           " is auxiliary, so only imputation models can use it",
                       about_key("auxiliary", timeline().column_of(graph[slot].node).name()));
    }
  }

  std::map<std::string, int> regime_numbers_;  ///< by name
};

}  // namespace gfmi::detail
