#pragma once

#include <cmath>
#include <cstddef>
#include <ostream>
#include <string>
#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/definitions.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/io/csv/cell_reader.hpp"
#include "gfmi/detail/io/csv/csv_scanner.hpp"
#include "gfmi/io/csv_write.hpp"

namespace gfmi {

GFMI_DEFINE void write_csv(std::ostream& out, const Table& table, bool header) {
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
        text += columns[j].text(row);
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
