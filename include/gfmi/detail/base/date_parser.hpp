#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

#include "gfmi/detail/base/calendar.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/number_text.hpp"

namespace gfmi::detail {

/// A date as it was written. One text need not tell which number is the month, nor the century.
struct WrittenDate {
  int year = 0;
  int month = 0;
  int day = 0;
  bool has_short_year = false;  ///< whether the year has only two digits
  bool may_be_swapped = false;  ///< whether `day` and `month` are just the first two numbers
  double clock = 0;             ///< in seconds since midnight
  double zone = 0;              ///< the seconds by which that clock is ahead of UTC
};

/// Reads such texts as 2020-01-31, 31/1/20, 31jan2020 and "Friday, January 31st, 2020", each with
/// an optional time such as T08:30:15.5+01:00 or "8:30 PM".
class DateParser {
 public:
  explicit DateParser(std::string_view text) : text_(lower_case(text)) {}

  /// Nothing if the text has no such form. It does not check that the calendar has the day.
  std::optional<WrittenDate> parse() && {
    skip(" ");
    skip_weekday();
    std::array<Field, 3> fields;
    for (Field& field : fields) {
      if (&field != fields.data()) field.separator = skip(" ,-./");
      if (!take_field(field)) return {};
    }
    std::optional<WrittenDate> date = arranged(fields);
    if (!date || (!at_end() && !take_time(*date))) return {};
    return date;
  }

 private:
  /// A number, or the name of a month.
  struct Field {
    int value = 0;
    std::size_t digits = 0;      ///< 0 for a name
    std::string_view separator;  ///< what stands before it
  };

  static std::optional<WrittenDate> arranged(const std::array<Field, 3>& fields) {
    const auto& [first, second, third] = fields;
    const bool has_name = first.digits == 0 || second.digits == 0;
    const auto mark = [](const Field& field) { return field.separator.substr(0, 1); };
    if (!has_name && (mark(second) != mark(third) || mark(second) == " " || mark(second) == ","))
      return {};
    if (third.digits == 0 || second.digits > 2 || first.digits + second.digits == 0) return {};
    if (first.digits == 4 && third.digits <= 2)
      return WrittenDate{first.value, second.value, third.value};
    if (first.digits > 2 || (third.digits != 2 && third.digits != 4)) return {};
    const bool is_short = third.digits == 2;
    if (first.digits == 0) return WrittenDate{third.value, first.value, second.value, is_short};
    return WrittenDate{third.value, second.value, first.value, is_short, !has_name};
  }

  /// The place, from 1, of the name that `word` is or shortens to three letters or more; else 0.
  template <std::size_t Count>
  static int place_of(std::string_view word, const std::array<std::string_view, Count>& names) {
    for (std::size_t k = 0; k < Count && word.size() >= 3; ++k) {
      if (names[k].substr(0, word.size()) == word) return static_cast<int>(k) + 1;
    }
    return 0;
  }

  void skip_weekday() {
    constexpr std::array<std::string_view, 7> names{"monday", "tuesday",  "wednesday", "thursday",
                                                    "friday", "saturday", "sunday"};
    const std::size_t start = position_;
    if (place_of(skip(letters), names) == 0) position_ = start;
    if (position_ > start) skip(" ,.");
  }

  bool take_field(Field& field) {
    constexpr std::array<std::string_view, 12> names{
        "january", "february", "march",     "april",   "may",      "june",
        "july",    "august",   "september", "october", "november", "december"};
    field.digits = take_number(field.value);
    if (field.digits == 0) {
      field.value = place_of(skip(letters), names);
      return field.value > 0;
    }
    if (field.digits <= 2) take_any({"st", "nd", "rd", "th"});
    return field.digits <= 4;
  }

  bool take_time(WrittenDate& date) {
    int hours = 0;
    int minutes = 0;
    if (skip(" ,:t").empty() || take_number(hours) - 1 > 1) return false;
    if (!take_any({":"}) || take_number(minutes) != 2 || minutes > 59) return false;
    double seconds = 0;
    if (take_any({":"})) seconds = parse_number(skip("0123456789.")).value_or(-1);
    skip(" ");
    const bool is_morning = take_any({"am"});
    if (is_morning || take_any({"pm"})) {
      if (hours > 12) return false;
      hours = hours % 12 + (is_morning ? 0 : 12);
    }
    date.clock = 3600 * hours + 60 * minutes + seconds;
    return seconds >= 0 && seconds < 61 && date.clock <= seconds_in_day && take_zone(date);
  }

  bool take_zone(WrittenDate& date) {
    skip(" ");
    take_any({"z", "utc", "gmt"});
    if (at_end()) return true;
    const bool is_behind = take_any({"-"});
    if (!is_behind && !take_any({"+"})) return false;
    int hours = 0;
    int minutes = 0;
    const std::size_t digits = take_number(hours);
    if (digits == 4) {
      minutes = hours % 100;
      hours /= 100;
    } else if (digits != 2 || (take_any({":"}) && take_number(minutes) != 2)) {
      return false;
    }
    date.zone = (is_behind ? -1 : 1) * (3600 * hours + 60 * minutes);
    return hours <= 14 && minutes < 60 && at_end();
  }

  /// Returns how many digits there were. Only the first few make the `value`.
  std::size_t take_number(int& value) {
    constexpr std::size_t most_used = 6;
    const std::string_view digits = skip("0123456789");
    value = 0;
    for (const char digit : digits.substr(0, most_used)) value = 10 * value + (digit - '0');
    return digits.size();
  }

  bool take_any(std::initializer_list<std::string_view> words) {
    for (const std::string_view word : words) {
      if (text_.compare(position_, word.size(), word) != 0) continue;
      position_ += word.size();
      return true;
    }
    return false;
  }

  /// Moves past any of these characters, and returns what it has passed.
  std::string_view skip(std::string_view characters) {
    const std::size_t start = position_;
    position_ = std::min(text_.find_first_not_of(characters, start), text_.size());
    return std::string_view(text_).substr(start, position_ - start);
  }

  [[nodiscard]] bool at_end() const {
    return text_.find_first_not_of(' ', position_) == std::string::npos;
  }

  static constexpr std::string_view letters = "abcdefghijklmnopqrstuvwxyz";

  std::string text_;
  std::size_t position_ = 0;
};

inline std::optional<WrittenDate> parse_date(std::string_view text) {
  return DateParser(text).parse();
}

/// The date that a text gives by itself: one with a full year, and no doubt of its month.
inline std::optional<double> certain_date(std::string_view text) {
  const std::optional<WrittenDate> written = parse_date(text);
  if (!written || written->has_short_year || written->may_be_swapped) return {};
  const std::optional<double> day = calendar_date(written->year, written->month, written->day);
  if (!day) return {};
  return *day + (written->clock == 0 ? 0 : (written->clock - written->zone) / seconds_in_day);
}

}  // namespace gfmi::detail
