#pragma once

#include "gfmi/models/design.hpp"

namespace gfmi::detail {

/// A concave log-likelihood.
class Objective {
 public:
  virtual ~Objective() = default;
  /// The value and gradient at `theta`; minus infinity outside the parameter space.
  virtual double evaluate(const Vector& theta, Vector& gradient) = 0;
  /// Minus the Hessian, at the point last evaluated. Only its upper triangle is read.
  virtual Matrix information() = 0;
  /// The largest change that `step` makes to any row's linear predictor.
  virtual double reach(const Vector& step) = 0;
};

enum class Ascent {
  converged,
  diverged,  ///< the likelihood levels off while the parameters run away: no maximum exists
  failed
};

struct Ascending {
  Vector theta;
  Matrix root;  ///< of the information; on entry, optionally that of a nearby problem
  /// Squared distance to the maximum, in standard errors, at which to stop.
  double tolerance = 1e-16;
  bool exact_root = true;  ///< whether `root` must be that of the solution
};

/// Halves `step` until it does not go downhill, and takes it.
inline bool take_step(Objective& objective, Vector& theta, Vector& step, double& value,
                      Vector& gradient) {
  for (int halving = 0; halving < 40; ++halving, step *= 0.5) {
    Vector trial = plus_scaled(theta, 1, step);
    const double next = objective.evaluate(trial, gradient);
    if (next >= value - 1e-11 * (std::abs(value) + 1)) {
      theta = std::move(trial);
      value = next;
      return true;
    }
  }
  return false;
}

/// Newton's method with step halving. A factorised information matrix is reused while it shrinks
/// the distance to the maximum quickly, since a new one costs as much as many steps.
inline Ascent maximise(Objective& objective, Ascending& state) {
  Vector gradient(state.theta.size());
  double value = objective.evaluate(state.theta, gradient);
  if (!std::isfinite(value)) return Ascent::failed;
  const double slow = state.theta.size() < 16 ? 0.003 : 0.1;
  const bool warm = state.root.rows() == state.theta.size();
  bool definite = true;
  double previous = infinity;
  for (int iteration = 0; iteration < 200; ++iteration) {
    Vector step;
    double decrement = infinity;
    if (definite && (warm || iteration > 0)) {
      step = solve(state.root, gradient);
      decrement = dot(step, gradient);
      if (decrement < state.tolerance && decrement < slow * previous && iteration > 0 &&
          !state.exact_root) {
        state.theta = plus_scaled(std::move(step), 1, state.theta);
        return Ascent::converged;
      }
    }
    if (!(decrement < slow * previous) || decrement < std::max(state.tolerance, 1e-7)) {
      state.root = objective.information();
      definite = factorise(state.root);
      step = solve(state.root, gradient);
      decrement = dot(step, gradient);
      if (decrement < std::max(state.tolerance, 1e-7)) {
        const bool settled = definite && objective.reach(step) < 0.1;
        if (!settled && decrement < 1e-7) return Ascent::diverged;
        // Rounding can stop the decrement short of the tolerance; it then no longer shrinks.
        if (settled && (decrement < state.tolerance || decrement > 0.25 * previous)) {
          state.theta = plus_scaled(std::move(step), 1, state.theta);
          return Ascent::converged;
        }
      }
    }
    previous = decrement;
    if (!take_step(objective, state.theta, step, value, gradient)) break;
  }
  return Ascent::failed;
}

}  // namespace gfmi::detail
