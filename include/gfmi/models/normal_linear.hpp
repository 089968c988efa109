#pragma once

#include "gfmi/core/random.hpp"
#include "gfmi/models/sample.hpp"

namespace gfmi {
namespace detail {

/// mode + scale U^-1 z: a normal draw with covariance scale^2 (U'U)^-1.
inline Vector draw_normal(const Vector& mode, const Matrix& root, Random& random,
                          double scale = 1) {
  Vector z = Vector::Zero(mode.size());
  random.add_normals(z.data(), z.size(), scale);
  solve_upper(root, z.data(), z.size());
  return plus_scaled(std::move(z), 1, mode);
}

/// Weighted least squares by the semi-normal equations R'R b = X'W r, refined when the design is
/// ill-conditioned. Leaves the residuals in `residuals`.
inline Vector least_squares(const Sample& sample, Vector& residuals) {
  const Columns& x = columns_of(sample.x());
  const Basis& basis = basis_of(sample);
  Vector beta = Vector::Zero(x.cols());
  Vector score(x.cols());
  residuals = sample.y();
  for (int step = 0; step < (basis.ill_conditioned ? 4 : 1); ++step) {
    residuals = each_times(residuals, sample.weights());
    x.transposed_times(residuals.data(), score.data());
    beta = plus_scaled(solve(basis.root, score), 1, beta);
    x.times(beta.data(), residuals.data());
    residuals = plus_scaled(sample.y(), -1, residuals);
  }
  return beta;
}

}  // namespace detail

/// y ~ N(x'beta, sigma^2), with the flat prior on (beta, log sigma):
/// sigma^2 = RSS / chi2(n - p), then beta ~ N(beta_hat, sigma^2 (X'X)^-1).
class NormalLinear {
 public:
  static constexpr const char* name = "normal";
  static constexpr bool uses_weights = true;

  /// One value of the parameters.
  struct Parameters {
    Eigen::VectorXd beta;
    double sigma = 0;

    /// x'beta for each row.
    void mean(const Design& x, Eigen::Ref<Eigen::MatrixXd> out) const {
      columns_of(x).times(beta.data(), out.data());
    }

    /// A draw for each row.
    void sample(const Design& x, Random& random, Eigen::Ref<Eigen::VectorXd> out) const {
      columns_of(x).times(beta.data(), out.data());
      random.add_normals(out.data(), out.size(), sigma);
    }
  };

  /// The least-squares fit.
  class Fit {
   public:
    /// beta_hat, and sigma^2 = RSS / (n - p).
    [[nodiscard]] Parameters estimate() const { return {beta_, std::sqrt(rss_ / df_)}; }

    /// A draw from the posterior.
    [[nodiscard]] Parameters draw(Random& random) const {
      const double sigma = std::sqrt(rss_ / random.chi_squared(df_));
      return {detail::draw_normal(beta_, root_, random, sigma), sigma};
    }

    /// The covariance of beta_hat.
    [[nodiscard]] Eigen::MatrixXd covariance() const {
      return detail::scaled(detail::inverse_of_square(root_), rss_ / df_);
    }

    /// The coefficients and sigma.
    [[nodiscard]] std::vector<ParameterEstimate> describe() const {
      const double sigma = std::sqrt(rss_ / df_);
      std::vector<ParameterEstimate> list;
      detail::describe_coefficients(list, beta_, detail::standard_errors(root_) *= sigma, 0,
                                    beta_.size());
      list.push_back({-1, -1, "(sigma)", sigma, sigma / std::sqrt(2 * df_)});
      return list;
    }

   private:
    friend NormalLinear;
    Eigen::VectorXd beta_;
    Eigen::MatrixXd root_;
    double rss_ = 0;
    double df_ = 0;
  };

  /// Fits the model.
  [[nodiscard]] static Fit fit(const Sample& sample) {
    detail::require_numbers(sample, name);
    Fit fit;
    fit.df_ = sample.weights().sum() - static_cast<double>(sample.x().cols());
    if (fit.df_ < 1) {
      throw EstimationError("it has as many coefficients as rows (" +
                            std::to_string(sample.x().rows()) + "); use fewer terms");
    }
    Eigen::VectorXd residuals;
    fit.beta_ = detail::least_squares(sample, residuals);
    fit.rss_ = detail::weighted_squares(residuals, sample.weights().data());
    fit.root_ = basis_of(sample).root;
    return fit;
  }
};

}  // namespace gfmi
