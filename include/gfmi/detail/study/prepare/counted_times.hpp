#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/formula/date_reader.hpp"
#include "gfmi/detail/study/prepare/date_arithmetic.hpp"
#include "gfmi/detail/study/prepare/named_columns.hpp"
#include "gfmi/detail/study/study_spec.hpp"

namespace gfmi::detail {

/// Turns a study's `time` and `end` into numbers that are counted from time 0, where they are not:
/// those that have an `origin`, dates, and ordered labels.
class CountedTimes {
 public:
  /// The arguments must outlive it.
  CountedTimes(const Table& data, const StudySpec& study, NoticeList& notices)
      : data_(data), study_(study), origin_(study.follow_up.origin), notices_(notices) {}

  /// The columns that take the place of the data's.
  [[nodiscard]] Table columns() const {
    Table counted;
    if (!origin_.empty()) {
      require_column(data_, "origin", origin_);
      check_digits("origin", origin_);
    }
    for (const auto& [key, name] :
         {std::pair{"time", study_.time}, {"end", study_.follow_up.end}}) {
      if (!data_.has(name) || counted.has(name)) continue;
      check_digits(key, name);
      std::vector<double> values =
          origin_.empty() ? without_origin(key, data_[name]) : since_origin(key, data_[name]);
      if (!values.empty()) counted.add(Column::continuous(name, std::move(values)));
    }
    return counted;
  }

  /// Fails unless each person has one origin in the rows that are `wanted`.
  void check_origins(const std::vector<double>& wanted) const {
    if (origin_.empty()) return;
    const std::vector<double> origins = origin_by_row();
    std::map<double, std::size_t> first_rows;  // by id
    for (std::size_t row = 0; row < wanted.size(); ++row) {
      if (wanted[row] != 1) continue;
      if (std::isnan(origins[row])) {
        throw InputError(concat({data_.place(row), ": '", origin_, "' is missing, so the person ",
                                 "has no time 0; fill it in, or leave such people out with ",
                                 "`keep_people`, as in !missing(", backquoted(origin_), ")"}),
                         about_key("origin", origin_));
      }
      if (std::isnan(id_of(row))) continue;
      const std::size_t first = first_rows.try_emplace(id_of(row), row).first->second;
      if (origins[first] == origins[row]) continue;
      throw InputError(
          concat({"'", origin_, "' differs between ", data_.place(first), " and ", data_.place(row),
                  ", which are one person's; `origin` needs one ", "time 0 for each person"}),
          about_key("origin", origin_));
    }
  }

 private:
  [[nodiscard]] bool has_grid() const { return study_.follow_up.step.has_value(); }

  [[nodiscard]] double id_of(std::size_t row) const {
    return data_.has(study_.id) ? data_[study_.id][row] : missing;
  }

  /// Such numbers can still name visits that everyone shares.
  void check_digits(const char* key, const std::string& name) const {
    if (!looks_like_date_digits(data_[name])) return;
    if (has_grid() || !origin_.empty())
      throw InputError(date_digits_message(name), about_key(key, name));
    notices_.add(NoticeCode::layout, {name}, date_digits_message(name));
  }

  [[nodiscard]] std::vector<double> numbers_of(const char* key, const Column& column) const {
    if (holds_dates(column)) return as_dates(column, data_, notices_).values();
    return numbers_for_key(data_, key, column.name(), times_advice);
  }

  /// A row that lacks its origin takes it from another of the person's.
  [[nodiscard]] std::vector<double> origin_by_row() const {
    std::vector<double> origins = numbers_of("origin", data_[origin_]);
    std::map<double, double> known;  // by id
    for (std::size_t row = 0; row < origins.size(); ++row) {
      if (!std::isunordered(origins[row], id_of(row))) known.try_emplace(id_of(row), origins[row]);
    }
    for (std::size_t row = 0; row < origins.size(); ++row) {
      if (!std::isnan(origins[row]) || std::isnan(id_of(row))) continue;
      if (const auto found = known.find(id_of(row)); found != known.end())
        origins[row] = found->second;
    }
    return origins;
  }

  [[nodiscard]] std::vector<double> since_origin(const char* key, const Column& column) const {
    // Equal lengths of time must come out equal, whatever their origins.
    constexpr double resolution = 1e8;
    std::vector<double> values = numbers_of(key, column);
    const std::vector<double> origins = origin_by_row();
    if (holds_dates(column) != holds_dates(data_[origin_])) {
      throw InputError(concat({"only one of '", column.name(), "' and the `origin` '", origin_,
                               "' holds dates; if '", column.name(), "' is counted from time 0 ",
                               "already, leave `origin` out, and subtract it from any date under ",
                               "`columns`"}),
                       about_key("origin", origin_));
    }
    for (std::size_t row = 0; row < values.size(); ++row)
      values[row] = std::round((values[row] - origins[row]) * resolution) / resolution;
    return values;
  }

  /// Empty if the column serves as it is.
  [[nodiscard]] std::vector<double> without_origin(const char* key, const Column& column) const {
    if (!holds_dates(column)) return positions_of_labels(column);
    if (has_grid()) {
      throw InputError(concat({"'", column.name(), "' holds dates, so `follow_up` needs `origin`, ",
                               "the column with the date of each person's time 0"}),
                       about_key(key, column.name()));
    }
    if (date_coding_of(column).value_or(DateCoding()).is_foreign()) return {};
    std::vector<double> days = numbers_of(key, column);
    ValueRange range;
    for (const double day : days) range.include(day);
    for (double& day : days) day -= range.low;
    return days;
  }

  /// Visits that are named, and whose order is known, are numbered from 1.
  [[nodiscard]] std::vector<double> positions_of_labels(Column column) const {
    if (has_grid() || column.levels().empty() || !column.level_numbers().empty()) return {};
    for (const auto& [name, levels] : study_.ordinal) {
      if (name == column.name()) column = column.as_ordinal(levels);
    }
    if (column.type() != ColumnType::ordinal) return {};
    std::vector<double> positions = column.values();
    for (double& position : positions) ++position;
    return positions;
  }

  const Table& data_;
  const StudySpec& study_;
  const std::string& origin_;
  NoticeList& notices_;
};

}  // namespace gfmi::detail
