#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/formula/expression.hpp"
#include "gfmi/detail/study/study_spec.hpp"

// What a grid of visits asks of a study, and the study as it applies to the grid.

namespace gfmi::detail {

/// The name of the time on a grid.
inline std::string grid_time_name(const StudySpec& study) {
  return study.time.empty() ? "time" : study.time;
}

/// The columns that mark an event, a competing event or censoring.
inline std::vector<std::string> indicator_names(const StudySpec& study) {
  std::vector<std::string> names = study.events;
  for (const auto* more : {&study.competing_events, &study.censoring})
    names.insert(names.end(), more->begin(), more->end());
  return names;
}

/// The study's variables, each once.
inline std::vector<std::string> variable_names(const StudySpec& study) {
  std::vector<std::string> names;
  for (const auto* list : {&study.baseline, &study.order, &study.auxiliary}) {
    for (const std::string& name : *list) add_once(names, name);
  }
  remove_value(names, study.id);
  return names;
}

/// Fails if the keys of `follow_up` do not go together, or with the rest of the study.
inline void check_follow_up_keys(const StudySpec& study) {
  const FollowUpSpec& follow_up = study.follow_up;
  const auto refuse = [](bool is_wrong, const char* key, const std::string& problem) {
    if (is_wrong) throw InputError(concat({"`", key, "` ", problem}), about_key(key));
  };
  refuse(!follow_up.origin.empty() && study.time.empty() && follow_up.end.empty(), "origin",
         "needs `time` or `end`, which are counted from it");
  refuse(follow_up.population == Population::entrants && !follow_up.late_entry, "population",
         "needs `late_entry`");
  const std::string& recurrent = study.recurrent_event;
  refuse(!recurrent.empty() && (!follow_up.step || follow_up.end.empty() || study.time.empty()),
         "recurrent_event",
         "needs start-stop rows: give `time`, and in `follow_up` their `end` and a `step`");
  refuse(!recurrent.empty() &&
             (!contains(study.order, recurrent) || contains(study.baseline, recurrent) ||
              contains(indicator_names(study), recurrent) || contains(study.treatments, recurrent)),
         "recurrent_event",
         "must be listed under `order`, and can have no other role but that of an outcome");
  refuse(!recurrent.empty() && follow_up.late_entry, "recurrent_event",
         "cannot count the events before a `late_entry`");
  if (!follow_up.step) {
    const std::string needs_step = "needs `step`, the width of an interval";
    const std::string needs_time = "needs `time`, or `end` and `step`";
    refuse(!follow_up.end.empty(), "end", needs_step);
    refuse(!follow_up.carry.empty(), "carry", needs_step);
    refuse(follow_up.window > 0, "window", needs_step);
    refuse(follow_up.until && study.time.empty(), "until", needs_time);
    refuse(follow_up.late_entry && study.time.empty(), "late_entry", "needs `time`");
    return;
  }
  refuse(study.time.empty() && follow_up.end.empty(), "step",
         "needs `end`, which says when follow-up ends, or `time`, which says when a row was "
         "measured");
  refuse(follow_up.late_entry && study.time.empty(), "late_entry",
         "needs `time`, the column that says when each person entered");
  refuse(
      !study.time.empty() && study.id.empty() && (!follow_up.late_entry || follow_up.end.empty()),
      "time", "needs `id`, the column that identifies people");
  refuse(follow_up.window >= *follow_up.step, "window", "must be less than `step`");
  refuse(study.order.empty(), "step", "needs `order`, with the event and what varies in time");
  for (const std::string& name : variable_names(study)) {
    if (name != follow_up.end && name != grid_time_name(study)) continue;
    const char* const reason =
        name == follow_up.end ? "says when follow-up ends" : "is the name of each visit's time";
    throw InputError(concat({"'", name, "' ", reason, ", so it cannot be a variable too; leave it ",
                             "out of `baseline` and `order`"}),
                     about_key(contains(study.baseline, name) ? "baseline" : "order", name));
  }
}

/// On a grid, a visit's events come after all that is measured at its start, and censoring last.
inline void put_events_last(StudySpec& study, NoticeList& notices) {
  const std::vector<std::string> indicators = indicator_names(study);
  const auto is_measured = [&](const std::string& name) { return !contains(indicators, name); };
  std::vector<std::string>& order = study.order;
  std::stable_partition(order.begin(), order.end(),
                        [&](const std::string& name) { return !contains(study.censoring, name); });
  if (std::is_partitioned(order.begin(), order.end(), is_measured)) return;
  const std::string first = *std::find_if_not(order.begin(), order.end(), is_measured);
  std::stable_partition(order.begin(), order.end(), is_measured);
  notices.add(NoticeCode::assumption, {first},
              quote(first) + " is taken to come last in `order`, since a visit's values are " +
                  "those at its start");
}

/// An interval's recurrences follow the values at its start, and precede what ends follow-up in it.
/// Their running total is an outcome, which death stops.
inline void add_recurrent_total(StudySpec& study) {
  const std::string total = study.recurrent_total();
  if (contains(variable_names(study), total)) {
    throw InputError(concat({"`recurrent_event` makes the outcome '", total,
                             "', so no other variable can have that name"}),
                     about_key("recurrent_event", total));
  }
  std::vector<std::string>& order = study.order;
  remove_value(order, study.recurrent_event);
  const auto ends = [&](const std::string& name) { return contains(indicator_names(study), name); };
  order.insert(std::find_if(order.begin(), order.end(), ends), {study.recurrent_event, total});
  study.derived.emplace_back(total, concat({"cumsum(", backquoted(study.recurrent_event), ")"}));
  study.outcomes.push_back(total);
  // The count of the interval in which someone dies is cut short, which suits only one meaning.
  if (study.value_after_event || study.after_event.value_or(AfterEvent::last) != AfterEvent::last)
    throw InputError("`recurrent_event` counts up to death, so `after_event` can only be \"last\"",
                     about_key("recurrent_event", study.recurrent_event));
  // Other outcomes must still say that.
  if (study.outcomes.size() == 1) study.after_event = AfterEvent::last;
}

/// The study as it applies to the grid. `timed` are the columns that are computed there.
inline StudySpec study_on_grid(StudySpec study, const std::vector<std::string>& timed,
                               NoticeList& notices) {
  if (!study.recurrent_event.empty()) add_recurrent_total(study);
  put_events_last(study, notices);
  const std::vector<std::string> variables = variable_names(study);
  if (study.time.empty() || study.id.empty()) {
    // With one row for each person, nothing else can change.
    const std::vector<std::string> indicators = indicator_names(study);
    for (const std::string& name : variables) {
      if (!contains(timed, name) && !contains(indicators, name) && !study.is_derived(name))
        add_once(study.baseline, name);
    }
  }
  study.time = grid_time_name(study);
  if (study.id.empty()) {
    study.id = "id";
    while (contains(variables, study.id)) study.id += '_';
  }
  return study;
}

}  // namespace gfmi::detail
