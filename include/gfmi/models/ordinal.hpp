#pragma once

#include "gfmi/models/levels.hpp"
#include "gfmi/models/logistic.hpp"

namespace gfmi {
namespace detail {

/// Cut k, between levels k and k + 1, from theta = (beta, cuts but the first). The first cut is 0,
/// since beta has an intercept.
inline double cut_at(const Vector& theta, Index width, Index k) {
  return k == 0 ? 0 : theta[width + k - 1];
}

/// The levels' probabilities for `size` rows from `first`, as a column-major table.
inline void ordinal_probabilities(const Columns& x, const Vector& theta, Index levels, Index first,
                                  Index size, double* table) {
  double* const last = table + (levels - 1) * size;
  if (levels > 1) x.times(theta.data(), first, size, last);
  for (Index k = 0; k + 1 < levels; ++k) {
    const double cut = cut_at(theta, x.cols(), k);
    for (Index i = 0; i < size; ++i) table[k * size + i] = cut - last[i];
  }
  expit_in_place(table, (levels - 1) * size);
  std::fill_n(last, size, 1.0);
  for (Index at = levels * size - 1; at >= size; --at) table[at] -= table[at - size];
}

/// With F = expit, F(a) - F(b) = F(a) (1 - F(b)) (1 - exp(b - a)). So the likelihood is one
/// binomial for each cut, between the two levels beside it, and a term for each gap between cuts.
class OrdinalLikelihood final : public DiscreteLikelihood {
 public:
  OrdinalLikelihood(const Sample& sample, const SeenLevels& levels)
      : DiscreteLikelihood(sample, 1),
        counts_(levels.counts(sample)),
        cuts_(levels.count() - 1),
        eta_(x().rows),
        residuals_(x().rows),
        variances_(x().rows, cuts_) {}

  double evaluate(const Vector& theta, Vector& gradient) override {
    const Index p = x().cols();
    theta_ = theta;
    x().times(theta.data(), eta_.data());
    Vector all_residuals = Vector::Zero(x().rows);
    double value = 0;
    for (Index k = 0; k < cuts_; ++k) {
      const Vector trials =
          plus_scaled(view(&counts_(0, k), x().rows), 1, view(&counts_(0, k + 1), x().rows));
      value += binomial_terms(eta_.data(), cut_at(theta, p, k), &counts_(0, k + 1), trials.data(),
                              x().rows, residuals_.data(), &variances_(0, k));
      add_scaled(all_residuals.data(), 1, residuals_.data(), x().rows);
      if (k == 0) continue;
      if (!(gap(k) > 0)) return -infinity;
      const double between = total(k);
      value += between * std::log(-std::expm1(-gap(k)));
      gradient[p + k - 1] = between / std::expm1(gap(k)) - residuals_.sum();
      if (k > 1) gradient[p + k - 2] -= between / std::expm1(gap(k));
    }
    x().transposed_times(all_residuals.data(), gradient.data());
    return value;
  }

  Matrix information() override {
    const Index p = x().cols();
    Matrix result = Matrix::Zero(theta_.size(), theta_.size());
    Vector all_variances = view(variances_.data(), x().rows);
    for (Index k = 1; k < cuts_; ++k) {
      const Index at = p + k - 1;
      add_scaled(all_variances.data(), 1, &variances_(0, k), x().rows);
      x().transposed_times(&variances_(0, k), &result(0, at));
      for (Index j = 0; j < p; ++j) result(j, at) *= -1;
      const double curvature = total(k) / (std::expm1(gap(k)) * -std::expm1(-gap(k)));
      result(at, at) = sum_of(&variances_(0, k), x().rows) + curvature;
      if (k == 1) continue;
      result(at - 1, at - 1) += curvature;
      result(at - 1, at) = -curvature;
    }
    put_block(result, 0, 0, x().gram(all_variances.data()));
    return result;
  }

  Vector start() override {
    const Index p = x().cols();
    Vector theta(p + cuts_ - 1);
    double below = total(0);
    const double lowest = logit(below / sum_of(counts_.data(), counts_.size()));
    std::copy_n(projection(Vector::Constant(x().rows, -lowest)).data(), p, theta.data());
    for (Index k = 1; k < cuts_; ++k) {
      below += total(k);
      theta[p + k - 1] = logit(below / counts_.sum()) - lowest;
    }
    return theta;
  }

