#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/engine/estimands/shift_setting.hpp"
#include "gfmi/detail/formula/expression.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/formula/lowering.hpp"
#include "gfmi/detail/formula/parser.hpp"
#include "gfmi/detail/missing/shift/reference_plan.hpp"
#include "gfmi/detail/study/plan/model_planner.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/detail/study/requests.hpp"
#include "gfmi/models/family.hpp"

namespace gfmi::detail {

/// The context of an error in a study's shift.
inline ErrorContext shift_context() { return {"`missing.shift`", about_key(shift_key)}; }

/// The context of an error in the fits or the simulation under one shift.
inline ErrorContext shift_context(const ShiftSetting& shift) {
  return {shift.text(), about_key(std::isnan(shift.amount) ? reference_key : shift_key)};
}

/// A study's shift and reference, checked against its data and lowered to nodes.
class ShiftPlan {
 public:
  Graph graph;                 ///< the plan's, with `where` added
  std::vector<Slot> where;     ///< by node; `no_slot` if it is not shifted
  std::optional<ArmPlan> arm;  ///< that has shifts of its own
  std::optional<ReferencePlan> reference;
  std::vector<ShiftSetting> settings;
  NoticeList notices;

  /// The plan's study must have one or both.
  explicit ShiftPlan(const Plan& plan)
      : graph(plan.graph), where(plan.cohort.nodes(), no_slot), plan_(plan) {
    if (plan.study.reference) add_reference(*plan.study.reference);
    if (plan.study.shift) add_shifts(*plan.study.shift);
  }

 private:
  void add_reference(const ReferenceSpec& spec) {
    with_context(
        [] {
          return ErrorContext{"`missing.reference`", about_key(reference_key)};
        },
        [&] {
          check_study();
          reference.emplace(plan_, spec, notices);
        });
    settings.push_back({missing, missing, spec.strategy});
  }

  /// With a reference, the shifts come on top of it.
  void add_shifts(const ShiftSpec& spec) {
    const std::optional<ReferenceStrategy> strategy =
        settings.empty() ? std::nullopt : settings[0].reference;
    for (const double in_arm : spec.arm_values.empty() ? std::vector{missing} : spec.arm_values) {
      for (const double amount : spec.values) settings.push_back({amount, in_arm, strategy});
    }
    with_context([] { return shift_context(); },
                 [&] {
                   check_study();
                   check_values("values", spec.values);
                   if (!spec.arm.variable.empty()) {
                     check_values("arm_values", spec.arm_values);
                     arm.emplace(plan_, spec.arm);
                   }
                   if (spec.variables.empty()) throw InputError("name the `variables` to shift");
                   for (const std::string& name : spec.variables) add_variable(name, spec.where);
                   check_where();
                   check_conditions_of_models();
                 });
  }

  void check_study() const {
    const StudySpec& study = plan_.study;
    if (!study.imputes()) {
      throw InputError(
          "the `method` complete_case imputes nothing that could be changed; choose another");
    }
    if (plan_.cohort.panel.has_late_entry())
      throw InputError("it cannot be used with `late_entry`; leave one of them out");
    if (plan_.cohort.panel.has_breaks())
      throw InputError("it cannot be used where there are breaks between people's rows");
  }

  static void check_values(const char* key, const std::vector<double>& values) {
    if (values.empty()) throw InputError(concat({"give the `", key, "` to shift by"}));
    for (const double value : values) {
      if (!std::isfinite(value)) throw InputError(concat({"`", key, "` must be finite numbers"}));
      if (std::count(values.begin(), values.end(), value) > 1)
        throw InputError(concat({"`", key, "` has ", number_text(value), " twice; give it once"}));
    }
  }

  void add_variable(const std::string& name, const std::string& condition) {
    const int v = plan_.timeline().variable(name);
    const std::vector<int>& nodes = plan_.timeline().variables[v].nodes;
    if (where[nodes[0]] != no_slot)
      throw InputError("`variables` has " + quote(name) + " twice; give it once");
    check_role(name, plan_.cohort.roles[v]);
    check_families(v);
    with_context(
        [] {
          return ErrorContext{"`where`", {}};
        },
        [&] {
          const Expression expression = parse_expression(condition.empty() ? "1" : condition);
          Lowering lowering(graph, plan_.timeline());
          for (const int node : nodes)
            where[node] = lowering.number(expression, {plan_.timeline().nodes[node].visit});
        });
  }

