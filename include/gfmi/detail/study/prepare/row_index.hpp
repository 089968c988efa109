#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <string>
#include <vector>

#include "gfmi/core/limits.hpp"
#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"

namespace gfmi::detail {

/// Which row of a table holds each person's visit.
struct RowIndex {
  std::vector<double> times{0};
  int people = 0;
  std::vector<int> rows;  ///< people by visits, a person at a time; -1 where there is no row

  [[nodiscard]] int visits() const { return count_of(times); }
  [[nodiscard]] int at(int person, int visit) const {
    return rows[static_cast<std::size_t>(person) * times.size() + visit];
  }

  /// The first visit at which the person has a row.
  [[nodiscard]] int first_visit(int person) const {
    int visit = 0;
    while (at(person, visit) < 0) ++visit;
    return visit;
  }

  /// The last visit at which the person has a row.
  [[nodiscard]] int last_visit(int person) const {
    int visit = visits() - 1;
    while (at(person, visit) < 0) --visit;
    return visit;
  }

  /// The row of the person's visit, or if there is none, another of theirs.
  [[nodiscard]] int any_row(int person, int visit) const {
    int row = at(person, visit);
    for (int other = 0; row < 0; ++other) row = at(person, other);
    return row;
  }
};

/// One step in finding a person's value of a time-fixed column, on which all their rows must agree.
/// `known` is the first of their rows so far that has a value, or -1; so is the result, after
/// `row`.
inline int agreeing_row(const Table& data, const Column& column, int known, int row) {
  if (row < 0 || std::isnan(column[row])) return known;
  if (known < 0) return row;
  if (column[row] == column[known]) return known;
  throw InputError(concat({"the baseline column '", column.name(), "' differs between ",
                           data.place(known), " and ", data.place(row),
                           ", which are one person's; if it varies, move it to `order`"}),
                   about_key("baseline", column.name()));
}

/// The sorted distinct values of a column, and each row's rank among them.
inline std::vector<int> ranks(const Table& data, const std::vector<double>& values,
                              const std::string& name, std::vector<double>& distinct) {
  distinct.clear();
  std::size_t expected = 0;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (std::isnan(values[row])) {
      throw InputError(
          concat({data.place(row), ": '", name, "' is missing; fill it in or remove the row"}),
          about_variable(name));
    }
    if (row > 0 && values[row] == values[row - 1]) continue;
    // Each person's visits tend to repeat the values that were listed for those before.
    if (expected >= distinct.size() || distinct[expected] != values[row]) expected = 0;
    if (expected < distinct.size() && distinct[expected] == values[row]) {
      ++expected;
    } else {
      distinct.push_back(values[row]);
      expected = distinct.size();
    }
  }
  std::sort(distinct.begin(), distinct.end());
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  std::vector<int> result(values.size());
  int rank = 0;
  for (std::size_t row = 0; row < values.size(); ++row) {
    // Rows are often in order, so the last rank and the next are tried before a search.
    if (distinct[rank] != values[row] && rank + 1 < count_of(distinct)) ++rank;
    if (distinct[rank] != values[row]) {
      rank = static_cast<int>(std::lower_bound(distinct.begin(), distinct.end(), values[row]) -
                              distinct.begin());
    }
    result[row] = rank;
  }
  return result;
}

inline std::vector<double> time_values(const Column& time) {
  std::vector<double> values = time.values();
  if (time.levels().empty()) return values;
  if (time.level_numbers().empty()) {
    throw InputError(
        concat({"the time column '", time.name(), "' must hold numbers or dates such as ",
                "2020-01-31, but has '", time.levels().at(0),
                "'; if it names visits, list them in their order under `ordinal`"}),
        about_key("time", time.name()));
  }
  for (double& x : values)
    x = std::isnan(x) ? x : time.level_numbers()[static_cast<std::size_t>(x)];
  return values;
}

/// The refusal of a time column whose values are people's own days, with its `consequence`.
[[noreturn]] inline void refuse_times(const std::string& time, const RowIndex& index,
                                      const std::string& consequence) {
  throw InputError(
      concat({"'", time, "' has ", counted(index.times.size(), "distinct value"),
              ", which few people share", consequence,
              "; it must number visits common to all, or else give `follow_up` a `step`"}),
      about_key("time", time));
}

/// Without `time` each row is a person; `id` may then be empty.
inline RowIndex index_rows(const Table& data, const std::string& id, const std::string& time) {
  RowIndex index;
  index.people = static_cast<int>(data.rows());
  std::vector<int> person(data.rows());
  std::vector<int> visit(data.rows());
  std::iota(person.begin(), person.end(), 0);
  if (!id.empty()) {
    std::vector<double> ids;
    person = ranks(data, data[id].values(), id, ids);
    index.people = count_of(ids);
  }
  if (!time.empty()) visit = ranks(data, time_values(data[time]), time, index.times);
  const std::size_t cells = index.times.size() * index.people;
  if (cells > limits::cells / 8 || (index.visits() > 100 && cells > 100 * data.rows())) {
    refuse_times(time, index, "");
  }
  index.rows.assign(cells, -1);
  for (std::size_t row = 0; row < data.rows(); ++row) {
    int& cell = index.rows[person[row] * index.times.size() + visit[row]];
    if (cell >= 0) {
      throw InputError(concat({data.place(cell), " and ", data.place(row), " both have ", id, " = ",
                               data[id].text(row),
                               time.empty() ? "; if rows are visits, give `time`"
                                            : " and " + time + " = " + data[time].text(row) +
                                                  ", so lags and running sums cannot be computed "
                                                  "here; give them under `derived`"}),
                       about_key("id", id));
    }
    cell = static_cast<int>(row);
  }
  return index;
}

}  // namespace gfmi::detail
