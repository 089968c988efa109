#pragma once

#include <algorithm>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/execution.hpp"
#include "gfmi/detail/adapt/guard.hpp"
#include "gfmi/detail/adapt/model_learner.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/base/parallel/progress_watch.hpp"
#include "gfmi/detail/base/parallel/thread_runner.hpp"
#include "gfmi/detail/base/tuning.hpp"
#include "gfmi/detail/formula/design_columns.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/formula/graph.hpp"
#include "gfmi/detail/study/plan/model_planner.hpp"
#include "gfmi/detail/study/plan/plan.hpp"

namespace gfmi::detail {

/// Decides which of a plan's models are to be learnt, and puts what is learnt into the plan. The
/// treatments come first, since the `Guard` needs their terms.
class Adaptation {
 public:
  /// The plan must outlive it.
  Adaptation(Plan& plan, int threads) : plan_(plan), threads_(threads), guard_(plan) {
    std::vector<int> guarding;
    for (ModelPlan& model : plan.models) {
      if (!model.is_adaptive || !is_used(model)) continue;
      const bool is_treatment = plan.cohort.role(model.nodes[0]) == Role::treatment;
      (is_treatment ? treatments_ : others_).push_back({model, &model});
      for (const int v : guard_.treatments_before(model)) add_once(guarding, v);
    }
    const std::vector<const ModelSpec*> given =
        specs_by_variable(plan.timeline(), plan.study.models, "model");
    for (int v = 0; v < count_of(plan.cohort.roles); ++v) {
      if (plan.cohort.roles[v] == Role::treatment)
        add_treatment(v, given[v], contains(guarding, v));
    }
  }

  [[nodiscard]] bool has_work() const { return !treatments_.empty() || !others_.empty(); }

  /// Learns every model afresh from `values`, and draws so many sets of terms for each. Returns
  /// what the user must be told.
  NoticeList learn(const NodeValues& values, int draws) {
    NoticeList notices;
    learn(treatments_, values, draws, notices);
    learn(others_, values, draws, notices);
    keep_in_range(notices);
    return notices;
  }

 private:
  /// A model to learn.
  struct Task {
    ModelPlan forced;
    ModelPlan* learnt;  ///< its place in the plan; null if it serves only the guard
  };

  /// Unless they impute, `ice` and `tmle` have no use for the models of confounders.
  [[nodiscard]] bool is_used(const ModelPlan& model) const {
    if (plan_.use == PlanUse::simulation || plan_.imputes() || plan_.study.fills_in()) return true;
    return is_event(plan_.cohort.role(model.nodes[0])) ||
           contains(plan_.study.outcomes, model.subject.variable) ||
           (plan_.use == PlanUse::tmle && plan_.cohort.role(model.nodes[0]) != Role::covariate);
  }

  /// Adds the models of a treatment that the plan lacks. A first value that is resampled needs one
  /// for weights and for imputation. If the treatment `guards`, its last visits need one whose
  /// terms are searched for.
  void add_treatment(int v, const ModelSpec* spec, bool guards) {
    const std::vector<int>& nodes = plan_.timeline().variables[v].nodes;
    NoticeList known;  // discarded, since the plan's own models gave the same
    const auto planner = [&] {
      return ModelPlanner(plan_.study, plan_.cohort, plan_.graph, known);
    };
    const bool needs_first = plan_.use == PlanUse::tmle || (plan_.imputes() && spec == nullptr);
    if (nodes[0] < plan_.cohort.resampled && needs_first && plan_.study.is_adaptive(spec)) {
      ModelPlan& first = plan_.first_treatments[nodes[0]] = planner().plan_first_value(nodes[0]);
      treatments_.push_back({first, &first});
    }
    const auto has_last = [&](const Task& task) {
      return task.forced.nodes.back() == nodes.back();
    };
    if (!guards || std::any_of(treatments_.begin(), treatments_.end(), has_last)) return;
    const ModelPlan* const last = plan_.model_for(nodes.back());
    const bool is_pooled = last != nullptr && last->nodes.size() > 1;
    const std::vector<int> later(nodes.begin() + (nodes.size() > 1 ? 1 : 0), nodes.end());
    treatments_.push_back({planner().plan_adaptive(is_pooled ? last->nodes : later), nullptr});
  }

