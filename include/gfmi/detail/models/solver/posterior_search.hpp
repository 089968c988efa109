#pragma once

#include <cmath>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/errors.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/numeric/cholesky.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/models/solver/likelihood.hpp"
#include "gfmi/detail/models/solver/newton.hpp"
#include "gfmi/detail/models/solver/posterior.hpp"
#include "gfmi/detail/models/solver/posterior_sampler.hpp"
#include "gfmi/detail/models/solver/separation.hpp"
#include "gfmi/detail/models/solver/separation_prior.hpp"
#include "gfmi/detail/models/solver/skewness.hpp"
#include "gfmi/models/sample.hpp"

namespace gfmi::detail {

/// Has `posterior` draw from a copy of `likelihood`, in whose parameters it still is. If the
/// likelihood can be thinned, the copy gives only the posterior's shape, and not its place or size.
inline void give_sampler(const Likelihood& likelihood, Posterior& posterior) {
  std::unique_ptr<Likelihood> few = likelihood.thinned(posterior.root);
  NewtonState top{posterior.mode, few ? posterior.root : Matrix()};
  if (few && maximise(*few, top) == Convergence::converged) {
    auto sampler = std::make_shared<PosteriorSampler>(std::move(few), top.theta, top.root);
    sampler->stand_for(posterior.mode, posterior.root);
    posterior.sampler = std::move(sampler);
    return;
  }
  posterior.sampler =
      std::make_shared<const PosteriorSampler>(likelihood.copy(), posterior.mode, posterior.root);
}

/// A normal that is centred at the mode adds about half an event for each coefficient, and far more
/// where the likelihood is lopsided. So this gives `posterior` a shift to its mean, or a sampler
/// where no normal will do. It is still in the parameters of `likelihood`, which was
/// last evaluated at its mode.
inline void prepare_draws(Likelihood& likelihood, Posterior& posterior) {
  const Skewness skewness = likelihood.skewness(inverse_root(posterior.root));
  if (skewness.is_severe) {
    give_sampler(likelihood, posterior);
  } else {
    posterior.shift = solve(posterior.root, skewness.mean_gradient);
  }
  posterior.judged_pivots = posterior.root.diagonal();
}

/// Takes a posterior from the parameters of `likelihood` to the columns of its sample.
inline void undo_whitening(const Likelihood& likelihood, Posterior& posterior) {
  if (!likelihood.is_whitened()) return;
  posterior.mode = likelihood.unwhitened(posterior.mode);
  posterior.root = likelihood.unwhitened_root(posterior.root);
  if (posterior.shift.size() > 0) posterior.shift = likelihood.unwhitened(posterior.shift);
  posterior.judged_pivots = Vector();
}

[[noreturn]] inline void fail_to_converge() {
  throw EstimationError("the fit did not converge; use fewer terms or another family");
}

/// Finds the maximum-likelihood fit of a discrete response if there is one, and otherwise the mode
/// under the weak prior of `pseudo_counts`.
class PosteriorSearch {
 public:
  PosteriorSearch(DiscreteLikelihood& likelihood, const Sample& sample)
      : likelihood_(likelihood),
        sample_(sample),
        hints_(hints_of(sample)),
        prior_weight_(hints_.prior_weight) {}

  /// `previous` is null, or a fit of the same terms to similar data, to start from.
  Posterior run(const Posterior* previous) && {
    Convergence outcome = with_prior_if_needed(first_search(previous));
    while (outcome != Convergence::converged && prior_ && prior_weight_ < 1) {
      raise_prior_weight();
      outcome = with_prior_if_needed(search_from_start(state_.tolerance));
    }
    if (outcome != Convergence::converged) fail_to_converge();
    Posterior posterior{state_.theta, std::move(state_.root), prior_};
    posterior.ascending = likelihood_.others();
    if (hints_.use == ParameterUse::draw) choose_draws(previous, posterior);
    undo_whitening(likelihood_, posterior);
    return posterior;
  }

