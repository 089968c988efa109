#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/study/prepare/named_columns.hpp"
#include "gfmi/detail/study/prepare/row_index.hpp"
#include "gfmi/detail/study/study_spec.hpp"
#include "gfmi/study/role.hpp"

namespace gfmi::detail {

/// A 0/1 column that ends follow-up.
struct Indicator {
  Column column;
  Role role;
};

/// One person's rows, and how their follow-up ends.
struct PersonRecord {
  /// A stretch between two of their intervals, in which they were not under observation.
  struct Break {
    double from = 0;
    double to = 0;
    int row = 0;  ///< that ends it
  };

  std::vector<int> rows;  ///< in time order
  double end = missing;   ///< missing if the study has no `end`
  int ending = -1;        ///< the indicator that is 1 at `end`; -1 if none is
  std::vector<Break> breaks;
};

/// Sorts rows that have times of their own into people, and checks their times and events.
///
/// The column `end` is of one of two kinds. Either each person has one value of it, the end of
/// their follow-up, or the rows are intervals that must not overlap.
class PersonRecords {
 public:
  std::vector<PersonRecord> people;
  std::vector<double> times;  ///< by row
  std::vector<Indicator> indicators;
  /// Rows that are censored although the person's follow-up goes on in a later one.
  std::vector<int> censored_early;
  bool are_intervals = false;  ///< whether each row has an `end` of its own

  PersonRecords(Table data, const StudySpec& study) : data_(std::move(data)), study_(study) {
    times = study.time.empty() ? std::vector<double>(data_.rows()) : numbers_of("time", study.time);
    group_rows();
    add_indicators(study.events, Role::event);
    add_indicators(study.competing_events, Role::competing_event);
    add_indicators(study.censoring, Role::censoring);
    if (study.follow_up.end.empty()) return;
    ends_ = numbers_of("end", study.follow_up.end);
    are_intervals = std::any_of(people.begin(), people.end(),
                                [&](const PersonRecord& p) { return has_ends(p); });
    for (PersonRecord& person : people) {
      if (are_intervals) check_intervals(person);
      find_end(person);
    }
    if (are_intervals) find_breaks();
  }

  /// Whether the person's follow-up ends with an event or a competing event.
  [[nodiscard]] bool has_event(const PersonRecord& person) const {
    return person.ending >= 0 && is_event(indicators[person.ending].role);
  }

  /// "line 12 of cohort.csv (id = 7)".
  [[nodiscard]] std::string place(int row) const {
    if (study_.id.empty()) return data_.place(row);
    return concat({data_.place(row), " (", study_.id, " = ", data_[study_.id].text(row), ")"});
  }

 private:
  [[nodiscard]] std::vector<double> numbers_of(const char* key, const std::string& name) const {
    return numbers_for_key(data_, key, name, times_advice);
  }

  void group_rows() {
    std::vector<int> owners(data_.rows());
    std::iota(owners.begin(), owners.end(), 0);
    std::vector<double> ids;
    if (!study_.id.empty()) owners = ranks(data_, data_[study_.id].values(), study_.id, ids);
    people.resize(study_.id.empty() ? owners.size() : ids.size());
    for (int row = 0; row < count_of(owners); ++row) {
      if (std::isnan(times[row]))
        fail(row, "time", study_.time,
             concat({"is missing; fill it in, or if the row says nothing that is needed, leave "
                     "such rows out with `keep`, as in !missing(",
                     backquoted(study_.time), ")"}));
      people[owners[row]].rows.push_back(row);
    }
    for (PersonRecord& person : people) {
      std::vector<int>& rows = person.rows;
      std::stable_sort(rows.begin(), rows.end(), [&](int a, int b) { return times[a] < times[b]; });
      const auto twin = std::adjacent_find(rows.begin(), rows.end(),
                                           [&](int a, int b) { return times[a] == times[b]; });
      if (twin != rows.end()) refuse_twins(twin[0], twin[1]);
    }
  }

  /// Rows of one time have been merged, unless the study has no time.
  [[noreturn]] void refuse_twins(int first, int second) const {
    throw InputError(
        concat({data_.place(first), " and ", place(second),
                " are one person's; give `time`, the column that says when each was measured"}),
        about_key("id", study_.id));
  }

  void add_indicators(const std::vector<std::string>& names, Role role) {
    if (names.size() > 1) {
      throw InputError(concat({"with `step`, `", to_string(role), "` is one column"}),
                       about_key(to_string(role)));
    }
    for (const std::string& name : names) {
      if (study_.follow_up.end.empty()) {
        throw InputError(concat({"`follow_up` needs `end`, the column that says when '", name,
                                 "' happened or follow-up ended"}),
                         about_key("step"));
      }
      indicators.push_back({indicator_of(data_, name, role), role});
    }
  }

  /// Whether the person has more than one value of `end`.
  [[nodiscard]] bool has_ends(const PersonRecord& person) const {
    const double last = largest_end(person);
    return std::any_of(person.rows.begin(), person.rows.end(),
                       [&](int row) { return ends_[row] < last; });
  }

