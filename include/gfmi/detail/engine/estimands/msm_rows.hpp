#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/engine/estimands/arm.hpp"
#include "gfmi/detail/engine/estimands/estimands.hpp"
#include "gfmi/detail/engine/estimands/mediation_regimes.hpp"
#include "gfmi/detail/engine/estimands/moments.hpp"
#include "gfmi/detail/engine/estimands/msm_builder.hpp"
#include "gfmi/detail/engine/estimands/msm_design.hpp"
#include "gfmi/detail/engine/estimands/msm_fit.hpp"
#include "gfmi/detail/engine/estimands/subgroup.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/detail/study/requests.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/study/regime.hpp"

// Adds the rows of a marginal structural model, and of hazard ratios, to the estimands.

namespace gfmi::detail {

/// Fits `msm` to each replicate's rows.
inline Estimands::RowFit fit_of(Estimands& estimands, const MsmDesign& msm) {
  const Graph& graph = estimands.simulation().graph();
  std::map<Slot, int> places;
  for (const MsmDesign::Cell& cell : msm.cells) {
    std::vector<Slot> slots = cell.x;
    slots.insert(slots.end(), {cell.response.top, cell.response.bottom});
    for (const Slot slot : slots) {
      if (!graph.is_constant(slot)) places[slot] = estimands.keep(slot);
    }
  }
  return [&graph, msm, places](const NodeValues& kept, const SimulatedRows& rows,
                               std::vector<ValueAndVariance>& out) {
    const auto column = [&](Slot slot) {
      return graph.is_constant(slot) ? PerPerson{&graph[slot].value, 0}
                                     : PerPerson{kept[places.at(slot)].data(), 1};
    };
    for (const ValueAndVariance& coefficient : msm.fit(rows, column)) out.push_back(coefficient);
  };
}

/// `count` rows from `first`, less those from `against`. Subgroups share no rows, so variances add.
inline Estimands::RowFit difference_of_rows(std::size_t first, std::size_t against,
                                            std::size_t count) {
  return [=](const NodeValues&, const SimulatedRows&, std::vector<ValueAndVariance>& out) {
    for (std::size_t j = 0; j < count; ++j) {
      const ValueAndVariance a = out[first + j];
      const ValueAndVariance b = out[against + j];
      out.push_back({a.value - b.value, a.variance + b.variance});
    }
  };
}

/// Adds the coefficients of `msm`, for every subgroup.
inline void add_regression(Estimands& estimands, const MsmDesign& msm) {
  std::map<int, std::size_t> first_rows;  // by level
  for (const Subgroup& group : estimands.groups()) {
    std::vector<Estimate> labels = msm.labels;
    for (Estimate& label : labels) label.subgroup = group.label(estimands.plan(), label.contrast);
    if (group.against < 0) {
      first_rows[group.level] = estimands.rows().size();
      estimands.add_fitted(labels, fit_of(estimands, msm.within(group.level)));
    } else {
      estimands.add_fitted(labels, difference_of_rows(first_rows[group.level],
                                                      first_rows[group.against], labels.size()));
    }
  }
}

inline const Arm& arm_named(Estimands& estimands, const std::string& name) {
  const Plan& plan = estimands.plan();
  if (plan.find_regime(name) >= 0) return *estimands.regimes()[plan.find_regime(name)].real;
  std::vector<std::string> names;
  names.reserve(plan.regimes.size());
  for (const RegimePlan& regime : plan.regimes) names.push_back(regime.name);
  throw InputError("there is no regime " + quote(name) + suggestion(name, names),
                   ErrorSubject{"", "", name});
}

inline void add_hazard_ratio(const HazardRatioSpec& spec, Estimands& estimands) {
  if (spec.regime == spec.reference)
    throw InputError("a hazard ratio needs two different regimes", about_key("hazard_ratio"));
  add_regression(estimands, hazard_ratio_model(estimands.plan(), estimands.simulation().graph(),
                                               arm_named(estimands, spec.regime),
                                               arm_named(estimands, spec.reference)));
}

/// The regimes named; else all but the natural course; else a mediation analysis's grid.
inline std::vector<const Arm*> msm_arms(const MsmSpec& spec, Estimands& estimands) {
  std::vector<const Arm*> arms;
  arms.reserve(spec.regimes.size());
  for (const std::string& name : spec.regimes) arms.push_back(&arm_named(estimands, name));
  for (const Arms& each : estimands.regimes()) {
    if (spec.regimes.empty() && !each.real->walk().regime().is_natural()) arms.push_back(each.real);
  }
  const Plan& plan = estimands.plan();
  if (!arms.empty() || !plan.study.mediation) return arms;
  for (const Regime& regime : MediationRegimes(plan, *plan.study.mediation).grid())
    arms.push_back(estimands.add_arm(estimands.setup_for(estimands.lowered(regime))));
  return arms;
}

inline void add_msm(const MsmSpec& spec, Estimands& estimands) {
  with_context(
      [] {
        return ErrorContext{"the marginal structural model", about_key("msm")};
      },
      [&] {
        const std::vector<const Arm*> arms = msm_arms(spec, estimands);
        MsmBuilder builder(estimands.plan(), estimands.simulation().graph());
        add_regression(estimands, builder.build(arms));
      });
}

}  // namespace gfmi::detail
