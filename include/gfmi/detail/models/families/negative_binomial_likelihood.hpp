#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <utility>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/numeric/cholesky.hpp"
#include "gfmi/detail/base/simd/pack_math.hpp"
#include "gfmi/detail/models/families/dispersion.hpp"
#include "gfmi/detail/models/solver/find_basis.hpp"
#include "gfmi/detail/models/solver/likelihood.hpp"
#include "gfmi/detail/models/solver/posterior_sampler.hpp"
#include "gfmi/detail/models/solver/separation.hpp"
#include "gfmi/detail/models/solver/skewness.hpp"
#include "gfmi/models/sample.hpp"

namespace gfmi::detail {

/// The likelihood of a negative binomial regression.
///
/// To a search it is a function of the coefficients alone, with the dispersion at its best for
/// them. The two are orthogonal, so the search converges almost as it would at a fixed dispersion.
/// To the `joint_sampler`, the dispersion is a parameter that follows the coefficients.
class NegativeBinomialLikelihood final : public DiscreteLikelihood {
 public:
  /// `dispersion` is that of a fit to similar data, or 0.
  NegativeBinomialLikelihood(const Sample& sample, double dispersion)
      : DiscreteLikelihood(sample, 1),
        weights_(sample.weights()),
        counts_(sample.y().cwiseProduct(sample.weights())),
        rows_(weights_.sum()),
        means_(x().rows),
        dispersion_(dispersion) {
    std::map<double, double> frequencies;
    for (Index i = 0; i < x().rows; ++i) {
      if (counts_[i] > 0) frequencies[sample.y()[i]] += weights_[i];
    }
    frequencies_.assign(frequencies.begin(), frequencies.end());
  }

  double evaluate(const Vector& theta, Vector& gradient) override {
    const Index p = x().cols();
    beta_ = theta.head(p);
    predict(theta, means_);
    double value = counts_.dot(means_);
    // A row that a resample leaves out can lie so far off that the square of its mean overflows.
    for (Index i = 0; i < means_.size(); ++i) {
      if (weights_[i] == 0 && counts_[i] == 0) means_[i] = 0;
    }
    exp_in_place(means_.data(), means_.size());
    if (!std::isfinite(value + means_.squaredNorm())) return -infinity;
    dispersion_ = others() > 0 ? theta[p] : likeliest_dispersion();
    Vector residuals(means_.size());
    for (Index i = 0; i < means_.size(); ++i) {
      value -= log_normaliser(counts_[i], weights_[i], means_[i], dispersion_);
      residuals[i] = (counts_[i] - weights_[i] * means_[i]) / inflation(i);
    }
    for (const auto& [y, frequency] : frequencies_) value += frequency * log_rising(y, dispersion_);
    gradient.resize(size());
    gradient.head(p) = x().transposed_times(residuals);
    if (others() > 0) gradient[p] = slope(dispersion_);
    return value;
  }

  /// About the coefficients.
  Matrix information() override { return x().gram(curvatures().data()); }

  /// The prior of the dispersion a is flat near 0, so that Poisson counts keep it small, and falls
  /// as 1 / (1 + a)^2. It dies away well before a reaches the number of rows, where even the
  /// overall mean would have no posterior expectation. To a search, a is no parameter.
  double log_prior(const Vector& theta, Vector& gradient) const override {
    if (others() == 0) return 0;
    const double a = theta[x().cols()];
    gradient[x().cols()] += slope_of_log_prior(a);
    return std::log(a) - 2 * std::log1p(a) - prior_decay * a / rows_;
  }

  [[nodiscard]] std::unique_ptr<Likelihood> copy() const override {
    return std::make_unique<NegativeBinomialLikelihood>(*this);
  }

  Vector start(const Sample& sample) override {
    dispersion_ = 0;
    return constant_predictor(sample, std::log((counts_.sum() + 0.5) / rows_));
  }

  /// Of the coefficients, at the likeliest dispersion.
  Skewness skewness(const Matrix& axes) override {
    const Vector spread = predictor_variances(x(), axes);
    Vector mean_residuals = curvatures();
    for (Index i = 0; i < spread.size(); ++i)
      mean_residuals[i] *= spread[i] * (0.5 - 1 / inflation(i));
    return {x().transposed_times(mean_residuals),
            is_severely_loose(expected_curvatures(), spread, size())};
  }

  Matrix fitted() override { return means_; }
  void add_counts(const Matrix& counts) override { counts_ += counts.col(0); }

