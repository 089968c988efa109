#pragma once

#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/adapt/adapt_models.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/definitions.hpp"
#include "gfmi/detail/engine/estimands/estimands.hpp"
#include "gfmi/detail/inference/driver.hpp"
#include "gfmi/detail/inference/estimators/g_formula.hpp"
#include "gfmi/detail/inference/estimators/simulation_models.hpp"
#include "gfmi/detail/inference/schemes/multiple_imputation.hpp"
#include "gfmi/detail/missing/data_source.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/study/options/simulation_options.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/estimate/synthetic.hpp"
#include "gfmi/impute/draws.hpp"
#include "gfmi/impute/synthetic_mi.hpp"
#include "gfmi/study/study.hpp"

namespace gfmi {
namespace detail {

inline Result estimate_synthetically(const Table& data, ImputedElsewhere elsewhere,
                                     const Study& study, const SyntheticSettings& settings) {
  const int replicates = elsewhere != nullptr ? count_of(*elsewhere) : settings.imputations;
  return with_progress(settings, replicates, [&] {
    Plan plan(data, study);
    check_parameter_draws(settings.parameter_draws, plan.sampling());
    check_reference_variance(plan, Method::synthetic);
    adapt_models(plan, settings.execution);
    const Estimands estimands(plan, settings.draws.value_or(Draws::paired));
    DataSource source(plan, settings,
                      {elsewhere, gaps_for_simulation(plan), ParameterUse::draw, &estimands});
    GFormula estimator(plan, estimands, source, settings, &settings);
    MultipleImputation scheme(source, estimator, ImputationRequest::of(settings, source));
    return estimate_study(Method::synthetic, settings, plan, source, estimator, scheme);
  });
}

}  // namespace detail

GFMI_DEFINE Result estimate(const Table& data, const Study& study, const SyntheticMi& options) {
  return detail::estimate_synthetically(data, nullptr, study, settings_of(options));
}

GFMI_DEFINE Result estimate(const std::vector<Table>& completed, const Study& study,
                            const SyntheticMi& options) {
  return detail::estimate_synthetically(detail::first_of(completed), &completed, study,
                                        settings_of(options));
}

}  // namespace gfmi
