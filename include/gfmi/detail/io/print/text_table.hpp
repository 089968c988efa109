#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <map>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/number_text.hpp"

namespace gfmi::detail {

/// `value` with `decimals` places, in any locale; "-" if it is missing.
inline std::string fixed_text(double value, int decimals) {
  if (std::isnan(value)) return "-";
  if (std::abs(value) >= 1e12 || decimals > 10) return rounded_text(value, 4);
  std::array<char, 40> buffer{};
  const auto end = std::to_chars(buffer.data(), buffer.data() + buffer.size(), value,
                                 std::chars_format::fixed, decimals);
  const std::string text(buffer.data(), end.ptr);
  return text.substr(text[0] == '-' && text.find_first_not_of("-0.") == std::string::npos ? 1 : 0);
}

/// Decimal places that show two digits of `precision`, or failing that four of `value`.
inline int decimals_for(double precision, double value) {
  if (precision > 0 && std::isfinite(precision))
    return std::max(0, 1 - static_cast<int>(std::floor(std::log10(precision))));
  if (value == 0 || !std::isfinite(value)) return 0;
  return std::max(0, 3 - static_cast<int>(std::floor(std::log10(std::abs(value)))));
}

inline std::string p_text(double p) { return p < 0.001 ? "<0.001" : fixed_text(p, 3); }

/// Rows of text in aligned columns. A column whose cells are all empty is left out.
class TextTable {
 public:
  /// The first `text_columns` are aligned left, the others right.
  TextTable(std::vector<std::string> header, std::size_t text_columns)
      : text_columns_(text_columns) {
    add(std::move(header));
  }

  void add(std::vector<std::string> cells) { rows_.push_back(std::move(cells)); }

  void print(std::ostream& out) const {
    std::vector<std::size_t> widths(rows_[0].size());
    for (std::size_t j = 0; j < widths.size(); ++j) {
      for (std::size_t i = 1; i < rows_.size(); ++i)
        widths[j] = std::max(widths[j], width_of(rows_[i][j]));
      if (widths[j] > 0) widths[j] = std::max(widths[j], width_of(rows_[0][j]));
    }
    for (const std::vector<std::string>& row : rows_) {
      std::string line;
      for (std::size_t j = 0; j < widths.size(); ++j) {
        if (widths[j] == 0) continue;
        const std::string padding(widths[j] - width_of(row[j]), ' ');
        line +=
            j < text_columns_ ? concat({"  ", row[j], padding}) : concat({"  ", padding, row[j]});
      }
      out << line.substr(0, line.find_last_not_of(' ') + 1) << '\n';
    }
  }

 private:
  /// In characters of UTF-8.
  static std::size_t width_of(const std::string& text) {
    return std::count_if(text.begin(), text.end(), [](char c) { return (c & 0xC0) != 0x80; });
  }

  std::size_t text_columns_;
  std::vector<std::vector<std::string>> rows_;
};

}  // namespace gfmi::detail
