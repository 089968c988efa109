#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/numeric/cholesky.hpp"
#include "gfmi/detail/base/parallel/progress_watch.hpp"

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
  virtual double largest_change(const Vector& step) = 0;
};

/// How a search for a maximum ended.
enum class Convergence {
  converged,
  diverged,  ///< the likelihood levels off while the parameters run away: no maximum exists
  failed
};

/// Where a search starts, and afterwards where it ended.
struct NewtonState {
  Vector theta;
  Matrix root{};  ///< of the information; on entry, optionally that of a nearby problem
  /// Squared distance to the maximum, in standard errors, at which to stop.
  double tolerance = 1e-16;
  bool exact_root = true;  ///< whether `root` must end as that of the solution
  /// The most of the decrement that a step with an old root may leave, if the root is to be kept.
  /// It is the square of the root's relative error in the information along that step. A small
  /// model allows less.
  double slack = 0.1;
  /// If the root need not be exact, the search also ends one step after the decrement has fallen to
  /// this share of its first value.
  double share_left = 0;
};

/// Newton's method with step halving.
///
/// Progress is measured by the decrement g'H^-1 g, the squared distance to the maximum in standard
/// errors. A factorised information matrix H is reused while it shrinks the decrement quickly,
/// since a new one costs as much as many steps.
class NewtonSearch {
 public:
  NewtonSearch(Objective& objective, NewtonState& state)
      : objective_(objective),
        state_(state),
        gradient_(state.theta.size()),
        value_(objective.evaluate(state.theta, gradient_)),
        is_root_usable_(state.root.rows() == state.theta.size()) {}

  Convergence run() && {
    constexpr int most_iterations = 200;
    if (!std::isfinite(value_)) return Convergence::failed;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      const bool root_serves = is_root_usable_ && find_step_with_old_root();
      const bool is_root_enough = root_serves && iteration > 0 && !state_.exact_root;
      if (is_root_enough && decrement_ < state_.tolerance) return finish();
      if (is_root_enough && decrement_ < state_.share_left * first_decrement_)
        return take_step() ? Convergence::converged : Convergence::failed;
      if (!root_serves || (is_near_top() && !is_root_enough)) {
        find_step_with_new_root();
        if (const std::optional<Convergence> verdict = judge()) return *verdict;
      }
      if (iteration == 0) first_decrement_ = decrement_;
      previous_decrement_ = decrement_;
      if (!take_step()) break;
    }
    return Convergence::failed;
  }

 private:
  /// Below this decrement the likelihood has all but stopped rising.
  static constexpr double flat = 1e-7;

  [[nodiscard]] bool is_near_top() const { return decrement_ < std::max(state_.tolerance, flat); }

  void find_step() {
    step_ = solve(state_.root, gradient_);
    decrement_ = step_.dot(gradient_);
  }

  /// Returns whether the old root still shrinks the decrement fast enough. More is asked of it in a
  /// small model, where a new one is cheap.
  bool find_step_with_old_root() {
    constexpr Index small_model = 16;
    const double enough = state_.theta.size() < small_model ? 0.003 : state_.slack;
    find_step();
    return decrement_ < enough * previous_decrement_;
  }

  void find_step_with_new_root() {
    state_.root = objective_.information();
    is_root_usable_ = factorise(state_.root);
    find_step();
  }

  /// With a new root: how the search ends, or nothing if it is to go on. At a true maximum the step
  /// is small too. Under separation it still moves some linear predictor by about 1.
  std::optional<Convergence> judge() {
    constexpr double small_change = 0.1;
    if (!is_near_top()) return {};
    if (!is_root_usable_ || objective_.largest_change(step_) >= small_change) {
      if (decrement_ >= flat) return {};
      if (!is_root_usable_ || !turns_down_ahead()) return Convergence::diverged;
      // The fall may come from parameters that have not yet converged, and so hide a separation in
      // the others. It is believed only if it is seen again after another step.
      if (!std::exchange(has_turned_down_, true)) return {};
    }
    // Rounding can stop the decrement short of the tolerance; it then no longer shrinks.
    const bool has_stalled = decrement_ > 0.25 * previous_decrement_;
    if (decrement_ < state_.tolerance || has_stalled) return finish();
    return {};
  }

  /// Whether the likelihood falls again a few steps on, as it does past a maximum and never under
  /// separation. A row far out in a predictor can make a step look large at a true maximum.
  bool turns_down_ahead() {
    constexpr double steps_ahead = 4;  // where a quadratic has the slope -3 decrement
    Vector gradient = Vector::Zero(step_.size());
    objective_.evaluate(state_.theta + steps_ahead * step_, gradient);
    const bool falls = gradient.dot(step_) < -decrement_;
    objective_.evaluate(state_.theta, gradient);
    return falls;
  }

  Convergence finish() {
    state_.theta += step_;
    return Convergence::converged;
  }

  /// Halves the step until it does not go downhill, and takes it. Returns false if it always does.
  bool take_step() {
    constexpr int most_halvings = 40;
    const double rounding = 1e-11 * (std::abs(value_) + 1);
    for (int halving = 0; halving < most_halvings; ++halving) {
      check_for_cancellation();
      Vector trial = state_.theta + step_;
      const double value = objective_.evaluate(trial, gradient_);
      if (value >= value_ - rounding) {
        state_.theta = std::move(trial);
        value_ = value;
        return true;
      }
      step_ /= 2;
    }
    return false;
  }

  Objective& objective_;
  NewtonState& state_;
  Vector gradient_;
  double value_;
  bool is_root_usable_;  ///< whether there is a root, and it is that of a definite matrix
  bool has_turned_down_ = false;
  Vector step_;
  double decrement_ = infinity;
  double previous_decrement_ = infinity;
  double first_decrement_ = 0;
};

/// Moves `state` to the maximum of `objective`, if there is one.
inline Convergence maximise(Objective& objective, NewtonState& state) {
  return NewtonSearch(objective, state).run();
}

}  // namespace gfmi::detail
