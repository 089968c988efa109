#pragma once

#include <algorithm>
#include <memory>
#include <utility>

#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/numeric/cholesky.hpp"
#include "gfmi/detail/base/simd/kernels.hpp"
#include "gfmi/detail/models/solver/columns.hpp"
#include "gfmi/detail/models/solver/find_basis.hpp"
#include "gfmi/detail/models/solver/newton.hpp"
#include "gfmi/detail/models/solver/skewness.hpp"
#include "gfmi/detail/models/solver/thinning.hpp"
#include "gfmi/models/sample.hpp"

namespace gfmi::detail {

/// The log-likelihood of a regression. Its parameters are `blocks` vectors of coefficients, then
/// `others` more, which are positive and ascending. It works in X R^-1 if X is ill-conditioned.
class Likelihood : public Objective {
 public:
  Likelihood(const Sample& sample, Index blocks, Index others = 0)
      : whitening_(basis_of(sample).ill_conditioned ? basis_of(sample).root : Matrix()),
        x_(is_whitened() ? whitened(columns_of(sample.x()), whitening_) : columns_of(sample.x())),
        blocks_(blocks),
        others_(others) {
    if (const double* const offset = offset_of(sample.x())) offset_ = view(offset, x_.rows);
  }

  /// Where to start without an earlier fit. `sample` is the one that it was made from.
  virtual Vector start(const Sample& sample) = 0;

  /// The skewness at the maximum, which is the point last evaluated. `axes` is U^-1, for the root U
  /// of the information.
  virtual Skewness skewness(const Matrix& axes) = 0;

  /// The log of the prior's density, whose gradient by `theta` it adds to `gradient`. It is a
  /// density of the coefficients and of the logarithms of the steps between the other parameters.
  virtual double log_prior(const Vector& /*theta*/, Vector& /*gradient*/) const { return 0; }

  /// A copy to evaluate on another thread.
  [[nodiscard]] virtual std::unique_ptr<Likelihood> copy() const = 0;

  /// A copy with far fewer rows and nearly the same shape; null if there is none. `root` is that of
  /// the information at the maximum, which is the point last evaluated.
  [[nodiscard]] virtual std::unique_ptr<Likelihood> thinned(const Matrix& /*root*/) const {
    return nullptr;
  }

  /// Copies the design if it is borrowed, so that the likelihood can outlive its sample.
  void own_design() { x_ = owned(x_); }

  double largest_change(const Vector& step) override {
    double largest = others_ > 0 ? step.tail(others_).cwiseAbs().maxCoeff() : 0;
    Vector changes(blocks_ * std::min(x_.rows, chunk_rows));
    for_each_chunk(x_.rows, [&](Index first, Index count) {
      x_.times(step.data(), first, count, changes.data(), blocks_);
      largest = std::max(largest, changes.head(blocks_ * count).lpNorm<Eigen::Infinity>());
    });
    return largest;
  }

  [[nodiscard]] const Columns& x() const { return x_; }
  [[nodiscard]] Index blocks() const { return blocks_; }
  [[nodiscard]] Index others() const { return others_; }
  /// The number of parameters.
  [[nodiscard]] Index size() const { return blocks_ * x_.cols() + others_; }
  [[nodiscard]] bool is_whitened() const { return whitening_.size() > 0; }

  /// Parameters for the columns of X, from the likelihood's own.
  [[nodiscard]] Vector unwhitened(Vector theta) const {
    const Index p = x_.cols();
    for (Index k = 0; k < blocks_ && is_whitened(); ++k) {
      Vector beta = theta.segment(k * p, p);
      upper(whitening_).solveInPlace(beta);
      theta.segment(k * p, p) = beta;
    }
    return theta;
  }

  /// The same for the root of their information.
  [[nodiscard]] Matrix unwhitened_root(Matrix root) const {
    const Index p = x_.cols();
    for (Index k = 0; k < blocks_ && is_whitened(); ++k) {
      const Matrix columns = root.middleCols(k * p, p);
      root.middleCols(k * p, p) = Matrix(columns * whitening_);
    }
    return root;
  }

 protected:
  /// Writes the first linear predictor, with the sample's offset if it has one, to `out`.
  void predict(const Vector& theta, Vector& out) const { predict(theta, 0, x_.rows, out); }

  /// The same for only the `count` rows from `first`.
  void predict(const Vector& theta, Index first, Index count, Vector& out) const {
    x_.times(theta.data(), first, count, &out[first]);
    if (offset_.size() > 0) out.segment(first, count) += offset_.segment(first, count);
  }

  /// Leaves only some rows of the design and the offset.
  void keep_rows(const Thinning& thinning) {
    const ColumnStore store(count_of(thinning.rows), x_.cols());
    for (Index j = 0; j < x_.cols(); ++j) store.col(j) = thinning.kept(x_.pointers[j]);
    x_ = store.columns();
    if (offset_.size() > 0) offset_ = thinning.kept(offset_.data());
  }

  /// Gives it one more parameter after the coefficients.
  void add_other() { ++others_; }

  /// The coefficients whose linear predictor is closest to `value` in every row of `sample`.
  [[nodiscard]] Vector constant_predictor(const Sample& sample, double value) const {
    Vector targets = value * sample.weights();
    if (offset_.size() > 0) targets -= offset_.cwiseProduct(sample.weights());
    const Vector products = x_.transposed_times(targets);
    return is_whitened() ? products : solve(basis_of(sample).root, products);
  }

 private:
  Matrix whitening_;  ///< R, or nothing
  Columns x_;
  Vector offset_;  ///< empty if there is none
  Index blocks_;
  Index others_;
};

/// The likelihood of a response that can be predicted perfectly.
class DiscreteLikelihood : public Likelihood {
 public:
  using Likelihood::Likelihood;
  /// Each row's probability of each level (or its mean count), at the point last evaluated.
  virtual Matrix fitted() = 0;
  /// Adds pseudo-observations, one column per level, to the data.
  virtual void add_counts(const Matrix& counts) = 0;

  /// Whether the point last evaluated, which a search took for a maximum, is none.
  [[nodiscard]] virtual bool hides_separation() const { return false; }
};

/// The root of the expected information about the coefficients of a sample's columns, given each
/// row's expected curvature. Unless the link is canonical it differs from the observed one, and it
/// is what R's standard errors rest on. Draws and sandwiches use the observed one.
inline Matrix expected_root(const Likelihood& likelihood, const Vector& curvatures) {
  Matrix root = likelihood.x().gram(curvatures.data());
  factorise(root);
  return likelihood.unwhitened_root(std::move(root));
}

}  // namespace gfmi::detail
