#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/study/plan/cohort.hpp"
#include "gfmi/detail/study/plan/entrants.hpp"
#include "gfmi/detail/study/prepare/row_index.hpp"
#include "gfmi/detail/study/study_spec.hpp"

// Long data that can be analysed as given, but probably not as was meant.

namespace gfmi::detail {

/// One stray row or value gives everyone a visit or a variable, which is then imputed and
/// simulated.
inline void warn_of_stray_values(const Cohort& cohort, NoticeList& notices) {
  for (int node = 0; node < cohort.nodes(); ++node) {
    if (cohort.gaps[node] < 20) continue;
    const std::vector<double>& values = cohort.panel.values[node];
    const auto known = [](double x) { return !std::isnan(x); };
    const std::ptrdiff_t observed = std::count_if(values.begin(), values.end(), known);
    if (cohort.gaps[node] < 9 * observed) continue;
    const auto first = position_where(values, known);
    notices.add(NoticeCode::layout,
                {cohort.timeline.column_of(node).name(), cohort.timeline.time_name},
                concat({cohort.timeline.describe(node), " has only ", counted(observed, "value"),
                        " (", cohort.place(node, first), "), and so counts as missing for ",
                        std::to_string(cohort.gaps[node]),
                        " people; if it was not due then, correct the time or remove the value"}));
    return;
  }
}

/// How a time-varying variable behaves within people.
struct Changes {
  bool changes = false;  ///< whether it ever does
  bool recurs = false;   ///< whether anyone has a value after a 1
  double ones = 0;
  double later_values = 0;