  void check_role(const std::string& name, Role role) const {
    const auto refuse = [&](const char* reason) {
      throw InputError(concat({"'", name, "' ", reason}), about_variable(name));
    };
    if (role == Role::derived) refuse("is derived, so it follows its inputs; shift those");
    if (role == Role::auxiliary)
      refuse("is auxiliary, so no estimate reads it; shift a variable of the study");
    if (role == Role::censoring)
      refuse("marks loss to follow-up, and is never imputed; shift the outcome or the event");
    if (is_event(role) && plan_.cohort.has(Role::auxiliary))
      refuse("is an event, which cannot be shifted with `auxiliary` columns; leave those out");
  }

  void check_families(int v) {
    const Variable& variable = plan_.timeline().variables[v];
    const std::string& name = variable.column.name();
    const std::size_t levels = variable.column.levels().size();
    if (variable.column.type() != ColumnType::continuous && levels != 2) {
      throw InputError(concat({"'", name, "' has ", counted(levels, "level"),
                               ", and only a continuous or a binary variable can be shifted; ",
                               "recode it under `columns`"}),
                       about_variable(name));
    }
    const auto require_odds = [&](const Family& family) {
      if (levels != 2 || model_of(family) == nullptr || is_for_levels(traits_of(family))) return;
      throw InputError(concat({"'", name, "' is binary, but its family ", model_of(family)->name,
                               " gives no odds to shift; use logistic, probit, or a model of your "
                               "own whose traits say that it draws levels"}),
                       about_variable(name));
    };
    const ModelSpec* const given =
        specs_by_variable(plan_.timeline(), plan_.study.imputation_models, "missing.model")[v];
    if (given != nullptr) require_odds(given->family);
    const ModelPlan* const model = plan_.model_for(variable.nodes.back());
    if (model == nullptr) return;
    require_odds(model->family);
    if (!model->clip) return;
    notices.add(NoticeCode::assumption, {name},
                concat({"simulated values of '", name, "' are clipped to the observed range, ",
                        "which weakens a shift that takes them beyond it"}));
  }

  /// Whether a person's value at a node is missing, and could exist.
  [[nodiscard]] bool is_imputed(int node, int person) const {
    const Panel& panel = plan_.cohort.panel;
    return std::isnan(panel.values[node][person]) &&
           (node < panel.end[person] || !plan_.cohort.had_event(person));
  }

  void check_where() const {
    std::vector<Slot> slots = where;
    remove_value(slots, no_slot);
    for (const int node : graph.sources(slots, Op::input)) {
      if (!ends_follow_up(plan_.cohort.role(node))) continue;
      throw InputError(concat({"`where` cannot read '", plan_.timeline().column_of(node).name(),
                               "', which ends follow-up; use a column that says why people left"}));
    }
    // A condition that reads a missing value may yet hold, so only a plain 0 rules a cell out.
    Frame observed(graph, plan_.cohort.panel.values);
    bool has_gaps = false;
    for (int node = 0; node < plan_.cohort.nodes(); ++node) {
      for (int i = 0; i < plan_.cohort.panel.people() && where[node] != no_slot; ++i) {
        if (!is_imputed(node, i)) continue;
        if (observed[where[node]][i] != 0) return;
        has_gaps = true;
      }
    }
    throw InputError(has_gaps ? "`where` holds for no missing value of its `variables`, so there "
                                "is nothing to shift; change it"
                              : "its `variables` have no missing value, so there is nothing to "
                                "shift; name others, or leave the section out");
  }

  /// If a shift could make a model's `when` true, that value would have to be imputed afresh. The
  /// same goes for a value that `otherwise` copies from a shifted one.
  void check_conditions_of_models() const {
    std::vector<bool> can_change(plan_.cohort.nodes());
    const auto first_changing = [&](Slot slot) {
      for (const int source : graph.sources({slot}, Op::input)) {
        if (can_change[source]) return source;
      }
      return -1;
    };
    for (int node = 0; node < plan_.cohort.nodes(); ++node) {
      can_change[node] = where[node] != no_slot;
      const ModelPlan* const model = plan_.model_for(node);
      if (model == nullptr || model->when.empty() || plan_.cohort.role(node) == Role::censoring)
        continue;
      const int k = plan_.position_at[node];
      if (const int source = first_changing(model->when[k]); source >= 0) {
        const std::string& name = plan_.timeline().column_of(source).name();
        throw InputError(
            concat({"the shift changes '", name, "', which decides where ", model->label,
                    " applies; shift another variable, or give that ", "model no `when`"}),
            about_variable(name));
      }
      can_change[node] = can_change[node] || first_changing(model->otherwise[k]) >= 0;
    }
  }

  const Plan& plan_;
};

}  // namespace gfmi::detail
