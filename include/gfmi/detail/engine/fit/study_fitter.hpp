#pragma once

#include <cmath>
#include <cstddef>
#include <memory>
#include <numeric>
#include <utility>

#include "gfmi/core/execution.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/parallel/run_replicates.hpp"
#include "gfmi/detail/base/parallel/thread_runner.hpp"
#include "gfmi/detail/engine/fit/fitted_data.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/study/plan/entrants.hpp"
#include "gfmi/detail/study/plan/model_row_selector.hpp"
#include "gfmi/detail/study/plan/plan.hpp"

namespace gfmi::detail {

/// The threads among which to share the models of these data: one, if the work is slight.
inline int threads_for_models(const NodeValues& values, const Execution& execution) {
  constexpr std::size_t cells_worth_threads = 20'000;
  return values[0].size() * values.size() >= cells_worth_threads ? thread_count(execution) : 1;
}

/// Fits the models that a program needs, to the observed data or to completed sets.
class StudyFitter {
 public:
  StudyFitter(const Plan& plan, FitNeeds needs, const Execution& execution)
      : plan_(plan), execution_(execution), needs_(std::move(needs)) {}

  /// Whether the plan's model `m` is one of those that it fits.
  [[nodiscard]] bool needs(std::size_t m) const { return needs_.models[m]; }

  /// Fits the models, starting from those of `similar` if it is not null. Models that are fitted in
  /// `known` are taken from there.
  [[nodiscard]] FittedData fit(std::shared_ptr<const NodeValues> values, const FittedData* similar,
                               FitHints hints = {}, Fits known = {},
                               const FittedPeople& people = {}) const {
    FittedData data;
    data.values = std::move(values);
    data.fits = std::move(known);
    data.weights = people.weights_in(plan_.sampling());
    data.needs_verifying = similar == nullptr;
    data.rows = hints.rows;
    data.prior_weight = people.prior_weight;
    hints.prior_weight *= people.prior_weight;
    data.fits.resize(plan_.models.size());
    // The first fit has the threads to itself; later ones are replicates, which are spread already.
    if (similar == nullptr) fit_on_threads(data, hints);
    Frame frame(plan_.graph, *data.values, BorrowedValues::freed);
    for (std::size_t m = 0; m < data.fits.size(); ++m) {
      if (!needs_.models[m] || data.fits[m].fit) continue;
      with_context([&] { return plan_.models[m].context(); },
                   [&] {
                     data.fits[m] =
                         refit_in_chain(plan_.models[m], model_rows(m, frame, *data.values),
                                        similar != nullptr ? similar->fits[m] : FittedModel{},
                                        hints, data.weights);
                   });
      if (similar != nullptr && similar->fits[m].basis->kept != data.fits[m].basis->kept)
        data.needs_verifying = true;
    }
    find_pool(data, people.resample);
    if (needs_.has_starts) data.starts = starts_in(data.values, data.weights);
    return data;
  }

  [[nodiscard]] Starts starts_in(std::shared_ptr<const NodeValues> values,
                                 const PersonWeights& weights) const {
    if (plan_.target) return Starts::of_target(plan_.target);
    Starts starts = Starts::of_trials(plan_, std::move(values), needs_.histories);
    starts.weights = weights;
    return starts;
  }

  [[nodiscard]] ModelRows model_rows(std::size_t m, Frame& frame, const NodeValues& values) const {
    const bool is_observed = &values == &plan_.cohort.panel.values;
    const bool censoring = plan_.cohort.role(plan_.models[m].nodes[0]) == Role::censoring;
    const bool complete = !censoring && !plan_.cohort.panel.has_late_entry() &&
                          !(is_observed && plan_.cohort.has_gaps());
    return ModelRowSelector(plan_.models[m], frame, complete ? DataGaps::none : DataGaps::skipped,
                            is_observed ? &plan_.cohort : nullptr)
        .fitted_rows(values);
  }

 private:
  /// Fits the last model first, since later ones are larger. One that fails is left unfitted, for
  /// the caller to meet in the models' own order.
  void fit_on_threads(FittedData& data, const FitHints& hints) const {
    const int threads = threads_for_models(*data.values, execution_);
    if (threads == 1 || data.fits.empty()) return;
    const auto fit_one = [&](int from_end) {
      const std::size_t m = data.fits.size() - 1 - from_end;
      if (!needs_.models[m] || data.fits[m].fit) return;
      Frame frame(plan_.graph, *data.values, BorrowedValues::freed);
      try {
        data.fits[m] =
            fit_model(plan_.models[m], model_rows(m, frame, *data.values), {}, hints, data.weights);
      } catch (const Cancelled&) {
        throw;
      } catch (const Error&) {
        data.fits[m] = {};
      }
    };
    const int models = count_of(data.fits);
    ThreadRunner(models, models, fit_one, [](int) {}).run(threads);
  }

  /// A baseline row needs its covariates, and its treatments only where their natural value is
  /// used. Late entrants have none: they are the survivors of a baseline, unless the study takes
  /// them for its population.
  void find_pool(FittedData& data, const People* resample) const {
    const NodeValues& values = *data.values;
    data.pool.resize(values[0].size());
    std::iota(data.pool.begin(), data.pool.end(), 0);
    if (plan_.study.follow_up.population == Population::entrants) {
      require_of_entrants(plan_.cohort, needs_.baseline_nodes);
    } else {
      remove_where(data.pool, [&](int i) {
        return plan_.cohort.panel.enters_late(resample == nullptr ? i : (*resample)[i]);
      });
    }
    for (int node = 0; node < plan_.cohort.resampled; ++node) {
      if (plan_.cohort.gaps[node] == 0) continue;
      if (plan_.cohort.role(node) != Role::covariate && !contains(needs_.baseline_nodes, node))
        continue;
      const auto lacks = [&](int person) { return std::isnan(values[node][person]); };
      remove_where(data.pool, lacks);
    }
    if (data.pool.empty()) throw EstimationError("nobody has a complete baseline");
  }

  const Plan& plan_;
  const Execution& execution_;
  FitNeeds needs_;
};

}  // namespace gfmi::detail
