#pragma once

#include <algorithm>
#include <cmath>

// std::lgamma writes to a global, so threads cannot share it.

namespace gfmi::detail {

/// From here on Stirling's series is exact to a double.
inline constexpr double stirling_from = 30;

/// log Gamma(x) less (x - 1/2) log x - x.
inline double stirling_rest(double x) {
  const double r = 1 / (x * x);
  return 0.91893853320467274178 + (1.0 / 12 - (1.0 / 360 - (1.0 / 1260 - r / 1680) * r) * r) / x;
}

inline double log_gamma(double x) {
  return x < stirling_from ? std::log(std::tgamma(x))
                           : (x - 0.5) * std::log(x) - x + stirling_rest(x);
}

/// log B(a, b), without the cancellation of two large log-gammas.
inline double log_beta(double a, double b) {
  const double small = std::min(a, b);
  const double large = std::max(a, b);
  if (large < stirling_from) return log_gamma(a) + log_gamma(b) - log_gamma(a + b);
  return log_gamma(small) - (large - 0.5) * std::log1p(small / large) - small * std::log(a + b) +
         small + stirling_rest(large) - stirling_rest(a + b);
}

}  // namespace gfmi::detail
