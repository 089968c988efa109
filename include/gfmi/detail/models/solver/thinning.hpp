#pragma once

#include <algorithm>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"

namespace gfmi::detail {

/// Some of a fit's rows, weighted to stand for all. On a daily grid, a hundred thousand rows can
/// hold a few dozen events, and a tenth of them give the posterior the same shape.
struct Thinning {
  /// So many rows stand for each unit of leverage, of which a fit has one for each parameter.
  static constexpr double rows_for_a_parameter = 300;

  std::vector<int> rows;
  std::vector<double> weights;

  /// Whether a fit of this size could lose half of its rows.
  static bool can_pay(Index rows, Index parameters) {
    return static_cast<double>(rows) > 2 * rows_for_a_parameter * static_cast<double>(parameters);
  }

  /// Takes rows at even steps along the running sum of their `leverages`.
  explicit Thinning(const Vector& leverages) {
    double owed = 0.5;
    for (int i = 0; i < leverages.size(); ++i) {
      const double chance = std::min(1.0, rows_for_a_parameter * leverages[i]);
      owed += chance;
      if (owed < 1) continue;
      owed -= 1;
      rows.push_back(i);
      weights.push_back(1 / chance);
    }
  }

  /// The values of a column in these rows.
  [[nodiscard]] Vector kept(const double* column) const {
    Vector values(count_of(rows));
    for (Index k = 0; k < values.size(); ++k) values[k] = column[rows[k]];
    return values;
  }

  /// The same times the weights.
  [[nodiscard]] Vector weighted(const Vector& counts) const {
    return kept(counts.data()).cwiseProduct(view(weights.data(), count_of(weights)));
  }
};

}  // namespace gfmi::detail
