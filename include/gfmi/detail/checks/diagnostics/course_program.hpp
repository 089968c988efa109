#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/checks/diagnostics/course_gaps.hpp"
#include "gfmi/detail/checks/diagnostics/observed_course.hpp"
#include "gfmi/detail/engine/estimands/event_chances.hpp"
#include "gfmi/detail/engine/estimands/moments.hpp"
#include "gfmi/detail/engine/estimands/outcomes.hpp"
#include "gfmi/detail/engine/estimands/result_row.hpp"
#include "gfmi/detail/engine/fit/study_fitter.hpp"
#include "gfmi/detail/engine/simulate/program.hpp"
#include "gfmi/detail/engine/simulate/simulation.hpp"
#include "gfmi/detail/engine/simulate/simulator.hpp"
#include "gfmi/detail/engine/simulate/walk.hpp"
#include "gfmi/detail/formula/operations.hpp"
#include "gfmi/detail/formula/order_statistics.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/study/study_options.hpp"

namespace gfmi::detail {

/// The simulation of the natural course, and of how often each regime departs from it.
class CourseProgram {
 public:
  explicit CourseProgram(const Plan& plan)
      : plan_(plan),
        natural_{"natural course", std::vector<Slot>(plan.cohort.nodes(), no_slot)},
        simulation_(plan) {
    add_natural_course();
    for (const RegimePlan& regime : plan.regimes) {
      if (!regime.is_natural() && plan.trials.empty()) add_change(regime);
    }
    program_.emplace(simulation_, moments_.sinks());
  }

  /// What it needs, and the censoring models that weight the observed course.
  [[nodiscard]] FitNeeds needs() const {
    FitNeeds needs = program_->needs();
    for (std::size_t m = 0; m < plan_.models.size(); ++m) {
      if (plan_.cohort.role(plan_.models[m].nodes[0]) == Role::censoring) needs.models[m] = true;
    }
    return needs;
  }

  /// Each quantity in one simulation, and the variance that independent rows would give it.
  [[nodiscard]] std::vector<ValueAndVariance> evaluate(const SimulationRun& run) const {
    const SimulatedRows rows{run.rows};
    std::vector<Moments::Sums> sums(moments_.sinks().size());
    Simulator(*program_, run)
        .simulate([&](int sink, const double* a, const double* b, Index first, Index count) {
          sums[sink].add(a, b, first, count, rows);
        });
    return moments_.evaluate(sums, rows);
  }

  /// Sets the simulated `values`, with their Monte Carlo variances, beside the data. `data` has the
  /// fits that `needs` asks for.
  void report(const StudyFitter& fitter, const FittedData& data,
              const std::vector<ValueAndVariance>& values, Result& result,
              NoticeList& notices) const {
    const Timeline& timeline = plan_.timeline();
    std::vector<CourseMean> means;
    for (const Item& item : items_) {
      if (item.quantity != Quantity::risk && item.quantity != Quantity::log_rate)
        means.push_back(item.of);
    }
    const ObservedCourse observed(plan_, fitter, data, means);
    CourseGaps gaps(plan_);
    std::size_t at = 0;
    for (const Item& item : items_) {
      const NaturalCourse row = compared(item, observed, values[at++]);
      gaps.add(item.of, row);
      if (item.quantity == Quantity::quantile) continue;
      if (item.of.treatment < 0) {
        result.natural_course.push_back(row);
      } else if (!std::isnan(row.observed)) {
        const Column& treatment = timeline.column_of(item.of.treatment);
        result.course_by_treatment.push_back(
            {row, treatment.name(), treatment.levels()[item.of.received]});
      }
    }
    gaps.report(notices);
    for (const std::string& regime : changed_)
      result.regime_changes.push_back({regime, values[at++].value});
    std::vector<int> ends;  // the last node of each visit
    for (const RiskInterval& interval : risk_intervals(plan_))
      ends.push_back(interval.nodes.back());
    for (int node = 0;
         node < plan_.cohort.nodes() && timeline.is_long() && !plan_.cohort.has_events(); ++node) {
      if (node + 1 == plan_.cohort.nodes() ||
          timeline.nodes[node + 1].visit > timeline.nodes[node].visit)
        ends.push_back(node);
    }
    for (const int node : ends) {
      result.natural_course.push_back(
          {Quantity::lost, timeline.is_long() ? "" : timeline.column_of(node).name(), "",
           plan_.cohort.has_events() ? timeline.end_time_of(node) : timeline.time_of(node),
           observed.lost(node), missing, missing});
    }
  }

 private:
  struct Item {
    Quantity quantity;
    CourseMean of;
  };

  [[nodiscard]] NaturalCourse compared(const Item& item, const ObservedCourse& observed,
                                       const ValueAndVariance& simulated) const {
    const int node = item.of.node;
    Estimate label = label_at(plan_.timeline(), item.quantity, node, item.of.level);
    ValueAndVariance seen;
    if (item.quantity == Quantity::log_rate) {
      seen = {observed.log_rate(node), missing};
      label.time = missing;
    } else {
      seen = item.quantity == Quantity::risk ? observed.risk(node) : observed.mean(item.of);
    }
    return {item.quantity,
            label.outcome,
            label.level,
            label.time,
            seen.value,
            simulated.value,
            std::sqrt(simulated.variance),
            std::sqrt(seen.variance)};
  }

