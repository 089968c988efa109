#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "gfmi/core/errors.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/calendar.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"

namespace gfmi {

/// What a column holds. It decides the column's default model and its coding in formulas.
enum class ColumnType { continuous, binary, categorical, ordinal };

/// A named, immutable column. Copies share their values.
///
/// A continuous column holds numbers. The others hold the index of a level: 0, 1, ... A missing
/// value is `gfmi::missing` (NaN) in both.
class Column {
 public:
  /// Numbers: binary if they are all 0 or 1, else continuous.
  Column(std::string name, std::vector<double> values)
      : Column(std::move(name), ColumnType::continuous, std::move(values)) {
    // Only 0 and 1 make the product zero. One test is quicker than a guess at which a value is.
    const auto is_other = [](double x) { return std::abs(x * (x - 1)) > 0; };
    if (std::none_of(values_->begin(), values_->end(), is_other)) {
      type_ = ColumnType::binary;
      levels_ = {"0", "1"};
      numbers_ = {0, 1};
    }
  }

  /// Numbers from an Eigen vector or expression, copied.
  template <class Derived>
  Column(std::string name, const Eigen::DenseBase<Derived>& values)
      : Column(std::move(name), copied(values)) {}

  /// Numbers that stay continuous even if they are all 0 or 1.
  static Column continuous(std::string name, std::vector<double> values) {
    return {std::move(name), ColumnType::continuous, std::move(values)};
  }

  /// Dates, as days since 1 January 1970. A fraction is the time of day. Labels such as
  /// "2020-01-31" serve as dates too.
  static Column dates(std::string name, std::vector<double> days) {
    return with_date_coding(continuous(std::move(name), std::move(days)), {});
  }

  /// Labels, with levels in sorted order. An empty label is missing.
  static Column categorical(std::string name, const std::vector<std::string>& labels) {
    std::set<std::string> distinct(labels.begin(), labels.end());
    distinct.erase("");
    std::vector<std::string> levels(distinct.begin(), distinct.end());
    std::vector<double> codes;
    codes.reserve(labels.size());
    for (const std::string& label : labels) {
      const auto level = std::lower_bound(levels.begin(), levels.end(), label) - levels.begin();
      codes.push_back(label.empty() ? missing : static_cast<double>(level));
    }
    return coded(std::move(name), ColumnType::categorical, std::move(codes), std::move(levels));
  }

  /// Labels whose `levels` are ordered, lowest first.
  static Column ordinal(std::string name, const std::vector<std::string>& labels,
                        const std::vector<std::string>& levels) {
    return categorical(std::move(name), labels).as_ordinal(levels);
  }

  /// Indices into `levels`. `numbers` gives the number that each level stands for, as a Stata
  /// value label does; if empty, it is read from the labels when they are all numbers.
  static Column coded(std::string name, ColumnType type, std::vector<double> codes,
                      std::vector<std::string> levels, std::vector<double> numbers = {}) {
    Column column(std::move(name), type, std::move(codes));
    column.levels_ = std::move(levels);
    column.numbers_ = type == ColumnType::binary ? std::vector<double>{0, 1} : std::move(numbers);
    if (column.numbers_.empty()) column.numbers_ = numbers_in(column.levels_);
    const std::size_t count = column.levels_.size();
    if (type == ColumnType::continuous ||
        (!column.numbers_.empty() && column.numbers_.size() != count)) {
      column.fail(
          "levels need a type other than continuous, and a number each or none (two if binary)");
    }
    column.check_codes();
    return column;
  }

  /// The same values, each distinct one a level of an unordered variable.
  [[nodiscard]] Column as_categorical() const {
    Column column = *this;
    column.type_ = ColumnType::categorical;
    if (type_ != ColumnType::continuous) return column;
    std::vector<double>& numbers = column.numbers_;
    std::copy_if(values_->begin(), values_->end(), std::back_inserter(numbers),
                 [](double x) { return !std::isnan(x); });
    std::sort(numbers.begin(), numbers.end());
    numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
    numbers.shrink_to_fit();
    for (const double number : numbers) column.levels_.push_back(number_text(number));
    column.date_coding_.reset();
    std::vector<double> codes = *values_;
    for (double& x : codes) {
      if (std::isnan(x)) continue;
      x = static_cast<double>(std::lower_bound(numbers.begin(), numbers.end(), x) -
                              numbers.begin());
    }
    return column.with_values(std::move(codes));
  }

  /// The same values as an ordered variable. `levels`, lowest first, must name every value.
  [[nodiscard]] Column as_ordinal(const std::vector<std::string>& levels) const {
    const Column source = as_categorical();
    std::vector<double> rank(source.levels_.size(), missing);
    std::vector<double> numbers;
    for (std::size_t k = 0; k < levels.size(); ++k) {
      const std::optional<int> code = source.find_level(levels[k]);
      if (std::count(levels.begin(), levels.end(), levels[k]) > 1 ||
          (code && !std::isnan(rank[*code]))) {
        fail("the ordinal level " + detail::quote(levels[k]) + " is listed twice");
      }
      if (code) rank[*code] = static_cast<double>(k);
      if (code && !source.numbers_.empty()) numbers.push_back(source.numbers_[*code]);
    }
    std::vector<double> codes = source.values();
    for (std::size_t row = 0; row < codes.size(); ++row) {
      if (std::isnan(codes[row])) continue;
      codes[row] = rank[static_cast<std::size_t>(codes[row])];
      if (std::isnan(codes[row])) {
        fail(detail::concat({"the value '", source.text(row), "' is not among the ordinal levels ",
                             detail::quoted_list(levels), "; add it to them"}));
      }
    }
    if (numbers.size() != levels.size()) numbers.clear();
    return coded(name_, ColumnType::ordinal, std::move(codes), levels, std::move(numbers));
  }

