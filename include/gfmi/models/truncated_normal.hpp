#pragma once

#include "gfmi/core/normal_distribution.hpp"
#include "gfmi/models/posterior.hpp"

namespace gfmi {
namespace detail {

/// A standard normal restricted to (low, high).
struct Truncation {
  double low;
  double high;

  /// Its share of the whole normal, taken in the lower tail, where it does not cancel.
  [[nodiscard]] double mass() const {
    return low > 0 ? normal_cdf(-low) - normal_cdf(-high) : normal_cdf(high) - normal_cdf(low);
  }

  /// E(z^k) for k = 0..4: m_k = (k - 1) m_(k-2) + (low^(k-1) phi(low) - high^(k-1) phi(high)) /
  /// mass.
  [[nodiscard]] std::array<double, 5> moments() const {
    const double share = mass();
    double below = normal_density(low) / share;
    double above = normal_density(high) / share;
    std::array<double, 5> m{1, below - above};
    for (int k = 2; k <= 4; ++k) {
      below = below == 0 ? 0 : below * low;
      above = above == 0 ? 0 : above * high;
      m[k] = (k - 1) * m[k - 2] + below - above;
    }
    return m;
  }

  /// So far out that all its mass is at the nearer bound.
  [[nodiscard]] bool is_remote() const { return low > 35 || high < -35; }
  [[nodiscard]] double nearer_bound() const { return low > 0 ? low : high; }

  [[nodiscard]] double mean() const {
    return is_remote() ? nearer_bound() : (normal_density(low) - normal_density(high)) / mass();
  }

  [[nodiscard]] double quantile(double u) const {
    if (is_remote()) return nearer_bound();
    if (low > 0) return -normal_quantile(normal_cdf(-high) + (1 - u) * mass());
    return normal_quantile(normal_cdf(low) + u * mass());
  }
};

/// The likelihood of standardised least-squares residuals r, each with its own bounds, in the
/// natural parameters (mu / sigma^2, 1 / sigma^2), where it is concave.
class TruncatedLikelihood final : public Likelihood {
 public:
  TruncatedLikelihood(const Sample& sample, Vector residuals, double scale, double lower,
                      double upper)
      : Likelihood(sample, 1),
        r_(std::move(residuals)),
        scale_(scale),
        lower_(lower),
        upper_(upper),
        variances_(x().rows),
        covariances_(x().rows) {
    r_ /= scale;
  }

  double evaluate(const Vector& theta, Vector& gradient) override {
    const Index p = x().cols();
    if (!(theta[p] > 0)) return -infinity;
    const double sd = 1 / std::sqrt(theta[p]);
    Vector work(x().rows);
    x().times(theta.data(), work.data());
    double value = 0;
    gradient[p] = precision_information_ = 0;
    for (Index i = 0; i < x().rows; ++i) {
      const double w = sample().weights()[i];
      const double mu = work[i] / theta[p];
      const double z = (r_[i] - mu) / sd;
      const double y = sample().y()[i];
      const Truncation range{z + (lower_ - y) / scale_ / sd, z + (upper_ - y) / scale_ / sd};
      if (range.is_remote()) return -infinity;
      const std::array<double, 5> m = range.moments();
      value -= w * (z * z / 2 + std::log(sd * range.mass()));
      // The sufficient statistics are r and -r^2 / 2, with r = mu + sd z.
      const double var_z = m[2] - m[1] * m[1];
      const double cov_z = m[3] - m[1] * m[2];
      const double var_z2 = m[4] - m[2] * m[2];
      work[i] = w * sd * (z - m[1]);
      gradient[p] -= w * sd * (mu * (z - m[1]) + sd * (z * z - m[2]) / 2);
      variances_[i] = w * sd * sd * var_z;
      covariances_[i] = -w * sd * sd * (mu * var_z + sd * cov_z / 2);
      precision_information_ +=
          w * sd * sd * (mu * mu * var_z + mu * sd * cov_z + sd * sd * var_z2 / 4);
    }
    x().transposed_times(work.data(), gradient.data());
    return value;
  }

  Matrix information() override {
    const Index p = x().cols();
    Matrix result = Matrix::Zero(p + 1, p + 1);
    put_block(result, 0, 0, x().gram(variances_.data()));
    x().transposed_times(covariances_.data(), &result(0, p));
    result(p, p) = precision_information_;
    return result;
  }

  Vector start() override {
    Vector theta = Vector::Zero(x().cols() + 1);
    theta[x().cols()] = 1;
    return theta;
  }

