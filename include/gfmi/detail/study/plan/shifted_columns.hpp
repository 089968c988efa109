#pragma once

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/formula/formula.hpp"
#include "gfmi/detail/study/plan/model_plan.hpp"
#include "gfmi/detail/study/prepare/column_definitions.hpp"
#include "gfmi/detail/study/prepare/grid_study.hpp"
#include "gfmi/detail/study/study_spec.hpp"

namespace gfmi::detail {

/// Carries a shift through to the variables that `columns` computes from a shifted one, such as a
/// change from baseline. Computed once, they would be imputed by themselves, and would never feel
/// it. So they become derived variables.
class ShiftedColumns {
 public:
  StudySpec study;
  NoticeList notices;

  ShiftedColumns(StudySpec given, const Table& data, PlanUse use) : study(std::move(given)) {
    if (!study.shift) return;
    const ColumnDefinitions definitions(study, data);
    const std::vector<std::string> variables = variable_names(study);
    std::vector<std::string> reached = study.shift->variables;
    for (const Definition& definition : definitions.in_order()) {
      const auto is_reached = [&](const std::string& name) { return contains(reached, name); };
      const auto input = std::find_if(definition.reads.begin(), definition.reads.end(), is_reached);
      if (input == definition.reads.end() || is_reached(definition.name)) continue;
      reached.push_back(definition.name);
      if (!study.order.empty() && !contains(variables, definition.name)) continue;
      if (use == PlanUse::simulation && can_be_derived(definition, definitions, data)) {
        derive(definition.name, *input);
      } else {
        warn_of(definition.name, *input);
      }
    }
  }

 private:
  [[nodiscard]] bool can_be_derived(const Definition& definition,
                                    const ColumnDefinitions& definitions, const Table& data) const {
    const std::vector<std::string> variables = variable_names(study);
    const int place = position_of(variables, definition.name);
    const auto is_earlier = [&](const std::string& name) {
      const bool is_replaced = study.defines_column(name) && data.has(name);
      return position_of(variables, name) < place && !contains(study.auxiliary, name) &&
             !is_replaced;
    };
    const auto reads_it = [&](const Definition& other) {
      return contains(other.reads, definition.name);
    };
    const std::vector<Definition>& all = definitions.in_order();
    return contains(study.order, definition.name) && !has_other_part(definition.name) &&
           !data.has(definition.name) && is_arithmetic(definition.expression) &&
           std::all_of(definition.reads.begin(), definition.reads.end(), is_earlier) &&
           std::none_of(all.begin(), all.end(), reads_it);
  }

  static bool is_arithmetic(const Expression& e) {
    return e.kind != Expression::Kind::text && !e.calls("missing") && !e.calls("date") &&
           !e.calls("lead") && std::all_of(e.arguments.begin(), e.arguments.end(), is_arithmetic);
  }

  /// Whether the study asks something of a variable that a derived one cannot give.
  [[nodiscard]] bool has_other_part(const std::string& name) const {
    std::vector<std::string> names = indicator_names(study);
    for (const auto* list : {&study.treatments, &study.categorical, &study.follow_up.carry})
      names.insert(names.end(), list->begin(), list->end());
    for (const auto& ordinal : study.ordinal) names.push_back(ordinal.first);
    for (const auto* models : {&study.models, &study.imputation_models}) {
      for (const ModelSpec& model : *models) Formula(model.formula).response.collect_names(names);
    }
    for (const std::string& condition : joined(study.keep, study.keep_people)) {
      if (!condition.empty()) parse_expression(condition).collect_names(names);
    }
    return contains(names, name) || study.is_mediator(name);
  }

  void derive(const std::string& name, const std::string& input) {
    const auto entry = std::find_if(study.columns.begin(), study.columns.end(),
                                    [&](const auto& column) { return column.first == name; });
    study.derived.push_back(*entry);
    study.columns.erase(entry);
    notices.add(NoticeCode::assumption, {name, input},
                concat({"'", name, "' is taken for a derived variable, so that it follows the ",
                        "shift of '", input, "'"}));
  }

  void warn_of(const std::string& name, const std::string& input) {
    notices.add(NoticeCode::derived_column, {name, input},
                concat({"'", name, "' is computed once from the observed '", input,
                        "', so the shift does not reach it; shift '", name,
                        "' itself, or give it under `derived`, with no model of its own"}));
  }
};

}  // namespace gfmi::detail
