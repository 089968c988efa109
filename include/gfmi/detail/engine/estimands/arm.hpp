#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/engine/estimands/event_chances.hpp"
#include "gfmi/detail/engine/estimands/moments.hpp"
#include "gfmi/detail/engine/estimands/outcomes.hpp"
#include "gfmi/detail/engine/estimands/result_row.hpp"
#include "gfmi/detail/engine/estimands/subgroup.hpp"
#include "gfmi/detail/engine/simulate/simulation.hpp"
#include "gfmi/detail/engine/simulate/walk.hpp"
#include "gfmi/detail/formula/value.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/study/study_options.hpp"

namespace gfmi::detail {

/// A value that a simulated row has with some chance.
struct WeightedSlot {
  Slot value = no_slot;
  Slot weight = no_slot;
};

/// Something that is estimated under every regime.
struct Measure {
  Estimate label;
  Ratio ratio;
  MeasureKind kind = MeasureKind::amount;
  Scale scale = Scale::identity;
  std::vector<WeightedSlot> distribution{};  ///< of a continuous outcome, if quantiles are wanted
};

/// A walk, and what can be measured on it.
class Arm {
 public:
  Arm(Simulation& simulation, WalkSetup setup)
      : plan_(simulation.plan()),
        graph_(simulation.graph()),
        walk_(simulation.add_walk(std::move(setup))),
        follow_up_(plan_, graph_, walk_, plan_.study.competing_effect) {
    if (is_by_treatment(plan_)) refuse_rules_before_treatment();
    for (const int node : outcome_nodes(plan_)) {
      const Trial* const trial = walk_.trial();
      if (trial != nullptr &&
          (node >= trial->end || plan_.timeline().nodes[node].visit < trial->visit))
        continue;
      const Column& column = plan_.timeline().column_of(node);
      const double after = plan_.study.value_after_event.value_or(0);
      for (const int level : levels_to_report(column)) {
        const bool is_share =
            !column.levels().empty() && (level >= 0 || (after >= 0 && after <= 1));
        measures_.push_back({label_at(plan_.timeline(), Quantity::mean, node, level, trial),
                             outcome(node, level),
                             is_share ? MeasureKind::probability : MeasureKind::amount});
        if (column.levels().empty() && !plan_.study.quantiles.empty())
          measures_.back().distribution = distribution(node);
      }
    }
    if (plan_.cohort.has_events()) add_event_measures();
  }

  [[nodiscard]] const std::string& name() const { return walk_.regime().name; }
  [[nodiscard]] Walk& walk() const { return walk_; }
  [[nodiscard]] const EventChances& follow_up() const { return follow_up_; }
  [[nodiscard]] const std::vector<Measure>& measures() const { return measures_; }

  /// Takes these measures in place of its own, to stand for the same regime in all the trials.
  void stand_for(std::vector<Measure> pooled) { measures_ = std::move(pooled); }

  /// An outcome's mean, as the study's `after_event` defines it.
  [[nodiscard]] Ratio outcome(int node, int level) const {
    const Slot value = walk_.expected(node, level);
    const Slot alive = follow_up_.alive(node);
    if (graph_.is(alive, 1) || plan_.study.after_event == AfterEvent::eliminated) return {value};
    if (plan_.study.after_event == AfterEvent::survivors)
      return {graph_.times(alive, value), alive};
    if (plan_.study.after_event == AfterEvent::last) {
      Slot sum = graph_.constant(0);
      for (const WeightedSlot& kept : last_values(node)) {
        const Slot share = level < 0 ? kept.value : graph_.equals(kept.value, level);
        sum = graph_.plus(sum, graph_.times(kept.weight, share));
      }
      return {graph_.plus(sum, graph_.times(alive, value))};
    }
    double after = *plan_.study.value_after_event;
    if (level >= 0)
      after = level_index(plan_.timeline().column_of(node), number_text(after)) == level ? 1 : 0;
    const Slot gone = graph_.minus(graph_.constant(1), alive);
    return {graph_.plus(graph_.times(alive, value), graph_.times(gone, graph_.constant(after)))};
  }

  /// The share of a grid's interval for which a row is at risk. Under a constant hazard that gives
  /// the interval's events the chance h, someone who starts it lives through h / -log(1 - h).
  [[nodiscard]] Slot time_at_risk(const RiskInterval& interval) const {
    Slot spared = graph_.constant(1);
    for (const int node : interval.nodes) {
      if (follow_up_.strikes(node) == no_slot) continue;
      spared = graph_.times(spared, graph_.minus(graph_.constant(1), walk_.modelled_mean(node)));
    }
    return graph_.times(follow_up_.alive(interval.nodes[0]), graph_.unary(Op::share_lived, spared));
  }

  /// A row's level of the study's `by`. For a treatment, it is the one that the regime replaces.
  [[nodiscard]] Slot subgroup() const { return walk_.natural(subgroup_node(plan_)); }

