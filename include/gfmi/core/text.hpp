#pragma once

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cmath>
#include <initializer_list>
#include <limits>
#include <numeric>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "gfmi/core/ranges.hpp"

namespace gfmi {

/// A missing value, and a figure that could not be computed. Test for it with `std::isnan`.
inline constexpr double missing = std::numeric_limits<double>::quiet_NaN();

namespace detail {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// The shortest text that reads back as `value`, in any locale; whole numbers have no exponent.
inline std::string number_text(double value) {
  if (std::isnan(value)) return "NA";
  if (value == 0) return "0";
  std::array<char, 32> buffer{};
  char* const last = buffer.data() + buffer.size();
  const bool whole = std::abs(value) < 1e15 && value == std::floor(value);
  const auto written = whole ? std::to_chars(buffer.data(), last, value, std::chars_format::fixed)
                             : std::to_chars(buffer.data(), last, value);
  return {buffer.data(), written.ptr};
}

/// `value` to `digits` significant digits.
inline std::string rounded_text(double value, int digits = 3) {
  if (std::isnan(value)) return "NA";
  std::array<char, 40> buffer{};
  return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value,
                                       std::chars_format::general, digits)
                             .ptr};
}

/// The finite number that the whole of `text` spells, with a decimal point, in any locale.
inline std::optional<double> parse_number(std::string_view text) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || end != text.data() + text.size() || !std::isfinite(value)) return {};
  return value;
}

/// Joins the parts of a message. One call is far less code than a chain of `+`.
inline std::string concat(std::initializer_list<std::string_view> parts) {
  std::string text;
  for (const std::string_view part : parts) text += part;
  return text;
}

inline std::string quote(std::string_view name) { return concat({"'", name, "'"}); }

/// "1 row", "2 rows".
inline std::string counted(std::size_t count, std::string_view one, std::string_view many = {}) {
  if (count != 1 && !many.empty()) return concat({std::to_string(count), " ", many});
  return concat({std::to_string(count), " ", one, count == 1 ? "" : "s"});
}

/// "'a', 'b', 'c' and 9 more".
inline std::string quoted_list(const std::vector<std::string>& names, std::size_t most = 8) {
  std::string text;
  for (std::size_t i = 0; i < std::min(names.size(), most); ++i) {
    text += (i == 0 ? "" : ", ") + quote(names[i]);
  }
  if (names.size() > most) text += " and " + std::to_string(names.size() - most) + " more";
  return text;
}

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

inline std::string lower_case(std::string_view text) {
  std::string lowered(text);
  for (char& c : lowered) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lowered;
}

/// Levenshtein distance.
inline std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), std::size_t{0});
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

/// "; did you mean 'x'?" for the valid name nearest to `name`, or nothing if there are none.
inline std::string suggestion(std::string_view name, const std::vector<std::string>& valid) {
  constexpr std::size_t compared = 64;
  const std::string wanted = lower_case(name.substr(0, compared));
  const std::string* nearest = nullptr;
  std::size_t least = std::numeric_limits<std::size_t>::max();
  for (const std::string& candidate : valid) {
    const std::size_t distance = edit_distance(wanted, lower_case(candidate.substr(0, compared)));
    if (distance < least) {
      least = distance;
      nearest = &candidate;
    }
  }
  return nearest == nullptr ? "" : concat({"; did you mean '", *nearest, "'?"});
}

}  // namespace detail
}  // namespace gfmi
