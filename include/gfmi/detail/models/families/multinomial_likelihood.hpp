#pragma once

#include <algorithm>
#include <cmath>
#include <memory>

#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/simd/kernels.hpp"
#include "gfmi/detail/base/simd/pack_math.hpp"
#include "gfmi/detail/models/families/level_probabilities.hpp"
#include "gfmi/detail/models/families/seen_levels.hpp"
#include "gfmi/detail/models/solver/block_products.hpp"
#include "gfmi/detail/models/solver/likelihood.hpp"
#include "gfmi/detail/models/solver/skewness.hpp"
#include "gfmi/models/sample.hpp"

namespace gfmi::detail {

/// The likelihood of a multinomial regression: sum over rows and levels of count log(p).
class MultinomialLikelihood final : public DiscreteLikelihood {
 public:
  MultinomialLikelihood(const Sample& sample, const SeenLevels& levels)
      : DiscreteLikelihood(sample, levels.count() - 1),
        counts_(levels.counts(sample)),
        totals_(sample.weights()),
        p_(counts_.rows(), counts_.cols()) {}

  /// It finishes each chunk of rows while that is in cache.
  double evaluate(const Vector& theta, Vector& gradient) override {
    Vector room(std::min(chunk_rows, x().rows) * p_.cols());
    double value = 0;
    gradient.setZero(size());
    for_each_chunk(x().rows, [&](Index first, Index count) {
      Eigen::Map<Matrix> table(room.data(), count, p_.cols());
      auto p = p_.middleRows(first, count);
      const auto counts = counts_.middleRows(first, count);
      softmax(x(), theta, p_.cols(), first, count, table.data());
      p = table;
      log_in_place(table.data(), table.size());
      value += table.cwiseProduct(counts).sum();
      table = counts - totals_.segment(first, count).asDiagonal() * p;
      x().add_transposed_times(table.col(1).data(), first, count, gradient.data(), blocks());
    });
    return value;
  }

  /// Block (j, k) is X' diag(n p_j ([j = k] - p_k)) X. A few blocks are quicker one at a time.
  Matrix information() override {
    constexpr Index few_predictors = 2;
    const auto weight = [&](Index i, Index j, Index k) {
      return totals_[i] * p_(i, j + 1) * ((j == k ? 1.0 : 0.0) - p_(i, k + 1));
    };
    if (blocks() > few_predictors) {
      return BlockProducts(x(), blocks()).grams([&](Index i, double* weights) {
        for (Index k = 0; k < blocks(); ++k) {
          for (Index j = 0; j <= k; ++j) weights[BlockProducts::place(j, k)] = weight(i, j, k);
        }
      });
    }
    const Index width = x().cols();
    Matrix result = Matrix::Zero(size(), size());
    work_.resize(x().rows);
    for (Index k = 0; k < blocks(); ++k) {
      for (Index j = 0; j <= k; ++j) {
        for (Index i = 0; i < x().rows; ++i) work_[i] = weight(i, j, k);
        result.block(j * width, k * width, width, width) = x().gram(work_.data());
      }
    }
    return result;
  }

  [[nodiscard]] std::unique_ptr<Likelihood> copy() const override {
    return std::make_unique<MultinomialLikelihood>(*this);
  }

  Vector start(const Sample& sample) override {
    const Vector ones = constant_predictor(sample, 1);
    Vector theta(size());
    for (Index k = 0; k < blocks(); ++k) {
      const double odds = counts_.col(k + 1).sum() / counts_.col(0).sum();
      theta.segment(k * ones.size(), ones.size()) = std::log(odds) * ones;
    }
    return theta;
  }

  /// With c_k the variance of log p_k, noise raises p_k by p_k (c_k - sum p_j c_j) / 2 on average.
  Skewness skewness(const Matrix& axes) override {
    const Matrix spread = log_probability_variances(axes);
    Vector mean_spread = Vector::Zero(x().rows);
    for (Index k = 0; k < p_.cols(); ++k) mean_spread += p_.col(k).cwiseProduct(spread.col(k));
    Skewness result{Vector(size())};
    Looseness looseness;
    for (Index k = 0; k < p_.cols(); ++k) {
      const Vector expected = totals_.cwiseProduct(p_.col(k));
      const Vector own_spread = spread.col(k);
      looseness.add(expected, own_spread);
      if (k == 0) continue;
      work_ = mean_spread - own_spread;
      result.mean_gradient.segment((k - 1) * x().cols(), x().cols()) =
          0.5 * x().transposed_times(expected.cwiseProduct(work_));
    }
    result.is_severe = looseness.is_severe(size());
    return result;
  }

  Matrix fitted() override { return p_; }

  void add_counts(const Matrix& counts) override {
    counts_ += counts;
    totals_ += counts.rowwise().sum();
  }

 private:
  /// The variance of each row's log p_k, a column for each level. It changes as the level's linear
  /// predictor does, less the mean change over the levels. So with Q the covariance of the row's
  /// predictors, it is Q_kk - 2 (Q p)_k + p'Q p.
  [[nodiscard]] Matrix log_probability_variances(const Matrix& axes) const {
    Matrix variances(x().rows, p_.cols());
    const auto add_row = [&](Index i, const double* q) {
      double of_mean = 0;
      for (Index k = 0; k < blocks(); ++k) {
        double with_mean = 0;
        for (Index j = 0; j < blocks(); ++j)
          with_mean += p_(i, j + 1) * q[BlockProducts::place(std::min(j, k), std::max(j, k))];
        of_mean += p_(i, k + 1) * with_mean;
        variances(i, k + 1) = q[BlockProducts::place(k, k)] - 2 * with_mean;
      }
      variances(i, 0) = of_mean;
      for (Index k = 1; k <= blocks(); ++k) variances(i, k) += of_mean;
    };
    BlockProducts(x(), blocks()).for_each_form(axes * axes.transpose(), add_row);
    return variances;
  }

  Matrix counts_;
  Vector totals_;
  Matrix p_;
  Vector work_;
};

}  // namespace gfmi::detail
