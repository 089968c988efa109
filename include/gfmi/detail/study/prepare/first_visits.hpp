#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/study/prepare/rows_by_person.hpp"
#include "gfmi/detail/study/prepare/visit_clock.hpp"
#include "gfmi/detail/study/prepare/working_table.hpp"
#include "gfmi/detail/study/study_spec.hpp"

namespace gfmi::detail {

/// What is known of each person at their first visit, as a table with a row for each. That visit is
/// their first row, or on a grid takes its values as any visit does.
class FirstVisits {
 public:
  std::vector<RowsByPerson::Rows> people;  ///< the wanted rows of everyone who has some
  std::vector<double> starts;              ///< the time of each one's first visit

  FirstVisits(const RowsByPerson& rows, const std::vector<double>& wanted, const StudySpec& study)
      : study_(study) {
    for (const RowsByPerson::Rows& all : rows.people) {
      RowsByPerson::Rows own = RowsByPerson::only(all, wanted);
      if (own.empty()) continue;
      add_sources(own, rows.times);
      people.push_back(std::move(own));
    }
  }

  [[nodiscard]] WorkingTable of(const WorkingTable& data) const {
    std::vector<std::size_t> first_rows;
    first_rows.reserve(sources_.size());
    for (const RowsByPerson::Rows& rows : sources_) first_rows.push_back(rows[0]);
    WorkingTable first = data.select_rows(first_rows);
    for (const Column& column : data.file.columns()) first.file.replace(at_first_visit(column));
    for (const Column& column : data.made.columns()) first.made.replace(at_first_visit(column));
    return first;
  }

 private:
  /// Someone who has no row by time 0 is judged by their first.
  void add_sources(const RowsByPerson::Rows& own, const std::vector<double>& times) {
    RowsByPerson::Rows rows = own;
    double start = times[own[0]];
    double last = start;
    if (study_.follow_up.step) {
      const VisitClock clock(study_.follow_up);
      const double visit = study_.follow_up.late_entry ? clock.visit_after(start) : 0;
      start = clock.start_of(visit);
      for (const int row : own) {
        if (clock.visit_that_takes(times[row]) <= visit) last = std::fmax(last, times[row]);
      }
    }
    remove_where(rows, [&](int row) { return row != own[0] && !(times[row] <= last); });
    std::stable_sort(rows.begin(), rows.end(), [&](int a, int b) {
      return std::abs(times[a] - start) < std::abs(times[b] - start);
    });
    sources_.push_back(std::move(rows));
    starts.push_back(start);
  }

  [[nodiscard]] Column at_first_visit(const Column& column) const {
    const bool is_fixed =
        contains(study_.baseline, column.name()) || column.name() == study_.follow_up.origin;
    std::vector<double> values(people.size(), missing);
    for (std::size_t i = 0; i < people.size(); ++i) {
      for (const int row : is_fixed ? people[i] : sources_[i]) {
        if (std::isnan(values[i])) values[i] = column[row];
      }
    }
    return column.with_values(std::move(values));
  }

  const StudySpec& study_;
  /// For each person, the rows that their first visit takes values from, the nearest first.
  std::vector<RowsByPerson::Rows> sources_;
};

}  // namespace gfmi::detail
