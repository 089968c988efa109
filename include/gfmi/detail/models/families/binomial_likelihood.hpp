#pragma once

#include <array>
#include <memory>
#include <type_traits>

#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/compiler.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/base/simd/dispatch.hpp"
#include "gfmi/detail/base/simd/kernels.hpp"
#include "gfmi/detail/base/simd/pack.hpp"
#include "gfmi/detail/base/simd/pack_math.hpp"
#include "gfmi/detail/models/families/binary_response.hpp"
#include "gfmi/detail/models/solver/likelihood.hpp"
#include "gfmi/detail/models/solver/skewness.hpp"
#include "gfmi/detail/models/solver/thinning.hpp"
#include "gfmi/models/sample.hpp"

namespace gfmi::detail {

/// Writes exp(-|eta|), the odds of the less likely outcome. Kernels do this in a loop of its own,
/// since two short loops overlap better than one long one.
template <class P>
GFMI_INLINE inline void smaller_odds(const double* eta, Index rows, double* odds) {
  for_each_pack<P>(rows, [=](Index i, Index count) GFMI_INLINE {
    const P z = P::load(eta + i, count);
    pack_exp(if_negative(z, z, z * -1.0)).store(odds + i, count);
  });
}

/// For p = expit(eta): the residuals, successes - trials p, and the variances, trials p (1 - p).
/// Returns the binomial log-likelihood. There are at most `chunk_rows` rows. Null trials are ones.
inline double binomial_terms(const double* eta, const double* successes, const double* trials,
                             Index rows, double* residuals, double* variances) {
  double total = 0;
  vectorised([=, &total](const auto& tag) GFMI_INLINE {
    using P = std::decay_t<decltype(tag)>;
    smaller_odds<P>(eta, rows, variances);
    P sum{};
    // Single trials need only the logarithm of a product. No factor is above 2, so it is finite.
    P product = P::all(1);
    for_each_pack<P>(rows, [=, &sum, &product](Index i, Index count) GFMI_INLINE {
      const P z = P::load(eta + i, count);
      const P odds = P::load(variances + i, count);
      const P n = trials == nullptr ? P::all(1) : P::load(trials + i, count);
      const P y = P::load(successes + i, count);
      const P larger = P::all(1) / (odds + 1.0);
      const P smaller = odds * larger;
      const P offset = if_negative(z, y, y - n);
      multiply_add(if_negative(z, smaller * -1.0, smaller), n, offset).store(residuals + i, count);
      (n * smaller * larger).store(variances + i, count);
      sum = sum + offset * z;
      if (trials == nullptr) {
        product = product * (odds + 1.0);
      } else {
        sum = sum - n * pack_log(odds + 1.0);
      }
    });
    total = (sum - pack_log(product)).sum();
  });
  return total;
}

/// How the residuals change, on average, if each linear predictor `eta` gets noise of the variance
/// `spread`: by h (p - 1/2), where h is the leverage, `variances` times `spread`.
inline Vector mean_binomial_residuals(Vector eta, const Vector& variances, const Vector& spread) {
  expit_in_place(eta.data(), eta.size());
  for (Index i = 0; i < eta.size(); ++i) eta[i] = variances[i] * spread[i] * (eta[i] - 0.5);
  return eta;
}

/// Replaces each linear predictor by a draw of 0 or 1.
inline void draw_bernoulli(double* eta, Index rows, Random& random) {
  std::array<double, chunk_rows> uniforms;
  for_each_chunk(rows, [&](Index first, Index size) {
    random.fill_uniform(uniforms.data(), size);
    vectorised([size, out = eta + first, u = uniforms.data()](const auto& tag) GFMI_INLINE {
      using P = std::decay_t<decltype(tag)>;
      for_each_pack<P>(size, [=](Index i, Index count) GFMI_INLINE {
        const P inverse = pack_exp(P::load(out + i, count) * -1.0) + 1.0;
        if_negative(P::load(u + i, count) * inverse - 1.0, P::all(1), P{}).store(out + i, count);
      });
    });
  });
}

/// Replaces each linear predictor by y eta - log(1 + exp(eta)).
inline void bernoulli_log_density(double* eta, const double* y, Index rows) {
  alignas(64) std::array<double, chunk_rows> room;
  for_each_chunk(rows, [&](Index first, Index size) {
    vectorised([size, out = eta + first, y = y + first,
                odds = room.data()](const auto& tag) GFMI_INLINE {
      using P = std::decay_t<decltype(tag)>;
      smaller_odds<P>(out, size, odds);
      for_each_pack<P>(size, [=](Index i, Index count) GFMI_INLINE {
        const P z = P::load(out + i, count);
        const P response = P::load(y + i, count);
        (if_negative(z, response, response - 1.0) * z - pack_log(P::load(odds + i, count) + 1.0))
            .store(out + i, count);
      });
    });
  });
}

/// The likelihood of a logistic regression: sum of w (y eta - log(1 + exp(eta))).
class BinomialLikelihood final : public BinaryLikelihood {
 public:
  explicit BinomialLikelihood(const Sample& sample)
      : BinaryLikelihood(sample),
        has_single_trials_(trials_.minCoeff() == 1 && trials_.maxCoeff() == 1) {}

