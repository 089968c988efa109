#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/calendar.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/date_parser.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/formula/date_reader.hpp"
#include "gfmi/detail/formula/expression.hpp"
#include "gfmi/detail/formula/lowering.hpp"

namespace gfmi::detail {

/// The finding that a column of numbers such as 20200131 is used as an amount.
inline std::string date_digits_message(const std::string& name) {
  return concat({"'", name, "' seems to hold dates written as numbers, such as 20200131, whose ",
                 "differences are not days; if so, write date(", backquoted(name),
                 ") for it under `columns`"});
}

/// Rewrites an expression that has dates in it as one of numbers of days.
///
/// Dates are taken as such where they are subtracted from each other, compared with each other, or
/// give the expression its value. Elsewhere a date in text is an error, and any other is the number
/// that is stored for it.
class DateArithmetic {
 public:
  Expression expression;
  std::vector<Column> inputs;
  std::optional<DateCoding> coding;  ///< of the expression's value, if that is a date

  /// `columns` are those that `given` names. `source` gives the places of their rows.
  DateArithmetic(Expression given, std::vector<Column> columns, const Table& source,
                 NoticeList& notices)
      : expression(std::move(given)),
        inputs(std::move(columns)),
        source_(source),
        notices_(notices) {
    bool has_finer_units = false;
    for (const Column& input : inputs) {
      if (holds_dates(input)) date_names_.push_back(input.name());
      const std::optional<DateCoding>& own = date_coding_of(input);
      if (own && zero_ == 0) zero_ = own->zero;
      has_finer_units = has_finer_units || (own && own->per_day != 1);
    }
    // One that turns stored seconds into days itself was written for the stored numbers.
    if (has_finer_units && divisor_of(expression) >= seconds_in_day) return;
    const bool gives_date = dates_in(expression) == 1;
    rewrite(expression, gives_date ? Use::date : Use::number);
    if (gives_date) coding = DateCoding{zero_};
  }

 private:
  enum class Use { date, number };

  /// The product of the numbers that stand under a division sign.
  static double divisor_of(const Expression& e, bool is_under = false) {
    double product = is_under && e.kind == Expression::Kind::number ? e.number : 1;
    for (std::size_t k = 0; k < e.arguments.size(); ++k)
      product *= divisor_of(e.arguments[k], is_under || (e.calls("/") && k == 1));
    return product;
  }

  /// Whether argument `k` is one of those that `e` takes its value from.
  static bool passes_on(const Expression& e, std::size_t k) {
    if (e.calls("ifelse")) return k > 0;
    if (e.calls("lag")) return k != 1;
    return e.calls("min") || e.calls("max") || e.calls("I") || e.calls("lead");
  }

  /// The dates that `e` adds, less those that it subtracts. So it is 1 if `e` is itself a date.
  [[nodiscard]] int dates_in(const Expression& e) const {
    if (e.kind == Expression::Kind::name) return contains(date_names_, e.name) ? 1 : 0;
    if (e.calls("date")) return 1;
    int count = 0;
    for (std::size_t k = 0; k < e.arguments.size(); ++k) {
      if (e.calls("+")) count += dates_in(e.arguments[k]);
      if (e.calls("-")) count -= dates_in(e.arguments[k]);
      if (passes_on(e, k)) count = std::max(count, dates_in(e.arguments[k]));
    }
    return count;
  }

  void rewrite(Expression& e, Use use) {
    if (e.calls("date")) return rewrite_date_call(e, use);
    if (e.kind == Expression::Kind::name) return rewrite_name(e, use);
    if (e.is_comparison()) return rewrite_comparison(e);
    if (e.calls("missing") && e.arguments.size() == 1) {
      Expression& x = e.arguments[0];
      if (x.kind != Expression::Kind::name) rewrite(x, dates_in(x) == 1 ? Use::date : Use::number);
      return;
    }
    const bool is_sum = e.calls("+") || e.calls("-");
    if (e.calls("+")) warn_of_digits(e);
    if (e.calls("+") && dates_in(e) == 0) use = Use::date;
    for (std::size_t k = 0; k < e.arguments.size(); ++k) {
      Expression& part = e.arguments[k];
      if (passes_on(e, k) && use == Use::date) {
        rewrite_as_date(part);
      } else {
        rewrite(part, is_sum && dates_in(part) != 0 ? use : Use::number);
      }
    }
  }

  void rewrite_name(Expression& e, Use use) {
    if (!contains(date_names_, e.name)) return;
    if (use == Use::date) {
      e.name = in_days(e.name);
    } else if (!input(e.name).is_dates()) {
      refuse_as_number(e);
    }
  }

