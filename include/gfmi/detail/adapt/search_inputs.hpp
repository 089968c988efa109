#pragma once

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/formula/expression.hpp"
#include "gfmi/detail/formula/parser.hpp"
#include "gfmi/detail/models/search/term_text.hpp"
#include "gfmi/detail/study/plan/cohort.hpp"
#include "gfmi/detail/study/plan/default_terms.hpp"
#include "gfmi/detail/study/plan/history_terms.hpp"
#include "gfmi/detail/study/plan/plan.hpp"

namespace gfmi::detail {

/// Whether an expression reads a variable that is no treatment.
inline bool reads_covariate(const Cohort& cohort, const Expression& e) {
  const std::vector<int> variables = variables_in(cohort.timeline, e);
  return std::any_of(variables.begin(), variables.end(),
                     [&](int v) { return cohort.roles[v] != Role::treatment; });
}

/// A number from which a search makes terms.
struct ModelInput {
  InputText text;
  Expression expression;  ///< of the number
  bool is_treatment = false;
  bool is_simulated = false;  ///< whether it reads a drawn number, and so has no bound
};

/// The inputs of the search for a model of some nodes: the terms of ".", with an indicator for each
/// level of a variable that has levels, and the sums of the history.
class ModelInputs {
 public:
  std::vector<ModelInput> list;

  ModelInputs(const Plan& plan, const std::vector<int>& nodes) : cohort_(plan.cohort) {
    const std::vector<Place> places = places_of(cohort_.timeline, nodes);
    for (const Expression& term : default_terms(cohort_, places)) {
      if (!term.compares()) add_variable(term);
    }
    const HistoryTerms history(cohort_, plan.study, places);
    for (const auto* sums : {&history.totals, &history.recent_sums, &history.crossed_sums}) {
      for (const std::string& sum : *sums) add({sum});
    }
    // A treatment's level is all but its total over the time. As an operand, a level needs only the
    // brackets of its I().
    for (const std::string& level : history.levels) {
      if (reads_covariate(cohort_, parse_expression(level))) add({level.substr(1)});
    }
  }

 private:
  void add_variable(const Expression& term) {
    const int v = variable_of_term(cohort_.timeline, term);
    const std::string& x = term.spelling;
    if (v < 0 || cohort_.timeline.variables[v].column.levels().empty()) return add({x});
    const Column& column = cohort_.timeline.variables[v].column;
    if (is_zero_or_one(column)) return add({x, x, concat({"I(1 - ", x, ")"})});
    const std::vector<std::string>& levels = column.levels();
    for (int level = count_of(levels) > 2 ? 0 : 1; level < count_of(levels); ++level) {
      const std::string is = level_comparison(x, "==", levels[level]);
      add({"I" + is, "I" + is, "I" + level_comparison(x, "!=", levels[level])});
    }
  }

  void add(InputText text) {
    Expression expression = parse_expression(text.number);
    const std::vector<int> variables = variables_in(cohort_.timeline, expression);
    const bool is_treatment = !variables.empty() && !reads_covariate(cohort_, expression);
    const bool is_simulated = std::any_of(variables.begin(), variables.end(), [&](int v) {
      const Variable& variable = cohort_.timeline.variables[v];
      return variable.column.levels().empty() && variable.nodes.back() >= cohort_.resampled;
    });
    list.push_back({std::move(text), std::move(expression), is_treatment, is_simulated});
  }

  const Cohort& cohort_;
};

}  // namespace gfmi::detail