  [[nodiscard]] double largest_end(const PersonRecord& person) const {
    double largest = missing;
    for (const int row : person.rows) largest = std::fmax(largest, ends_[row]);
    return largest;
  }

  void check_intervals(const PersonRecord& person) {
    const std::string& end = study_.follow_up.end;
    const double step = study_.follow_up.step.value_or(0);
    for (std::size_t k = 0; k < person.rows.size(); ++k) {
      const int row = person.rows[k];
      if (std::isnan(ends_[row])) fail(row, "end", end, unknown_end);
      if (k == 0) continue;
      const int before = person.rows[k - 1];
      if (ends_[before] <= times[row] + rounding * step) continue;
      throw InputError(
          concat({place(row), " starts at ", study_.time, " = ", number_text(times[row]), ", but ",
                  data_.place(before), " goes on until ", end, " = ", number_text(ends_[before]),
                  "; a person's rows must not overlap, unless everyone has one value of '", end,
                  "' on all of theirs"}),
          about_key("end", end));
    }
  }

  /// If no row starts where the one before it ends, as in 0 to 30 and 31 to 60, the least gap may
  /// be only a way of writing them.
  void find_breaks() {
    const double step = study_.follow_up.step.value_or(0);
    const auto each_succession = [&](const auto& use) {
      for (PersonRecord& person : people) {
        for (std::size_t k = 1; k < person.rows.size(); ++k) {
          const int before = person.rows[k - 1];
          if (ends_[before] > times[before]) use(person, ends_[before], person.rows[k]);
        }
      }
    };
    double least = infinity;
    each_succession(
        [&](PersonRecord&, double end, int row) { least = std::min(least, times[row] - end); });
    const double slack = least == 1 || least < step / 10 ? std::max(least, 0.0) : 0;
    each_succession([&](PersonRecord& person, double end, int row) {
      if (times[row] > end + slack + rounding * step)
        person.breaks.push_back({end, times[row] - slack, row});
    });
  }

  /// The first row with an event or censoring ends follow-up, and else the largest `end` does.
  void find_end(PersonRecord& person) {
    const std::string& end = study_.follow_up.end;
    person.end = largest_end(person);
    if (std::isnan(person.end)) fail(person.rows[0], "end", end, unknown_end);
    const auto end_of = [&](int row) { return std::isnan(ends_[row]) ? person.end : ends_[row]; };
    for (const int row : person.rows) {
      if (end_of(row) >= times[row]) continue;
      fail(row, "end", end,
           concat({"is ", number_text(end_of(row)), ", which is before the row's start at ",
                   number_text(times[row]),
                   "; correct it, or if the row comes after the end of follow-up, leave it out "
                   "with `keep`"}));
    }
    for (const int row : person.rows) {
      person.ending = ending_in(row);
      if (person.ending < 0) continue;
      if (!has_event(person) && end_of(row) < person.end) censored_early.push_back(row);
      person.end = end_of(row);
      break;
    }
    if (person.end < 0) {
      fail(person.rows[0], "end", end,
           "is before time 0, at which the visits start; correct it, or leave such people out with "
           "`keep_people`");
    }
    if (person.ending >= 0) return;
    for (const Indicator& indicator : indicators) {
      const auto tells = [&](int row) {
        return end_of(row) == person.end && !std::isnan(indicator.column[row]);
      };
      if (!is_event(indicator.role) || std::any_of(person.rows.begin(), person.rows.end(), tells))
        continue;
      const std::string& name = indicator.column.name();
      fail(person.rows.back(), to_string(indicator.role), name,
           "is missing; if the person was lost to follow-up, write 0, and end their follow-up when "
           "they were last seen");
    }
  }

  /// The indicator that is 1 in a row, or -1. An event takes precedence over censoring.
  [[nodiscard]] int ending_in(int row) const {
    int found = -1;
    for (int k = 0; k < count_of(indicators); ++k) {
      const Indicator& indicator = indicators[k];
      if (indicator.column[row] != 1) continue;
      if (found >= 0 && is_event(indicator.role)) {
        fail(row, to_string(indicator.role), indicator.column.name(),
             concat({"is 1, and so is '", indicators[found].column.name(),
                     "'; mark only the one that came first"}));
      }
      if (found < 0) found = k;
    }
    return found;
  }

  [[noreturn]] void fail(int row, const char* key, const std::string& name,
                         const std::string& problem) const {
    throw InputError(concat({place(row), ": '", name, "' ", problem}), about_key(key, name));
  }

  static constexpr const char* unknown_end =
      "is missing; write when the person was last known to be under observation";

  /// The share of a step by which two times can differ through rounding alone.
  static constexpr double rounding = 1e-9;

  Table data_;
  const StudySpec& study_;
  std::vector<double> ends_;  ///< by row
};

}  // namespace gfmi::detail
