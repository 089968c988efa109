#pragma once

#include <boost/math/tools/fraction.hpp>
#include <cstdint>
#include <utility>

#include "gfmi/core/log_gamma.hpp"
#include "gfmi/core/normal_distribution.hpp"
#include "gfmi/core/text.hpp"

// Tail probabilities of F and t. Boost's incomplete beta function, which the tests compare them
// with, would add a tenth to the time that every program takes to compile.

namespace gfmi::detail {

/// Above this many degrees of freedom, t is normal to seven digits.
inline constexpr double normal_df = 1e8;

/// I_x(a, b) at x = 1 / (1 + odds), by its continued fraction (DLMF 8.17.22), which converges
/// quickly for x < (a + 1) / (a + b + 2).
inline double beta_fraction(double a, double b, double odds) {
  struct Quotients {
    using result_type = std::pair<double, double>;
    double a, b, x;
    int count = -1;

    result_type operator()() {
      const double m = std::floor(++count / 2.0);
      if (count == 0) return {0, 1};
      if (count % 2 == 0) return {m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m)), 1};
      return {-(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1)), 1};
    }
  };
  Quotients terms{a, b, 1 / (1 + odds)};
  std::uintmax_t most = 100'000;
  const double front = std::exp(-a * std::log1p(odds) - b * std::log1p(1 / odds) - log_beta(a, b));
  return front / a / boost::math::tools::continued_fraction_b(terms, 3e-16, most);
}

/// P(F > f), for F with df1 and df2 degrees of freedom.
inline double f_tail(double f, double df1, double df2) {
  if (std::isnan(f + df1 + df2)) return missing;
  const double odds = df1 * f / df2;
  if (odds * (df2 + 2) > df1 + 2) return beta_fraction(df2 / 2, df1 / 2, odds);
  return 1 - beta_fraction(df1 / 2, df2 / 2, 1 / odds);
}

/// P(|T| > t) for Student's t.
inline double two_sided_p(double t, double df) {
  if (!(df > 0)) return missing;
  return df > normal_df ? 2 * normal_cdf(-std::abs(t)) : f_tail(t * t, 1, df);
}

}  // namespace gfmi::detail
