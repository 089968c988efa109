#pragma once

#include <cmath>
#include <cstddef>
#include <map>
#include <set>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/checks/diagnostics/characteristics.hpp"
#include "gfmi/detail/checks/diagnostics/support.hpp"
#include "gfmi/detail/engine/estimands/event_chances.hpp"
#include "gfmi/detail/engine/fit/starts.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/overview.hpp"

namespace gfmi::detail {

/// Counts the starts of each trial and their followers. Over all trials it counts the followers and
/// the starts at risk by the trials' clock.
class TrialCounter {
 public:
  TrialCounter(const Plan& plan, const Starts& starts)
      : plan_(plan), cohort_(plan.cohort), starts_(starts), values_(*starts.values) {}

  void count(Overview& overview, NoticeList& notices) && {
    for (std::size_t k = 0; k < plan_.trials.size(); ++k) count_trial(k, overview);
    for (const auto& [key, row] : support_) overview.support.push_back(row);
    for (const auto& [key, row] : at_risk_) overview.at_risk.push_back(row);
    UnsupportedRegimes unsupported;
    for (const auto& [key, row] : support_) {
      const int first =
          plan_.timeline().variables[plan_.timeline().variable(row.treatment)].nodes[0];
      if (row.following != 0 || !has_few_values(cohort_, first)) continue;
      unsupported.add(
          row.regime, {row.treatment},
          concat({"0 of ", counted(row.followed_up, "start"), " follow it through '", row.treatment,
                  "' at trial_time = ", number_text(row.time), ", so its estimates"}));
    }
    unsupported.report(notices);
  }

 private:
  [[nodiscard]] std::size_t copies(int person) const {
    return static_cast<std::size_t>(plan_.sampling().weights().copies(person));
  }

  void count_trial(std::size_t k, Overview& overview) {
    const Trial& trial = plan_.trials[k];
    const People people(starts_.people.begin() + starts_.first_of(k),
                        starts_.people.begin() + starts_.ends[k]);
    TrialSummary row{plan_.timeline().times[trial.visit], cohort_.count_people([&](int i) {
                       return !std::isnan(values_[trial.treatment][i]);
                     }),
                     0, ""};
    for (const int i : people) row.starts += copies(i);
    overview.starts += row.starts;
    count_at_risk(trial, -1, people, std::vector<int>(values_[0].size(), trial.end));
    for (int r = 0; r < count_of(plan_.regimes); ++r) {
      row.regime = plan_.regimes[r].name;
      row.beginning = row.following = missing;
      if (!plan_.regimes[r].is_natural()) count_followers(trial, r, people, row);
      overview.trials.push_back(row);
    }
  }

  void count_followers(const Trial& trial, int r, const People& people, TrialSummary& summary) {
    const RegimePlan& regime = plan_.regimes[r];
    const Timeline& timeline = plan_.timeline();
    Graph graph(Graph::Inputs::incomplete);
    SlotCopies copied;
    Frame frame(graph, values_, BorrowedValues::freed);
    const auto by_its_clock = [&](const Instruction& instruction) {
      return instruction.op == Op::trial_time
                 ? graph.constant(trial.time_at(timeline, instruction.node))
                 : no_slot;
    };
    std::vector<int> departed(values_[0].size(), trial.end);
    bool is_random = false;
    for (int node = trial.treatment; node < trial.end; ++node) {
      if (regime.rules[node] == no_slot) continue;
      const Slot rule = graph.copy_from(plan_.graph, regime.rules[node], copied, by_its_clock);
      is_random = is_random || !graph.sources({rule}, Op::uniform).empty();
      const double time = trial.time_at(timeline, timeline.nodes[node].visit);
      Support& row =
          support_
              .try_emplace({r, time, timeline.nodes[node].variable},
                           Support{regime.name, timeline.column_of(node).name(), time, 0, 0})
              .first->second;
      const double* const wanted = frame.borrow(rule);
      for (const int i : people) {
        if (std::isnan(values_[node][i])) continue;
        if (departed[i] > node && !is_as_wanted(values_[node][i], wanted[i])) departed[i] = node;
        row.followed_up += copies(i);
        row.following += departed[i] > node ? static_cast<double>(copies(i)) : 0;
      }
      if (is_random) row.following = missing;
      frame.end_round();
    }
    if (is_random) return;
    summary.beginning = summary.following = 0;
    for (const int i : people) {
      summary.beginning += departed[i] >= trial.begin ? static_cast<double>(copies(i)) : 0;
      summary.following += departed[i] == trial.end ? static_cast<double>(copies(i)) : 0;
    }
    count_at_risk(trial, r, people, departed);
  }