 private:
  /// A draw is indifferent to a hundredth of a standard error, and the last step leaves far less.
  static constexpr double tolerance_for_draws = 1e-4;
  /// The last step is taken too, and leaves a few hundredths of a standard error.
  static constexpr double tolerance_for_weighted_draws = 0.05;
  /// Another set of imputed values moves a sweep's fit far more than this leaves.
  static constexpr double tolerance_for_sweeps = 0.02;
  /// For the same reason, its draws keep an earlier sweep's information while that is right to a
  /// fifth along the steps of the search.
  static constexpr double slack_for_sweeps = 0.04;
  /// A sweep at the estimates need only go most of the way, as in a generalised EM algorithm.
  static constexpr double share_left_by_sweeps = 0.05;
  static constexpr double tolerance_for_refits = 1e-8;
  static constexpr double full_tolerance = 1e-16;

  Convergence first_search(const Posterior* previous) {
    if (previous == nullptr || previous->mode.size() == 0)
      return converges_from_hint() ? Convergence::converged : search_from_start(full_tolerance);
    if (previous->mode.size() != likelihood_.size()) {
      throw InputError(concat({"the previous fit has ", counted(previous->mode.size(), "parameter"),
                               " but this one has ", std::to_string(likelihood_.size()),
                               "; refit only a model of the same terms"}));
    }
    if (basis_of(sample_).ill_conditioned) return search_from_start(full_tolerance);
    const Convergence outcome = search_from(*previous);
    return outcome == Convergence::failed ? search_from_start(full_tolerance) : outcome;
  }

  /// Searches from the hinted coefficients, if there are any. They may lead far out, where a
  /// separated likelihood is too flat to be told from one at its maximum. So the search counts only
  /// if no probability vanishes at its start or its end.
  bool converges_from_hint() {
    const Matrix* const start = hints_.start;
    const std::vector<int>& kept = sample_.kept();
    const Index width = count_of(kept);
    if (start == nullptr || likelihood_.is_whitened() || start->rows() <= kept.back() ||
        start->cols() * width != likelihood_.size())
      return false;
    state_ = {Vector(likelihood_.size())};
    for (Index j = 0; j < state_.theta.size(); ++j)
      state_.theta[j] = (*start)(kept[j % width], j / width);
    state_.tolerance =
        hints_.use == ParameterUse::estimate ? tolerance_for_refits : tolerance_for_draws;
    return is_feasible() && !has_vanishing_probability() && search() == Convergence::converged &&
           !has_vanishing_probability();
  }

  Convergence search_from_start(double tolerance) {
    state_ = {likelihood_.start(sample_)};
    state_.tolerance = tolerance;
    const Convergence outcome = search();
    return outcome == Convergence::failed && has_run_away() ? Convergence::diverged : outcome;
  }

  /// Whether a search failed where some probability had vanished. Under separation, the information
  /// of an ordinal model can become singular before its likelihood has levelled off. A slight prior
  /// is first given more weight.
  bool has_run_away() {
    if (prior_ && prior_weight_ < 1) return false;
    return is_feasible() && has_vanishing_probability();
  }

  /// Whether the likelihood is finite at the search's point, which becomes the one last evaluated.
  bool is_feasible() {
    Vector gradient(state_.theta.size());
    return std::isfinite(likelihood_.evaluate(state_.theta, gradient));
  }

  /// This is at the point last evaluated.
  bool has_vanishing_probability() { return (likelihood_.fitted().array() < vanishing).any(); }

  /// Starts at an earlier fit, and keeps its prior if the rows are the same.
  Convergence search_from(const Posterior& previous) {
    const bool draws = hints_.use == ParameterUse::draw;
    state_ = {previous.mode, previous.root};
    state_.tolerance = draws ? tolerance_for_draws : tolerance_for_refits;
    if (hints_.use == ParameterUse::weighted_draw) state_.tolerance = tolerance_for_weighted_draws;
    state_.exact_root = draws;
    if (hints_.rows == FittedRows::same && previous.prior &&
        previous.prior->rows() == sample_.y().size()) {
      prior_ = previous.prior;
      add_prior(*prior_);
    }
    // A separation that must be found again shows only in a precise search.
    if (hints_.is_for_sweep && (prior_ || !previous.prior)) {
      state_.exact_root = false;
      state_.tolerance = tolerance_for_sweeps;
      if (draws) state_.slack = slack_for_sweeps;
      if (!draws) state_.share_left = share_left_by_sweeps;
    }
    return search();
  }

