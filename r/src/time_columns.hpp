#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "frontend/frame.hpp"
#include "gfmi/detail/base/calendar.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "r_objects.hpp"

// R's dates, times and differences of times.

namespace gfmi::r {

inline bool is_date_or_time(SEXP values) {
  return Rf_inherits(values, "Date") != 0 || Rf_inherits(values, "POSIXct") != 0;
}

/// Times are read on the clock of their own zone, so midnight is a whole day in any season.
inline frontend::FrameColumn date_column(SEXP values) {
  frontend::FrameColumn column{frontend::FrameColumn::Kind::dates, numbers_of(values)};
  if (Rf_inherits(values, "POSIXct") == 0) return column;
  const cpp11::sexp local = cpp11::package("base")["as.POSIXlt"](values);
  const std::vector<double> hours = numbers_of(element(local, "hour"));
  const std::vector<double> minutes = numbers_of(element(local, "min"));
  const std::vector<double> seconds = numbers_of(element(local, "sec"));
  column.values = numbers_of(cpp11::package("base")["as.Date"](local));
  for (std::size_t row = 0; row < column.values.size(); ++row)
    column.values[row] +=
        (60 * (60 * hours[row] + minutes[row]) + seconds[row]) / detail::seconds_in_day;
  const std::vector<std::string> zone = texts_of(attribute(values, "tzone"));
  column.time_zone = zone.empty() || zone[0].empty() ? "of this session" : zone[0];
  return column;
}

/// A difftime is read as its numbers, as `lm` reads it. So all of them must share their unit, and
/// beside dates that must be the day.
class TimeUnits {
 public:
  /// `data_name` is what messages call the data.
  void add(const std::string& name, SEXP values, const std::string& data_name) {
    const bool is_difference = Rf_inherits(values, "difftime") != 0;
    if (!is_difference && !is_date_or_time(values)) return;
    const std::string unit = is_difference ? text_at(attribute(values, "units"), 0) : "days";
    if (unit_.empty()) {
      unit_ = unit;
      first_ = name;
    }
    if (unit == unit_) return;
    throw InputError(
        detail::concat({"column '", name, "' of ", data_name, " counts ", unit, ", but '", first_,
                        "' counts ", unit_, "; give every difftime one unit, ",
                        "with units(x) <- \"days\", and your `step` in that unit"}),
        detail::about_variable(name));
  }

 private:
  std::string unit_;
  std::string first_;  ///< the column that has set it
};

}  // namespace gfmi::r
