#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "gfmi/core/limits.hpp"
#include "gfmi/data/column.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/formula/date_reader.hpp"

namespace gfmi::detail {

/// Whole numbers that all differ, and either rise down the file or have no gaps.
inline bool looks_like_id(const Column& column) {
  constexpr std::size_t least_rows = 30;
  if (column.size() < least_rows) return false;
  // Most variables repeat a value in their first rows, which saves sorting them all.
  const auto start = column.values().begin();
  for (auto row = start; row != start + least_rows; ++row) {
    if (std::find(start, row, *row) != row) return false;
  }
  std::vector<double> values = column.values();
  const auto whole = [](double x) { return x == std::floor(x); };
  if (!std::all_of(values.begin(), values.end(), whole)) return false;
  const bool rising = std::is_sorted(values.begin(), values.end());
  std::sort(values.begin(), values.end());
  return std::adjacent_find(values.begin(), values.end()) == values.end() &&
         (rising || values.back() - values.front() < 2.0 * count_of(values));
}

/// Catches an id or a date that was left among the variables.
inline void check_is_variable(const Column& column, NoticeList& notices) {
  const auto advice = [&](const std::string& finding) {
    return concat({"'", column.name(), "' ", finding,
                   "; if it is an id or a date, leave it out by ",
                   "listing the other variables under `order`"});
  };
  const std::size_t levels = column.levels().size();
  if (levels > 12 && holds_dates(column)) {
    throw InputError(concat({"'", column.name(), "' holds dates, each of which would be a level; ",
                             "leave it out by listing the other variables under `order`, or under ",
                             "`columns` subtract another date from it"}),
                     about_key("order", column.name()));
  }
  if (levels > limits::levels || (levels > 20 && 2 * levels > column.size())) {
    throw InputError(advice("has " + std::to_string(levels) + " levels, too many to model"),
                     about_key("order", column.name()));
  }
  if (levels > 0) return;
  const std::string name = lower_case(column.name());
  const auto named = [&](const std::string& word) {
    const std::size_t size = word.size();
    return name == word || name.rfind(word + "_", 0) == 0 ||
           (name.size() > size && name.substr(name.size() - size - 1) == "_" + word);
  };
  if (named("id") || named("date") || name == "seqn" || column.is_dates() ||
      looks_like_date_digits(column) || looks_like_id(column)) {
    notices.add(NoticeCode::id_as_variable, {column.name()},
                advice("is used as a continuous variable"));
  }
}

}  // namespace gfmi::detail