  /// The regime -1 is everyone.
  void count_at_risk(const Trial& trial, int r, const People& people,
                     const std::vector<int>& departed) {
    const Timeline& timeline = plan_.timeline();
    for (int node = trial.begin; node < trial.end; ++node) {
      if (cohort_.role(node) != Role::event) continue;
      const double time = trial.time_at(timeline, timeline.nodes[node].visit);
      AtRisk& row = at_risk_
                        .try_emplace({r, time}, AtRisk{r < 0 ? "" : plan_.regimes[r].name,
                                                       timeline.column_of(node).name(), time})
                        .first->second;
      for (const int i : people) {
        if (departed[i] <= node || !is_at_risk(cohort_, node, i)) continue;
        row.people += copies(i);
        row.events += cohort_.panel.values[node][i] == 1 ? copies(i) : 0;
      }
    }
  }

  const Plan& plan_;
  const Cohort& cohort_;
  const Starts& starts_;
  const NodeValues& values_;
  std::map<std::tuple<int, double, int>, Support> support_;  ///< by regime, time and treatment
  std::map<std::pair<int, double>, AtRisk> at_risk_;         ///< by regime and time
};

inline std::vector<ProtocolPart> protocol_of(const Plan& plan, const TrialsSpec& spec) {
  const StudySpec& study = plan.study;
  const Timeline& timeline = plan.timeline();
  std::vector<ProtocolPart> parts;
  for (const std::string& condition : plan.given.keep_people)
    parts.push_back({"Population", condition});
  parts.push_back(
      {"Eligibility", spec.eligible + ", at risk, judged before the visit's treatment"});
  const auto time_of = [&](const Trial& trial) { return number_text(timeline.times[trial.visit]); };
  parts.push_back(
      {"Time zero", plan.trials.size() == 1
                        ? concat({timeline.time_name, " = ", time_of(plan.trials[0])})
                        : concat({"each eligible visit from ", timeline.time_name, " = ",
                                  time_of(plan.trials[0]), " to ", time_of(plan.trials.back())})});
  for (const Regime& regime : study.regimes) {
    std::string rules;
    for (const auto& [treatment, rule] : regime.rules())
      rules += concat({rules.empty() ? "" : "; ", treatment, " = ",
                       spec_of(rule).function ? "a function" : spec_of(rule).text});
    parts.push_back(
        {"Strategy " + quote(regime.name()), rules.empty() ? "the natural course" : rules});
  }
  parts.push_back(
      {"Assignment", "every start is simulated under every strategy, given its observed history"});
  parts.push_back({"Follow-up", counted(spec.length, "visit") + ", with no loss to follow-up"});
  for (const std::string& event : study.events)
    parts.push_back({"Outcome", "the risk of " + event});
  for (const std::string& outcome : study.outcomes)
    parts.push_back({"Outcome", "the mean of " + outcome});
  parts.push_back({"Contrast", concat({"each strategy against '", plan.regimes[0].name,
                                       "', averaged over all starts"})});
  return parts;
}

/// Describes a study's trials, from the starts of the observed data or of one completed set.
inline void describe_trials(const Plan& plan, const Starts& starts, Overview& overview,
                            NoticeList& notices) {
  TrialCounter(plan, starts).count(overview, notices);
  const std::set<int> people(starts.people.begin(), starts.people.end());
  overview.started_people = plan.cohort.count_people([&](int i) { return people.count(i) != 0; });
  overview.characteristics = FirstTreatments(plan, starts).characteristics();
  overview.protocol = protocol_of(plan, plan.study.trials.value_or(TrialsSpec()));
  if (starts.unknown == 0) return;
  notices.add(
      NoticeCode::rows_left_out, {},
      concat({counted(starts.unknown, "visit starts", "visits start"),
              " no trial, since eligibility or the history that the models ",
              "read is unknown there, as it is before a late entry or without imputation"}));
}

}  // namespace gfmi::detail
