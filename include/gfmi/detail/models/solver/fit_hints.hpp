#pragma once

#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/models/solver/basis.hpp"

namespace gfmi::detail {

/// How a fit's parameters are used.
enum class ParameterUse {
  draw,          ///< drawn from their posterior, which needs the information matrix
  estimate,      ///< held at their estimates
  weighted_draw  ///< the estimates under random weights serve as a draw, so they need not be
                 ///< precise
};

/// How a fit's rows and responses compare with those of the previous fit.
enum class FittedRows { other, same };

/// What the engine knows about a fit that lets the built-in models save work.
struct FitHints {
  ParameterUse use = ParameterUse::draw;
  FittedRows rows = FittedRows::other;
  /// The basis of a design that has hardly changed, to use in place of finding one; or null.
  const Basis* basis = nullptr;
  /// How many times the pseudo-observations of a prior against separation count.
  double prior_weight = 1;
  /// Whether the engine is to compare the fit's variances with the sandwich.
  bool compares_variances = false;
  /// Whether the engine is to find the fit's `WeightedStep`, while it has the rows at hand.
  bool finds_step = false;
  /// The column of the design that is an offset, or -1. A given `basis` says so itself.
  int offset = -1;
  /// Coefficients near the fit's own, with a row for each column of the design and a column for
  /// each linear predictor; or null. They serve where there is no previous fit of the same terms.
  const Matrix* start = nullptr;
  /// Whether it serves only one sweep of joint imputation, and so need not be precise.
  bool is_for_sweep = false;
};

}  // namespace gfmi::detail
