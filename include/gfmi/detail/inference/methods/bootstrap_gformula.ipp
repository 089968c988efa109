#pragma once

#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/adapt/adapt_models.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/definitions.hpp"
#include "gfmi/detail/engine/estimands/estimands.hpp"
#include "gfmi/detail/inference/driver.hpp"
#include "gfmi/detail/inference/estimators/g_formula.hpp"
#include "gfmi/detail/inference/schemes/resampler.hpp"
#include "gfmi/detail/missing/data_source.hpp"
#include "gfmi/detail/study/options/bootstrap_settings.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/bootstrap_gformula.hpp"
#include "gfmi/estimate/bootstrap_options.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/impute/draws.hpp"
#include "gfmi/study/study.hpp"

namespace gfmi {
namespace detail {

inline Result estimate_by_bootstrap(const Table& data, ImputedElsewhere elsewhere,
                                    const Study& study, BootstrapSettings settings) {
  if (elsewhere != nullptr) {
    settings.check_sets_imputed_elsewhere();
    settings.imputations = count_of(*elsewhere);
  }
  return with_progress(settings, settings.attempts(), [&] {
    Plan plan(data, study);
    settings.design_df = plan.sampling().df();
    Resampler::check_study(plan, settings);
    check_reference_variance(plan, settings.method);
    adapt_models(plan, settings.execution);
    const Estimands estimands(plan, settings.draws.value_or(Draws::paired));
    const DataSource source(
        plan, settings,
        {elsewhere, gaps_for_simulation(plan), settings.imputation_parameters(), &estimands});
    GFormula estimator(plan, estimands, source, settings, nullptr);
    Resampler scheme(source, estimator, settings);
    return estimate_study(settings.method, settings, plan, source, estimator, scheme);
  });
}

}  // namespace detail

GFMI_DEFINE Result estimate(const Table& data, const Study& study, const Bootstrap& options) {
  return detail::estimate_by_bootstrap(data, nullptr, study, settings_of(options));
}

GFMI_DEFINE Result estimate(const std::vector<Table>& completed, const Study& study,
                            const Bootstrap& options) {
  return detail::estimate_by_bootstrap(detail::first_of(completed), &completed, study,
                                       settings_of(options));
}

}  // namespace gfmi
