#pragma once

#include <functional>

#include "gfmi/core/limits.hpp"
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
};

namespace detail {

inline void warn(const CsvOptions& options, const std::string& message) {
  if (options.on_warning) options.on_warning(message);
}

inline void check_options(const CsvOptions& options) {
  if (const auto c = options.delimiter;
      c && (!is_ascii(*c) ||
            std::string_view("\"\r\n.-+0123456789").find(*c) != std::string_view::npos)) {
    throw InputError(
        "`delimiter` must be an ASCII character other than a quote, a line end or part of a "
        "number");
  }
  if (options.decimal && *options.decimal != '.' && *options.decimal != ',') {
    throw InputError("`decimal` must be \".\" or \",\"");
  }
  if (options.skip_lines.value_or(0) < 0) throw InputError("`skip_lines` cannot be negative");
}

inline void check_table_size(std::size_t rows, std::size_t columns, std::string_view file) {
  if (columns == 0 || rows <= limits::cells / columns) return;
  throw InputError(concat({file, " has ", counted(rows, "row"), " of ", counted(columns, "column"),
                           ", above the limit of ", std::to_string(limits::cells),
                           " values; read fewer columns"}));
}

/// The positions among a file's `names` of the columns to read. Unnamed ones are left out.
inline std::vector<std::size_t> chosen_columns(const std::vector<std::string>& names,
                                               const CsvOptions& options, std::string_view file) {
  NameMap wanted;
  for (const std::string& name : names) {
    if (!name.empty())
      wanted[name] = options.columns.empty() || contains(options.optional_columns, name) ? 1 : 0;
  }
  for (const auto* list : {&options.columns, &options.categorical, &options.identifiers}) {
    for (const std::string& name : *list) {
      if (wanted.count(name) == 0) {
        std::vector<std::string> valid = names;
        remove_value(valid, "");
        throw InputError(
            concat({"there is no column '", name, "' in ", file, suggestion(name, valid)}));
      }
      if (list == &options.columns) wanted[name] = 1;
    }
  }
  std::vector<std::size_t> chosen;
  NameMap places;
  for (std::size_t j = 0; j < names.size(); ++j) {
    if (wanted[names[j]] == 0) continue;
    if (const int place = number_for(places, names[j]); place < count_of(chosen)) {
      throw InputError(
          concat({"columns ", std::to_string(chosen[place] + 1), " and ", std::to_string(j + 1),
                  " of ", file, " are both named '", names[j],
                  "'; rename one, or set `skip_lines` if the names are on a later line"}));
    }
    chosen.push_back(j);
  }
  return chosen;
}

}  // namespace detail
}  // namespace gfmi