  /// A model whose search fails keeps its forced terms.
  void learn(const std::vector<Task>& tasks, const NodeValues& values, int draws,
             NoticeList& notices) {
    std::vector<LearntModel> found(tasks.size());
    ProgressWatch::Step step("models searched", count_of(tasks));
    const auto learn_one = [&](int k) {
      const ModelPlan& model = tasks[k].forced;
      std::string failure = failure_of([&] {
        found[k] = ModelLearner(plan_, model, values)
                       .learn(guard_.terms_for(model), tasks[k].learnt == nullptr ? 0 : draws);
      });
      step.advance();
      return failure;
    };
    run_on_threads(count_of(tasks), threads_, learn_one, [&](int k, const std::string& failure) {
      if (failure.empty()) return;
      const ModelPlan& model = found[k].model = tasks[k].forced;
      notices.add_for_model(
          model.label, model.subject.variable,
          {NoticeCode::assumption, {}, "no curves or products could be sought: " + failure});
    });
    for (int k = 0; k < count_of(tasks); ++k) {
      const int last = tasks[k].forced.nodes.back();
      const int v = plan_.timeline().nodes[last].variable;
      if (plan_.cohort.roles[v] == Role::treatment &&
          last == plan_.timeline().variables[v].nodes.back())
        guard_.set(v, std::move(found[k].picked));
      if (tasks[k].learnt != nullptr) *tasks[k].learnt = in_plans_graph(std::move(found[k]));
    }
  }

  ModelPlan in_plans_graph(LearntModel found) {
    if (!found.graph) return std::move(found.model);
    for (DesignColumns* columns : {&found.model.design, &found.model.learnt.others})
      *columns = copied_into(plan_.graph, *found.graph, std::move(*columns));
    return std::move(found.model);
  }

  /// A formula or a rule may take the logarithm or the root of a confounder that is never negative.
  /// Its draws must then stay so. Otherwise they are left alone, since that keeps their mean right.
  void keep_in_range(NoticeList& notices) {
    std::vector<Slot> fallible;
    for (Slot slot = 0; slot < plan_.graph.size(); ++slot) {
      const Instruction& instruction = plan_.graph[slot];
      // A check that a rule gives one of its treatment's levels needs nothing to be positive.
      if (instruction.op != Op::require && can_fail(instruction.op) &&
          plan_.graph.is_fallible(slot))
        fallible.push_back(slot);
    }
    std::vector<std::string> read;
    for (const int node : plan_.graph.sources(fallible, Op::input))
      add_once(read, plan_.timeline().column_of(node).name());
    std::vector<std::string> kept;
    for (const Task& task : others_) {
      ModelPlan& model = *task.learnt;
      const std::string& name = model.subject.variable;
      if (model.levels > 0 || !model.has_default_family || model.clip ||
          !(model.observed.low >= 0) || !contains(read, name) ||
          contains(plan_.study.outcomes, name))
        continue;
      model.clip = ValueRange{model.observed.low, std::numeric_limits<double>::max()};
      add_once(kept, name);
    }
    if (kept.empty()) return;
    notices.add(NoticeCode::assumption, kept,
                concat({"draws of ", quoted_list(kept), " are raised to the least observed value, ",
                        "since a term or a rule could be undefined below it; a model of your own, ",
                        "with a family such as `zero_inflated`, avoids that"}));
  }

  Plan& plan_;
  int threads_;
  Guard guard_;
  std::vector<Task> treatments_;
  std::vector<Task> others_;
};

}  // namespace gfmi::detail