  /// `ratio` among the people in one level of the study's `by`; -1 is everyone.
  [[nodiscard]] Ratio within(const Ratio& ratio, int level) const {
    if (level < 0) return ratio;
    const Slot member = graph_.equals(subgroup(), level);
    return {graph_.times(member, ratio.top),
            ratio.bottom == no_slot ? member : graph_.times(member, ratio.bottom)};
  }

 private:
  /// The values that a continuous outcome can have in a row, as `after_event` defines it. Several
  /// draws from its model stand in for its distribution function.
  [[nodiscard]] std::vector<WeightedSlot> distribution(int node) const {
    const Slot one = graph_.constant(1);
    const Slot alive =
        plan_.study.after_event == AfterEvent::eliminated ? one : follow_up_.alive(node);
    std::vector<WeightedSlot> values;
    if (plan_.study.after_event == AfterEvent::last) values = last_values(node);
    if (const std::optional<double>& after = plan_.study.value_after_event)
      values.push_back({graph_.constant(*after), graph_.minus(one, alive)});
    const std::vector<Slot> draws = walk_.draws(node);
    const Slot each = graph_.times(alive, graph_.constant(1.0 / count_of(draws)));
    for (const Slot draw : draws) values.push_back({draw, each});
    return values;
  }

  /// For each event before an outcome's `node`, its chance and the outcome's value before it.
  [[nodiscard]] std::vector<WeightedSlot> last_values(int node) const {
    const Timeline& timeline = plan_.timeline();
    std::vector<WeightedSlot> values;
    int latest = -1;
    for (int before = 0; before < node; ++before) {
      if (timeline.nodes[before].variable == timeline.nodes[node].variable) latest = before;
      if (follow_up_.strikes(before) == no_slot) continue;
      if (latest < 0) {
        const std::string& name = timeline.column_of(node).name();
        throw InputError(concat({"`after_event` is \"last\", but '", name, "' has no value before ",
                                 timeline.describe(before), "; choose another meaning"}),
                         about_key("after_event", name));
      }
      values.push_back({walk_.value(latest), follow_up_.strikes(before)});
    }
    return values;
  }

  /// A mediator can be set before the first treatment. A treatment with a model would respond to
  /// that, and no longer be the one that people really had.
  void refuse_rules_before_treatment() const {
    const int treatment = plan_.first_treatment();
    for (int node = 0; node < treatment && plan_.model_at[treatment] >= 0; ++node) {
      if (walk_.regime().rules[node] == no_slot) continue;
      throw InputError(
          concat({"`by` needs the treatment that people really had, but ",
                  plan_.timeline().describe(node), " is set before ",
                  plan_.timeline().describe(treatment), " is drawn; leave out `by` or that rule"}),
          about_key("by", plan_.study.by));
    }
  }

  /// Each event's risk at every visit and its log rate, then the restricted mean.
  void add_event_measures() {
    const Slot visits = follow_up_.visits(plan_, graph_);
    Slot time = graph_.constant(0);
    for (const RiskInterval& interval : risk_intervals(plan_, walk_.trial())) {
      const Slot alive = follow_up_.alive(interval.nodes[0]);
      time = graph_.plus(time, graph_.times(alive, graph_.constant(interval.width)));
    }
    // On a grid the events' own times are known, so the rest of their intervals is taken off.
    const double unlived = (1 - plan_.preparation.event_share) * plan_.timeline().step.value_or(0);
    std::optional<Estimate> whole;
    for (const Role role : {Role::event, Role::competing_event}) {
      int last = -1;
      for (int node = 0; node < plan_.cohort.nodes(); ++node) {
        if (plan_.cohort.role(node) != role || follow_up_.risk(node) == no_slot) continue;
        last = node;
        Measure risk{label_at(plan_.timeline(), Quantity::risk, node, -1, walk_.trial()),
                     {follow_up_.risk(node)}};
        risk.kind = MeasureKind::probability;
        measures_.push_back(std::move(risk));
      }
      if (last < 0) continue;
      if (unlived > 0)
        time = graph_.plus(time, graph_.times(follow_up_.risk(last), graph_.constant(-unlived)));
      Estimate rate = label_at(plan_.timeline(), Quantity::log_rate, last);
      rate.time = missing;
      Measure log_rate{rate, {follow_up_.risk(last), visits}};
      log_rate.scale = Scale::log;
      measures_.push_back(std::move(log_rate));
      if (!whole) whole = rate;
    }
    if (!whole) return;
    whole->quantity = Quantity::restricted_mean;
    measures_.push_back({*whole, {time}, MeasureKind::duration});
  }

  const Plan& plan_;
  Graph& graph_;
  Walk& walk_;
  EventChances follow_up_;
  std::vector<Measure> measures_;
};

}  // namespace gfmi::detail
