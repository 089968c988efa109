#pragma once

#include <algorithm>
#include <cmath>

namespace gfmi::detail {

inline double normal_density(double z) { return 0.3989422804014326779 * std::exp(-z * z / 2); }
inline double normal_cdf(double z) { return std::erfc(-z / std::sqrt(2.0)) / 2; }

/// Two steps of Halley's method from a start good to 5e-4 (Abramowitz and Stegun, 26.2.23). Boost's
/// inverse, which the tests compare it with, would add over a second to every program's
/// compilation.
inline double normal_quantile(double p) {
  const double tail = std::min(p, 1 - p);
  const double t = std::sqrt(-2 * std::log(tail));
  double z = -t;
  if (std::isfinite(t)) {
    z += (2.515517 + (0.802853 + 0.010328 * t) * t) /
         (1 + (1.432788 + (0.189269 + 0.001308 * t) * t) * t);
    for (int step = 0; step < 2; ++step) {
      const double newton = (normal_cdf(z) - tail) / normal_density(z);
      z -= newton / (1 + z * newton / 2);
    }
  }
  return p > 0.5 ? -z : z;
}

}  // namespace gfmi::detail
