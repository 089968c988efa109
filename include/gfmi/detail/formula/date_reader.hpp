#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/data/date_order.hpp"
#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/calendar.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/date_parser.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/notice_list.hpp"

// Text stays a column of labels until something needs it as dates. So a column that no analysis
// uses in that way can cause no error, and is written out as it was spelt.

namespace gfmi::detail {

/// Whether a column is one of dates, or most of its labels are written as dates.
inline bool holds_dates(const Column& column) {
  constexpr std::size_t most_tried = 30;
  if (column.levels().empty() || !column.level_numbers().empty()) return column.is_dates();
  const std::vector<std::size_t> tried = spread(column.levels().size(), most_tried);
  const std::size_t dates = std::count_if(tried.begin(), tried.end(), [&](std::size_t level) {
    return parse_date(column.levels()[level]).has_value();
  });
  return 2 * dates >= tried.size();
}

/// A number such as 20200131 or 31012020, read as its digits say.
inline std::optional<WrittenDate> date_in_digits(double number) {
  if (!(number >= 1e6 && number < 1e8) || number != std::floor(number)) return {};
  const auto digits = static_cast<int>(number);
  // No month is 19 or 20, so the two forms cannot be taken for each other.
  const int first_four = digits / 10'000;
  const int last_four = digits % 10'000;
  if (last_four < 1900) return WrittenDate{first_four, last_four / 100, last_four % 100};
  return WrittenDate{last_four, first_four % 100, first_four / 100, false, true};
}

/// Whether nearly all of a column's numbers are recent dates or months in digits. A few may be
/// codes for no date.
inline bool looks_like_date_digits(const Column& column) {
  constexpr std::size_t most_tried = 200;
  constexpr std::size_t least_dates = 3;
  if (column.type() != ColumnType::continuous || column.is_dates()) return false;
  std::set<double> tried;
  for (std::size_t row = 0; row < column.size() && tried.size() < most_tried; ++row) {
    if (!std::isnan(column[row])) tried.insert(column[row]);
  }
  const auto is_date = [](double x) {
    const std::optional<WrittenDate> date = date_in_digits(x < 1e6 ? 100 * x + 1 : x);
    return date && x == std::floor(x) && date->year >= 1900 && date->year <= 2100 &&
           (calendar_date(date->year, date->month, date->day) ||
            (date->may_be_swapped && calendar_date(date->year, date->day, date->month)));
  };
  const std::size_t dates = std::count_if(tried.begin(), tried.end(), is_date);
  return dates >= least_dates && 5 * dates >= 4 * tried.size();
}

/// Reads a column of labels, or of numbers such as 20200131, as dates. What one value leaves in
/// doubt, the whole column settles.
class DateReader {
 public:
  /// `source` gives the places of rows.
  DateReader(const Column& column, const Table& source)
      : labels_(column.as_categorical()), source_(source) {
    const std::vector<double>& numbers = labels_.level_numbers();
    for (std::size_t k = 0; k < labels_.levels().size(); ++k) {
      const std::optional<WrittenDate> date =
          numbers.empty() ? parse_date(labels_.levels()[k]) : date_in_digits(numbers[k]);
      if (!date) refuse(k, concat({"is no date that gfmi can read; ", remedy}));
      written_.push_back(*date);
    }
  }

  /// A guess at the century goes to `notices`.
  Column read(DateOrder order, NoticeList& notices) && {
    complete_years(notices);
    if (order == DateOrder::automatic) order = settled_order();
    // Dates that are all at midnight are days, whatever their time zones and summer time.
    const bool has_times = std::any_of(written_.begin(), written_.end(),
                                       [](const WrittenDate& date) { return date.clock != 0; });
    std::vector<double> by_level;
    for (const WrittenDate& date : written_) {
      const std::optional<double> day = day_of(date, order);
      if (!day) {
        const char* const reading = order == DateOrder::mdy ? "month" : "day";
        refuse(by_level.size(),
               concat({"is no day of the calendar", date.may_be_swapped ? " with the " : "",
                       date.may_be_swapped ? reading : "", date.may_be_swapped ? " first" : "",
                       "; ", remedy}));
      }
      by_level.push_back(*day + (has_times ? (date.clock - date.zone) / seconds_in_day : 0));
    }
    std::vector<double> days = labels_.values();
    for (double& x : days) x = std::isnan(x) ? missing : by_level[static_cast<std::size_t>(x)];
    return Column::dates(labels_.name(), std::move(days));
  }

