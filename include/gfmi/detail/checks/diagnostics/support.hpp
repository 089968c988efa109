#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <set>
#include <string>
#include <vector>

#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/name_list.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/engine/estimands/event_chances.hpp"
#include "gfmi/detail/engine/estimands/subgroup.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/overview.hpp"

namespace gfmi::detail {

// Who has followed each regime, in the observed or a completed data set.

inline bool is_as_wanted(double given, double wanted) {
  return std::abs(given - wanted) <= 1e-9 * std::abs(given);
}

/// For each person, the first node at which they do not follow a regime; else the number of nodes.
/// `frame` evaluates the plan's graph.
inline std::vector<int> departures(const Plan& plan, const RegimePlan& regime, Frame& frame) {
  const Panel& panel = plan.cohort.panel;
  std::vector<int> first(panel.people(), plan.cohort.nodes());
  for (int node = 0; node < plan.cohort.nodes(); ++node) {
    if (regime.rules[node] == no_slot) continue;
    const double* const wanted = frame[regime.rules[node]];
    for (int i = 0; i < panel.people(); ++i) {
      if (first[i] < node || panel.is_before_entry(node, i)) continue;
      if (node >= panel.end[i] || !is_as_wanted(frame.node(node)[i], wanted[i])) first[i] = node;
    }
  }
  return first;
}

/// The first node whose rule uses a random number, which nobody can be said to follow; else the
/// number of nodes.
inline int first_random_rule(const Plan& plan, const RegimePlan& regime) {
  int first = plan.cohort.nodes();
  for (const int node : plan.graph.sources(regime.slots(), Op::uniform))
    first = std::min(first, node);
  return first;
}

/// Whether a node has levels, or so few values that people can be expected to have just one of
/// them.
inline bool has_few_values(const Cohort& cohort, int node) {
  constexpr std::size_t few = 10;
  if (!cohort.timeline.column_of(node).levels().empty()) return true;
  std::set<double> values;
  for (const double x : cohort.panel.values[node]) {
    if (!std::isnan(x)) values.insert(x);
    if (values.size() > few) return false;
  }
  return true;
}

/// Whether someone starts the visit of an event's node at risk. On a grid, those who are lost
/// inside an interval have started it, whether or not they count in it.
inline bool is_at_risk(const Cohort& cohort, int node, int person) {
  if (cohort.panel.is_before_entry(node, person)) return false;
  return cohort.timeline.step
             ? cohort.timeline.nodes[node].visit <= cohort.index.last_visit(cohort.origin[person])
             : node < cohort.panel.end[person];
}

/// Gathers the regimes that the data do not support into one notice.
class UnsupportedRegimes {
 public:
  /// `problem` says who does not follow the regime.
  void add(const std::string& regime, const std::vector<std::string>& variables,
           const std::string& problem) {
    if (regimes_.names().empty()) problem_ = problem;
    regimes_.add(regime);
    for (const std::string& name : variables) add_once(variables_, name);
  }

  void report(NoticeList& notices) const {
    const std::vector<std::string>& regimes = regimes_.names();
    if (regimes.empty()) return;
    std::string message =
        concat({"regime '", regimes[0], "': ", problem_, " rest on the models alone"});
    if (regimes.size() > 1)
      message += "; so do those of " + quoted_list({regimes.begin() + 1, regimes.end()});
    notices.add(NoticeCode::no_support, variables_, message);
  }

 private:
  NameList regimes_;
  std::vector<std::string> variables_;
  std::string problem_;  ///< of the first regime
};

/// Counts the followers of each regime and the people at risk, and warns of a regime that nobody
/// follows to the end, or nobody in a subgroup.
class SupportCounter {
 public:
  SupportCounter(const Plan& plan, const NodeValues& values, Overview& overview)
      : plan_(plan), cohort_(plan.cohort), frame_(plan.graph, values), overview_(overview) {}

