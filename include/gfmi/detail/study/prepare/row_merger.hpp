#pragma once

#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/study/prepare/grid_study.hpp"
#include "gfmi/detail/study/prepare/rows_by_person.hpp"
#include "gfmi/detail/study/prepare/working_table.hpp"
#include "gfmi/detail/study/study_spec.hpp"

namespace gfmi::detail {

/// Makes one row of the rows that a person has at one time, as when each test has its own.
class RowMerger {
 public:
  /// The study must outlive it.
  RowMerger(std::vector<RowsByPerson::Rows> sets, const StudySpec& study)
      : sets_(std::move(sets)), study_(study) {}

  [[nodiscard]] bool has_work() const { return !sets_.empty(); }

  /// `table` with each empty cell filled from the rows of its set, if those agree.
  [[nodiscard]] Table shared(Table table) const {
    for (const std::string& name : table.names()) {
      std::vector<double> values = table[name].values();
      for (const RowsByPerson::Rows& rows : sets_) {
        const Reading reading = read(table[name], rows);
        if (reading.known < 0 || reading.contrary >= 0) continue;
        for (const int row : rows) values[row] = values[reading.known];
      }
      table.replace(table[name].with_values(std::move(values)));
    }
    return table;
  }

  /// Gives the first row of each set all its values, and takes the others out of `wanted`. Returns
  /// their number. `read_later` names the columns that are used besides the study's variables.
  std::size_t merge(WorkingTable& data, const std::vector<std::string>& read_later,
                    std::vector<double>& wanted) const {
    data.made = shared(std::move(data.made));
    const Table table = data.merged();
    for (const std::string& name : used_columns(table, read_later)) {
      if (!table.has(name)) continue;
      if (study_.follow_up.step && contains(indicator_names(study_), name)) {
        put_column(data.made, with_any_event(table[name]));
        continue;
      }
      for (const RowsByPerson::Rows& rows : sets_) {
        if (wanted[rows[0]] == 1) check_agreement(table, table[name], rows);
      }
    }
    std::size_t merged = 0;
    for (const RowsByPerson::Rows& rows : sets_) {
      for (std::size_t k = 1; k < rows.size(); ++k)
        merged += std::exchange(wanted[rows[k]], 0) == 1 ? 1 : 0;
    }
    return merged;
  }

 private:
  struct Reading {
    int known = -1;     ///< the first row that has a value
    int contrary = -1;  ///< the first that has another
  };

  static Reading read(const Column& column, const RowsByPerson::Rows& rows) {
    Reading reading;
    for (const int row : rows) {
      if (std::isnan(column[row])) continue;
      if (reading.known < 0) reading.known = row;
      if (reading.contrary < 0 && column[row] != column[reading.known]) reading.contrary = row;
    }
    return reading;
  }

  [[nodiscard]] std::vector<std::string> used_columns(
      const Table& table, const std::vector<std::string>& read_later) const {
    std::vector<std::string> names = study_.order.empty() ? table.names() : variable_names(study_);
    names.insert(names.end(), read_later.begin(), read_later.end());
    names.push_back(study_.follow_up.end);
    remove_value(names, std::string(source_row_name));
    return names;
  }

  /// On a grid, a status may be written on any one of a person's rows.
  [[nodiscard]] Column with_any_event(const Column& indicator) const {
    std::vector<double> values = indicator.values();
    for (const RowsByPerson::Rows& rows : sets_) {
      for (const int row : rows) values[rows[0]] = std::fmax(values[rows[0]], values[row]);
    }
    return indicator.with_values(std::move(values));
  }

  void check_agreement(const Table& table, const Column& column,
                       const RowsByPerson::Rows& rows) const {
    const auto [known, contrary] = read(column, rows);
    if (contrary < 0) return;
    throw InputError(
        concat({table.place(known), " and ", table.place(contrary), " both have ", study_.id, " = ",
                table[study_.id].text(known), " and ", study_.time, " = ",
                table[study_.time].text(known), ", but '", column.name(), "' is ",
                column.text(known), " in one and ", column.text(contrary),
                " in the other; rows of one time are merged, so give them one value, or their ",
                "true times, or if they are two people's, ids of their own"}),
        about_key("id", study_.id));
  }

  std::vector<RowsByPerson::Rows> sets_;
  const StudySpec& study_;
};

}  // namespace gfmi::detail
