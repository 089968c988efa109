#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "gfmi/core/limits.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/study/prepare/person_records.hpp"
#include "gfmi/detail/study/prepare/visit_clock.hpp"
#include "gfmi/detail/study/study_spec.hpp"

namespace gfmi::detail {

/// The visits of one person, which are consecutive rows of the grid.
struct VisitSpan {
  const PersonRecord* person = nullptr;
  int first = 0;  ///< the first visit
  int count = 0;
  std::size_t first_row = 0;
  /// How much of the last visit's interval they were followed for: up to 1, and 0 if only its
  /// start.
  double last_share = 0;
  int ending = -1;  ///< the indicator that is 1 in that interval, or -1

  [[nodiscard]] std::size_t last_row() const { return first_row + count - 1; }
  [[nodiscard]] int last_visit() const { return first + count - 1; }
};

/// Decides which visits each person has.
class VisitGrid : public VisitClock {
 public:
  std::vector<VisitSpan> spans;
  std::size_t rows = 0;
  int visits = 0;
  std::size_t later_events = 0;             ///< those after the last interval
  std::vector<const PersonRecord*> unseen;  ///< late entrants who reach no visit

  /// `variables` is the number of columns that the grid is to hold.
  VisitGrid(const PersonRecords& records, const StudySpec& study, std::size_t variables)
      : VisitClock(study.follow_up),
        records_(records),
        study_(study),
        step_(study.follow_up.step.value_or(1)) {
    if (const auto& until = study.follow_up.until)
      intervals_ = std::floor(position_of_time(*until));
    if (intervals_ < 1) {
      throw InputError(concat({"`until` must be at least one `step` (", number_text(step_), ")"}),
                       about_key("until"));
    }
    refuse_excess(variables);
    for (const PersonRecord& person : records.people) add_span(person);
    refuse_empty_visits();
  }

 private:
  /// How far a person is followed, in steps. Without `end`, it is to the visit that takes their
  /// last measurement.
  [[nodiscard]] double reach_of(const PersonRecord& person) const {
    return std::isnan(person.end) ? visit_that_takes(records_.times[person.rows.back()])
                                  : position_of_time(person.end);
  }

  void refuse_excess(std::size_t variables) const {
    double longest = 0;
    for (const PersonRecord& person : records_.people)
      longest = std::max(longest, std::min(reach_of(person), intervals_));
    const double count = std::ceil(longest);
    constexpr std::size_t least_variables = 8;  // The index of rows takes as much room as these.
    const double cells = count * static_cast<double>(records_.people.size()) *
                         static_cast<double>(std::max(variables, least_variables));
    if (count <= static_cast<double>(limits::visits) && cells <= static_cast<double>(limits::cells))
      return;
    throw InputError(concat({"a `step` of ", number_text(step_), " would make ", number_text(count),
                             " visits for ", counted(records_.people.size(), "person", "people"),
                             ", but the limits are ", std::to_string(limits::visits),
                             " visits and ", std::to_string(limits::cells),
                             " cells; widen `step`, or give `until`, or if the times are not "
                             "counted from each person's start, give `origin`"}),
                     about_key("step"));
  }

  void add_span(const PersonRecord& person) {
    const double reach = reach_of(person);
    const bool ends_in_time = reach <= intervals_;
    const bool has_event = records_.has_event(person) && ends_in_time;
    later_events += records_.has_event(person) && !ends_in_time ? 1 : 0;
    const double followed = std::min(reach, intervals_);
    double last = std::max(std::ceil(followed) - 1, 0.0);
    // An outcome is measured at a visit's start, so one at the very end of follow-up needs a visit.
    const bool needs_closing_visit = !study_.outcomes.empty() || std::isnan(person.end);
    if (needs_closing_visit && !has_event && followed == std::floor(followed)) last = followed;
    const double first =
        study_.follow_up.late_entry ? visit_after(records_.times[person.rows[0]]) : 0;
    if (first > last) {
      unseen.push_back(&person);
      return;
    }
    VisitSpan span;
    span.person = &person;
    span.first = static_cast<int>(first);
    span.count = static_cast<int>(last - first) + 1;
    span.first_row = rows;
    span.last_share = followed - last;
    span.ending = ends_in_time ? person.ending : -1;
    spans.push_back(span);
    rows += span.count;
    visits = std::max(visits, span.first + span.count);
  }

  /// With late entry there can be a time at which nobody is followed. No risk can be carried over
  /// it.
  void refuse_empty_visits() const {
    std::vector<int> arrivals(visits + 1);
    for (const VisitSpan& span : spans) {
      ++arrivals[span.first];
      --arrivals[span.first + span.count];
    }
    int present = 0;
    // For entrants the visits start when the first of them comes.
    bool may_be_empty = study_.follow_up.population == Population::entrants && visits > 0;
    for (int visit = 0; visit < std::max(visits, 1); ++visit) {
      present += arrivals[visit];
      may_be_empty = may_be_empty && present == 0;
      if (present > 0 || may_be_empty) continue;
      const std::string advice =
          visit == 0 ? "; count time from a point at which some people are, or if nothing varies "
                       "in time, set `population = \"entrants\"` in `follow_up`"
                     : "; stop follow-up there with `until`";
      throw InputError(concat({"nobody is followed at ", study_.time, " = ",
                               number_text(start_of(visit)), advice}),
                       about_key("late_entry"));
    }
  }

  const PersonRecords& records_;
  const StudySpec& study_;
  double step_;
  double intervals_ = infinity;  ///< the whole ones up to `until`
};

}  // namespace gfmi::detail
