#pragma once

#include "gfmi/models/levels.hpp"
#include "gfmi/models/posterior.hpp"

namespace gfmi {
namespace detail {

/// The probabilities of `levels` levels for `size` rows from `first`, as a column-major table. The
/// first level's linear predictor is 0; `beta` holds the coefficients of the others in turn.
inline void softmax(const Columns& x, const Vector& beta, Index levels, Index first, Index size,
                    double* table) {
  std::fill_n(table, size, 0.0);
  x.times(beta.data(), first, size, table + size, levels - 1);
  vectorised([=](const auto& tag) GFMI_INLINE {
    using P = std::decay_t<decltype(tag)>;
    for_each_pack<P>(size, [=](Index i, Index count) GFMI_INLINE {
      P largest{};
      for (Index at = i; at < levels * size; at += size) {
        const P eta = P::load(table + at, count);
        largest = if_negative(largest - eta, eta, largest);
      }
      P total{};
      for (Index at = i; at < levels * size; at += size) {
        const P odds = pack_exp(P::load(table + at, count) - largest);
        odds.store(table + at, count);
        total = total + odds;
      }
      const P scale = P::all(1) / total;
      for (Index at = i; at < levels * size; at += size) {
        (P::load(table + at, count) * scale).store(table + at, count);
      }
    });
  });
}

class MultinomialLikelihood final : public DiscreteLikelihood {
 public:
  MultinomialLikelihood(const Sample& sample, const SeenLevels& levels)
      : DiscreteLikelihood(sample, levels.count() - 1),
        counts_(levels.counts(sample)),
        totals_(sample.weights()),
        p_(counts_.rows(), counts_.cols()) {}

  double evaluate(const Vector& theta, Vector& gradient) override {
    softmax(x(), theta, p_.cols(), 0, x().rows, p_.data());
    double value = 0;
    for (Index k = 0; k < p_.cols(); ++k) {
      work_ = view(&p_(0, k), x().rows);
      log_in_place(work_.data(), work_.size());
      value += dot(work_.data(), &counts_(0, k), x().rows);
      if (k == 0) continue;
      work_ = each_times(totals_.data(), &p_(0, k), x().rows) *= -1;
      add_scaled(work_.data(), 1, &counts_(0, k), x().rows);
      x().transposed_times(work_.data(), &gradient[(k - 1) * x().cols()]);
    }
    return value;
  }

  /// Block (j, k) is X' diag(n p_j ([j = k] - p_k)) X.
  Matrix information() override {
    const Index width = x().cols();
    Matrix result = Matrix::Zero(blocks() * width, blocks() * width);
    for (Index k = 1; k <= blocks(); ++k) {
      for (Index j = 1; j <= k; ++j) {
        for (Index i = 0; i < x().rows; ++i)
          work_[i] = totals_[i] * p_(i, j) * ((j == k ? 1 : 0) - p_(i, k));
        put_block(result, (j - 1) * width, (k - 1) * width, x().gram(work_.data()));
      }
    }
    return result;
  }

  Vector start() override {
    const Vector constant = projection(Vector::Ones(x().rows));
    Vector theta = Vector::Zero(blocks() * constant.size());
    for (Index k = 0; k < blocks(); ++k) {
      const double odds = sum_of(&counts_(0, k + 1), x().rows) / sum_of(counts_.data(), x().rows);
      add_scaled(&theta[k * constant.size()], std::log(odds), constant.data(), constant.size());
    }
    return theta;
  }

  Matrix fitted() override { return p_; }

  void add_counts(const Matrix& counts) override {
    add_scaled(counts_.data(), 1, counts.data(), counts.size());
    for (Index k = 0; k < counts.cols(); ++k)
      add_scaled(totals_.data(), 1, &counts(0, k), x().rows);
  }

 private:
  Matrix counts_;
  Vector totals_;
  Matrix p_;
  Vector work_;
};

}  // namespace detail

/// log(P(y = k) / P(y = first level)) = x'beta_k, with all the beta_k drawn together from the
/// normal approximation at the mode.
class Multinomial {
 public:
  static constexpr const char* name = "multinomial";
  static constexpr bool uses_weights = true;
  /// One value of the parameters. Its `theta` holds the coefficients of each level that occurs but
  /// the first, in turn.
  using Parameters = detail::LevelParameters;

  /// The maximum-likelihood fit, or under separation the mode with a weak prior.
  class Fit {
   public:
    /// The mode.
    [[nodiscard]] Parameters estimate() const {
      return {posterior_.mode, levels_, detail::softmax};
    }
    /// A draw from the posterior.
    [[nodiscard]] Parameters draw(Random& random) const {
      return {posterior_.draw(random), levels_, detail::softmax};
    }
    /// Separation, or levels that never occur.
    [[nodiscard]] std::vector<std::string> warnings() const {
      return levels_.warnings(posterior_.warnings());
    }

    /// The coefficients, level by level.
    [[nodiscard]] std::vector<ParameterEstimate> describe() const {
      const Eigen::VectorXd errors = detail::standard_errors(posterior_.root);
      std::vector<ParameterEstimate> list;
      for (Eigen::Index k = 1; k < levels_.count(); ++k) {
        const Eigen::Index width = errors.size() / (levels_.count() - 1);
        detail::describe_coefficients(list, posterior_.mode, errors, (k - 1) * width, width,
                                      levels_.seen[k]);
      }
      return list;
    }

   private:
    friend Multinomial;
    detail::Posterior posterior_;
    detail::SeenLevels levels_;
  };

  /// Fits the model.
  [[nodiscard]] static Fit fit(const Sample& sample) { return refit(sample, {}); }

  /// Fits the model, starting from a fit of the same terms to similar data.
  [[nodiscard]] static Fit refit(const Sample& sample, const Fit& previous) {
    Fit fit;
    fit.levels_ = {sample, name};
    if (fit.levels_.count() < 2) return fit;
    const Eigen::Index size = (fit.levels_.count() - 1) * sample.x().cols();
    if (size > static_cast<Eigen::Index>(limits::coefficients)) {
      throw InputError("it has " + std::to_string(size) + " coefficients, above the limit of " +
                       std::to_string(limits::coefficients) + "; merge levels or use fewer terms");
    }
    detail::MultinomialLikelihood likelihood(sample, fit.levels_);
    const bool alike = previous.levels_.seen == fit.levels_.seen;
    fit.posterior_ = detail::fit_posterior(likelihood, alike ? &previous.posterior_ : nullptr);
    return fit;
  }
};

}  // namespace gfmi
