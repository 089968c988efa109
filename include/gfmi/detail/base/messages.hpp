#pragma once

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <limits>
#include <numeric>
#include <string>
#include <string_view>
#include <vector>

namespace gfmi::detail {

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

/// `text` with a question mark for each control character but the line end, since a name or a label
/// from a file could otherwise give commands to a terminal.
inline std::string printable(std::string_view text) {
  std::string shown;
  for (std::size_t k = 0; k < text.size(); ++k) {
    const auto c = static_cast<unsigned char>(text[k]);
    // In UTF-8, the second block of control characters is C2 80 to C2 9F.
    const bool is_in_second_block =
        c == 0xC2 && k + 1 < text.size() && (text[k + 1] & 0xE0) == 0x80;
    if (is_in_second_block) ++k;
    shown += is_in_second_block || (c < ' ' && c != '\n') || c == 0x7F ? '?' : text[k];
  }
  return shown;
}

inline std::string lower_case(std::string_view text) {
  std::string lowered(text);
  for (char& c : lowered) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lowered;
}

/// The fewest letters to add, remove, replace or swap with a neighbour to turn `a` into `b`.
inline std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), std::size_t{0});
  std::vector<std::size_t> above = row;
  std::vector<std::size_t> two_above = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    two_above.swap(above);
    above.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = above[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
      row[j] = std::min({replaced, above[j] + 1, row[j - 1] + 1});
      const bool swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
      if (swapped) row[j] = std::min(row[j], two_above[j - 2] + 1);
    }
  }
  return row.back();
}

/// Whether `typed` could be a slip for `meant` or the start of it. Longer names allow more slips.
inline bool is_close(std::string_view typed, std::string_view meant) {
  const std::size_t longer = std::max(typed.size(), meant.size());
  const std::size_t shorter = std::min(typed.size(), meant.size());
  const bool start_alike = typed.substr(0, shorter) == meant.substr(0, shorter);
  if (start_alike && shorter > 0 && longer == shorter + 1) return true;
  if (start_alike && shorter >= 3 && typed.size() == shorter) return true;
  const std::size_t slips = (longer >= 3) + (longer >= 7) + (longer >= 12);
  return edit_distance(typed, meant) <= slips;
}

/// The valid name that is nearest to `name`; null if none is close.
inline const std::string* nearest_name(std::string_view name,
                                       const std::vector<std::string>& valid) {
  constexpr std::size_t compared = 64;
  const std::string typed = lower_case(name.substr(0, compared));
  const std::string* nearest = nullptr;
  std::size_t least = std::numeric_limits<std::size_t>::max();
  for (const std::string& candidate : valid) {
    const std::string meant = lower_case(candidate.substr(0, compared));
    const std::size_t distance = edit_distance(typed, meant);
    if (distance < least && is_close(typed, meant)) {
      least = distance;
      nearest = &candidate;
    }
  }
  return nearest;
}

/// "; did you mean 'x'?" for the valid name nearest to `name`, or nothing if none is close.
inline std::string did_you_mean(std::string_view name, const std::vector<std::string>& valid) {
  const std::string* nearest = nearest_name(name, valid);
  return nearest == nullptr ? "" : concat({"; did you mean '", *nearest, "'?"});
}

/// The end of a message about an unknown `name`: a valid name that is close to it, or else all the
/// valid names if they are few. A message that lists them itself uses `did_you_mean`.
inline std::string suggestion(std::string_view name, const std::vector<std::string>& valid) {
  constexpr std::size_t few = 20;
  std::string nearest = did_you_mean(name, valid);
  if (!nearest.empty() || valid.empty() || valid.size() > few) return nearest;
  return (valid.size() == 1 ? "; the only choice is " : "; the choices are ") +
         quoted_list(valid, few);
}

}  // namespace gfmi::detail
