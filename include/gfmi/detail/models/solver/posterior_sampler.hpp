#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>

#include "gfmi/core/missing.hpp"
#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/numeric/cholesky.hpp"
#include "gfmi/detail/base/parallel/progress_watch.hpp"
#include "gfmi/detail/base/simd/pack_math.hpp"
#include "gfmi/detail/models/solver/likelihood.hpp"

namespace gfmi::detail {

/// Draws from a posterior that is far from normal, by Hamiltonian Monte Carlo. Every draw has a
/// short chain of its own from the mode, so draws are independent.
///
/// The chain moves in z = U (phi - mode), which is standard normal under the approximation. phi is
/// the parameters, with the ascending ones replaced by the logarithms of their steps. The motion
/// under the normal is a rotation, which is made exactly, and only the rest of the gradient is
/// applied in kicks (Shahbaba and colleagues 2014). If the posterior were normal, one quarter turn
/// would give an exact draw in any dimension.
class PosteriorSampler {
 public:
  /// `mode` and `root` are in the likelihood's own parameters.
  PosteriorSampler(std::unique_ptr<Likelihood> likelihood, Vector mode, Matrix root)
      : mode_(std::move(mode)), root_(std::move(root)) {
    likelihood->own_design();
    Likelihood& own = *likelihood;
    likelihood_ = std::move(likelihood);
    if (likelihood_->others() > 0) take_logs_of_steps();
    start_.z.setZero(mode_.size());
    evaluate(own, start_);
  }

  /// Makes it draw from a posterior that has the same shape in z as its likelihood's, but this
  /// `mode` and `root`. The likelihood must have only coefficients.
  void stand_for(Vector mode, Matrix root) { real_ = {std::move(mode), std::move(root)}; }

  /// Parameters for the columns of the sample's design.
  [[nodiscard]] Vector draw(Random& random) const {
    Chain chain(*this, random);
    chain.warm_up();
    for (int move = 0; move < moves_after_warm_up(); ++move) chain.move();
    if (!real_) return likelihood_->unwhitened(parameters_at(chain.position()));
    return likelihood_->unwhitened(real_->mode + upper(real_->root).solve(chain.position()));
  }

 private:
  static constexpr double quarter_turn = pi / 2;

  /// Three moves bring the mean and spread of an empty cell's probability within 6% of the truth. A
  /// small fit, whose moves are cheap, gets more, which reach further into the tail of its
  /// logarithm.
  [[nodiscard]] Index moves_after_warm_up() const {
    constexpr Index cells_for_a_move = 40'000;
    return std::clamp<Index>(cells_for_a_move / (likelihood_->x().rows * mode_.size()), 3, 9);
  }

  struct Approximation {
    Vector mode;
    Matrix root;
  };

  /// A place of the chain.
  struct Point {
    Vector z;
    double log_density = 0;
    Vector kick{};  ///< the gradient of the log density, less that of the standard normal's
  };

  class Chain {
   public:
    Chain(const PosteriorSampler& sampler, Random& random)
        : sampler_(sampler),
          random_(random),
          likelihood_(sampler.likelihood_->copy()),
          here_(sampler.start_) {}

    [[nodiscard]] const Vector& position() const { return here_.z; }

    /// Moves, and halves the angle, until a path has kept its energy well.
    void warm_up() {
      constexpr int most_moves = 30;
      constexpr double good_error = 1;
      for (int moves = 0; moves < most_moves; ++moves) {
        if (std::abs(move()) < good_error) return;
        angle_ /= 2;
      }
    }

    /// Follows a path, and accepts its end by Metropolis's rule. Returns the error in its energy.
    double move() {
      constexpr double most_steps = 16;
      const auto steps = static_cast<int>(std::min(std::round(quarter_turn / angle_), most_steps));
      const double cosine = std::cos(angle_);
      const double sine = std::sin(angle_);
      Vector velocity = Vector::Zero(here_.z.size());
      random_.add_normals(velocity.data(), velocity.size());
      const double energy = velocity.squaredNorm() / 2 - here_.log_density;
      Point there = here_;
      for (int step = 0; step < steps; ++step) {
        check_for_cancellation();
        velocity += angle_ / 2 * there.kick;
        const Vector z = there.z;
        there.z = cosine * z + sine * velocity;
        velocity = cosine * velocity + -sine * z;
        sampler_.evaluate(*likelihood_, there);
        if (!std::isfinite(there.log_density)) return infinity;
        velocity += angle_ / 2 * there.kick;
      }
      const double error = velocity.squaredNorm() / 2 - there.log_density - energy;
      if (std::log(random_.uniform()) < -error) here_ = std::move(there);
      return error;
    }

   private:
    const PosteriorSampler& sampler_;
    Random& random_;
    std::unique_ptr<Likelihood> likelihood_;
    Point here_;
    double angle_ = quarter_turn / 2;  ///< of one step
  };

  [[nodiscard]] Index first_ascending() const { return mode_.size() - likelihood_->others(); }

  /// The step up to an ascending parameter from the one before, or from 0.
  [[nodiscard]] double step_to(const Vector& theta, Index k) const {
    return k == first_ascending() ? theta[k] : theta[k] - theta[k - 1];
  }

  /// Restates the mode and the root for phi. A step's logarithm moves all later parameters.
  void take_logs_of_steps() {
    const Vector theta = mode_;
    Vector later_columns = Vector::Zero(theta.size());
    for (Index k = theta.size() - 1; k >= first_ascending(); --k) {
      later_columns += root_.col(k);
      root_.col(k) = step_to(theta, k) * later_columns;
      mode_[k] = std::log(step_to(theta, k));
    }
    const Matrix columns = root_.transpose();
    root_ = columns * columns.transpose();
    factorise(root_);
  }

  [[nodiscard]] Vector parameters_at(Vector z) const {
    upper(root_).solveInPlace(z);
    z += mode_;
    double level = 0;
    for (Index k = first_ascending(); k < z.size(); ++k) {
      level += std::exp(z[k]);
      z[k] = level;
    }
    return z;
  }

  /// Fills in the rest of a point from its z.
  void evaluate(Likelihood& likelihood, Point& point) const {
    const Vector theta = parameters_at(point.z);
    Vector& gradient = point.kick;
    gradient.setZero(theta.size());
    point.log_density = likelihood.evaluate(theta, gradient);
    point.log_density += likelihood.log_prior(theta, gradient);
    double later_gradients = 0;
    for (Index k = theta.size() - 1; k >= first_ascending(); --k) {
      later_gradients += gradient[k];
      gradient[k] = step_to(theta, k) * later_gradients;
    }
    root_.transpose().triangularView<Eigen::Lower>().solveInPlace(gradient);
    gradient += point.z;
  }

  std::unique_ptr<const Likelihood> likelihood_;
  Vector mode_;                        ///< of phi
  Matrix root_;                        ///< of the information about phi
  Point start_;                        ///< the mode, where every chain starts
  std::optional<Approximation> real_;  ///< of the posterior that it stands for, if another
};

}  // namespace gfmi::detail
