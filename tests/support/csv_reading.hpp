#pragma once

#include <sstream>

#include "gfmi/io/csv.hpp"

namespace gfmi::test {

inline std::string csv_of(const Table& table) {
  std::ostringstream out;
  write_csv(out, table);
  return out.str();
}

/// What came of reading a file: a table or an error's message, and the warnings, one a line.
struct Reading {
  Table table;
  std::string csv;
  std::string error;
  std::string warnings;

  template <class Read>
  Reading(CsvOptions options, const Read& read) {
    options.on_warning = [this](const std::string& text) { warnings += text + "\n"; };
    try {
      table = read(options);
      csv = csv_of(table);
    } catch (const InputError& failure) {
      error = failure.what();
    }
  }
};

inline Reading parsed(std::string_view bytes, const CsvOptions& options = {}) {
  return {options, [&](const CsvOptions& full) { return parse_csv(bytes, full, "d.csv"); }};
}

}  // namespace gfmi::test
