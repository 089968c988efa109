#pragma once

#include <boost/math/special_functions/erf.hpp>
#include <cmath>

namespace gfmi::detail {

/// Boost.Math in plain doubles, returning infinities and NaN instead of throwing.
using MathPolicy = boost::math::policies::policy<
    boost::math::policies::promote_double<false>,
    boost::math::policies::domain_error<boost::math::policies::ignore_error>,
    boost::math::policies::overflow_error<boost::math::policies::ignore_error>,
    boost::math::policies::evaluation_error<boost::math::policies::ignore_error>>;

inline double normal_density(double z) { return 0.3989422804014326779 * std::exp(-z * z / 2); }
inline double normal_cdf(double z) { return std::erfc(-z / std::sqrt(2.0)) / 2; }

inline double normal_quantile(double p) {
  return -std::sqrt(2.0) * boost::math::erfc_inv(2 * p, MathPolicy{});
}

}  // namespace gfmi::detail
