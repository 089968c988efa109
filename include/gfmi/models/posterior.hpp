#pragma once

#include "gfmi/models/newton.hpp"
#include "gfmi/models/normal_linear.hpp"
#include "gfmi/models/separation.hpp"

namespace gfmi::detail {

/// The log-likelihood of a regression. Its parameters are `blocks` vectors of coefficients, then
/// any others. It works in X R^-1 if X is ill-conditioned.
class Likelihood : public Objective {
 public:
  Likelihood(const Sample& sample, Index blocks)
      : sample_(sample),
        x_(basis_of(sample).ill_conditioned
               ? whitened(columns_of(sample.x()), basis_of(sample).root)
               : columns_of(sample.x())),
        blocks_(blocks) {}

  /// Where to start without an earlier fit.
  virtual Vector start() = 0;

  double reach(const Vector& step) override {
    const Index p = x_.cols();
    double largest = 0;
    Vector change(x_.rows);
    for (Index k = 0; k < blocks_; ++k) {
      x_.times(&step[k * p], change.data());
      largest = std::max(largest, change.cwiseAbs().maxCoeff());
    }
    for (Index j = blocks_ * p; j < step.size(); ++j)
      largest = std::max(largest, std::abs(step[j]));
    return largest;
  }

  [[nodiscard]] const Sample& sample() const { return sample_; }
  [[nodiscard]] const Columns& x() const { return x_; }
  [[nodiscard]] Index blocks() const { return blocks_; }

  /// The coefficients whose linear predictor is closest to `target`.
  [[nodiscard]] Vector projection(const Vector& target) const {
    Vector beta(x_.cols());
    x_.transposed_times(each_times(target, sample_.weights()).data(), beta.data());
    return basis_of(sample_).ill_conditioned ? beta : solve(basis_of(sample_).root, beta);
  }

 private:
  const Sample& sample_;
  Columns x_;
  Index blocks_;
};

/// The likelihood of a response that can be predicted perfectly.
class DiscreteLikelihood : public Likelihood {
 public:
  using Likelihood::Likelihood;
  /// Each row's probability of each level (or its mean count), at the point last evaluated.
  virtual Matrix fitted() = 0;
  /// Adds pseudo-observations, one column per level, to the data.
  virtual void add_counts(const Matrix& counts) = 0;
};

/// The normal approximation to a posterior: N(mode, (U'U)^-1).
struct Posterior {
  Vector mode;
  Matrix root;
  std::shared_ptr<const Matrix> prior;  ///< pseudo-observations, if prediction was perfect

  [[nodiscard]] Vector draw(Random& random) const { return draw_normal(mode, root, random); }

  /// The parameters, when they are one coefficient for each column.
  [[nodiscard]] std::vector<ParameterEstimate> describe() const {
    std::vector<ParameterEstimate> list;
    describe_coefficients(list, mode, standard_errors(root), 0, mode.size());
    return list;
  }

