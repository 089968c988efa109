#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/study/prepare/row_index.hpp"
#include "gfmi/detail/study/study_spec.hpp"

namespace gfmi::detail {

/// A table's rows, sorted into people before anything is known to be right about them. A row
/// without an id is a person by itself, and one without a time comes last.
struct RowsByPerson {
  using Rows = std::vector<int>;

  std::vector<double> times;  ///< by row; all 0 if the study has no `time`
  std::vector<Rows> people;   ///< each in time order

  RowsByPerson(const Table& data, const StudySpec& study) : times(data.rows()) {
    if (data.has(study.time)) times = time_values(data[study.time]);
    const auto ordered = [](double x) { return std::isnan(x) ? infinity : x; };
    std::vector<std::pair<std::pair<double, double>, int>> keys(data.rows());
    const Column* const id = data.has(study.id) ? &data[study.id] : nullptr;
    for (int row = 0; row < count_of(keys); ++row)
      keys[row] = {{id == nullptr ? infinity : ordered((*id)[row]), ordered(times[row])}, row};
    if (!std::is_sorted(keys.begin(), keys.end())) std::sort(keys.begin(), keys.end());
    double current = infinity;
    for (const auto& [key, row] : keys) {
      if (key.first != current || key.first == infinity) people.emplace_back();
      current = key.first;
      people.back().push_back(row);
    }
  }

  /// A person's rows that are `wanted`.
  static Rows only(Rows rows, const std::vector<double>& wanted) {
    remove_where(rows, [&](int row) { return wanted[row] != 1; });
    return rows;
  }

  [[nodiscard]] bool varies_within_people(const Column& column) const {
    return std::any_of(people.begin(), people.end(), [&](const Rows& rows) {
      const double first = column[rows[0]];
      return std::any_of(rows.begin(), rows.end(), [&](int row) {
        return std::isnan(first) ? !std::isnan(column[row]) : column[row] != first;
      });
    });
  }

  /// Each set of two or more `wanted` rows that one person has at one time.
  [[nodiscard]] std::vector<Rows> simultaneous(const std::vector<double>& wanted) const {
    std::vector<Rows> sets;
    for (const Rows& rows : people) {
      int first = -1;  // the first wanted row at the present time
      for (const int row : rows) {
        if (wanted[row] != 1) continue;
        if (first < 0 || times[row] != times[first]) {
          first = row;
          continue;
        }
        if (sets.empty() || sets.back()[0] != first) sets.push_back({first});
        sets.back().push_back(row);
      }
    }
    return sets;
  }
};

}  // namespace gfmi::detail
