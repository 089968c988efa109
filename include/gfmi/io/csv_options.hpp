#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "gfmi/core/notice.hpp"
#include "gfmi/data/date_order.hpp"
#include "gfmi/io/encoding.hpp"

namespace gfmi {

/// How to read a data file. What is left unset is worked out from the file.
struct CsvOptions {
  /// Read only these columns, in the file's order. Empty: all.
  std::vector<std::string> columns;
  /// Columns to read besides `columns`, if the file has them.
  std::vector<std::string> optional_columns;
  /// Columns that may mix words and numbers, or have labels that look alike.
  std::vector<std::string> categorical;
  /// Columns of ids: any text, and ids that are spelt differently stay different.
  std::vector<std::string> identifiers;
  /// What means missing besides an empty field, NA, NaN and ".". Not applied to `identifiers`.
  std::vector<std::string> missing_values;
  /// The character between fields. A space stands for any run of spaces.
  std::optional<char> delimiter;
  /// The decimal mark: '.' or ','.
  std::optional<char> decimal;
  /// The number of lines above the column names.
  std::optional<int> skip_lines;
  /// The file's character encoding.
  Encoding encoding = Encoding::automatic;
  /// Told of anything that was skipped or assumed.
  std::function<void(const std::string&)> on_warning;
  /// The same, with a code and the columns concerned.
  std::function<void(const Notice&)> on_notice{};
  /// The order of the day and the month in dates such as 01/02/2020.
  DateOrder dates = DateOrder::automatic;
};

}  // namespace gfmi