  void count(NoticeList& notices) && {
    count_at_risk("", std::vector<int>(cohort_.panel.people(), cohort_.nodes()));
    for (const RegimePlan& regime : plan_.regimes) {
      if (!regime.is_natural()) count_followers(regime);
    }
    unsupported_.report(notices);
  }

 private:
  void count_followers(const RegimePlan& regime) {
    const std::vector<int> departed = departures(plan_, regime, frame_);
    const int first_random = first_random_rule(plan_, regime);
    bool can_be_followed = true;
    bool has_followers = true;
    int last = 0;
    for (int node = 0; node < cohort_.nodes(); ++node) {
      if (regime.rules[node] == no_slot) continue;
      const auto is_present = [&](int i) {
        return !cohort_.panel.is_before_entry(node, i) && node < cohort_.panel.end[i];
      };
      const std::size_t following =
          cohort_.count_people([&](int i) { return is_present(i) && departed[i] > node; });
      overview_.support.push_back(
          {regime.name, plan_.timeline().column_of(node).name(), plan_.timeline().time_of(node),
           cohort_.count_people(is_present),
           node >= first_random ? missing : static_cast<double>(following)});
      can_be_followed = can_be_followed && node < first_random && has_few_values(cohort_, node);
      if (can_be_followed && has_followers && following == 0) add_unfollowed(node);
      has_followers = has_followers && following > 0;
      last = node;
    }
    if (!can_be_followed) return;
    count_at_risk(regime.name, departed);
    if (has_followers && !plan_.study.by.empty() && !is_by_treatment(plan_))
      check_subgroups(regime, departed, last);
  }

  /// The latest entry of the overview's `support` is the first that has no follower.
  void add_unfollowed(int node) {
    const std::vector<Support>& support = overview_.support;
    const Support& at = support.back();
    std::string problem = concat({"0 of ", counted(at.followed_up, "person", "people"),
                                  " follow it through ", plan_.timeline().describe(node)});
    if (support.size() > 1 && support.end()[-2].regime == at.regime)
      problem += " (" + number_text(support.end()[-2].following) + " until then)";
    unsupported_.add(at.regime, {at.treatment}, problem + ", so its estimates");
  }

  void check_subgroups(const RegimePlan& regime, const std::vector<int>& departed, int last) {
    const std::vector<double>& by = frame_.node(subgroup_node(plan_));
    for (const Subgroup& group : subgroups(plan_)) {
      if (group.level < 0 || group.against >= 0) continue;
      const auto is_member = [&](int i) { return by[i] == group.level; };
      if (cohort_.count_people([&](int i) { return is_member(i) && departed[i] > last; }) > 0)
        continue;
      unsupported_.add(
          regime.name, {plan_.timeline().column_of(last).name(), plan_.study.by},
          concat({"0 of the ", counted(cohort_.count_people(is_member), "person", "people"),
                  " with ", plan_.study.by, " = ", group.label(plan_, Contrast::none),
                  " follow it through ", plan_.timeline().describe(last),
                  ", so its estimates for them"}));
    }
  }

  void count_at_risk(const std::string& regime, const std::vector<int>& departed) {
    const Timeline& timeline = plan_.timeline();
    for (int node = 0; node < cohort_.nodes(); ++node) {
      if (cohort_.role(node) != Role::event) continue;
      const auto is_counted = [&](int i) {
        return departed[i] > node && is_at_risk(cohort_, node, i);
      };
      const auto has_event = [&](int i) {
        return departed[i] > node && cohort_.panel.values[node][i] == 1;
      };
      overview_.at_risk.push_back({regime, timeline.column_of(node).name(), timeline.time_of(node),
                                   cohort_.count_people(is_counted),
                                   cohort_.count_people(has_event)});
    }
  }

  const Plan& plan_;
  const Cohort& cohort_;
  Frame frame_;
  Overview& overview_;
  UnsupportedRegimes unsupported_;
};

inline void describe_support(const Plan& plan, const NodeValues& values, Overview& overview,
                             NoticeList& notices) {
  SupportCounter(plan, values, overview).count(notices);
}

}  // namespace gfmi::detail
