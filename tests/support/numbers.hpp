#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <string>
#include <vector>

#include "gfmi/core/errors.hpp"

namespace gfmi::test {

using Numbers = std::vector<double>;

inline Numbers numbers(const Eigen::MatrixXd& values) {
  return {values.data(), values.data() + values.size()};
}

inline Eigen::VectorXd vector_of(const Numbers& values) {
  return Eigen::Map<const Eigen::VectorXd>(values.data(), static_cast<Eigen::Index>(values.size()));
}

/// The largest of |a - b| / max(|b|, floor). Infinite if the sizes or the missing values differ.
inline double difference(const Numbers& actual, const Numbers& expected, double floor = 0) {
  constexpr double unlike = std::numeric_limits<double>::infinity();
  if (actual.size() != expected.size()) return unlike;
  double largest = 0;
  for (std::size_t i = 0; i < actual.size(); ++i) {
    if (actual[i] == expected[i] || (std::isnan(actual[i]) && std::isnan(expected[i]))) continue;
    const double error = std::abs(actual[i] - expected[i]) / std::max(std::abs(expected[i]), floor);
    if (std::isnan(error)) return unlike;
    largest = std::max(largest, error);
  }
  return largest;
}

/// The message of the `Kind` of error that `action` throws.
template <class Kind = InputError>
std::string error_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const Kind& error) {
    return error.what();
  }
  return "(no error)";
}

}  // namespace gfmi::test
