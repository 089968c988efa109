#pragma once

#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/study/requests.hpp"

namespace gfmi {

/// A sensitivity analysis for values that are missing not at random, for `Study::missing_shift`.
/// The estimates are repeated with each of `values` added to the imputed cells of `variables`.
class Shift : public detail::Request<detail::ShiftSpec> {
 public:
  /// The continuous or binary variables, or the events, whose imputed values are shifted.
  Shift& variables(std::vector<std::string> names) {
    spec_.variables = std::move(names);
    return *this;
  }

  /// Shifts only the cells for which this expression is true. Default: all of them.
  Shift& where(std::string condition) {
    spec_.where = std::move(condition);
    return *this;
  }

  /// The amounts to add. For a binary variable or an event they are log odds ratios.
  Shift& values(std::vector<double> amounts) {
    spec_.values = std::move(amounts);
    return *this;
  }

  /// Gives the people who have this `level` of `variable` amounts of their own. Each is tried with
  /// each of `values`, which then apply to everyone else.
  Shift& arm(std::string variable, std::string level, std::vector<double> amounts) {
    spec_.arm = {std::move(variable), std::move(level)};
    spec_.arm_values = std::move(amounts);
    return *this;
  }
};

}  // namespace gfmi
