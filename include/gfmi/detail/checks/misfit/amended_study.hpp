#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "gfmi/core/execution.hpp"
#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/base/parallel/run_replicates.hpp"
#include "gfmi/detail/checks/misfit/extra_terms.hpp"
#include "gfmi/detail/checks/misfit/misfit_search.hpp"
#include "gfmi/detail/engine/estimands/estimands.hpp"
#include "gfmi/detail/engine/fit/study_fitter.hpp"
#include "gfmi/detail/engine/simulate/simulation.hpp"
#include "gfmi/detail/formula/design_columns.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/impute/draws.hpp"
#include "gfmi/models/multinomial.hpp"

namespace gfmi::detail {

/// A study whose models have been given the columns or the family that they lack, to see whether
/// that matters. The new columns come last, so a model's old fit still serves and leaves them
/// unused.
class AmendedStudy {
 public:
  /// `data` has the fits of the study as it was.
  AmendedStudy(const Plan& plan, const std::vector<Misfit>& misfits, const FittedData& data,
               const Random& random)
      : plan_(plan), random_(random), refits_(plan.models.size()) {
    for (ModelPlan& model : plan_.models) model.learnt = {};
    for (const Misfit& misfit : misfits) {
      const DesignColumns columns = copied_into(plan_.graph, *misfit.graph, misfit.columns);
      for (int j = 0; j < count_of(columns.names); ++j)
        append_column(plan_.models[misfit.model].design, columns, j);
      if (!misfit.unequal_odds.empty()) plan_.models[misfit.model].family = Family(Multinomial{});
    }
    estimands_.emplace(plan_, Draws::paired);
    fitter_.emplace(plan_, estimands_->program().needs(), execution_);
    unchanged_ = fit(data.values, data.fits);
    before_ = simulate(unchanged_);
  }

  /// How far each row of the result moves, on its own scale, if only these models are refitted.
  /// Both simulations use the same random numbers. Several threads may call it, for different
  /// models.
  [[nodiscard]] std::vector<double> shifts(const std::vector<const Misfit*>& mended) {
    Fits known = unchanged_.fits;
    for (const Misfit* misfit : mended) known[misfit->model] = refits_[misfit->model];
    const FittedData data = fit(unchanged_.values, std::move(known));
    for (const Misfit* misfit : mended) refits_[misfit->model] = data.fits[misfit->model];
    const std::vector<ValueAndVariance> after = simulate(data);
    std::vector<double> moved;
    moved.reserve(after.size());
    for (int r = 0; r < count_of(after); ++r) moved.push_back(after[r].value - before_[r].value);
    return moved;
  }

 private:
  [[nodiscard]] FittedData fit(std::shared_ptr<const NodeValues> values, Fits known) const {
    return fitter_->fit(std::move(values), nullptr, {ParameterUse::estimate}, std::move(known));
  }

  /// Each person is simulated several times, so that Monte Carlo error moves an estimate by far
  /// less than its standard error.
  [[nodiscard]] std::vector<ValueAndVariance> simulate(const FittedData& data) const {
    constexpr Index least_rows = 2000;
    constexpr Index rows_for_two_copies = 50'000;
    const Index people = count_of(data.starts ? data.starts->people : data.pool);
    const Index least_copies = 2 * people <= rows_for_two_copies ? 2 : 1;
    const Index copies = std::max((least_rows + people - 1) / people, least_copies);
    return estimands_->evaluate(SimulationRun::at_estimates(data, random_, copies * people)).rows;
  }

  Plan plan_;
  Execution execution_ = on_one_thread();
  Random random_;
  Fits refits_;  ///< of the models that have been mended so far
  std::optional<Estimands> estimands_;
  std::optional<StudyFitter> fitter_;
  FittedData unchanged_;
  std::vector<ValueAndVariance> before_;
};

}  // namespace gfmi::detail
