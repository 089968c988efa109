#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"

namespace gfmi::detail {

/// A column that a caller may add to a table, to learn which rows are left once it is prepared.
inline constexpr const char* source_row_name = ".row";

/// Adds `column` to `table`, in the place of any that has its name.
inline void put_column(Table& table, Column column) {
  if (table.has(column.name())) {
    table.replace(std::move(column));
  } else {
    table.add(std::move(column));
  }
}

/// A categorical column without the levels that no row has.
inline Column without_unused_levels(const Column& column) {
  std::vector<double> new_codes(column.levels().size(), -1);
  for (const double code : column.values()) {
    if (!std::isnan(code)) new_codes[static_cast<std::size_t>(code)] = 0;
  }
  std::vector<std::string> levels;
  std::vector<double> numbers;
  for (std::size_t k = 0; k < new_codes.size(); ++k) {
    if (new_codes[k] < 0) continue;
    new_codes[k] = count_of(levels);
    levels.push_back(column.levels()[k]);
    if (!column.level_numbers().empty()) numbers.push_back(column.level_numbers()[k]);
  }
  if (levels.size() == new_codes.size()) return column;
  std::vector<double> codes = column.values();
  for (double& code : codes) {
    if (!std::isnan(code)) code = new_codes[static_cast<std::size_t>(code)];
  }
  return Column::coded(column.name(), column.type(), std::move(codes), levels, numbers);
}

/// Data on their way through preparation. The file's columns are kept apart from those that were
/// made, since an expression can still read one that has been replaced.
struct WorkingTable {
  Table file;
  Table made;
  Table counted{};  ///< `time` and `end` as numbers from time 0, where they are not that already

  /// These rows, which messages still call by their places in the file.
  [[nodiscard]] WorkingTable select_rows(const std::vector<std::size_t>& rows) const {
    const auto part_of = [&](const Table& table) {
      return table.columns().empty() ? table : table.select_rows(rows);
    };
    WorkingTable part{part_of(file), part_of(made), part_of(counted)};
    copy_places(part.file, file, rows);
    return part;
  }

  /// The file's columns, with the made ones added or in their places.
  [[nodiscard]] Table with_made() const {
    Table table = file;
    for (const Column& column : made.columns()) put_column(table, column);
    return table;
  }

  /// The same with the times counted, as the analysis sees them.
  [[nodiscard]] Table merged() const {
    Table table = with_made();
    for (const Column& column : counted.columns()) put_column(table, column);
    return table;
  }
};

/// `table`, which has lost some of the rows of `whole`, with the types that a file of only its rows
/// would be given.
inline Table retyped(Table table, const Table& whole) {
  const auto is_above_binary = [](double x) { return x != 0 && x != 1 && !std::isnan(x); };
  for (const std::string& name : table.names()) {
    const Column& column = table[name];
    if (column.type() == ColumnType::categorical) {
      table.replace(without_unused_levels(column));
    } else if (column.type() == ColumnType::continuous && !column.is_dates() && whole.has(name) &&
               std::any_of(whole[name].values().begin(), whole[name].values().end(),
                           is_above_binary)) {
      table.replace(Column(name, column.values()));
    }
  }
  return table;
}

}  // namespace gfmi::detail