  /// It finishes each chunk of rows while that is in cache.
  double evaluate(const Vector& theta, Vector& gradient) override {
    alignas(64) std::array<double, chunk_rows> residuals;
    double value = 0;
    gradient.setZero(size());
    for_each_chunk(x().rows, [&](Index first, Index count) {
      predict(theta, first, count, eta_);
      value += binomial_terms(&eta_[first], &successes_[first],
                              has_single_trials_ ? nullptr : &trials_[first], count,
                              residuals.data(), &curvatures_[first]);
      x().add_transposed_times(residuals.data(), first, count, gradient.data());
    });
    return value;
  }

  void add_counts(const Matrix& counts) override {
    BinaryLikelihood::add_counts(counts);
    has_single_trials_ = false;
  }

  [[nodiscard]] std::unique_ptr<Likelihood> copy() const override {
    return std::make_unique<BinomialLikelihood>(*this);
  }

  /// A row's rarer outcome counts beside its curvature, so the events of a sparse cell are all
  /// kept.
  [[nodiscard]] std::unique_ptr<Likelihood> thinned(const Matrix& root) const override {
    if (!Thinning::can_pay(x().rows, size())) return nullptr;
    Vector leverages = predictor_variances(x(), inverse_root(root));
    for (Index i = 0; i < leverages.size(); ++i) {
      const double rarer = eta_[i] < 0 ? successes_[i] : trials_[i] - successes_[i];
      leverages[i] = Looseness::leverage_of(curvatures_[i], leverages[i]) + rarer * leverages[i];
    }
    const Thinning thinning(leverages);
    if (2 * count_of(thinning.rows) > x().rows) return nullptr;
    auto few = std::make_unique<BinomialLikelihood>(*this);
    few->keep_rows(thinning);
    few->successes_ = thinning.weighted(successes_);
    few->trials_ = thinning.weighted(trials_);
    few->has_single_trials_ = false;
    few->eta_.resize(few->x().rows);
    few->curvatures_.resize(few->x().rows);
    return few;
  }

  Vector start(const Sample& sample) override {
    return constant_predictor(sample, logit(successes_.sum() / trials_.sum()));
  }

  Skewness skewness(const Matrix& axes) override {
    const Vector spread = predictor_variances(x(), axes);
    return {x().transposed_times(mean_binomial_residuals(eta_, curvatures_, spread)),
            is_severely_loose(curvatures_, spread, size())};
  }

  Matrix fitted() override {
    Matrix probabilities(x().rows, 2);
    probabilities.col(0) = -eta_;
    probabilities.col(1) = eta_;
    expit_in_place(probabilities.data(), probabilities.size());
    return probabilities;
  }

 private:
  bool has_single_trials_;
};

}  // namespace gfmi::detail
