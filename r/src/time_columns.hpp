#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "gfmi/detail/base/calendar.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "r_objects.hpp"

// R's dates, times and differences of times.

namespace gfmi::r {

inline bool is_date_or_time(SEXP values) {
  return Rf_inherits(values, "Date") != 0 || Rf_inherits(values, "POSIXct") != 0;
}

/// Times that are all at midnight in their own zone are days, whatever summer time does to them.
inline std::vector<double> days_of(SEXP values) {
  std::vector<double> days = numbers_of(values);
  if (Rf_inherits(values, "POSIXct") != 0) {
    const cpp11::sexp local = cpp11::package("base")["as.POSIXlt"](values);
    const auto is_zero = [&](const char* field) {
      const std::vector<double> parts = numbers_of(element(local, field));
      return std::none_of(parts.begin(), parts.end(), [](double x) { return x > 0; });
    };
    if (is_zero("hour") && is_zero("min") && is_zero("sec")) {
      days = numbers_of(cpp11::package("base")["as.Date"](local));
    } else {
      for (double& x : days) x /= detail::seconds_in_day;
    }
  }
  return days;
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
