#pragma once

#include <algorithm>
#include <cmath>

#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/parallel/progress_watch.hpp"
#include "gfmi/detail/base/simd/kernels.hpp"
#include "gfmi/detail/models/solver/columns.hpp"

namespace gfmi::detail {

/// Judges whether a posterior is too skewed for a normal approximation, by counting the parameters
/// that rest on very few events. It sums the leverages of the rows whose linear predictor has a
/// large variance. In a contingency table that variance is 1 / events, and a cell's leverages sum
/// to 1.
class Looseness {
 public:
  /// A row's part, given the curvature of its likelihood and the variance of its predictor.
  ///
  /// It is the row's leverage, the product of the two. One that is all but certain at the mode can
  /// count too, since its curvature grows exponentially with a change in the predictor: by
  /// exp(variance / 2) on average, of which three standard errors are counted.
  static double leverage_of(double curvature, double variance) {
    constexpr double largest_exponent = 700;
    if (variance < loose_variance) return curvature * variance;
    const double growth = std::min({variance / 2, 3 * std::sqrt(variance), largest_exponent});
    return curvature * variance * std::exp(growth);
  }

  /// Adds rows.
  void add(const Vector& curvatures, const Vector& variances) {
    for (Index i = 0; i < variances.size(); ++i) {
      const double variance = variances[i];
      if (variance < loose_variance) continue;
      const double leverage = leverage_of(curvatures[i], variance);
      loose_ += leverage;
      if (variance > very_loose_variance) very_loose_ += leverage;
    }
  }

  /// Whether a normal approximation is too poor: some parameter rests on a single event, or too
  /// many rest on three or fewer. Too many means one in a small model, and nearly half of them in a
  /// large one, where each matters less.
  [[nodiscard]] bool is_severe(Index parameters) const {
    const double too_many = std::max(1.0, static_cast<double>(parameters) / 2 - 2);
    return !(very_loose_ < 1 && loose_ < too_many);
  }

 private:
  static constexpr double loose_variance = 0.3;
  static constexpr double very_loose_variance = 0.9;
  double loose_ = 0;
  double very_loose_ = 0;
};

/// How a posterior departs from its normal approximation N(mode, V).
struct Skewness {
  /// The log-likelihood's gradient, averaged over the approximation, to second order. Under the
  /// posterior it averages zero, so the posterior's mean is about mode + V mean_gradient.
  Vector mean_gradient;
  bool is_severe = false;  ///< whether moving the normal there is not enough
};

/// `Looseness::is_severe` for one linear predictor, with these `curvatures` and `variances` by row.
inline bool is_severely_loose(const Vector& curvatures, const Vector& variances, Index parameters) {
  Looseness looseness;
  looseness.add(curvatures, variances);
  return looseness.is_severe(parameters);
}

/// Each row's x'Vx, where V = A A' and A is the upper-triangular corner of `axes` that X
/// multiplies. It copies a few rows at a time, so that they stay in the nearest cache for all axes.
inline Vector predictor_variances(const Columns& x, const Matrix& axes) {
  constexpr Index rows_at_once = 64;
  constexpr Index axes_at_once = 3;
  Vector variances = Vector::Zero(x.rows);
  const ColumnStore few(rows_at_once, x.cols());
  Vector changes(rows_at_once * axes_at_once);
  for (Index first = 0; first < x.rows; first += rows_at_once) {
    check_for_cancellation();
    const Index count = std::min(rows_at_once, x.rows - first);
    for (Index j = 0; j < x.cols(); ++j) std::copy_n(x.pointers[j] + first, count, few[j]);
    for (Index j = 0; j < x.cols(); j += axes_at_once) {
      const Index end = std::min(j + axes_at_once, x.cols());
      multiply(few.columns().pointers.data(), axes.col(j).data(), axes.rows(), {0, end}, nullptr, 0,
               count, changes.data(), end - j);
      for (Index k = 0; k < end - j; ++k)
        variances.segment(first, count) += changes.segment(k * count, count).cwiseAbs2();
    }
  }
  return variances;
}

}  // namespace gfmi::detail
