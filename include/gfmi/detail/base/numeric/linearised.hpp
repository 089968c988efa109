#pragma once

#include <cmath>

#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"

namespace gfmi::detail {

/// An estimate, with what the delta method needs of it. Its error is the sum of independent parts,
/// which all the estimates of one analysis list in the same order.
struct Linearised {
  double value = missing;
  Vector parts;

  [[nodiscard]] double variance() const { return parts.squaredNorm(); }
};

/// If the models force terms like `operand` to cancel, only rounding error is left of their
/// `difference` and of its parts. The ratio of those would make a meaningless test, so both become
/// zero.
inline Linearised without_rounding(Linearised difference, const Linearised& operand) {
  constexpr double rounding = 1e-6;
  const double error = operand.parts.norm();
  if (difference.parts.norm() <= rounding * error &&
      std::abs(difference.value) <=
          rounding * rounding * std::abs(operand.value) + rounding * error)
    return {0, Vector::Zero(operand.parts.size())};
  return difference;
}

inline Linearised difference_of(const Linearised& first, const Linearised& second) {
  return without_rounding({first.value - second.value, first.parts - second.parts}, first);
}

}  // namespace gfmi::detail
