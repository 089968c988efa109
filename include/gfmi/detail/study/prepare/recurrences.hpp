#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/study/prepare/named_columns.hpp"
#include "gfmi/detail/study/prepare/person_records.hpp"
#include "gfmi/detail/study/prepare/visit_grid.hpp"
#include "gfmi/detail/study/study_spec.hpp"

namespace gfmi::detail {

/// The study's recurrent event on a grid: the number that each person has in each interval. It is
/// missing in an interval for a part of which they were alive but not under observation.
inline Column recurrences_on_grid(const Table& data, const PersonRecords& records,
                                  const VisitGrid& grid, const StudySpec& study) {
  const std::string& name = study.recurrent_event;
  const std::vector<double> marks = numbers_for_key(data, "recurrent_event", name,
                                                    "; compute one that is 0 or 1 under `columns`");
  const std::vector<double> ends = numbers_for_key(data, "end", study.follow_up.end);
  if (!records.are_intervals) {
    throw InputError(
        concat({"`recurrent_event` needs start-stop rows, but nobody has two values of '",
                study.follow_up.end, "'"}),
        about_key("recurrent_event", name));
  }
  std::vector<double> counts(grid.rows);
  double longest = 0;  // in steps
  for (const VisitSpan& span : grid.spans) {
    const auto add = [&](double visit, double count) {
      if (visit >= span.first && visit <= span.last_visit())
        counts[span.first_row + static_cast<std::size_t>(visit - span.first)] += count;
    };
    const PersonRecord& person = *span.person;
    for (const int row : person.rows) {
      if (!(marks[row] >= 0) || marks[row] != std::floor(marks[row])) {
        throw InputError(
            concat({records.place(row), ": '", name,
                    "' must be the number of events that end the row, such as 0 or 1"}),
            about_key("recurrent_event", name));
      }
      if (ends[row] <= person.end)
        add(std::max(std::ceil(grid.position_of_time(ends[row])) - 1, 0.0), marks[row]);
    }
    for (const PersonRecord::Break& gap : person.breaks) {
      for (double visit = std::floor(grid.position_of_time(gap.from));
           visit < grid.position_of_time(gap.to); ++visit)
        add(visit, missing);
    }
    longest = std::max(longest, span.last_visit() + span.last_share);
    const bool has_died = span.ending >= 0 && is_event(records.indicators[span.ending].role);
    if (span.last_share < 1 && !has_died) add(span.last_visit(), missing);
  }
  // Only those who died would have a count in the last interval, and theirs are cut short.
  if (longest > std::floor(longest)) {
    throw InputError(concat({"nobody is followed through the last interval, so its recurrent "
                             "events cannot be counted; ",
                             longest > 1 ? "set `until` to " +
                                               number_text(grid.start_of(static_cast<int>(longest)))
                                         : "shorten `step`"}),
                     about_key("step"));
  }
  return Column::continuous(name, std::move(counts));
}

}  // namespace gfmi::detail
