#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <vector>

#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/engine/simulate/walk.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/study/study_options.hpp"

namespace gfmi::detail {

/// One visit of a time-to-event outcome.
struct RiskInterval {
  std::vector<int> nodes;  ///< its event and competing event, in the order in which they strike
  double width = 1;
};

/// The visits at which events can happen. In wide data the k-th event column goes with the k-th
/// competing one. A visit's width is the time since the previous one if events are recorded when
/// they are found, and the time to the next if they are recorded ahead, from the first visit on.
/// On a grid it is the step.
inline std::vector<RiskInterval> risk_intervals(const Plan& plan) {
  const Timeline& timeline = plan.timeline();
  const StudySpec& study = plan.study;
  if (!study.events.empty() && !study.competing_events.empty() &&
      study.events.size() != study.competing_events.size()) {
    throw InputError("`event` and `competing_event` must list one column each for every visit",
                     about_key("competing_event"));
  }
  std::vector<RiskInterval> intervals;
  std::vector<double> times;
  std::map<Role, int> seen;  // how many columns of each kind of event
  for (int node = 0; node < plan.cohort.nodes(); ++node) {
    if (!is_event(plan.cohort.role(node))) continue;
    const double time =
        timeline.is_long() ? timeline.time_of(node) : seen[plan.cohort.role(node)]++;
    if (!times.empty() && time < times.back()) {
      throw InputError(
          "in `order`, each visit's event and competing event must precede the next visit's",
          about_key("order"));
    }
    if (times.empty() || time > times.back()) {
      times.push_back(time);
      intervals.emplace_back();
    }
    intervals.back().nodes.push_back(node);
  }
  for (RiskInterval& interval : intervals) interval.width = timeline.step.value_or(1);
  if (!timeline.is_long() || timeline.step || times.empty()) return intervals;
  if (times[0] > timeline.times[0]) times.insert(times.begin(), timeline.times[0]);
  for (std::size_t k = 0; k < intervals.size() && times.size() > 1; ++k) {
    const std::size_t end = std::min(k + 1, times.size() - 1);
    intervals[k].width = times[end] - times[end - 1];
  }
  return intervals;
}

/// Those of them that a trial simulates; all if it is null.
inline std::vector<RiskInterval> risk_intervals(const Plan& plan, const Trial* trial) {
  std::vector<RiskInterval> intervals = risk_intervals(plan);
  if (trial == nullptr) return intervals;
  for (RiskInterval& interval : intervals)
    remove_where(interval.nodes,
                 [&](int node) { return node < trial->begin || node >= trial->end; });
  remove_where(intervals, [](const RiskInterval& interval) { return interval.nodes.empty(); });
  return intervals;
}

/// The time that all the visits cover, or those of a trial.
inline double horizon_of(const Plan& plan) {
  double horizon = 0;
  for (const RiskInterval& interval :
       risk_intervals(plan, plan.trials.empty() ? nullptr : &plan.trials.back()))
    horizon += interval.width;
  return tidy_time(horizon);
}

/// A row's chance of being free of events, and of each event, along a walk. With hazards h, the
/// chance of an event at a node is h times the product of 1 - h over earlier event nodes.
class EventChances {
 public:
  EventChances(const Plan& plan, Graph& graph, Walk& walk, CompetingEffect effect)
      : alive_(plan.cohort.nodes()),
        strikes_(alive_.size(), no_slot),
        risk_(strikes_),
        trial_(walk.trial()) {
    Slot alive = graph.constant(1);
    Slot event_risk = graph.constant(0);
    Slot competing_risk = event_risk;
    for (int node = 0; node < walk.end(); ++node) {
      alive_[node] = alive;
      if (node < walk.begin()) continue;
      const Role role = plan.cohort.role(node);
      if (role != Role::event &&
          (role != Role::competing_event || effect == CompetingEffect::eliminated))
        continue;
      strikes_[node] = graph.times(alive, walk.expected(node));
      Slot& risk = role == Role::event ? event_risk : competing_risk;
      risk = graph.plus(risk, strikes_[node]);
      risk_[node] = risk;
      alive = graph.minus(alive, strikes_[node]);
    }
  }

  /// Free of events just before `node`.
  [[nodiscard]] Slot alive(int node) const { return alive_[node]; }
  /// The event happens at this very node.
  [[nodiscard]] Slot strikes(int node) const { return strikes_[node]; }
  /// The event has happened by this node; `no_slot` if the node is not a simulated event.
  [[nodiscard]] Slot risk(int node) const { return risk_[node]; }

  /// The number of visits that start free of events.
  Slot visits(const Plan& plan, Graph& graph) const {
    Slot count = graph.constant(0);
    for (const RiskInterval& interval : risk_intervals(plan, trial_))
      count = graph.plus(count, alive(interval.nodes[0]));
    return count;
  }

 private:
  std::vector<Slot> alive_;
  std::vector<Slot> strikes_;
  std::vector<Slot> risk_;
  const Trial* trial_;
};

}  // namespace gfmi::detail
