#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

namespace gfmi::detail {

/// The quantile at which Harrell puts the k-th of a spline's `count` knots.
inline double knot_share(int k, double count) {
  const double outer = count == 3 ? 0.1 : (count < 7 ? 0.05 : 0.025);
  return outer + k * (1 - 2 * outer) / (count - 1);
}

/// The quantiles of values that can each stand for several.
class OrderStatistics {
 public:
  /// `sorted` each stand for one.
  explicit OrderStatistics(std::vector<double> sorted) : values_(std::move(sorted)) {}

  /// Pairs of a value and its count.
  explicit OrderStatistics(std::vector<std::pair<double, double>> counted) {
    std::sort(counted.begin(), counted.end());
    for (const auto& [value, count] : counted) {
      ends_.push_back(size() + count);
      values_.push_back(value);
    }
  }

  [[nodiscard]] double size() const {
    return ends_.empty() ? static_cast<double>(values_.size()) : ends_.back();
  }

  /// The value of a whole rank, from 0.
  [[nodiscard]] double at(double rank) const {
    if (ends_.empty()) return values_[static_cast<std::size_t>(rank)];
    return values_[std::upper_bound(ends_.begin(), ends_.end(), rank) - ends_.begin()];
  }

  /// Interpolates between ranks, as R does by default.
  [[nodiscard]] double quantile(double share) const {
    const double rank = share * (size() - 1);
    const double below = std::floor(rank);
    return at(below) + (rank - below) * (at(std::min(below + 1, size() - 1)) - at(below));
  }

  /// The least value above `x`, or if there is none the greatest.
  [[nodiscard]] double next_above(double x) const {
    return *std::upper_bound(values_.begin(), values_.end() - 1, x);
  }

 private:
  std::vector<double> values_;
  std::vector<double> ends_;  ///< the running total of the counts; empty if each is 1
};

}  // namespace gfmi::detail
