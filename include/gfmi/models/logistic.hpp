#pragma once

#include "gfmi/models/posterior.hpp"

namespace gfmi {
namespace detail {

/// For p = expit(eta - shift): the residuals, successes - trials p, and the variances,
/// trials p (1 - p). Returns the binomial log-likelihood.
inline double binomial_terms(const double* eta, double shift, const double* successes,
                             const double* trials, Index rows, double* residuals,
                             double* variances) {
  double total = 0;
  vectorised([=, &total](const auto& tag) GFMI_INLINE {
    using P = std::decay_t<decltype(tag)>;
    // Two short loops overlap better than one long one. The first leaves exp(-|eta|).
    for_each_pack<P>(rows, [=](Index i, Index count) GFMI_INLINE {
      const P z = P::load(eta + i, count) - shift;
      pack_exp(if_negative(z, z, z * -1.0)).store(variances + i, count);
    });
    P sum{};
    for_each_pack<P>(rows, [=, &sum](Index i, Index count) GFMI_INLINE {
      const P z = P::load(eta + i, count) - shift;
      const P odds = P::load(variances + i, count);
      const P n = P::load(trials + i, count);
      const P y = P::load(successes + i, count);
      const P larger = P::all(1) / (odds + 1.0);
      const P smaller = odds * larger;
      const P offset = if_negative(z, y, y - n);
      multiply_add(if_negative(z, smaller * -1.0, smaller), n, offset).store(residuals + i, count);
      (n * smaller * larger).store(variances + i, count);
      sum = sum + offset * z - n * pack_log(odds + 1.0);
    });
    total = sum.sum();
  });
  return total;
}

/// Replaces each linear predictor by a draw of 0 or 1.
inline void draw_bernoulli(double* eta, Index rows, Random& random) {
  std::array<double, chunk_rows> uniforms;
  for (Index first = 0; first < rows; first += chunk_rows) {
    const Index size = std::min(chunk_rows, rows - first);
    random.fill_uniform(uniforms.data(), size);
    vectorised([size, out = eta + first, u = uniforms.data()](const auto& tag) GFMI_INLINE {
      using P = std::decay_t<decltype(tag)>;
      for_each_pack<P>(size, [=](Index i, Index count) GFMI_INLINE {
        const P inverse = pack_exp(P::load(out + i, count) * -1.0) + 1.0;
        if_negative(P::load(u + i, count) * inverse - 1.0, P::all(1), P{}).store(out + i, count);
      });
    });
  }
}

class BinomialLikelihood final : public DiscreteLikelihood {
 public:
  explicit BinomialLikelihood(const Sample& sample)
      : DiscreteLikelihood(sample, 1),
        successes_(each_times(sample.y(), sample.weights())),
        trials_(sample.weights()),
        eta_(x().rows),
        residuals_(x().rows),
        variances_(x().rows) {}

  double evaluate(const Vector& theta, Vector& gradient) override {
    x().times(theta.data(), eta_.data());
    const double value = binomial_terms(eta_.data(), 0, successes_.data(), trials_.data(), x().rows,
                                        residuals_.data(), variances_.data());
    x().transposed_times(residuals_.data(), gradient.data());
    return value;
  }

  Matrix information() override { return x().gram(variances_.data()); }

  Vector start() override {
    return projection(Vector::Constant(x().rows, logit(successes_.sum() / trials_.sum())));
  }

  Matrix fitted() override {
    Matrix probabilities(x().rows, 2);
    for (Index i = 0; i < x().rows; ++i) probabilities(i, 0) = -(probabilities(i, 1) = eta_[i]);
    expit_in_place(probabilities.data(), probabilities.size());
    return probabilities;
  }

  void add_counts(const Matrix& counts) override {
    add_scaled(successes_.data(), 1, &counts(0, 1), x().rows);
    for (const Index k : {0, 1}) add_scaled(trials_.data(), 1, &counts(0, k), x().rows);
  }

 private:
  Vector successes_;
  Vector trials_;
  Vector eta_;
  Vector residuals_;
  Vector variances_;
};

}  // namespace detail

/// P(y = 1) = expit(x'beta), with beta drawn from the normal approximation at the mode. The
/// response may be a fraction.
class Logistic {
 public:
  static constexpr const char* name = "logistic";
  static constexpr bool uses_weights = true;

  /// One value of the parameters.
  struct Parameters {
    Eigen::VectorXd beta;
    double constant = missing;  ///< 0 or 1 if the response never varies; `beta` is then empty

    /// P(y = 1) for each row.
    void mean(const Design& x, Eigen::Ref<Eigen::MatrixXd> out) const {
      if (beta.size() == 0) {
        std::fill_n(out.data(), x.rows(), constant);
        return;
      }
      columns_of(x).times(beta.data(), out.data());
      detail::expit_in_place(out.data(), x.rows());
    }

    /// A draw for each row.
    void sample(const Design& x, Random& random, Eigen::Ref<Eigen::VectorXd> out) const {
      if (beta.size() == 0) {
        std::fill_n(out.data(), x.rows(), constant);
        return;
      }
      columns_of(x).times(beta.data(), out.data());
      detail::draw_bernoulli(out.data(), x.rows(), random);
    }
  };

  /// The maximum-likelihood fit, or under separation the mode with a weak prior.
  class Fit {
   public:
    /// The mode.
    [[nodiscard]] Parameters estimate() const { return {posterior_.mode, constant_}; }
    /// A draw from the posterior.
    [[nodiscard]] Parameters draw(Random& random) const {
      return {posterior_.draw(random), constant_};
    }
    /// The covariance of the coefficients.
    [[nodiscard]] Eigen::MatrixXd covariance() const {
      return detail::inverse_of_square(posterior_.root);
    }

    /// The coefficients.
    [[nodiscard]] std::vector<ParameterEstimate> describe() const { return posterior_.describe(); }

    /// Separation, or a response that never varies.
    [[nodiscard]] std::vector<std::string> warnings() const {
      if (std::isnan(constant_)) return posterior_.warnings();
      return {"the variable has one value in every row that is fitted, and is given that value"};
    }

   private:
    friend Logistic;
    detail::Posterior posterior_;
    double constant_ = missing;
  };

  /// Fits the model.
  [[nodiscard]] static Fit fit(const Sample& sample) { return fit_from(sample, nullptr); }

  /// Fits the model, starting from a fit of the same terms to similar data.
  [[nodiscard]] static Fit refit(const Sample& sample, const Fit& previous) {
    return fit_from(sample, &previous.posterior_);
  }

 private:
  static Fit fit_from(const Sample& sample, const detail::Posterior* previous) {
    if (sample.levels() > 2) {
      throw InputError("the logistic family needs two levels, but the variable has " +
                       std::to_string(sample.levels()) + "; use multinomial or ordinal");
    }
    detail::require_range(sample, name, 0, 1);
    Fit fit;
    const double ones = detail::dot(sample.y(), sample.weights());
    if (ones == 0 || ones >= (1 - 1e-14) * sample.weights().sum()) {
      fit.constant_ = ones == 0 ? 0 : 1;
      return fit;
    }
    detail::BinomialLikelihood likelihood(sample);
    fit.posterior_ = detail::fit_posterior(likelihood, previous);
    return fit;
  }
};

}  // namespace gfmi
