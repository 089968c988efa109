#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/engine/fit/drawn_terms.hpp"
#include "gfmi/detail/engine/fit/study_fitter.hpp"
#include "gfmi/detail/engine/fit/weighted_step.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/models/families/erased_model.hpp"
#include "gfmi/detail/models/solver/basis.hpp"
#include "gfmi/detail/models/solver/columns.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/models/solver/separation_prior.hpp"
#include "gfmi/detail/study/plan/model_row_selector.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/models/family.hpp"
#include "gfmi/models/sample.hpp"

namespace gfmi::detail {

/// Fits a data set's models again under other weights. Each model's rows are gathered only once.
class Refitter {
 public:
  /// `use` is `weighted_draw` if it is for `drawn`, and `estimate` if it is for `resampled`. The
  /// plan and `whole` must outlive it.
  Refitter(const Plan& plan, const StudyFitter& fitter, const FittedData& whole, ParameterUse use)
      : plan_(plan), whole_(whole), models_(whole.fits.size()) {
    Frame frame(plan.graph, *whole.values, BorrowedValues::freed);
    const bool takes_steps = use == ParameterUse::weighted_draw;
    for (std::size_t m = 0; m < models_.size(); ++m) {
      const FittedModel& fitted = whole.fits[m];
      Model& model = models_[m];
      model.prior_node = plan.models[m].nodes[0];
      if (takes_steps) model.step = fitted.step;
      if (!fitted.fit || model.step) continue;
      ModelRows rows = fitter.model_rows(m, frame, *whole.values);
      if (takes_steps && plan.sampling().is_plain() && !fitted.was_step_sought) {
        const Sample sample = sample_for_scores(plan.models[m], rows, fitted);
        model.step = WeightedStep::of(*fitted.fit, sample, rows.people);
      }
      if (model.step) continue;
      rows.x = owned(rows.x);
      model.rows = std::move(rows);
    }
    for (const Role role : {Role::event, Role::competing_event}) divide_prior(role);
  }

  /// A draw of the parameters by the Bayesian bootstrap (Newton and Raftery 1994): their estimates
  /// under the random `weights` of the replicate whose stream is `replicate`. Without `terms`,
  /// every model has its most probable ones.
  [[nodiscard]] StudyParameters drawn(const PersonWeights& weights, const Random& replicate,
                                      const DrawnTerms* terms = nullptr) const {
    Vector scaled = weights.vector();
    scaled /= scaled.mean();
    StudyParameters known(models_.size());
    for (std::size_t m = 0; m < models_.size(); ++m) {
      const FittedModel& fitted = whole_.fits[m];
      if (!fitted.fit) continue;
      const FittedModel other =
          terms == nullptr ? FittedModel() : terms->fit(m, weights, hints_for_draw(m, replicate));
      if (other.fit) {
        known[m] = {other.fit->estimate(), other.basis};
        continue;
      }
      known[m].basis = fitted.basis;
      known[m].values = models_[m].step ? fitted.fit->stepped((*models_[m].step)(scaled))
                                        : drawn_by_refit(m, weights, replicate);
    }
    return with_posterior_draws(plan_, whole_.fits, replicate, std::move(known));
  }

  /// The fits to a resample of the people.
  [[nodiscard]] FittedData resampled(const People& resample) const {
    FittedData data{whole_.values, Fits(models_.size()), pool_of(resample)};
    data.weights = plan_.sampling().copy_weights();
    const PersonWeights totals = plan_.sampling().total_weights(resample);
    data.starts = whole_.starts;
    if (data.starts && !plan_.trials.empty()) data.starts->weights = totals;
    for (std::size_t m = 0; m < models_.size(); ++m) {
      if (!whole_.fits[m].fit) continue;
      data.fits[m] = refit(m, totals, {ParameterUse::estimate, FittedRows::same});
      if (data.fits[m].basis->kept != whole_.fits[m].basis->kept) data.needs_verifying = true;
    }
    return data;
  }

 private:
  struct Model {
    std::shared_ptr<const WeightedStep> step;  ///< null unless one step is as good as a refit
    ModelRows rows;                            ///< empty if it has a step
    double prior_share = 1;
    int prior_node = 0;  ///< which keys the random weight of its prior
  };

  /// A model whose response never varies has no prior, and so takes no share.
  void divide_prior(Role role) {
    std::vector<std::size_t> hazards;
    for (std::size_t m = 0; m < models_.size(); ++m) {
      const FittedModel& fitted = whole_.fits[m];
      if (fitted.fit && plan_.cohort.role(plan_.models[m].nodes[0]) == role &&
          !fitted.has_notice(NoticeCode::unseen_level))
        hazards.push_back(m);
    }
    std::sort(hazards.begin(), hazards.end(), [&](std::size_t a, std::size_t b) {
      return plan_.models[a].nodes[0] < plan_.models[b].nodes[0];
    });
    for (int place = 0; place < count_of(hazards); ++place) {
      Model& model = models_[hazards[place]];
      model.prior_share = SeparationPrior::share_under_weights(place, count_of(hazards));
      model.prior_node = plan_.models[hazards[0]].nodes[0];
    }
  }

  [[nodiscard]] FittedModel refit(std::size_t m, const PersonWeights& weights,
                                  const FitHints& hints) const {
    const ModelPlan& model = plan_.models[m];
    return with_context(
        [&] { return model.context(); },
        [&] { return fit_model(model, models_[m].rows, whole_.fits[m], hints, weights); });
  }

  [[nodiscard]] FitHints hints_for_draw(std::size_t m, const Random& replicate) const {
    FitHints hints{ParameterUse::weighted_draw};
    hints.prior_weight =
        models_[m].prior_share * SeparationPrior::random_weight(replicate, models_[m].prior_node);
    return hints;
  }

  /// A family without weights has its rows repeated instead. If that leaves it unable to fit a
  /// term, the result is null, and the model gets a draw from its own posterior.
  [[nodiscard]] AnyParameters drawn_by_refit(std::size_t m, const PersonWeights& weights,
                                             const Random& replicate) const {
    const Family& family = plan_.models[m].family;
    const Basis& basis = *whole_.fits[m].basis;
    FitHints hints = hints_for_draw(m, replicate);
    hints.rows = FittedRows::same;
    // Positive weights leave the same terms independent, and these families ask no more of a basis.
    if (traits_of(family).checks_rank && !basis.ill_conditioned) hints.basis = &basis;
    const FittedModel fitted = refit(m, weights, hints);
    return fitted.basis->kept == basis.kept ? fitted.fit->estimate() : nullptr;
  }

  /// The people of a resample whose baseline is complete. An absent person's place goes to a
  /// neighbour, so that the rest keep their random numbers.
  [[nodiscard]] People pool_of(const People& resample) const {
    const People& whole = whole_.pool;
    const bool has_everyone = count_of(whole) == plan_.sampling().rows();
    People pool;
    for (const int person : resample) {
      if (person == absent) {
        const int neighbour = pool.empty() ? whole.back() : pool.back();
        pool.push_back(neighbour);
      } else if (has_everyone || std::binary_search(whole.begin(), whole.end(), person)) {
        pool.push_back(person);
      }
    }
    if (pool.empty()) throw EstimationError("nobody has a complete baseline");
    return pool;
  }

  const Plan& plan_;
  const FittedData& whole_;
  std::vector<Model> models_;
};

}  // namespace gfmi::detail
