#pragma once

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/formula/lowering.hpp"
#include "gfmi/detail/formula/parser.hpp"
#include "gfmi/detail/study/plan/cohort.hpp"
#include "gfmi/detail/study/study_spec.hpp"

namespace gfmi::detail {

/// One of the trials that a study emulates. Its starts have their observed values before `begin`,
/// and are simulated from there up to `end`.
struct Trial {
  int visit = 0;
  int treatment = 0;  ///< the first node of a treatment at that visit
  int begin = 0;
  int end = 0;
  Slot eligible = no_slot;

  /// The trial's clock at a visit.
  [[nodiscard]] double time_at(const Timeline& timeline, int later) const {
    // Rounding the difference would keep the error of two large times that are close together.
    const double width = later == visit ? 0 : timeline.times[later] - timeline.times[visit];
    return parse_number(rounded_text(width, 10)).value_or(missing);
  }
};

/// Finds the visits that can open a trial, and lowers the condition of eligibility at each.
class TrialPlanner {
 public:
  TrialPlanner(const StudySpec& study, const Cohort& cohort, Graph& graph)
      : study_(study),
        spec_(study.trials.value_or(TrialsSpec())),
        cohort_(cohort),
        timeline_(cohort.timeline),
        graph_(graph) {}

  std::vector<Trial> plan() && {
    with_context(
        [] {
          return ErrorContext{"`trials`", about_key("trials")};
        },
        [&] {
          check_study();
          add_trials();
          check_trials();
        });
    return std::move(trials_);
  }

 private:
  void check_study() const {
    if (!timeline_.is_long()) throw InputError("they need the long layout; give `id` and `time`");
    if (study_.treatments.empty()) throw InputError("they need `treatments`");
    if (timeline_.find(trial_time_name) >= 0 || timeline_.time_name == trial_time_name)
      throw InputError("their clock is named trial_time; rename the column of that name");
    const auto refuse = [](bool is_asked, const char* what) {
      if (is_asked)
        throw InputError(
            concat({"they cannot be combined with ", what, "; leave one of them out"}));
    };
    refuse(study_.target.has_value(), "`target`");
    refuse(study_.mediation.has_value(), "`mediation`");
    refuse(study_.msm.has_value(), "`msm`");
    refuse(!study_.hazard_ratios.empty(), "`hazard_ratio`");
    refuse(study_.shift.has_value(), "`missing.shift`");
    refuse(study_.reference.has_value(), "`missing.reference`");
    refuse(study_.follow_up.population == Population::entrants, "the `population` entrants");
    refuse(!study_.recurrent_event.empty(),
           "`recurrent_event`, which counts from the study's start");
    refuse(contains(study_.treatments, study_.by), "a treatment as `by`");
    for (const Regime& regime : study_.regimes) {
      for (const auto& [treatment, rule] : regime.rules()) {
        if (spec_of(rule).by_visit.empty()) continue;
        throw InputError(concat({"regime '", regime.name(),
                                 "' has a list of rules, which goes by the study's visits; ",
                                 "write one rule that reads trial_time"}));
      }
    }
  }

  /// A grid can end with a visit that has measurements but no interval for events.
  [[nodiscard]] int usable_visits() const {
    int visits = timeline_.visits();
    for (const std::string& event : study_.events)
      visits =
          timeline_.nodes[timeline_.variables[timeline_.variable(event)].nodes.back()].visit + 1;
    return visits;
  }

  /// A visit has no trial if the condition is false there whatever the data are.
  void add_trials() {
    const Expression eligible = parse_expression(spec_.eligible);
    if (eligible.uses("missing"))
      throw InputError(
          "`eligible` is judged once gaps are imputed, so it cannot use missing(); compute that "
          "under `columns`");
    const int visits = usable_visits();
    if (spec_.length > visits)
      throw InputError(
          concat({"`length` counts visits, of which the study has only ", std::to_string(visits)}));
    Lowering lowering(graph_, timeline_, MissingValues::visible);
    const NodeValues unknown(cohort_.nodes(), {missing});
    Frame frame(graph_, unknown);
    for (int node = 0, done = -1, end = 0; node < cohort_.nodes(); ++node) {
      const int visit = timeline_.nodes[node].visit;
      if (cohort_.role(node) != Role::treatment || visit == done || visit + spec_.length > visits)
        continue;
      done = visit;
      while (end < cohort_.nodes() && timeline_.nodes[end].visit < visit + spec_.length) ++end;
      const Slot slot = with_context(
          [] {
            return ErrorContext{"`eligible`", {}};
          },
          [&] {
            return lowering.number(eligible, {visit, node});
          });
      if (frame[slot][0] != 0)
        trials_.push_back({visit, node, std::max(node + 1, cohort_.resampled), end, slot});
    }
  }

  void check_trials() const {
    constexpr double most_walked_visits = 400'000;
    if (trials_.empty())
      throw InputError(
          "`eligible` holds at no visit that has a treatment and `length` visits left; change one "
          "of them");
    for (const Trial& trial : trials_) {
      for (int k = 1; k < spec_.length; ++k) {
        if (trial.time_at(timeline_, trial.visit + k) ==
            trials_[0].time_at(timeline_, trials_[0].visit + k))
          continue;
        throw InputError(
            "the visits are not evenly spaced, so different trials have no common clock; "
            "give `follow_up` a `step`, or let `eligible` choose one visit");
      }
    }
    const double walked =
        1.0 * count_of(trials_) * spec_.length * std::max(count_of(study_.regimes), 1);
    if (walked <= most_walked_visits) return;
    throw InputError(concat({"trials times `length` times regimes is ", number_text(walked),
                             ", but the limit is ", number_text(most_walked_visits),
                             "; widen `step`, or let `eligible` choose fewer visits"}));
  }

  const StudySpec& study_;
  TrialsSpec spec_;
  const Cohort& cohort_;
  const Timeline& timeline_;
  Graph& graph_;
  std::vector<Trial> trials_;
};

}  // namespace gfmi::detail
