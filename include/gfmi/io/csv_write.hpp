#pragma once

#include <ostream>

#include "gfmi/io/csv_fields.hpp"

namespace gfmi {
namespace detail {

/// `text` as one CSV field, which a spreadsheet will not run as a formula.
inline std::string csv_text_field(std::string_view text, bool always_quote = false) {
  const bool guarded = needs_apostrophe(text);
  if (!guarded && !always_quote && text.find_first_of(",;|\t\"\r\n") == text.npos)
    return std::string(text);
  std::string field = guarded ? "\"'" : "\"";
  for (const char c : text) field.append(c == '"' ? 2 : 1, c);
  return field += '"';
}

}  // namespace detail

/// Writes a table as comma-separated UTF-8, with NA for missing values and numbers in the shortest
/// form that reads back exactly. A name or label that a spreadsheet would run as a formula gets a
/// leading apostrophe, which `read_csv` removes. Write errors are left in the state of `out`.
inline void write_csv(std::ostream& out, const Table& table, bool header = true) {
  const std::vector<Column>& columns = table.columns();
  if (columns.empty()) return;
  std::string text;
  const auto flush = [&] {
    out.write(text.data(), static_cast<std::streamsize>(text.size()));
    text.clear();
  };
  std::vector<std::vector<std::string>> labels;
  for (const Column& column : columns) {
    labels.emplace_back();
    for (const std::string& level : column.levels())
      labels.back().push_back(detail::csv_text_field(level));
    if (!header) continue;
    // Quotes tell a name that is a number from a row of data, and a lone name from several.
    const std::string& name = column.name();
    text += detail::csv_text_field(name, detail::parse_local_number(name) ||
                                             (columns.size() == 1 && name.find(' ') != name.npos));
    text += &column == &columns.back() ? '\n' : ',';
  }
  for (std::size_t row = 0; row < table.rows() && out; ++row) {
    for (std::size_t j = 0; j < columns.size(); ++j) {
      const double x = columns[j][row];
      if (labels[j].empty() || std::isnan(x)) {
        text += detail::number_text(x);
      } else {
        text += labels[j][static_cast<std::size_t>(x)];
      }
      text += j + 1 == columns.size() ? '\n' : ',';
    }
    if (text.size() >= 1 << 16) flush();
  }
  flush();
}

}  // namespace gfmi
