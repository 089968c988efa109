#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/stat_file.hpp"
#include "gfmi/detail/base/calendar.hpp"
#include "gfmi/detail/base/messages.hpp"

namespace gfmi::cli {

/// How a variable's numbers stand for dates, if its display format is one of a date. Stata's weeks,
/// months and quarters are plain numbers, and so are times without a date.
inline std::optional<detail::DateCoding> date_coding_for(StatFormat program,
                                                         std::string_view display_format) {
  const std::string format = detail::lower_case(display_format);
  const auto starts_with = [&](const std::vector<std::string_view>& starts) {
    return std::any_of(starts.begin(), starts.end(),
                       [&](std::string_view start) { return format.rfind(start, 0) == 0; });
  };
  const detail::DateCoding days{static_cast<double>(detail::new_year(1960))};
  const detail::DateCoding seconds{days.zero, detail::seconds_in_day};
  if (program == StatFormat::stata) {
    if (starts_with({"%td", "%-td", "%d", "%-d"})) return days;
    if (starts_with({"%tc", "%-tc"})) return detail::DateCoding{days.zero, 1000 * seconds.per_day};
    return {};
  }
  if (program == StatFormat::spss) {
    if (!starts_with({"date", "adate", "edate", "jdate", "sdate", "qyr", "moyr", "wkyr", "ymdhms"}))
      return {};
    return detail::DateCoding{detail::calendar_date(1582, 10, 14).value_or(0), seconds.per_day};
  }
  if (starts_with({"datetime", "dateampm", "dtdate", "mdyampm", "nldatm", "e8601dt", "e8601dn",
                   "e8601dz", "b8601dt", "b8601dn", "b8601dz", "is8601dt", "is8601dz"}))
    return seconds;
  if (starts_with({"date", "ddmmyy", "mmddyy", "yymmdd", "e8601da", "b8601da", "is8601da",
                   "worddat", "weekdat", "monyy", "yymon", "nldate", "julian", "eurdfd"}))
    return days;
  return {};
}

}  // namespace gfmi::cli
