#pragma once

#include <utility>
#include <vector>

#include "gfmi/core/execution.hpp"
#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/streams.hpp"
#include "gfmi/detail/engine/fit/refitter.hpp"
#include "gfmi/detail/engine/fit/study_fitter.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/missing/gaps/data_set.hpp"
#include "gfmi/detail/missing/gaps/imputer.hpp"
#include "gfmi/detail/missing/shift/forward_filler.hpp"
#include "gfmi/detail/missing/shift/shift_plan.hpp"
#include "gfmi/detail/missing/shift/shiftable_set.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/study/plan/plan.hpp"

namespace gfmi::detail {

/// Turns a study's data sets into the data under each of its shifts. Its members can be called
/// from several threads at once.
///
/// A completed set lacks the values on which no observed one depends, such as those after dropout,
/// but a shift needs them. They are filled in from the study's models.
class Shifter {
 public:
  /// How those values are filled in.
  struct Filling {
    StudyParameters parameters;
    int repeat = 0;  ///< fillings that differ only in this differ only in their noise
  };

  /// `imputer` is null if the plan imputes nothing, as when dropout is all that is missing. The
  /// arguments must outlive it.
  Shifter(const Plan& plan, const Imputer* imputer, const Execution& execution)
      : plan_(plan),
        shift_(plan),
        imputer_(imputer != nullptr && imputer->draws() ? imputer : nullptr),
        needs_(models_that_fill()),
        fitter_(plan, needs_, execution),
        first_(fit(first_values(), nullptr, {}, {})) {}

  Shifter(const Shifter&) = delete;
  Shifter& operator=(const Shifter&) = delete;

  [[nodiscard]] const std::vector<ShiftSetting>& shifts() const { return shift_.settings; }
  [[nodiscard]] const NoticeList& notices() const { return shift_.notices; }

  /// Whether any value is drawn here, and may be under the weights of the analysis. For the
  /// anchored variance the two must be independent.
  [[nodiscard]] bool can_share_weights() const {
    return contains(needs_.models, true) && !plan_.study.asks_for(ReferenceVariance::anchored);
  }

  /// The filling that suits a set. A posterior draw given the set makes it a proper imputation. In
  /// a survey's replicate the random weights carry the uncertainty, so the estimates serve.
  [[nodiscard]] Filling filling(const DataSet& set) const {
    const Fits fits = fitted(set).fits;
    if (set.people.weights != nullptr) return {with_estimates(fits)};
    return {with_posterior_draws(plan_, fits, set.random.stream(Purpose::shift))};
  }

  /// The filling at a draw by the Bayesian bootstrap, under the weights of the set's replicate.
  [[nodiscard]] Filling weighted_filling(const DataSet& set) const {
    const FittedData data = fitted(set);
    return {Refitter(plan_, fitter_, data, ParameterUse::weighted_draw)
                .drawn(plan_.sampling().random_weights(set.random), set.random)};
  }

  /// What `use` gives for the set under each of `shifts` in turn.
  template <class Use>
  [[nodiscard]] auto under_each(const std::vector<ShiftSetting>& shifts, const DataSet& set,
                                const Filling& filling, const Use& use) const {
    const Random random = set.random.stream(Purpose::shift);
    const NodeValues none;
    const ShiftableSet filled(
        plan_, shift_,
        {unfilled(set), set.imputed ? set.imputed->chances : none, set.people.resample},
        filling.parameters, {random, random.stream(Purpose::resample).stream(filling.repeat)});
    std::vector<decltype(use(set))> results;
    results.reserve(shifts.size());
    for (const ShiftSetting& shift : shifts) {
      const DataSet shifted = DataSet::of_panel(filled.shifted(shift), set.random, set.people);
      results.push_back(
          with_context([&] { return shift_context(shift); }, [&] { return use(shifted); }));
    }
    return results;
  }

 private:
  [[nodiscard]] static const NodeValues& unfilled(const DataSet& set) {
    return set.imputed ? set.imputed->values : *set.values;
  }

  [[nodiscard]] const NodeValues& first_values() const {
    return imputer_ != nullptr ? imputer_->first().values : plan_.cohort.panel.values;
  }

  /// Every completed set lacks the same cells, except after events that were imputed with the help
  /// of auxiliary columns. There, every model of a cell that is missing in the data is taken.
  [[nodiscard]] FitNeeds models_that_fill() const {
    const bool can_differ = plan_.cohort.has(Role::auxiliary) && plan_.cohort.has_events();
    const std::vector<People> lacking =
        unfilled_cells(plan_, can_differ ? plan_.cohort.panel.values : first_values());
    FitNeeds needs{std::vector<bool>(plan_.models.size()), {}};
    for (int node = 0; node < plan_.cohort.nodes(); ++node) {
      if (!lacking[node].empty()) needs.models[plan_.model_at[node]] = true;
    }
    for (const int node : shift_.reference ? shift_.reference->later_nodes() : std::vector<int>())
      needs.models[plan_.model_at[node]] = true;
    return needs;
  }

  /// The fits to a set of the models that fill in.
  [[nodiscard]] FittedData fitted(const DataSet& set) const {
    if (!set.people.are_cohorts()) {
      const bool is_observed = imputer_ == nullptr && set.people.resample == nullptr;
      return fit(is_observed ? first_values() : unfilled(set), &first_, {}, set.people);
    }
    if (imputer_ == nullptr) return first_;
    return fit(unfilled(set), &first_, imputer_->unaffected(first_.fits), {});
  }

  [[nodiscard]] FittedData fit(const NodeValues& values, const FittedData* similar, Fits known,
                               const FittedPeople& people) const {
    return with_context(
        [&] { return shift_.reference ? shift_context(shifts()[0]) : shift_context(); },
        [&] { return fitter_.fit(borrowed(values), similar, {}, std::move(known), people); });
  }

  const Plan& plan_;
  ShiftPlan shift_;
  const Imputer* imputer_;  ///< null if the observed data serve as every completed set
  FitNeeds needs_;
  StudyFitter fitter_;
  FittedData first_;
};

}  // namespace gfmi::detail