 private:
  Vector r_;
  double scale_;
  double lower_;
  double upper_;
  Vector variances_;
  Vector covariances_;
  double precision_information_ = 0;
};

}  // namespace detail

/// y ~ N(x'beta, sigma^2) restricted to [lower, upper], by maximum likelihood. (beta, log sigma) is
/// drawn from the normal approximation at the mode.
class TruncatedNormal {
 public:
  static constexpr const char* name = "truncated_normal";
  static constexpr bool uses_weights = true;

  /// Either bound may be infinite.
  explicit TruncatedNormal(double lower, double upper = detail::infinity)
      : lower_(lower), upper_(upper) {
    if (!(lower < upper))
      throw InputError("a truncated normal's `lower` must be below its `upper`");
  }

  /// One value of the parameters.
  struct Parameters {
    Eigen::VectorXd beta;
    double sigma = 1;
    double lower = -detail::infinity;
    double upper = detail::infinity;

    /// The mean within the bounds, for each row.
    void mean(const Design& x, Eigen::Ref<Eigen::MatrixXd> out) const {
      fill(x, out.data(), [](const detail::Truncation& range) { return range.mean(); });
    }

    /// A draw for each row.
    void sample(const Design& x, Random& random, Eigen::Ref<Eigen::VectorXd> out) const {
      fill(x, out.data(),
           [&](const detail::Truncation& range) { return range.quantile(random.uniform()); });
    }

   private:
    template <class Standard>
    void fill(const Design& x, double* out, const Standard& standard) const {
      columns_of(x).times(beta.data(), out);
      for (Eigen::Index i = 0; i < x.rows(); ++i) {
        const double z = standard({(lower - out[i]) / sigma, (upper - out[i]) / sigma});
        out[i] = std::clamp(out[i] + sigma * z, lower, upper);
      }
    }
  };

  /// The maximum-likelihood fit.
  class Fit {
   public:
    /// The mode.
    [[nodiscard]] Parameters estimate() const { return at(posterior_.mode); }
    /// A draw from the posterior.
    [[nodiscard]] Parameters draw(Random& random) const { return at(posterior_.draw(random)); }

    /// The coefficients and sigma.
    [[nodiscard]] std::vector<ParameterEstimate> describe() const {
      std::vector<ParameterEstimate> list = posterior_.describe();
      const double sigma = std::exp(list.back().estimate);
      list.back() = {-1, -1, "(sigma)", sigma, sigma * list.back().std_error};
      return list;
    }

   private:
    friend TruncatedNormal;
    [[nodiscard]] Parameters at(const Eigen::VectorXd& theta) const {
      return {detail::view(theta.data(), theta.size() - 1), std::exp(theta[theta.size() - 1]),
              lower_, upper_};
    }

    detail::Posterior posterior_;
    double lower_ = 0;
    double upper_ = 0;
  };

  /// Fits the model.
  [[nodiscard]] Fit fit(const Sample& sample) const {
    detail::require_numbers(sample, name);
    detail::require_range(sample, name, lower_, upper_);
    Eigen::VectorXd residuals;
    const Eigen::VectorXd start = detail::least_squares(sample, residuals);
    const double scale = std::sqrt(detail::weighted_squares(residuals, sample.weights().data()) /
                                   sample.weights().sum());
    detail::TruncatedLikelihood likelihood(sample, residuals, scale, lower_, upper_);
    detail::Ascending state{likelihood.start(), {}};
    if (detail::maximise(likelihood, state) != detail::Ascent::converged)
      detail::fail_to_converge();
    Fit fit;
    fit.lower_ = lower_;
    fit.upper_ = upper_;
    detail::Posterior& posterior = fit.posterior_ = {state.theta, state.root, {}};
    detail::undo_whitening(likelihood, posterior);
    // From the natural parameters (gamma, tau) to (beta, log sigma), by the delta method.
    const Eigen::Index p = start.size();
    const double tau = posterior.mode[p];
    const Eigen::VectorXd along_mode = detail::product(posterior.root, posterior.mode);
    posterior.root = detail::scaled(posterior.root, tau / scale);
    for (Eigen::Index j = 0; j <= p; ++j) posterior.root(j, p) = -2 * along_mode[j];
    for (Eigen::Index j = 0; j < p; ++j)
      posterior.mode[j] = start[j] + scale / tau * posterior.mode[j];
    posterior.mode[p] = std::log(scale / std::sqrt(tau));
    return fit;
  }

 private:
  double lower_;
  double upper_;
};

}  // namespace gfmi