  /// A column of the same name, type and levels that holds other values.
  [[nodiscard]] Column with_values(std::vector<double> values) const {
    Column column = *this;
    column.values_ = std::make_shared<const std::vector<double>>(std::move(values));
    column.check_finite();
    column.check_codes();
    return column;
  }

  /// The column's name.
  [[nodiscard]] const std::string& name() const { return name_; }
  /// The column's type.
  [[nodiscard]] ColumnType type() const { return type_; }
  /// Whether its numbers stand for dates.
  [[nodiscard]] bool is_dates() const { return date_coding_.has_value(); }
  /// The number of rows.
  [[nodiscard]] std::size_t size() const { return values_->size(); }
  /// Numbers, or indices of levels.
  [[nodiscard]] const std::vector<double>& values() const { return *values_; }
  /// One number, or the index of one row's level.
  double operator[](std::size_t row) const { return (*values_)[row]; }
  /// The labels of the levels; none if continuous.
  [[nodiscard]] const std::vector<std::string>& levels() const { return levels_; }
  /// The number that each level stands for; none if the levels are only words.
  [[nodiscard]] const std::vector<double>& level_numbers() const { return numbers_; }

  /// The index of the level with this label, or else of the one that stands for this number.
  [[nodiscard]] std::optional<int> find_level(std::string_view label) const {
    int level = detail::position_of(levels_, label);
    if (level < detail::count_of(levels_)) return level;
    level = detail::position_of(numbers_, detail::parse_number(label).value_or(missing));
    if (level < detail::count_of(numbers_)) return level;
    return {};
  }

  /// One row's label, number or date as text; "NA" if it is missing.
  [[nodiscard]] std::string text(std::size_t row) const {
    const double x = (*values_)[row];
    if (levels_.empty() || std::isnan(x)) return number_text(x);
    return levels_[static_cast<std::size_t>(x)];
  }

  /// The number of missing values.
  [[nodiscard]] std::size_t count_missing() const {
    return std::count_if(values_->begin(), values_->end(), [](double x) { return std::isnan(x); });
  }

  /// For the library's own use: how its numbers stand for dates, if they do.
  friend const std::optional<detail::DateCoding>& date_coding_of(const Column& column) {
    return column.date_coding_;
  }
  /// For the library's own use: a continuous column as dates.
  friend Column with_date_coding(Column column, detail::DateCoding coding) {
    column.date_coding_ = coding;
    return column;
  }

 private:
  Column(std::string name, ColumnType type, std::vector<double> values)
      : name_(std::move(name)),
        type_(type),
        values_(std::make_shared<const std::vector<double>>(std::move(values))) {
    check_finite();
  }

  template <class Derived>
  static std::vector<double> copied(const Eigen::DenseBase<Derived>& values) {
    static_assert(Derived::IsVectorAtCompileTime, "a Column is built from a vector");
    std::vector<double> numbers(values.size());
    Eigen::Map<Eigen::VectorXd>(numbers.data(), values.size()) =
        values.derived().matrix().template cast<double>();
    return numbers;
  }

  static std::vector<double> numbers_in(const std::vector<std::string>& labels) {
    std::vector<double> numbers;
    for (const std::string& label : labels) {
      const std::optional<double> number = detail::parse_number(label);
      if (!number) return {};
      numbers.push_back(*number);
    }
    return numbers;
  }

  [[nodiscard]] std::string number_text(double x) const {
    return date_coding_ && !date_coding_->is_foreign() ? detail::iso_text(x)
                                                       : detail::number_text(x);
  }

  void check_finite() const {
    for (std::size_t row = 0; row < size(); ++row) {
      if (std::isinf((*values_)[row])) {
        fail("row " + std::to_string(row + 1) + " is infinite; correct it or make it missing");
      }
    }
  }

  void check_codes() const {
    if (type_ == ColumnType::continuous) return;
    for (const double x : *values_) {
      if (x < 0 || x >= static_cast<double>(levels_.size()) || x > std::floor(x)) {
        fail(detail::number_text(x) + " is not the index of one of its " +
             detail::counted(levels_.size(), "level"));
      }
    }
  }

  [[noreturn]] void fail(const std::string& problem) const {
    throw InputError(detail::concat({"column '", name_, "': ", problem}),
                     detail::about_variable(name_));
  }

  std::string name_;
  ColumnType type_;
  std::shared_ptr<const std::vector<double>> values_;
  std::vector<std::string> levels_;
  std::vector<double> numbers_;
  std::optional<detail::DateCoding> date_coding_;
};

/// "continuous", "binary", "categorical" or "ordinal".
inline const char* to_string(ColumnType type) {
  constexpr std::array names{"continuous", "binary", "categorical", "ordinal"};
  return names[static_cast<std::size_t>(type)];
}

}  // namespace gfmi