  [[nodiscard]] std::vector<std::string> warnings() const {
    if (!prior) return {};
    return {
        "some of its values are predicted perfectly (separation); a weak prior keeps the "
        "coefficients finite. If that is by design, say so with `when`"};
  }
};

/// Takes a fit in X R^-1 back to the columns of X.
inline void undo_whitening(const Likelihood& likelihood, Posterior& posterior) {
  const Basis& basis = basis_of(likelihood.sample());
  if (!basis.ill_conditioned) return;
  const Index p = basis.root.cols();
  for (Index k = 0; k < likelihood.blocks(); ++k) {
    solve_upper(basis.root, &posterior.mode[k * p], p);
    put_block(posterior.root, 0, k * p,
              product(top_block(posterior.root, k * p, posterior.root.rows(), p), basis.root));
  }
}

[[noreturn]] inline void fail_to_converge() {
  throw EstimationError("the fit did not converge; use fewer terms or another family");
}

/// The fitted probabilities at `theta`, which becomes the point last evaluated.
inline Matrix fitted_at(DiscreteLikelihood& likelihood, const Vector& theta) {
  Vector gradient(theta.size());
  likelihood.evaluate(theta, gradient);
  return likelihood.fitted();
}

/// Whether a finite maximum is so flat that normal draws would often reverse its predictions: two
/// standard errors away, a twentieth of the rows get an outcome that it all but rules out.
inline bool is_nearly_separated(DiscreteLikelihood& likelihood, const Ascending& state) {
  const Vector& weights = likelihood.sample().weights();
  const Matrix fitted = likelihood.fitted();
  if (vanishing_share(fitted, weights) < 0.05) return false;
  const Matrix axes = inverse_root(state.root);
  for (Index j = 0; j < 2 * axes.cols(); ++j) {
    const double side = j % 2 == 0 ? 2 : -2;
    const Matrix moved =
        fitted_at(likelihood, plus_scaled(state.theta, side, view(&axes(0, j / 2), axes.rows())));
    double reversed = 0;
    for (Index k = 0; k < fitted.cols(); ++k) {
      for (Index i = 0; i < fitted.rows(); ++i) {
        if (fitted(i, k) < vanishing) reversed += weights[i] * std::clamp(moved(i, k), 0.0, 1.0);
      }
    }
    if (reversed > 0.05 * weights.sum()) {
      fitted_at(likelihood, state.theta);
      return true;
    }
  }
  fitted_at(likelihood, state.theta);
  return false;
}

/// The maximum-likelihood fit if there is one; else the mode under `pseudo_counts`. `previous` is
/// a fit of the same terms to similar data, to start from.
inline Posterior fit_posterior(DiscreteLikelihood& likelihood, const Posterior* previous) {
  const Sample& sample = likelihood.sample();
  const FitHints& hints = hints_of(sample);
  Ascending state;
  std::shared_ptr<const Matrix> prior;
  if (previous != nullptr && previous->mode.size() > 0 && !basis_of(sample).ill_conditioned) {
    // A draw is indifferent to a hundredth of a standard error; the last step leaves far less.
    state = {previous->mode, previous->root, hints.draws ? 1e-4 : 1e-8, hints.draws};
    const bool fits_rows = previous->prior && previous->prior->rows() == sample.y().size();
    if (hints.same_rows && fits_rows) prior = previous->prior;
  } else {
    state.theta = likelihood.start();
  }
  if (prior) likelihood.add_counts(shared_among_levels(*prior));
  Ascent ascent = maximise(likelihood, state);
  if (ascent == Ascent::failed && previous != nullptr) {
    state = {likelihood.start(), {}};
    ascent = maximise(likelihood, state);
  }
  if (ascent == Ascent::converged && !prior && hints.draws &&
      is_nearly_separated(likelihood, state)) {
    ascent = Ascent::diverged;
  }
  for (int round = 0; round < 5 && ascent == Ascent::diverged; ++round) {
    const Vector weights = without_outliers(columns_of(sample.x()), sample.weights());
    Matrix counts = pseudo_counts(likelihood.x(), weights, likelihood.fitted());
    likelihood.add_counts(shared_among_levels(counts));
    if (prior) add_scaled(counts.data(), 1, prior->data(), counts.size());
    prior = std::make_shared<const Matrix>(std::move(counts));
    state = {likelihood.start(), {}, state.tolerance};
    ascent = maximise(likelihood, state);
  }
  if (ascent != Ascent::converged) fail_to_converge();
  Posterior posterior{state.theta, std::move(state.root), prior};
  if (prior && prior->cols() > 2) {
    // The posterior of an empty cell is skewed towards zero. A normal as wide as its curvature at
    // the mode would fill the cell, so the spread is that of half an observation in each.
    Matrix rest = *prior;
    add_scaled(rest.data(), -1, shared_among_levels(*prior).data(), rest.size());
    likelihood.add_counts(rest);
    // Without that maximum, the curvature at the mode errs on the wide side.
    state = {posterior.mode, {}, 1e-4};
    if (maximise(likelihood, state) == Ascent::converged) posterior.root = std::move(state.root);
  }
  undo_whitening(likelihood, posterior);
  return posterior;
}

}  // namespace gfmi::detail
