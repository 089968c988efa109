#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>

#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/number_text.hpp"

// The Gregorian calendar. A date is a number of days since 1 January 1970, and its fraction is the
// time of day.

namespace gfmi::detail {

inline constexpr int seconds_in_day = 86'400;
inline constexpr int last_year = 9999;

/// How the numbers of a column stand for dates.
struct DateCoding {
  double zero = 0;     ///< the date that 0 stands for
  double per_day = 1;  ///< how many of them make a day

  /// Whether the numbers are a Stata, SAS or SPSS file's own, which its users know them by.
  [[nodiscard]] bool is_foreign() const { return zero != 0; }
  [[nodiscard]] double date_of(double number) const { return zero + number / per_day; }
};

inline int days_in_month(int year, int month) {
  constexpr std::array days{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  const bool is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
  return days[month - 1] + (month == 2 && is_leap ? 1 : 0);
}

/// The date of 1 January.
inline int new_year(int year) {
  constexpr int days_before_1970 = 719'162;
  const int past = year - 1;
  return 365 * past + past / 4 - past / 100 + past / 400 - days_before_1970;
}

/// The date of this day, if the calendar has it.
inline std::optional<double> calendar_date(int year, int month, int day) {
  if (year < 1 || year > last_year || month < 1 || month > 12) return {};
  if (day < 1 || day > days_in_month(year, month)) return {};
  int date = new_year(year) + day - 1;
  for (int earlier = 1; earlier < month; ++earlier) date += days_in_month(year, earlier);
  return date;
}

/// "2020-01-31", or "2020-01-31 08:30:00" if it has a time of day. A number that is outside the
/// calendar is given as it is.
inline std::string iso_text(double date) {
  if (!(date >= new_year(1) && date < new_year(last_year + 1))) return number_text(date);
  const std::int64_t seconds = std::llround((date - new_year(1)) * seconds_in_day);
  int day = static_cast<int>(seconds / seconds_in_day) + new_year(1);
  const auto clock = static_cast<int>(seconds % seconds_in_day);
  int year = (day - new_year(1)) / 366 + 1;
  while (new_year(year + 1) <= day) ++year;
  day -= new_year(year);
  int month = 1;
  while (day >= days_in_month(year, month)) day -= days_in_month(year, month++);

  const auto padded = [](int number, std::size_t width) {
    const std::string digits = std::to_string(number);
    return std::string(digits.size() < width ? width - digits.size() : 0, '0') + digits;
  };
  std::string text = concat({padded(year, 4), "-", padded(month, 2), "-", padded(day + 1, 2)});
  if (clock == 0) return text;
  return concat({text, " ", padded(clock / 3600, 2), ":", padded(clock / 60 % 60, 2), ":",
                 padded(clock % 60, 2)});
}

}  // namespace gfmi::detail
