#pragma once

#include "gfmi/impute/walk.hpp"

namespace gfmi::detail {

/// One visit of a time-to-event outcome.
struct RiskInterval {
  std::vector<int> nodes;  ///< its event and competing event, in the order in which they strike
  double width = 1;
};

/// The visits at which events can happen. In wide data the k-th event column goes with the k-th
/// competing one. A visit's width is the time since the previous one if events are recorded when
/// they are found, and the time to the next if they are recorded ahead, from the first visit on.
inline std::vector<RiskInterval> risk_intervals(const Plan& plan) {
  const Timeline& timeline = plan.timeline();
  const StudySpec& study = plan.study;
  if (!study.events.empty() && !study.competing_events.empty() &&
      study.events.size() != study.competing_events.size()) {
    throw InputError("`event` and `competing_event` must list one column each for every visit");
  }
  std::map<int, RiskInterval> by_visit;
  std::array<int, 2> seen{};
  for (int node = 0; node < plan.cohort.nodes(); ++node) {
    if (!is_event(plan.cohort.role(node))) continue;
    const int k = timeline.is_long() ? timeline.nodes[node].visit
                                     : seen[plan.cohort.role(node) == Role::event ? 0 : 1]++;
    by_visit[k].nodes.push_back(node);
  }
  std::vector<RiskInterval> intervals;
  for (auto it = by_visit.begin(); it != by_visit.end(); ++it) {
    if (!intervals.empty() && it->second.nodes.front() < intervals.back().nodes.back()) {
      throw InputError(
          "in `order`, each visit's event and competing event must precede the next visit's");
    }
    intervals.push_back(it->second);
    if (!timeline.is_long()) continue;
    const auto time = [&](auto at) { return timeline.times[at->first]; };
    if (by_visit.begin()->first > 0) {
      intervals.back().width =
          time(it) - (it == by_visit.begin() ? timeline.times[0] : time(std::prev(it)));
    } else if (std::next(it) != by_visit.end()) {
      intervals.back().width = time(std::next(it)) - time(it);
    } else if (it != by_visit.begin()) {
      intervals.back().width = time(it) - time(std::prev(it));
    }
  }
  return intervals;
}

/// A row's chance of being free of events, and of each event, along a walk. With hazards h, the
/// chance of an event at a node is h times the product of 1 - h over earlier event nodes.
class FollowUp {
 public:
  FollowUp(const Plan& plan, Graph& graph, Walk& walk, CompetingEffect effect)
      : alive_(plan.cohort.nodes()), strikes_(alive_.size(), no_slot), risk_(strikes_) {
    Slot alive = graph.constant(1);
    std::array<Slot, 2> risks{graph.constant(0), graph.constant(0)};
    for (int node = 0; node < plan.cohort.nodes(); ++node) {
      alive_[node] = alive;
      const Role role = plan.cohort.role(node);
      if (role != Role::event &&
          (role != Role::competing_event || effect == CompetingEffect::eliminated))
        continue;
      strikes_[node] = graph.times(alive, walk.expected(node));
      Slot& risk = risks[role == Role::event ? 0 : 1];
      risk_[node] = risk = graph.plus(risk, strikes_[node]);
      alive = graph.minus(alive, strikes_[node]);
    }
  }

  /// Free of events just before `node`.
  [[nodiscard]] Slot alive(int node) const { return alive_[node]; }
  /// The event happens at this very node.
  [[nodiscard]] Slot strikes(int node) const { return strikes_[node]; }
  /// The event has happened by this node; `no_slot` if the node is not a simulated event.
  [[nodiscard]] Slot risk(int node) const { return risk_[node]; }

 private:
  std::vector<Slot> alive_;
  std::vector<Slot> strikes_;
  std::vector<Slot> risk_;
};

}  // namespace gfmi::detail
