#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>
#include <vector>

#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// In a `trial`, the time is by its clock.
inline Estimate label_at(const Timeline& timeline, Quantity quantity, int node, int level = -1,
                         const Trial* trial = nullptr) {
  Estimate label;
  label.quantity = quantity;
  label.outcome = timeline.column_of(node).name();
  const bool is_of_event = quantity == Quantity::risk || quantity == Quantity::hazard;
  const bool is_counted = timeline.variables[timeline.nodes[node].variable].covers_interval;
  label.time = is_of_event || is_counted ? timeline.end_time_of(node) : timeline.time_of(node);
  if (trial != nullptr && !std::isnan(label.time))
    label.time = tidy_time(trial->time_at(timeline, timeline.nodes[node].visit) +
                           (is_of_event ? timeline.step.value_or(0) : 0));
  if (level >= 0) label.level = timeline.column_of(node).levels()[level];
  return label;
}

/// The last time at which a variable's mean or risk is estimated.
inline double last_time_of(const Plan& plan, const std::string& name) {
  const Timeline& timeline = plan.timeline();
  const Trial* const trial = plan.trials.empty() ? nullptr : &plan.trials.back();
  const std::vector<int>& nodes = timeline.variables[timeline.variable(name)].nodes;
  const int last = trial == nullptr
                       ? nodes.back()
                       : std::lower_bound(nodes.begin() + 1, nodes.end(), trial->end)[-1];
  return label_at(timeline, is_event(plan.cohort.role(last)) ? Quantity::risk : Quantity::mean,
                  last, -1, trial)
      .time;
}

/// Whether a row is of a visit before its outcome's last.
inline bool is_interim(const Plan& plan, const Estimate& row) {
  return !std::isnan(row.time) && row.time < last_time_of(plan, row.outcome);
}

/// The levels whose shares describe a variable; just -1 if its mean does.
inline std::vector<int> levels_to_report(const Column& column) {
  if (column.type() == ColumnType::continuous || column.type() == ColumnType::binary) return {-1};
  std::vector<int> levels(column.levels().size());
  std::iota(levels.begin(), levels.end(), 0);
  return levels;
}

/// The nodes of the study's outcomes. Fails if an event can come first and the study does not say
/// what is then meant.
inline std::vector<int> outcome_nodes(const Plan& plan) {
  const StudySpec& study = plan.study;
  std::vector<int> nodes;
  for (const std::string& name : study.outcomes) {
    const int v = plan.timeline().variable(name);
    if (ends_follow_up(plan.cohort.roles[v]) || plan.cohort.roles[v] == Role::auxiliary) {
      throw InputError(concat({"'", name, "' is the ", to_string(plan.cohort.roles[v]),
                               " column, so it cannot be listed under `outcomes` too"}),
                       about_key("outcomes", name));
    }
    const std::vector<int>& own = plan.timeline().variables[v].nodes;
    nodes.insert(nodes.end(), own.begin(), own.end());
    for (int node = 0; node < own.back() && !study.after_event && !study.value_after_event;
         ++node) {
      if (!is_event(plan.cohort.role(node))) continue;
      throw InputError(concat({"the outcome '", name, "' does not exist for people who have had '",
                               plan.timeline().column_of(node).name(),
                               "'; say what is meant with `after_event`: ",
                               "\"eliminated\" (had events been prevented), \"survivors\" (among "
                               "those free of events), \"last\" (its last value), ",
                               "or the number that the outcome counts as after an event"}),
                       about_key("after_event", name));
    }
  }
  if (nodes.empty() && !plan.cohort.has_events())
    throw InputError("the study needs `outcomes` or an `event`", about_key("outcomes"));
  return nodes;
}

/// The outcomes that can have quantiles.
inline std::vector<const Variable*> continuous_outcomes(const Plan& plan) {
  std::vector<const Variable*> outcomes;
  for (const std::string& name : plan.study.outcomes) {
    const Variable& variable = plan.timeline().variables[plan.timeline().variable(name)];
    if (variable.column.levels().empty()) outcomes.push_back(&variable);
  }
  return outcomes;
}

}  // namespace gfmi::detail
