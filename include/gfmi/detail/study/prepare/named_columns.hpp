#pragma once

#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/formula/expression.hpp"
#include "gfmi/detail/study/prepare/row_index.hpp"
#include "gfmi/study/role.hpp"

// The columns that the keys of a study name.

namespace gfmi::detail {

/// How the refusal of a column of words as times ends.
inline constexpr const char* times_advice = "; give numbers, or dates such as 2020-01-31";

/// Fails, and names `key`, unless `data` have the column `name`.
inline void require_column(const Table& data, const char* key, const std::string& name) {
  with_context(
      [&] {
        return ErrorContext{concat({"`", key, "`"}), about_key(key)};
      },
      [&] { return data[name].size(); });
}

/// The numbers in the column that `key` names. `advice` ends the refusal of a column of words.
inline std::vector<double> numbers_for_key(const Table& data, const char* key,
                                           const std::string& name, const char* advice = "") {
  require_column(data, key, name);
  const Column& column = data[name];
  if (column.levels().empty() || !column.level_numbers().empty()) return time_values(column);
  throw InputError(concat({"`", key, "` must be a column of numbers, but '", name, "' has '",
                           column.levels().at(0), "'", advice}),
                   about_key(key, name));
}

/// The column `name`, which marks an event or censoring, as a binary one.
inline Column indicator_of(const Table& data, const std::string& name, Role role) {
  const Column& column = data[name];
  if (column.type() == ColumnType::binary) return column;
  std::vector<double> values = column.values();
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (std::isnan(values[row])) continue;
    if (!column.levels().empty()) values[row] = parse_number(column.text(row)).value_or(-1);
    if (values[row] == 0 || values[row] == 1) continue;
    throw InputError(
        concat({data.place(row), ": the ", to_string(role), " column '", name,
                "' must be 0 or 1, but has the values ",
                quoted_list(column.as_categorical().levels()),
                "; under `columns`, compute one that ", "is 1 for the value that means this, as ",
                backquoted(name), " == ",
                column.levels().empty() || !column.level_numbers().empty() ? "VALUE" : "\"VALUE\"",
                " is"}),
        about_key(to_string(role), name));
  }
  return {name, std::move(values)};
}

}  // namespace gfmi::detail