  /// Rewrites a part that stands where a date is due.
  void rewrite_as_date(Expression& e) {
    if (e.kind == Expression::Kind::text) return set_date(e, certain_date(e.name));
    const bool is_missing = e.kind == Expression::Kind::name && e.name == missing_name;
    if (dates_in(e) == 1) return rewrite(e, Use::date);
    if (!is_missing && zero_ == 0) set_date(e, {});
    rewrite(e, Use::number);
  }

  void rewrite_date_call(Expression& e, Use use) {
    if (use == Use::number) refuse_as_number(e);
    const Expression x = e.arguments.size() == 1 ? e.arguments[0] : e;
    if (x.kind == Expression::Kind::name && has_input(x.name)) {
      e = {Expression::Kind::name, 0, in_days(x.name), {}, e.spelling};
    } else if (x.kind == Expression::Kind::number) {
      const std::optional<WrittenDate> date = date_in_digits(x.number);
      set_date(e, date && !date->may_be_swapped ? calendar_date(date->year, date->month, date->day)
                                                : std::nullopt);
    } else if (x.kind == Expression::Kind::text) {
      set_date(e, certain_date(x.name));
    } else {
      throw InputError(concat({"in '", e.spelling, "' date takes one column, or one date"}));
    }
  }

  void rewrite_comparison(Expression& e) {
    const bool is_first = dates_in(e.arguments[0]) == 1;
    Expression& date = e.arguments[is_first ? 0 : 1];
    Expression& other = e.arguments[is_first ? 1 : 0];
    if (dates_in(date) == 1 && other.kind == Expression::Kind::text) {
      const bool is_label = (e.calls("==") || e.calls("!=")) &&
                            date.kind == Expression::Kind::name &&
                            input(date.name).find_level(other.name);
      if (is_label) return;
    } else if (dates_in(date) != 1 || dates_in(other) != 1) {
      if (dates_in(date) == 1) warn_of_mixed_comparison(date, other);
      for (Expression& side : e.arguments) rewrite(side, Use::number);
      return;
    }
    for (Expression& side : e.arguments) rewrite_as_date(side);
  }

  void set_date(Expression& e, std::optional<double> date) const {
    if (!date) {
      throw InputError(
          quote(e.spelling) +
          " stands where a date is due, but is none; write one as date(\"2020-01-31\") is");
    }
    e = {Expression::Kind::number, *date - zero_, {}, {}, e.spelling};
  }

  /// Adds an input that holds a column's dates in days, and returns its name.
  std::string in_days(const std::string& name) {
    std::string own_name = name + " (in days)";
    if (has_input(own_name)) return own_name;
    std::vector<double> days = as_dates(input(name), source_, notices_).values();
    for (double& x : days) x -= zero_;
    inputs.push_back(Column::continuous(own_name, std::move(days)));
    return own_name;
  }

  [[noreturn]] static void refuse_as_number(const Expression& e) {
    throw InputError(quote(e.spelling) +
                     " is a date, but is used as a number; subtract another date from it to get "
                     "days, or compare it with one, such as date(\"2020-01-31\")");
  }

  void warn_of_mixed_comparison(const Expression& date, const Expression& other) {
    std::vector<std::string> names;
    other.collect_names(names);
    if (names.empty()) return;
    date.collect_names(names);
    notices_.add(NoticeCode::layout, names,
                 concat({"the date '", date.spelling, "' is compared with '", other.spelling,
                         "', which is no date; if that is a number of days, subtract the date ",
                         "from which they are counted"}));
  }

  /// Warns of the columns like 20200131 whose values `e` adds, subtracts or passes on.
  void warn_of_digits(const Expression& e) {
    if (e.kind == Expression::Kind::name && has_input(e.name) &&
        looks_like_date_digits(input(e.name)))
      notices_.add(NoticeCode::layout, {e.name}, date_digits_message(e.name));
    for (std::size_t k = 0; k < e.arguments.size(); ++k) {
      if (e.calls("+") || e.calls("-") || passes_on(e, k)) warn_of_digits(e.arguments[k]);
    }
  }

  [[nodiscard]] int place_of(const std::string& name) const {
    return position_where(inputs, [&](const Column& column) { return column.name() == name; });
  }
  [[nodiscard]] bool has_input(const std::string& name) const {
    return place_of(name) < count_of(inputs);
  }
  [[nodiscard]] const Column& input(const std::string& name) const {
    return inputs[place_of(name)];
  }

  const Table& source_;
  NoticeList& notices_;
  std::vector<std::string> date_names_;
  /// The date from which days are counted. It is that of a Stata, SAS or SPSS file's own numbers,
  /// so that one of those can stand for a date.
  double zero_ = 0;
};

}  // namespace gfmi::detail
