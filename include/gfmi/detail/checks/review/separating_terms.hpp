#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/study/plan/model_row_selector.hpp"
#include "gfmi/detail/study/plan/plan.hpp"

namespace gfmi::detail {

/// Finds the terms of a model that each predict some of its observed values perfectly. Terms that
/// do so only together are not found.
class SeparatingTerms {
 public:
  std::vector<int> columns;  ///< the first of each such term
  /// Whether people never leave some level. That is by design, and its rows are not looked at.
  bool has_absorbing_level = false;

  SeparatingTerms(const Plan& plan, const ModelPlan& model)
      : model_(model),
        frame_(plan.graph, plan.cohort.panel.values, BorrowedValues::freed),
        rows_(ModelRowSelector(model, frame_, DataGaps::skipped)
                  .fitted_rows(plan.cohort.panel.values)) {
    set_absorbed_aside(plan);
    std::map<int, std::vector<int>> by_term;
    for (int j = 0; j < count_of(model.design.names); ++j) {
      if (model.design.origins[j].term >= 0) by_term[model.design.origins[j].term].push_back(j);
    }
    for (const auto& [term, own] : by_term) {
      if (separates(own)) columns.push_back(own[0]);
    }
  }

 private:
  void set_absorbed_aside(const Plan& plan) {
    const Timeline& timeline = plan.timeline();
    const std::vector<int>& nodes =
        timeline.variables[timeline.nodes[model_.nodes[0]].variable].nodes;
    std::vector<double> before(rows_.people.size(), missing);
    for (int k = 0; k < count_of(model_.nodes); ++k) {
      const int place = position_of(nodes, model_.nodes[k]);
      for (int i = rows_.starts[k]; place > 0 && i < rows_.starts[k + 1]; ++i)
        before[i] = plan.cohort.panel.values[nodes[place - 1]][rows_.people[i]];
    }
    std::vector<bool> is_left(model_.levels);
    for (int i = 0; i < count_of(before); ++i) {
      if (!std::isnan(before[i]) && before[i] != rows_.y[i])
        is_left[static_cast<int>(before[i])] = true;
    }
    for (int i = 0; i < count_of(before); ++i) {
      const bool is_absorbed = !std::isnan(before[i]) && !is_left[static_cast<int>(before[i])] &&
                               !is_event(plan.cohort.role(model_.nodes[0]));
      has_absorbing_level = has_absorbing_level || is_absorbed;
      if (!is_absorbed) others_.push_back(i);
    }
  }

  /// Whether the rows that pass `test` are some but not all, and lack a level that the rest have.
  template <class Test>
  [[nodiscard]] bool lacks_level(const Test& test) const {
    std::vector<bool> inside(model_.levels);
    std::vector<bool> anywhere(model_.levels);
    for (const int i : others_) {
      anywhere[static_cast<int>(rows_.y[i])] = true;
      if (test(i)) inside[static_cast<int>(rows_.y[i])] = true;
    }
    return contains(inside, true) && inside != anywhere;
  }

  [[nodiscard]] bool has_threshold(const double* x) const {
    ValueRange at_zero;
    ValueRange at_others;
    for (const int i : others_) (rows_.y[i] == 0 ? at_zero : at_others).include(x[i]);
    return at_zero.width() >= 0 && at_others.width() >= 0 &&
           (at_zero.high < at_others.low || at_others.high < at_zero.low);
  }

  [[nodiscard]] bool separates(const std::vector<int>& term) const {
    bool is_factor = true;
    for (const int j : term) {
      const double* const x = rows_.x.pointers[j];
      if (lacks_level([&](int i) { return x[i] != 0; }) || has_threshold(x)) return true;
      is_factor = is_factor && std::all_of(others_.begin(), others_.end(),
                                           [&](int i) { return x[i] == 0 || x[i] == 1; });
    }
    const auto is_reference = [&](int i) {
      return std::all_of(term.begin(), term.end(),
                         [&](int j) { return rows_.x.pointers[j][i] == 0; });
    };
    return is_factor && lacks_level(is_reference);
  }

  const ModelPlan& model_;
  Frame frame_;
  ModelRows rows_;
  std::vector<int> others_;  ///< the rows that are not in an absorbing level
};

/// Whether a column of an adaptive model is one in the time alone, or one that was added in case it
/// helps. If it separates, the weak prior does all that the user could.
inline bool is_librarys_choice(const Plan& plan, const ModelPlan& model, int column) {
  std::vector<std::string> variables = model.design.origins[column].variables;
  remove_value(variables, plan.timeline().time_name);
  return model.is_adaptive && (variables.empty() || model.is_optional(column));
}

/// Says in each notice of separation which terms cause it, and takes it away if the only cause is a
/// level that people never leave, or a term of the library's choice.
inline void explain_separation(const Plan& plan, NoticeList& notices) {
  notices.revise([&](NoticeList::Entry& entry) {
    const int m = position_where(plan.models,
                                 [&](const ModelPlan& each) { return each.label == entry.model; });
    if (entry.finding.code != NoticeCode::separation || m == count_of(plan.models)) return true;
    const ModelPlan& model = plan.models[m];
    if (model.levels < 2) return true;
    const SeparatingTerms found(plan, model);
    std::vector<std::string> terms;
    for (const int j : found.columns) {
      if (!is_librarys_choice(plan, model, j))
        terms.push_back(model.terms.text_of(model.design.origins[j].term));
    }
    if (terms.empty()) return !found.has_absorbing_level && found.columns.empty();
    entry.finding.message =
        concat({"some of its values are predicted perfectly by ", quoted_list(terms, 4),
                " (separation); a weak prior keeps the coefficients finite. If that is by design, ",
                "say so with `when`"});
    return true;
  });
}

}  // namespace gfmi::detail