  Convergence search() {
    const Convergence outcome = maximise(likelihood_, state_);
    return outcome == Convergence::converged && likelihood_.hides_separation()
               ? Convergence::diverged
               : outcome;
  }

  /// Adds to the prior, and searches again, for as long as a search diverges.
  Convergence with_prior_if_needed(Convergence outcome) {
    constexpr int most_rounds = 5;
    for (int round = 0; round < most_rounds && outcome == Convergence::diverged; ++round) {
      strengthen_prior();
      outcome = search_from_start(state_.tolerance);
    }
    return outcome;
  }

  void raise_prior_weight() {
    const double raised = SeparationPrior::raised(prior_weight_);
    likelihood_.add_counts((raised - prior_weight_) * shared_among_levels(*prior_));
    prior_weight_ = raised;
  }

  /// Adds pseudo-observations wherever the last search drove a probability to zero.
  void strengthen_prior() {
    const Vector weights = without_outliers(columns_of(sample_.x()), sample_.weights());
    Matrix counts = pseudo_counts(likelihood_.x(), weights, likelihood_.fitted());
    add_prior(counts);
    if (prior_) counts += *prior_;
    prior_ = std::make_shared<const Matrix>(std::move(counts));
  }

  void add_prior(const Matrix& counts) {
    likelihood_.add_counts(prior_weight_ * shared_among_levels(counts));
  }

  void choose_draws(const Posterior* previous, Posterior& posterior) {
    if (prior_ && prior_->cols() > 2) {
      std::unique_ptr<Likelihood> target = likelihood_.copy();
      narrow_empty_cells(posterior);
      posterior.sampler = std::make_shared<const PosteriorSampler>(std::move(target),
                                                                   posterior.mode, posterior.root);
    } else if (prior_) {
      give_sampler(likelihood_, posterior);
    } else if (previous != nullptr && has_skewness_of(*previous, posterior)) {
      // A family may add a sampler for reasons of its own, but severe skewness leaves no shift.
      if (previous->shift.size() == 0) give_sampler(likelihood_, posterior);
      posterior.shift = previous->shift;
      posterior.judged_pivots = previous->judged_pivots;
    } else {
      prepare_draws(likelihood_, posterior);
    }
  }

  /// Whether an earlier choice still serves, as it does from one sweep of a chain to the next: the
  /// responses are the same, and no parameter's information has changed by more than a fifth. A
  /// sweep also keeps a sampler, which suits any skewness.
  [[nodiscard]] bool has_skewness_of(const Posterior& previous, const Posterior& posterior) const {
    constexpr double change_in_pivot = 0.1;
    const Vector& pivots = previous.judged_pivots;
    if (hints_.is_for_sweep && previous.sampler && previous.shift.size() == 0) return true;
    if (hints_.rows != FittedRows::same || likelihood_.is_whitened() || pivots.size() == 0)
      return false;
    for (Index j = 0; j < pivots.size(); ++j) {
      if (std::abs(posterior.root(j, j) / pivots[j] - 1) > change_in_pivot) return false;
    }
    return true;
  }

  /// Where levels share half an observation, the curvature at the mode is far too slight for the
  /// steep side of their posterior. The root becomes that of half an observation in each, if that
  /// fit has a maximum.
  void narrow_empty_cells(Posterior& posterior) {
    likelihood_.add_counts(*prior_ - shared_among_levels(*prior_));
    state_ = {posterior.mode};
    state_.tolerance = tolerance_for_draws;
    if (maximise(likelihood_, state_) == Convergence::converged)
      posterior.root = std::move(state_.root);
  }

  DiscreteLikelihood& likelihood_;
  const Sample& sample_;
  const FitHints& hints_;
  double prior_weight_;  ///< how many times the pseudo-observations count
  NewtonState state_;
  std::shared_ptr<const Matrix> prior_;
};

/// See `PosteriorSearch`.
inline Posterior fit_posterior(DiscreteLikelihood& likelihood, const Sample& sample,
                               const Posterior* previous) {
  return PosteriorSearch(likelihood, sample).run(previous);
}

}  // namespace gfmi::detail
