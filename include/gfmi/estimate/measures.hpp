#pragma once

#include "gfmi/estimate/follow_up.hpp"
#include "gfmi/estimate/moments.hpp"

namespace gfmi::detail {

/// Something that is estimated under every regime.
struct Measure {
  Estimate label;
  Ratio ratio;
  bool probability = false;
  Scale scale = Scale::identity;
};

inline Estimate label_at(const Timeline& timeline, Quantity quantity, int node, int level = -1) {
  Estimate label;
  label.quantity = quantity;
  label.outcome = timeline.column_of(node).name();
  label.time = timeline.time_of(node);
  if (level >= 0) label.level = timeline.column_of(node).levels()[level];
  return label;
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
                               " column, so it cannot be listed under `outcomes` too"}));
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
                               "those free of events), ",
                               "or the number that the outcome counts as after an event"}));
    }
  }
  if (nodes.empty() && !plan.cohort.has_events())
    throw InputError("the study needs `outcomes` or an `event`");
  return nodes;
}

/// A walk, and what can be measured on it.
class Arm {
 public:
  Arm(Simulation& simulation, World world)
      : plan_(simulation.plan()),
        graph_(simulation.graph()),
        walk_(simulation.add_walk(std::move(world))),
        follow_up_(plan_, graph_, walk_, plan_.study.competing_effect) {
    for (const int node : outcome_nodes(plan_)) {
      const Column& column = plan_.timeline().column_of(node);
      const double after = plan_.study.value_after_event.value_or(0);
      for (const int level : levels_to_report(column)) {
        measures_.push_back(
            {label_at(plan_.timeline(), Quantity::mean, node, level), outcome(node, level),
             !column.levels().empty() && (level >= 0 || (after >= 0 && after <= 1))});
      }
    }
    if (plan_.cohort.has_events()) add_event_measures();
  }

  [[nodiscard]] const std::string& name() const { return walk_.regime().name; }
  [[nodiscard]] Walk& walk() const { return walk_; }
  [[nodiscard]] const FollowUp& follow_up() const { return follow_up_; }
  [[nodiscard]] const std::vector<Measure>& measures() const { return measures_; }

  /// An outcome's mean, as the study's `after_event` defines it.
  [[nodiscard]] Ratio outcome(int node, int level) const {
    const Slot value = walk_.expected(node, level);
    const Slot alive = follow_up_.alive(node);
    if (graph_.is(alive, 1) || plan_.study.after_event == AfterEvent::eliminated) return {value};
    if (plan_.study.after_event) return {graph_.times(alive, value), alive};
    double after = *plan_.study.value_after_event;
    if (level >= 0)
      after = level_index(plan_.timeline().column_of(node), number_text(after)) == level ? 1 : 0;
    const Slot gone = graph_.minus(graph_.constant(1), alive);
    return {graph_.plus(graph_.times(alive, value), graph_.times(gone, graph_.constant(after)))};
  }

  /// `ratio` among the people in one level of the study's `by`; -1 is everyone.
  [[nodiscard]] Ratio within(const Ratio& ratio, int level) const {
    if (level < 0) return ratio;
    const Timeline& timeline = plan_.timeline();
    const Slot member = graph_.equals(
        walk_.value(timeline.variables[timeline.find(plan_.study.by)].nodes[0]), level);
    return {graph_.times(member, ratio.top),
            ratio.bottom == no_slot ? member : graph_.times(member, ratio.bottom)};
  }

 private:
  /// Each event's risk at every visit and its log rate, then the restricted mean.
  void add_event_measures() {
    const Slot visits = follow_up_.visits(plan_, graph_);
    Slot time = graph_.constant(0);
    for (const RiskInterval& interval : risk_intervals(plan_)) {
      const Slot alive = follow_up_.alive(interval.nodes[0]);
      time = graph_.plus(time, graph_.times(alive, graph_.constant(interval.width)));
    }
    std::optional<Estimate> whole;
    for (const Role role : {Role::event, Role::competing_event}) {
      int last = -1;
      for (int node = 0; node < plan_.cohort.nodes(); ++node) {
        if (plan_.cohort.role(node) != role || follow_up_.risk(node) == no_slot) continue;
        measures_.push_back({label_at(plan_.timeline(), Quantity::risk, last = node),
                             {follow_up_.risk(node)},
                             true});
      }
      if (last < 0) continue;
      Estimate rate = label_at(plan_.timeline(), Quantity::log_rate, last);
      rate.time = missing;
      measures_.push_back({rate, {follow_up_.risk(last), visits}, false, Scale::log});
      if (!whole) whole = rate;
    }
    if (!whole) return;
    whole->quantity = Quantity::restricted_mean;
    measures_.push_back({*whole, {time}});
  }

  const Plan& plan_;
  Graph& graph_;
  Walk& walk_;
  FollowUp follow_up_;
  std::vector<Measure> measures_;
};

/// Everyone, one level of `by`, or the difference between two.
struct Subgroup {
  int level = -1;
  int against = -1;

  [[nodiscard]] std::string label(const Plan& plan, Contrast contrast) const {
    if (level < 0) return "";
    const auto& levels =
        plan.timeline().variables[plan.timeline().find(plan.study.by)].column.levels();
    if (against < 0) return levels[level];
    return concat(
        {levels[level], scale_of(contrast) == Scale::identity ? " - " : " / ", levels[against]});
  }
};

/// Everyone; each level of `by` that occurs; and each of those against the first.
inline std::vector<Subgroup> subgroups(const Plan& plan) {
  std::vector<Subgroup> groups(1);
  if (plan.study.by.empty()) return groups;
  const Variable& by = plan.timeline().variables[plan.timeline().variable(plan.study.by)];
  const int node = by.nodes[0];
  if (!by.fixed || node >= plan.first_treatment() || plan.cohort.role(node) != Role::covariate) {
    throw InputError("`by` must be a baseline variable that precedes every treatment, but " +
                     quote(plan.study.by) + " is not");
  }
  if (by.column.levels().empty()) {
    throw InputError("`by` needs levels, but " + quote(plan.study.by) +
                     " is continuous; group it, or list it under `categorical`");
  }
  for (int level = 0; level < count_of(by.column.levels()); ++level) {
    if (contains(plan.cohort.panel.values[node], level)) groups.push_back({level});
  }
  for (std::size_t k = 2, end = groups.size(); k < end; ++k)
    groups.push_back({groups[k].level, groups[1].level});
  return groups;
}

}  // namespace gfmi::detail