  Changes(const Variable& variable, const NodeValues& values) {
    for (std::size_t k = 1; k < variable.nodes.size() && !(changes && recurs); ++k) {
      const std::vector<double>& before = values[variable.nodes[k - 1]];
      const std::vector<double>& now = values[variable.nodes[k]];
      for (std::size_t i = 0; i < now.size(); ++i) {
        if (std::isnan(now[i])) continue;
        changes = changes || std::islessgreater(before[i], now[i]);
        recurs = recurs || before[i] == 1;
        ones += now[i];
        ++later_values;
      }
    }
  }
};

/// Warns of variables that look like baseline columns or events, and of an event that cannot happen
/// at its first visit.
inline void warn_of_variables(const Cohort& cohort, NoticeList& notices) {
  const std::string& time = cohort.timeline.time_name;
  std::vector<std::string> unchanging;
  for (int v = 0; v < count_of(cohort.roles); ++v) {
    const Variable& variable = cohort.timeline.variables[v];
    if (variable.nodes.size() < 2 || cohort.roles[v] == Role::censoring ||
        cohort.roles[v] == Role::derived)
      continue;
    const std::string& name = variable.column.name();
    const Changes seen(variable, cohort.panel.values);
    if (seen.changes && seen.recurs) continue;
    if (is_event(cohort.roles[v])) {
      const int first = variable.nodes[0];
      if (cohort.timeline.step || first < cohort.resampled ||
          contains(cohort.panel.values[first], 1) ||
          seen.ones / seen.later_values * cohort.panel.people() < 10)
        continue;
      notices.add(
          NoticeCode::layout, {name, time},
          cohort.timeline.describe(first) +
              " is 0 for everyone; if it cannot happen at that visit, leave it empty there");
    } else if (!seen.changes) {
      unchanging.push_back(name);
    } else if (variable.column.type() == ColumnType::binary) {
      notices.add(
          NoticeCode::layout, {name, time},
          "nobody has a row after " + quote(name) + " is 1; if it is an event, give it as `event`");
    }
  }
  if (unchanging.empty()) return;
  const std::string message =
      quoted_list(unchanging) +
      (unchanging.size() == 1 ? " never changes within a person; list it"
                              : " never change within a person; list each") +
      " under `baseline` too, or if it is measured at the end, keep it on the last visit's row "
      "only";
  unchanging.push_back(time);
  notices.add(NoticeCode::layout, unchanging, message);
}

/// If people are seen on days of their own, every day becomes a visit that nearly everyone skipped.
/// Imputing those would take very long, and would answer no question that was meant.
inline void check_skipped_visits(const Cohort& cohort, bool imputes, NoticeList& notices) {
  constexpr int most_visits_unrefused = 20;
  constexpr std::size_t refused_for_a_row = 9;
  const RowIndex& index = cohort.index;
  const std::size_t rows = cohort.table.rows();
  std::size_t due = 0;
  for (int person = 0; person < index.people; ++person) {
    const int first = cohort.panel.has_late_entry() ? index.first_visit(person) : 0;
    due += index.last_visit(person) - first + 1;
  }
  const std::size_t skipped = due - rows;
  if (skipped <= rows) return;
  const std::string& time = cohort.timeline.time_name;
  if (imputes && index.visits() > most_visits_unrefused && skipped >= refused_for_a_row * rows) {
    refuse_times(time, index,
                 concat({", so ", std::to_string(skipped),
                         " visits would count as skipped and be imputed"}));
  }
  notices.add(NoticeCode::layout, {time},
              concat({"each of the ", counted(index.times.size(), "value"), " of '", time,
                      "' is a visit for everyone, so ", std::to_string(skipped), " of ",
                      std::to_string(due), " visits count as skipped; if people are seen at times ",
                      "of their own, give `follow_up` a `step`"}));
}

/// A treatment that is only under `baseline` precedes all of the first visit. On a grid that visit
/// holds what was measured by time 0, which a treatment that starts then cannot have changed.
inline void warn_of_early_treatments(const Cohort& cohort, const StudySpec& study,
                                     NoticeList& notices) {
  const auto is_early = [&](const std::string& name) { return !contains(study.order, name); };
  const auto treatment = std::find_if(study.treatments.begin(), study.treatments.end(), is_early);
  if (!cohort.timeline.step || treatment == study.treatments.end()) return;
  std::vector<std::string> names;
  for (int node = cohort.resampled; node < cohort.nodes(); ++node) {
    const std::string& name = cohort.timeline.column_of(node).name();
    if (cohort.role(node) == Role::covariate && cohort.timeline.time_of(node) == 0 &&
        name != study.recurrent_event)
      names.push_back(name);
  }
  if (names.empty()) return;
  const std::string message =
      concat({"the values of ", quoted_list(names), " at ", study.time,
              " = 0 are simulated as effects of '", *treatment,
              "'; if they came before it, list it after them in `order` too"});
  names.push_back(*treatment);
  notices.add(NoticeCode::time_order, names, message);
}

inline void warn_of_small_baseline(const Cohort& cohort, const StudySpec& study,
                                   NoticeList& notices) {
  constexpr std::size_t enough = 100;
  if (!cohort.panel.has_late_entry() || study.follow_up.population == Population::entrants) return;
  const bool could_be_entrants = first_timed_covariates(cohort).empty();
  const std::size_t present =
      cohort.count_people([&](int i) { return !cohort.panel.enters_late(i); });
  if ((present >= enough && !could_be_entrants) ||
      4 * present >= static_cast<std::size_t>(cohort.sampling.people()))
    return;
  const std::string& time = cohort.timeline.time_name;
  notices.add(NoticeCode::layout, {time},
              concat({"the estimates are for people like the ", std::to_string(present),
                      " who are there at ", time, " = ", number_text(cohort.timeline.times[0]),
                      could_be_entrants ? "; to make them for everyone who enters, set `population "
                                          "= \"entrants\"` in `follow_up`"
                                        : "; count time from a point at which more have entered"}));
}

inline void check_layout(const Cohort& cohort, const StudySpec& study, NoticeList& notices) {
  if (!cohort.timeline.is_long()) return;
  check_skipped_visits(cohort, study.imputes(), notices);
  warn_of_early_treatments(cohort, study, notices);
  warn_of_small_baseline(cohort, study, notices);
  if (study.follow_up.population == Population::entrants)
    require_of_entrants(cohort, first_timed_covariates(cohort));
  warn_of_stray_values(cohort, notices);
  warn_of_variables(cohort, notices);
}

}  // namespace gfmi::detail
