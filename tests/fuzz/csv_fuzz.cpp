// Any bytes give a table or an InputError, and a table that was read can be written and read again.

#include <cstdint>
#include <cstdlib>
#include <sstream>

#include "gfmi/io/csv.hpp"

namespace {

gfmi::CsvOptions options_from(std::uint8_t bits) {
  gfmi::CsvOptions options;
  if (bits & 1) options.categorical = {"a"};
  if (bits & 2) options.identifiers = {"b"};
  if (bits & 4) options.missing_values = {"9", "?"};
  if (bits & 8) options.decimal = ',';
  if (bits & 16) options.delimiter = bits & 1 ? ' ' : ';';
  if (bits & 32) options.skip_lines = bits & 3;
  if (bits & 64) options.encoding = static_cast<gfmi::Encoding>(bits % 9);
  if (bits & 128) options.columns = {"a"};
  return options;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size == 0) return 0;
  gfmi::Table table;
  try {
    table = gfmi::parse_csv(std::string(data + 1, data + size), options_from(data[0]));
  } catch (const gfmi::InputError&) {
    return 0;
  }
  std::ostringstream out;
  gfmi::write_csv(out, table);
  gfmi::CsvOptions verbatim;
  verbatim.identifiers = verbatim.categorical = table.names();
  const gfmi::Table again = gfmi::parse_csv(out.str(), verbatim);
  if (again.names() != table.names() || again.rows() != table.rows()) std::abort();
  for (const gfmi::Column& column : table.columns()) {
    if (again[column.name()].count_missing() != column.count_missing()) std::abort();
  }
  return 0;
}