  Matrix fitted() override {
    Matrix table(x().rows, cuts_ + 1);
    ordinal_probabilities(x(), theta_, cuts_ + 1, 0, x().rows, table.data());
    return table;
  }

  void add_counts(const Matrix& counts) override {
    add_scaled(counts_.data(), 1, counts.data(), counts.size());
  }

 private:
  [[nodiscard]] double total(Index level) const { return sum_of(&counts_(0, level), x().rows); }

  [[nodiscard]] double gap(Index k) const {
    return cut_at(theta_, x().cols(), k) - cut_at(theta_, x().cols(), k - 1);
  }

  Matrix counts_;
  Index cuts_;
  Vector theta_;
  Vector eta_;
  Vector residuals_;
  Matrix variances_;
};

}  // namespace detail

/// Proportional odds: P(y <= k) = expit(zeta_k - x'beta). Parameters are drawn from the normal
/// approximation at the mode, with the gaps between cuts on the log scale so that they stay
/// ordered.
class Ordinal {
 public:
  static constexpr const char* name = "ordinal";
  static constexpr bool uses_weights = true;
  /// One value of the parameters. Its `theta` holds the coefficients, whose intercept is -zeta_1,
  /// and then zeta_k - zeta_1 for k = 2, 3, ...
  using Parameters = detail::LevelParameters;

  /// The maximum-likelihood fit, or under separation the mode with a weak prior.
  class Fit {
   public:
    /// The mode.
    [[nodiscard]] Parameters estimate() const {
      return {posterior_.mode, levels_, detail::ordinal_probabilities};
    }
    /// Separation, or levels that never occur.
    [[nodiscard]] std::vector<std::string> warnings() const {
      return levels_.warnings(posterior_.warnings());
    }

    /// A draw from the posterior.
    [[nodiscard]] Parameters draw(Random& random) const {
      using detail::cut_at;
      const Eigen::VectorXd normal = posterior_.draw(random);
      Eigen::VectorXd theta = normal;
      for (Eigen::Index k = 1; k + 1 < levels_.count(); ++k) {
        const double gap =
            cut_at(posterior_.mode, width_, k) - cut_at(posterior_.mode, width_, k - 1);
        const double drawn = cut_at(normal, width_, k) - cut_at(normal, width_, k - 1);
        theta[width_ + k - 1] = cut_at(theta, width_, k - 1) + gap * std::exp(drawn / gap - 1);
      }
      return {theta, levels_, detail::ordinal_probabilities};
    }

    /// The coefficients without the intercept, then the zeta_k, each under the level below it.
    [[nodiscard]] std::vector<ParameterEstimate> describe() const {
      std::vector<ParameterEstimate> list;
      if (levels_.count() < 2) return list;
      const Eigen::VectorXd& mode = posterior_.mode;
      detail::describe_coefficients(list, mode, detail::standard_errors(posterior_.root), 0,
                                    width_);
      list.erase(list.begin());
      for (Eigen::Index k = 0; k + 1 < levels_.count(); ++k) {
        Eigen::VectorXd zeta = Eigen::VectorXd::Zero(mode.size());
        zeta[0] = -1;
        if (k > 0) zeta[width_ + k - 1] = 1;
        list.push_back({-1, levels_.seen[k], "(cut)", detail::dot(zeta, mode),
                        std::sqrt(detail::dot(zeta, detail::solve(posterior_.root, zeta)))});
      }
      return list;
    }

   private:
    friend Ordinal;
    detail::Posterior posterior_;
    detail::SeenLevels levels_;
    Eigen::Index width_ = 0;
  };

  /// Fits the model. The design's first column must be the intercept.
  [[nodiscard]] static Fit fit(const Sample& sample) { return refit(sample, {}); }

  /// Fits the model, starting from a fit of the same terms to similar data.
  [[nodiscard]] static Fit refit(const Sample& sample, const Fit& previous) {
    const Eigen::VectorXd first = sample.x().col(0);
    if (first.minCoeff() != 1 || first.maxCoeff() != 1) {
      throw InputError("the ordinal family needs an intercept");
    }
    Fit fit;
    fit.levels_ = {sample, name};
    fit.width_ = sample.x().cols();
    if (fit.levels_.count() < 2) return fit;
    detail::OrdinalLikelihood likelihood(sample, fit.levels_);
    const bool alike = previous.levels_.seen == fit.levels_.seen;
    fit.posterior_ = detail::fit_posterior(likelihood, alike ? &previous.posterior_ : nullptr);
    return fit;
  }
};

}  // namespace gfmi