  /// The latest node before `node` of a treatment with a few levels; -1 if there is none.
  [[nodiscard]] int latest_treatment(int node) const {
    constexpr std::size_t most_levels = 6;
    while (--node >= 0) {
      const std::size_t levels = plan_.timeline().column_of(node).levels().size();
      if (plan_.cohort.role(node) == Role::treatment && levels > 0 && levels <= most_levels) break;
    }
    return node;
  }

  /// Adds a node's mean, or an event's hazard, at each level of the latest treatment.
  void add_by_treatment(Quantity quantity, int node, int level, Walk& walk, Slot alive) {
    Graph& graph = simulation_.graph();
    const int treatment = latest_treatment(node);
    if (treatment < 0) return;
    for (int k = 0; k < count_of(plan_.timeline().column_of(treatment).levels()); ++k) {
      const Slot member = graph.times(alive, graph.equals(walk.value(treatment), k));
      items_.push_back({quantity, {node, level, treatment, k}});
      moments_.add({{{graph.times(member, walk.expected(node, level)), member}}});
    }
  }

  /// A quantile rests on the model's shape, which is checked by the share of simulated values that
  /// are below the data's own quantile.
  void add_quantiles(int node, Walk& walk, Slot alive) {
    if (plan_.study.quantiles.empty()) return;
    Graph& graph = simulation_.graph();
    std::vector<double> observed = plan_.cohort.panel.values[node];
    remove_where(observed, [](double x) { return std::isnan(x); });
    if (observed.empty()) return;
    std::sort(observed.begin(), observed.end());
    const OrderStatistics sorted(std::move(observed));
    for (const double p : plan_.study.quantiles) {
      CourseMean share{node};
      // Rounded data pile up at the quantile, so the cut goes half way to their next value.
      share.up_to = (sorted.quantile(p) + sorted.next_above(sorted.quantile(p))) / 2;
      items_.push_back({Quantity::quantile, share});
      const Slot is_below =
          graph.binary(Op::less_equal, walk.value(node), graph.constant(share.up_to));
      moments_.add({{{graph.times(alive, is_below), alive}}});
    }
  }

  void add_natural_course() {
    Graph& graph = simulation_.graph();
    Walk& walk = simulation_.add_walk({&natural_});
    const EventChances follow_up(plan_, graph, walk, CompetingEffect::total);
    const auto add = [&](const Item& item, const Piece& piece) {
      items_.push_back(item);
      moments_.add({piece});
    };
    std::map<Role, int> last_node;  // of each kind of event
    for (int node = 0; node < plan_.cohort.nodes(); ++node) {
      const Role role = plan_.cohort.role(node);
      const bool fixed = plan_.timeline().variables[plan_.timeline().nodes[node].variable].fixed;
      if (is_event(role)) {
        last_node[role] = node;
        add({Quantity::risk, {node}}, {{follow_up.risk(node)}});
        add_by_treatment(Quantity::hazard, node, -1, walk, follow_up.alive(node));
      } else if ((role == Role::covariate || role == Role::treatment || role == Role::derived) &&
                 !(fixed && node < plan_.cohort.resampled)) {
        const Slot alive = follow_up.alive(node);
        for (const int level : levels_to_report(plan_.timeline().column_of(node))) {
          add({Quantity::mean, {node, level}}, {{graph.times(alive, walk.expected(node, level)),
                                                 graph.is(alive, 1) ? no_slot : alive}});
          if (contains(plan_.study.outcomes, plan_.timeline().column_of(node).name()))
            add_by_treatment(Quantity::mean, node, level, walk, alive);
        }
      }
    }
    for (const Variable* outcome : continuous_outcomes(plan_))
      add_quantiles(outcome->nodes.back(), walk, follow_up.alive(outcome->nodes.back()));
    const Slot visits = follow_up.visits(plan_, graph);
    for (const auto& [role, node] : last_node) {
      add({Quantity::log_rate, {node}}, {{follow_up.risk(node), visits}, Scale::log});
    }
  }

  /// The chance of reaching, free of events, a first treatment that differs from its natural value.
  void add_change(const RegimePlan& regime) {
    Graph& graph = simulation_.graph();
    Walk& walk = simulation_.add_walk({&regime});
    const EventChances follow_up(plan_, graph, walk, plan_.study.competing_effect);
    Slot unchanged = graph.constant(1);
    Slot changed = graph.constant(0);
    for (int node = 0; node < plan_.cohort.nodes(); ++node) {
      if (regime.rules[node] == no_slot) continue;
      const Slot still =
          graph.times(unchanged, graph.binary(Op::equal, walk.value(node), walk.natural(node)));
      changed =
          graph.plus(changed, graph.times(follow_up.alive(node), graph.minus(unchanged, still)));
      unchanged = still;
    }
    moments_.add({{{changed}}});
    changed_.push_back(regime.name);
  }

  const Plan& plan_;
  RegimePlan natural_;
  Simulation simulation_;
  Moments moments_;
  std::vector<Item> items_;
  std::vector<std::string> changed_;
  std::optional<Program> program_;
};

}  // namespace gfmi::detail
