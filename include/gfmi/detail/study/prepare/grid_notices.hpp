#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/study/prepare/grid_study.hpp"
#include "gfmi/detail/study/prepare/person_records.hpp"
#include "gfmi/detail/study/prepare/visit_grid.hpp"
#include "gfmi/detail/study/study_spec.hpp"
#include "gfmi/study/role.hpp"
#include "gfmi/study/study_options.hpp"

// What a grid does that its user may not have meant.

namespace gfmi::detail {

/// People whose first row comes within `advised_window` have been warned of already.
inline void warn_of_entries(const PersonRecords& records, const VisitGrid& grid,
                            const StudySpec& study, double advised_window, NoticeList& notices) {
  const auto is_earlier = [](const VisitSpan& a, const VisitSpan& b) { return a.first < b.first; };
  if (const int first = std::min_element(grid.spans.begin(), grid.spans.end(), is_earlier)->first;
      first > 0) {
    notices.add(NoticeCode::assumption, {study.time},
                concat({"nobody is followed before ", study.time, " = ",
                        number_text(grid.start_of(first)), ", so risks are counted from then"}));
  }
  if (!grid.unseen.empty()) {
    notices.add(NoticeCode::rows_left_out, {study.time},
                concat({counted(grid.unseen.size(), "person enters", "people enter"),
                        " late and reach no visit's start, and so are left out (first: ",
                        records.place(grid.unseen[0]->rows[0]), ")"}));
  }
  std::vector<int> late_rows;
  for (const VisitSpan& span : grid.spans) {
    const int row = span.person->rows[0];
    const double time = records.times[row];
    if (span.first == 0 && grid.visit_that_takes(time) > 0 && time > advised_window)
      late_rows.push_back(row);
  }
  if (late_rows.empty()) return;
  notices.add(NoticeCode::layout, {study.time},
              concat({counted(late_rows.size(), "person has", "people have"), " no row by ",
                      study.time, " = 0 (first: ", records.place(late_rows[0]),
                      "), and count as at risk from then, with missing values; if they could not ",
                      "have joined after an event, set `late_entry`"}));
}

inline void warn_of_breaks(const PersonRecords& records, const GridSummary& summary,
                           const StudySpec& study, NoticeList& notices) {
  const double step = study.follow_up.step.value_or(0);
  std::vector<int> rows;
  for (const PersonRecord& person : records.people) {
    for (const PersonRecord::Break& gap : person.breaks) {
      if (summary.unobserved_visits > 0 || gap.to - gap.from > step / 2) rows.push_back(gap.row);
    }
  }
  if (rows.empty() || records.indicators.empty()) return;
  notices.add(
      NoticeCode::assumption, {study.time, study.follow_up.end},
      concat({counted(rows.size(), "row starts", "rows start"),
              " after the person's previous one has ended (first: ", records.place(rows[0]), "); ",
              summary.unobserved_visits > 0
                  ? "they are taken not to be under observation in between, and so not at risk"
                  : "the time between is too little to matter, and counts as free of events"}));
}

/// A spreadsheet's dates are days since 1900, and other programs' since 1960 or 1970.
inline void warn_of_distant_times(const PersonRecords& records, const StudySpec& study,
                                  NoticeList& notices) {
  constexpr double least_date = 5000;
  ValueRange ends;
  for (const PersonRecord& person : records.people) ends.include(person.end);
  if (study.follow_up.late_entry || !(ends.width() > 0) || ends.low < least_date ||
      ends.low < 2 * ends.width())
    return;
  const std::string& end = study.follow_up.end;
  notices.add(NoticeCode::layout, {end},
              concat({"nobody's follow-up ends before ", end, " = ", number_text(ends.low),
                      "; if these numbers are dates, give `origin`, the column with each ",
                      "person's time 0"}));
}

inline void warn_of_until(const VisitGrid& grid, const StudySpec& study, NoticeList& notices) {
  if (!study.follow_up.until) return;
  const double intervals = grid.position_of_time(*study.follow_up.until);
  if (intervals >= grid.visits + 1 || intervals == std::floor(intervals)) return;
  notices.add(NoticeCode::assumption, {},
              concat({"`until` is no multiple of `step`, so follow-up stops at ",
                      number_text(grid.start_of(std::floor(intervals)))}));
}

/// A step that was rounded down, as 0.0833 is, puts each time that is due at the end of one
/// interval into the next.
inline void warn_of_near_boundaries(const PersonRecords& records, const VisitGrid& grid,
                                    const StudySpec& study, NoticeList& notices) {
  constexpr double near = 0.02;
  constexpr std::size_t least_people = 10;
  std::size_t count = 0;
  for (const PersonRecord& person : records.people) {
    const double position = grid.position_of_time(person.end);
    const double excess = position - std::floor(position);
    count += position > 1 && excess > 0 && excess < near ? 1 : 0;
  }
  if (count < least_people || 4 * count < records.people.size()) return;
  notices.add(
      NoticeCode::layout, {study.follow_up.end},
      concat({"the follow-up of ", counted(count, "person", "people"), " ends just after a ",
              "multiple of `step`, and so in the next interval; if `step` is rounded, give ",
              "it more digits"}));
}

inline void warn_of_early_censoring(const PersonRecords& records, NoticeList& notices) {
  const std::vector<int>& rows = records.censored_early;
  if (rows.empty()) return;
  const std::string& name = records.indicators.back().column.name();
  notices.add(
      NoticeCode::layout, {name},
      concat({counted(rows.size(), "person has", "people have"), " rows after '", name,
              "' is 1, which are not used (first: ", records.place(rows[0]),
              "); if it only means that a row ends without an event, leave `censoring` out"}));
}

/// A competing event counts as coming at one end of its interval. The total effect does not depend
/// on that, but the hazard that is left when it is eliminated is off by half of its own.
inline void warn_of_wide_competition(const PersonRecords& records, const VisitGrid& grid,
                                     const StudySpec& study, NoticeList& notices) {
  constexpr double notable_hazard = 0.04;
  if (study.competing_effect != CompetingEffect::eliminated) return;
  const auto competes = [&](const VisitSpan& span) {
    return span.ending >= 0 && records.indicators[span.ending].role == Role::competing_event;
  };
  const double hazard =
      static_cast<double>(std::count_if(grid.spans.begin(), grid.spans.end(), competes)) /
      static_cast<double>(grid.rows);
  if (hazard < notable_hazard) return;
  notices.add(
      NoticeCode::layout, study.competing_events,
      concat({"'", study.competing_events[0], "' strikes ", rounded_text(100 * hazard, 2),
              "% of people in an interval, so risks with it eliminated are off by about half ",
              "that share, and by more where it is commoner; narrow `step`"}));
}

/// Where events recur, a row ends at each, and its status says so. Read as a measurement, that
/// status would be known from the row's start.
inline void warn_of_statuses(const Table& data, const PersonRecords& records,
                             const StudySpec& study, NoticeList& notices) {
  constexpr double least_rows = 10;
  const std::vector<std::string> indicators = indicator_names(study);
  for (const std::string& name : study.order) {
    if (!records.are_intervals || !data.has(name) || data[name].type() != ColumnType::binary ||
        contains(indicators, name) || contains(study.treatments, name) ||
        name == study.recurrent_event)
      continue;
    const Column& column = data[name];
    double in_last_rows = 0;
    double in_others = 0;
    for (const PersonRecord& person : records.people) {
      for (const int row : person.rows)
        (row == person.rows.back() ? in_last_rows : in_others) += column[row] == 1 ? 1 : 0;
    }
    const auto people = static_cast<double>(records.people.size());
    const double others = static_cast<double>(data.rows()) - people;
    if (others < least_rows || in_others < 0.8 * others || in_last_rows > people / 2) continue;
    notices.add(
        NoticeCode::layout, {name},
        concat({"'", name, "' seems to say how each row ends, but is taken to be known from ",
                "its start; give it as `event`, or if it recurs, as `recurrent_event`"}));
  }
}

/// With a step much shorter than the time between rows, nearly every value of the columns that are
/// not carried has to be imputed.
inline void check_empty_visits(std::size_t empty, const VisitGrid& grid, const StudySpec& study,
                               const std::vector<std::string>& not_carried, NoticeList& notices) {
  constexpr int most_visits_unrefused = 20;
  if (not_carried.empty() || 2 * empty <= grid.rows) return;
  const std::string message =
      concat({std::to_string(empty), " of ", counted(grid.rows, "visit"), " have no row, and so ",
              "lack ", quoted_list(not_carried), "; widen `step`, or if a value holds until the ",
              "next row, list its column under `carry`"});
  if (study.imputes() && grid.visits > most_visits_unrefused && 10 * empty >= 9 * grid.rows)
    throw InputError(message, about_key("step"));
  notices.add(NoticeCode::layout, {study.time}, message);
}

}  // namespace gfmi::detail