  /// Whether the search has missed a separation. Under a large dispersion, one step can take the
  /// means of an empty cell so near 0 that the likelihood no longer rises as they fall. It shows as
  /// a coefficient that only such rows determine.
  [[nodiscard]] bool hides_separation() const override {
    if (means_.minCoeff() >= vanishing) return false;
    Vector informative = weights_;
    for (Index i = 0; i < means_.size(); ++i) {
      if (counts_[i] == 0 && means_[i] < vanishing) informative[i] = 0;
    }
    return !find_basis(x(), informative.data()).dropped.empty();
  }

  // The rest is about the point last evaluated.

  [[nodiscard]] double dispersion() const { return dispersion_; }

  /// From the observed information with the means held fixed, as in R's glm.nb. At the boundary
  /// that need not be positive, so it is the expected information of Poisson counts.
  [[nodiscard]] double error_of_dispersion() const {
    const double step = 1e-3 * dispersion_;
    const double fall = step > 0 ? slope(dispersion_ - step) - slope(dispersion_ + step) : 0;
    return std::sqrt(fall > 0 ? 2 * step / fall : 2 / weights_.dot(means_.cwiseAbs2()));
  }

  [[nodiscard]] Vector expected_curvatures() const {
    Vector values = weights_;
    for (Index i = 0; i < values.size(); ++i) values[i] *= means_[i] / inflation(i);
    return values;
  }

  /// A sampler of the coefficients and the dispersion together. Its chains start at the mode of the
  /// dispersion's logarithm, which the prior keeps finite.
  [[nodiscard]] std::shared_ptr<const PosteriorSampler> joint_sampler() const {
    constexpr double step = 0.1;
    constexpr double least_information = 0.25;
    const auto slope_by_log = [&](double a) { return a * (slope(a) + slope_of_log_prior(a)); };
    const double a = climb_dispersion(slope_by_log, dispersion_ > 0 ? dispersion_ : 1, 0, 1e-10);
    const double information_by_log =
        (slope_by_log(a * std::exp(-step)) - slope_by_log(a * std::exp(step))) / (2 * step);
    auto joint = std::make_unique<NegativeBinomialLikelihood>(*this);
    joint->add_other();
    joint->dispersion_ = a;
    const Index p = x().cols();
    Vector mode = beta_;
    mode.conservativeResize(p + 1);
    mode[p] = a;
    Matrix root = Matrix::Zero(p + 1, p + 1);
    root.topLeftCorner(p, p) = joint->information();
    root(p, p) = std::max(information_by_log, least_information) / (a * a);
    factorise(root);
    return std::make_shared<const PosteriorSampler>(std::move(joint), mode, root);
  }

 private:
  static constexpr double prior_decay = 10;

  /// A row's variance over its mean.
  [[nodiscard]] double inflation(Index i) const { return 1 + dispersion_ * means_[i]; }

  [[nodiscard]] Vector curvatures() const {
    Vector values = weights_;
    for (Index i = 0; i < values.size(); ++i)
      values[i] = (values[i] + dispersion_ * counts_[i]) * means_[i] / inflation(i) / inflation(i);
    return values;
  }

  /// The derivative of the log-likelihood by the dispersion, at `a`.
  [[nodiscard]] double slope(double a) const {
    double sum = 0;
    for (const auto& [y, frequency] : frequencies_) sum += frequency * slope_of_log_rising(y, a);
    for (Index i = 0; i < means_.size(); ++i)
      sum -= slope_of_log_normaliser(counts_[i], weights_[i], means_[i], a);
    return sum;
  }

  [[nodiscard]] double slope_of_log_prior(double a) const {
    return 1 / a - 2 / (1 + a) - prior_decay / rows_;
  }

  /// The search never starts at 0, which one large count that is fitted closely can make a local
  /// maximum. Zeros alone say nothing of the dispersion.
  [[nodiscard]] double likeliest_dispersion() const {
    if (frequencies_.empty()) return 0;
    const double least = 0.01 / std::max(frequencies_.back().first, means_.maxCoeff());
    return climb_dispersion([&](double a) { return slope(a); }, dispersion_ > 0 ? dispersion_ : 1,
                            least, 1e-10);
  }

  Vector weights_;
  Vector counts_;  ///< weights times responses, and any pseudo-observations
  double rows_;    ///< the sum of the weights
  /// Each positive response in ascending order, and the sum of its rows' weights.
  std::vector<std::pair<double, double>> frequencies_;
  Vector beta_;
  Vector means_;
  double dispersion_;
};

}  // namespace gfmi::detail
