#pragma once

#include <cmath>
#include <cstddef>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "gfmi/core/limits.hpp"
#include "gfmi/core/notice.hpp"
#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/formula/date_reader.hpp"
#include "gfmi/detail/io/unicode/decoding.hpp"
#include "gfmi/io/csv_options.hpp"

namespace gfmi::detail {

/// The options of reading, with those that only the program's commands use.
struct ReadSettings : CsvOptions {
  ReadSettings() = default;
  ReadSettings(CsvOptions options) : CsvOptions(std::move(options)) {}

  Advice advice = Advice::with_options;
  /// Picks the columns to copy. Their values are not checked, and are written as they were spelt.
  std::function<bool(const std::string& column)> copies;
  /// If this is set, a column whose values are refused is left out, and the others are read.
  std::function<void(const std::string& column, const std::string& reason)> on_refusal;

  [[nodiscard]] bool is_copied(const std::string& column) const { return copies && copies(column); }
};

/// Tells the callbacks of `options` of something that was skipped or assumed.
inline void warn(const CsvOptions& options, const Notice& notice) {
  if (options.on_warning) options.on_warning(notice.message);
  if (options.on_notice) options.on_notice(notice);
}

/// A column of dates in text is read now if `options` give their order, and else when it is needed.
inline Column with_given_date_order(Column column, const Table& source,
                                    const ReadSettings& options) {
  const std::string& name = column.name();
  if (options.dates == DateOrder::automatic || column.is_dates() || options.is_copied(name) ||
      contains(options.categorical, name) || contains(options.identifiers, name))
    return column;
  const int first = position_where(column.values(), [](double x) { return !std::isnan(x); });
  const bool has_year_last = looks_like_date_digits(column) &&
                             date_in_digits(column[first]).value_or(WrittenDate()).may_be_swapped;
  if (!has_year_last && !holds_dates(column)) return column;
  NoticeList guesses;
  Column dates = DateReader(column, source).read(options.dates, guesses);
  for (const Notice& notice : guesses.merged()) warn(options, notice);
  return dates;
}

/// Adds the column that `make` returns to `table`, or leaves it out if it is refused and `options`
/// allow that.
template <class Make>
void add_unless_refused(Table& table, const std::string& name, const ReadSettings& options,
                        const Make& make) {
  try {
    table.add(with_given_date_order(make(), table, options));
  } catch (const InputError& error) {
    if (!options.on_refusal) throw;
    options.on_refusal(name, error.what());
  }
}

inline void check_options(const CsvOptions& options) {
  if (const auto c = options.delimiter;
      c && (!is_ascii(*c) ||
            std::string_view("\"\r\n.-+0123456789").find(*c) != std::string_view::npos)) {
    throw InputError(
        "`delimiter` must be an ASCII character other than a quote, a line end or part of a "
        "number",
        about_key("delimiter"));
  }
  if (options.decimal && *options.decimal != '.' && *options.decimal != ',') {
    throw InputError("`decimal` must be \".\" or \",\"", about_key("decimal"));
  }
  if (options.skip_lines.value_or(0) < 0)
    throw InputError("`skip_lines` cannot be negative", about_key("skip_lines"));
}

inline void check_table_size(std::size_t rows, std::size_t columns, std::string_view file) {
  if (columns == 0 || rows <= limits::cells / columns) return;
  throw InputError(concat({file, " has ", counted(rows, "row"), " of ", counted(columns, "column"),
                           ", above the limit of ", std::to_string(limits::cells),
                           " values; read fewer columns"}));
}

/// The positions among a file's `names` of the columns to read. Unnamed ones are left out.
inline std::vector<std::size_t> chosen_columns(const std::vector<std::string>& names,
                                               const ReadSettings& options, std::string_view file) {
  std::map<std::string, bool> wanted;
  for (const std::string& name : names) {
    if (!name.empty())
      wanted[name] = options.columns.empty() || contains(options.optional_columns, name);
  }
  const auto require = [&](const char* key, const std::vector<std::string>& listed) {
    for (const std::string& name : listed) {
      if (wanted.count(name) != 0) continue;
      std::vector<std::string> valid = names;
      remove_value(valid, "");
      throw InputError(
          concat({"there is no column '", name, "' in ", file, suggestion(name, valid)}),
          about_key(key, name));
    }
  };
  require("columns", options.columns);
  require("categorical", options.categorical);
  require("identifiers", options.identifiers);
  for (const std::string& name : options.columns) wanted[name] = true;
  std::vector<std::size_t> chosen;
  std::map<std::string, std::size_t> first_place;
  for (std::size_t j = 0; j < names.size(); ++j) {
    if (!wanted[names[j]]) continue;
    const auto [first, is_new] = first_place.emplace(names[j], j);
    if (is_new) {
      chosen.push_back(j);
      continue;
    }
    const std::string problem =
        concat({"columns ", std::to_string(first->second + 1), " and ", std::to_string(j + 1),
                " of ", file, " are both named '", names[j], "'"});
    if (options.on_refusal) {
      options.on_refusal(names[j], problem + "; rename one");
      remove_value(chosen, first->second);
    } else if (options.is_copied(names[j])) {
      warn(options, {NoticeCode::file_skipped,
                     {names[j]},
                     problem + ", so the second was left out; rename it to keep it"});
    } else {
      throw InputError(concat({problem, "; rename one",
                               remedy(options.advice,
                                      ", or set `skip_lines` if the names are on a later line")}),
                       about_variable(names[j]));
    }
  }
  return chosen;
}

}  // namespace gfmi::detail
