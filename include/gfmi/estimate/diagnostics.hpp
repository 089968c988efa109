#pragma once

#include "gfmi/estimate/describe.hpp"
#include "gfmi/estimate/observed_course.hpp"
#include "gfmi/impute/simulation_options.hpp"

namespace gfmi::detail {

/// One simulation at the fitted parameters, of the natural course and of how often each regime
/// departs from it.
class Diagnostics {
 public:
  explicit Diagnostics(const Plan& plan)
      : plan_(plan),
        natural_{"natural course", std::vector<Slot>(plan.cohort.nodes(), no_slot)},
        simulation_(plan) {
    add_natural_course();
    for (const RegimePlan& regime : plan.regimes) {
      if (!regime.is_natural()) add_change(regime);
    }
  }

  /// Fills in the diagnostics, and returns the fits with those of any further models that they
  /// need.
  Fits run(const FittedData& known, const SimulationSettings& settings, Index rows,
           Result& result) const {
    const Program program(simulation_, moments_.sinks());
    std::vector<bool> needed = program.needs_model();
    for (std::size_t m = 0; m < needed.size(); ++m) {
      needed[m] = needed[m] || plan_.cohort.role(plan_.models[m].nodes[0]) == Role::censoring;
    }
    const Fitter fitter(plan_, needed, program.inputs(), settings.execution);
    FittedData data = fitter.fit(known.values, nullptr, {}, known.fits);
    const Random random = Random(settings.seed).stream(Purpose::diagnostics);
    const Run run{*data.values, data.fits, {data.pool, random.stream(Purpose::baseline), rows},
                  random,       rows,      false,
                  false};
    std::vector<Moments::Sums> sums(moments_.sinks().size());
    Simulator(program, run)
        .simulate([&](int sink, const double* a, const double* b, Index first, Index count) {
          sums[sink].add(a, b, first, count);
        });
    std::vector<double> values;
    moments_.evaluate(sums, static_cast<double>(rows), values);
    report(ObservedCourse(plan_, fitter, data), values, result);
    return std::move(data.fits);
  }

 private:
  struct Item {
    Quantity quantity;
    int node;
    int level;
  };

  void add_natural_course() {
    Graph& graph = simulation_.graph();
    Walk& walk = simulation_.add_walk({&natural_});
    const FollowUp follow_up(plan_, graph, walk, CompetingEffect::total);
    const auto add = [&](const Item& item, const Piece& piece) {
      items_.push_back(item);
      moments_.add({piece});
    };
    std::array<int, 2> last{-1, -1};
    for (int node = 0; node < plan_.cohort.nodes(); ++node) {
      const Role role = plan_.cohort.role(node);
      const bool fixed = plan_.timeline().variables[plan_.timeline().nodes[node].variable].fixed;
      if (is_event(role)) {
        add({Quantity::risk, last[role == Role::event ? 0 : 1] = node, -1},
            {{follow_up.risk(node)}});
      } else if ((role == Role::covariate || role == Role::treatment) &&
                 !(fixed && node < plan_.cohort.resampled)) {
        const Slot alive = follow_up.alive(node);
        for (const int level : levels_to_report(plan_.timeline().column_of(node))) {
          add({Quantity::mean, node, level}, {{graph.times(alive, walk.expected(node, level)),
                                               graph.is(alive, 1) ? no_slot : alive}});
        }
      }
    }
    const Slot visits = follow_up.visits(plan_, graph);
    for (const int node : last) {
      if (node >= 0)
        add({Quantity::log_rate, node, -1}, {{follow_up.risk(node), visits}, Scale::log});
    }
  }

  /// The chance of reaching, free of events, a first treatment that differs from its natural value.
  void add_change(const RegimePlan& regime) {
    Graph& graph = simulation_.graph();
    Walk& walk = simulation_.add_walk({&regime});
    const FollowUp follow_up(plan_, graph, walk, plan_.study.competing_effect);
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

  void report(const ObservedCourse& observed, const std::vector<double>& values,
              Result& result) const {
    const Timeline& timeline = plan_.timeline();
    std::size_t at = 0;
    for (const auto& [quantity, node, level] : items_) {
      const Estimate label = label_at(timeline, quantity, node, level);
      double seen = quantity == Quantity::risk ? observed.risk(node) : observed.mean(node, level);
      if (quantity == Quantity::log_rate) seen = observed.log_rate(node);
      result.natural_course.push_back({quantity, label.outcome, label.level,
                                       quantity == Quantity::log_rate ? missing : label.time, seen,
                                       values[2 * at], std::sqrt(values[2 * at + 1])});
      ++at;
    }
    for (const std::string& regime : changed_)
      result.regime_changes.push_back({regime, values[2 * at++]});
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
           timeline.time_of(node), observed.lost(node), missing, missing});
    }
  }

  const Plan& plan_;
  RegimePlan natural_;
  Simulation simulation_;
  Moments moments_;
  std::vector<Item> items_;
  std::vector<std::string> changed_;
};

/// Adds to `result` all that describes the settings, the data, the models and the regimes.
inline void describe_analysis(const Plan& plan, const FittedData& data,
                              const SimulationSettings& settings, Result& result) {
  result.simulated = settings.rows(plan);
  result.draws = settings.draws.value_or(Draws::paired);
  result.level = settings.level;
  result.seed = settings.seed;
  describe_data(plan, result);
  Fits fits = data.fits;
  Warnings failures;
  if (settings.diagnostics) {
    const Index people = plan.cohort.panel.people();
    const Index rows = people > 50'000 ? 50'000 : (9'999 / people + 1) * people;
    try {
      fits = Diagnostics(plan).run(data, settings, rows, result);
    } catch (const Error& error) {  // the estimates do not need the models that failed
      failures.push_back(concat(
          {"the natural course could not be simulated for the diagnostics: ", error.what()}));
    }
  }
  describe_models(plan, fits, result);
  for (const std::string& warning : fit_warnings(plan, fits)) add_once(result.warnings, warning);
  result.warnings.insert(result.warnings.end(), failures.begin(), failures.end());
  describe_support(plan, *data.values, result);
}

}  // namespace gfmi::detail
