// Each line is one cell of a column. The column is refused, or its dates read back as themselves.

#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <sstream>
#include <string>
#include <vector>

#include "gfmi/detail/formula/date_reader.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace gfmi;
  std::vector<std::string> cells;
  std::istringstream lines(std::string(data, data + size));
  for (std::string line; std::getline(lines, line);) cells.push_back(line);
  const Table table({Column::categorical("day", cells)});
  for (const DateOrder order : {DateOrder::automatic, DateOrder::dmy, DateOrder::mdy}) {
    detail::NoticeList notices;
    try {
      const Column dates = detail::DateReader(table["day"], table).read(order, notices);
      for (std::size_t row = 0; row < dates.size(); ++row) {
        if (std::isnan(dates[row]) != cells[row].empty()) std::abort();
        // A time zone can take a date just outside the calendar, where it has no text.
        const std::optional<double> again = detail::certain_date(dates.text(row));
        if (again && std::abs(*again - dates[row]) > 1.0 / detail::seconds_in_day) std::abort();
        if (!again && dates[row] > -719'000 && dates[row] < 2'932'000) std::abort();
      }
    } catch (const InputError&) {
      continue;
    }
  }
  return 0;
}