 private:
  static std::optional<double> day_of(const WrittenDate& date, DateOrder order) {
    if (date.may_be_swapped && order == DateOrder::mdy)
      return calendar_date(date.year, date.day, date.month);
    return calendar_date(date.year, date.month, date.day);
  }

  [[nodiscard]] DateOrder settled_order() const {
    const auto first_where = [&](const auto& test) {
      return position_where(written_, [&](const WrittenDate& date) {
        return date.may_be_swapped && test(date.day, date.month);
      });
    };
    const int none = count_of(written_);
    const int day_first = first_where([](int a, int b) { return a > 12 && b <= 12; });
    const int month_first = first_where([](int a, int b) { return a <= 12 && b > 12; });
    if (day_first < none && month_first < none) {
      refuse(day_first, concat({"has its day first, but ", quote(labels_.levels()[month_first]),
                                " (", place_of(month_first), ") its month; write all dates in ",
                                "one way, such as 2020-01-31"}));
    }
    const int doubtful = first_where([](int a, int b) { return a != b; });
    if (day_first == none && month_first == none && doubtful < none) {
      refuse(doubtful,
             "is a date whose day or month could come first, and no other value settles it; under "
             "`[csv]` set `dates` to \"dmy\" or \"mdy\", or write dates as 2020-01-31");
    }
    return month_first < none ? DateOrder::mdy : DateOrder::dmy;
  }

  /// Years of two digits are taken to lie as close together as they can, and to end by 2049.
  void complete_years(NoticeList& notices) {
    std::set<int> years;
    std::set<int> first_numbers;
    for (const WrittenDate& date : written_) {
      if (!date.has_short_year) continue;
      years.insert(date.year);
      first_numbers.insert(date.day);
    }
    if (years.empty()) return;
    const auto is_short = [](const WrittenDate& date) { return date.has_short_year; };
    // In 20-01-31 the year may come first, which shows in the last number's varying like a day.
    if (*years.rbegin() <= 31 && years.size() > 12 && years.size() > first_numbers.size() &&
        first_numbers.size() > 1) {
      refuse(position_where(written_, is_short),
             "is a date whose year could come first or last; write years with four digits");
    }
    int latest = *years.rbegin();
    int widest_gap = *years.begin() + 100 - latest;
    int before = *years.begin();
    for (const int year : years) {
      if (year - before > widest_gap) {
        widest_gap = year - before;
        latest = before;
      }
      before = year;
    }
    const int last = latest + (latest < 50 ? 2000 : 1900);
    for (WrittenDate& date : written_) {
      if (date.has_short_year) date.year = last - (latest - date.year + 100) % 100;
    }
    notices.add(NoticeCode::file_guess, {labels_.name()},
                concat({"the dates in '", labels_.name(), "' have years of two digits, which were ",
                        "read as ", std::to_string(last - 100 + widest_gap), " to ",
                        std::to_string(last), "; if that is wrong, write them with four"}));
  }

  [[nodiscard]] std::string place_of(std::size_t level) const {
    return source_.place(position_of(labels_.values(), static_cast<double>(level)));
  }

  [[noreturn]] void refuse(std::size_t level, const std::string& problem) const {
    throw InputError(concat({place_of(level), ", column '", labels_.name(),
                             "': ", quote(labels_.levels()[level]), " ", problem}),
                     about_variable(labels_.name()));
  }

  static constexpr const char* remedy =
      "write it as 2020-01-31 is, or if it stands for no date, as missing";

  Column labels_;
  const Table& source_;
  std::vector<WrittenDate> written_;  ///< by level
};

/// A column that `holds_dates`, or one of numbers such as 20200131, as days since 1970.
inline Column as_dates(const Column& column, const Table& source, NoticeList& notices) {
  const std::optional<DateCoding>& coding = date_coding_of(column);
  if (!coding) return DateReader(column, source).read(DateOrder::automatic, notices);
  std::vector<double> days = column.values();
  for (double& x : days) x = coding->date_of(x);
  return Column::dates(column.name(), std::move(days));
}

}  // namespace gfmi::detail
