#pragma once

#include "gfmi/core/log_gamma.hpp"
#include "gfmi/models/mean_matching.hpp"
#include "gfmi/models/posterior.hpp"

namespace gfmi {
namespace detail {

/// A Poisson count by inversion of one uniform. The search starts where the mass does, so that it
/// neither underflows nor takes long when the mean is large.
inline double poisson_quantile(double mean, double u) {
  if (!(mean < 1e9)) {
    throw EstimationError(
        "a simulated Poisson mean is above 1e9; use log(x + 1) for counts among "
        "the terms, or `clip`");
  }
  double count = std::max(0.0, std::floor(mean - 9 * std::sqrt(mean)));

  double mass = std::exp(count == 0 ? -mean : count * std::log(mean) - mean - log_gamma(count + 1));
  while (u > mass && (count < mean || mass > 1e-18)) {
    u -= mass;
    mass *= mean / ++count;
  }
  return count;
}

class PoissonLikelihood final : public DiscreteLikelihood {
 public:
  explicit PoissonLikelihood(const Sample& sample)
      : DiscreteLikelihood(sample, 1),
        counts_(each_times(sample.y(), sample.weights())),
        means_(x().rows) {}

  double evaluate(const Vector& theta, Vector& gradient) override {
    x().times(theta.data(), means_.data());
    const double linear = dot(counts_, means_);
    exp_in_place(means_.data(), means_.size());
    expected_ = each_times(means_, sample().weights());
    x().transposed_times(plus_scaled(counts_, -1, expected_).data(), gradient.data());
    return linear - expected_.sum();
  }

  Matrix information() override { return x().gram(expected_.data()); }

  Vector start() override {
    const double mean = (counts_.sum() + 0.5) / sample().weights().sum();
    return projection(Vector::Constant(x().rows, std::log(mean)));
  }

  Matrix fitted() override { return means_; }
  void add_counts(const Matrix& counts) override {
    add_scaled(counts_.data(), 1, counts.data(), x().rows);
  }

 private:
  Vector counts_;
  Vector means_;
  Vector expected_;
};

}  // namespace detail

/// y ~ Poisson(exp(x'beta)), with beta drawn from the normal approximation at the mode.
class Poisson {
 public:
  static constexpr const char* name = "poisson";
  static constexpr bool uses_weights = true;
  /// Given later variables the log link and the variance are wrong, so gaps are imputed by
  /// matching.
  using GapModel = MeanMatching;

  /// One value of the parameters.
  struct Parameters {
    Eigen::VectorXd beta;

    /// exp(x'beta) for each row.
    void mean(const Design& x, Eigen::Ref<Eigen::MatrixXd> out) const {
      columns_of(x).times(beta.data(), out.data());
      detail::exp_in_place(out.data(), x.rows());
    }

    /// A draw for each row.
    void sample(const Design& x, Random& random, Eigen::Ref<Eigen::VectorXd> out) const {
      mean(x, out);
      for (double& value : out) value = detail::poisson_quantile(value, random.uniform());
    }
  };

  /// The maximum-likelihood fit, or with an empty cell the mode with a weak prior.
  class Fit {
   public:
    /// The mode.
    [[nodiscard]] Parameters estimate() const { return {posterior_.mode}; }
    /// A draw from the posterior.
    [[nodiscard]] Parameters draw(Random& random) const { return {posterior_.draw(random)}; }
    /// The covariance of the coefficients.
    [[nodiscard]] Eigen::MatrixXd covariance() const {
      return detail::inverse_of_square(posterior_.root);
    }

    /// The coefficients.
    [[nodiscard]] std::vector<ParameterEstimate> describe() const { return posterior_.describe(); }

    /// Separation, or counts that vary far more than the model allows.
    [[nodiscard]] std::vector<std::string> warnings() const {
      std::vector<std::string> list = posterior_.warnings();
      if (overdispersed_) {
        list.emplace_back(
            "the counts vary over 1.5 times as much as Poisson counts, so intervals "
            "may be too narrow; consider pmm, or the bootstrap");
      }
      return list;
    }

   private:
    friend Poisson;
    detail::Posterior posterior_;
    bool overdispersed_ = false;
  };

  /// Fits the model.
  [[nodiscard]] static Fit fit(const Sample& sample) { return refit(sample, {}); }

  /// Fits the model, starting from a fit of the same terms to similar data.
  [[nodiscard]] static Fit refit(const Sample& sample, const Fit& previous) {
    detail::require_numbers(sample, name);
    detail::require_range(sample, name, 0, detail::infinity);
    for (const double y : sample.y()) {
      if (y == std::floor(y)) continue;
      throw InputError("the poisson family needs whole numbers, but the variable takes " +
                       detail::number_text(y) + "; choose another family");
    }
    detail::PoissonLikelihood likelihood(sample);
    Fit fit;
    fit.posterior_ = detail::fit_posterior(likelihood, &previous.posterior_);
    const Eigen::MatrixXd means = likelihood.fitted();
    double pearson = 0;
    for (Eigen::Index i = 0; i < means.rows(); ++i) {
      pearson += sample.weights()[i] * std::pow(sample.y()[i] - means(i, 0), 2) / means(i, 0);
    }
    const double df = sample.weights().sum() - static_cast<double>(sample.x().cols());
    fit.overdispersed_ = pearson > 1.5 * df + 3 * std::sqrt(2 * df);
    return fit;
  }
};

}  // namespace gfmi
