#pragma once

#include "gfmi/estimate/estimands.hpp"
#include "gfmi/estimate/mediation_regimes.hpp"
#include "gfmi/estimate/msm_design.hpp"

namespace gfmi {
namespace detail {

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
  return [&graph, msm, places](const NodeValues& kept, Index people, std::vector<double>& out) {
    const auto column = [&](Slot slot) {
      return graph.is_constant(slot) ? PerPerson{&graph[slot].value, 0}
                                     : PerPerson{kept[places.at(slot)].data(), 1};
    };
    for (const double value : msm.fit(people, column)) out.push_back(value);
  };
}

/// `count` rows from `first`, less those from `against`. Subgroups share no rows, so variances add.
inline Estimands::RowFit difference_of(std::size_t first, std::size_t against, std::size_t count) {
  return [=](const NodeValues&, Index, std::vector<double>& out) {
    for (std::size_t j = 0; j < count; ++j) {
      const std::size_t a = 2 * (first + j);
      const std::size_t b = 2 * (against + j);
      out.insert(out.end(), {out[a] - out[b], out[a + 1] + out[b + 1]});
    }
  };
}

/// Adds the coefficients of `msm`, for every subgroup.
inline void add_regression(Estimands& estimands, const MsmDesign& msm) {
  std::vector<std::size_t> first_rows(limits::levels + 1);  // by level, from -1
  for (const Subgroup& group : estimands.groups()) {
    std::vector<Estimate> labels = msm.labels;
    for (Estimate& label : labels) label.subgroup = group.label(estimands.plan(), label.contrast);
    if (group.against < 0) {
      first_rows[group.level + 1] = estimands.rows().size();
      estimands.add_fitted(labels, fit_of(estimands, msm.within(group.level)));
    } else {
      estimands.add_fitted(labels, difference_of(first_rows[group.level + 1],
                                                 first_rows[group.against + 1], labels.size()));
    }
  }
}

inline const Arm& arm_named(Estimands& estimands, const std::string& name) {
  const Plan& plan = estimands.plan();
  if (plan.find_regime(name) >= 0) return *estimands.regimes()[plan.find_regime(name)].real;
  std::vector<std::string> names;
  names.reserve(plan.regimes.size());
  for (const RegimePlan& regime : plan.regimes) names.push_back(regime.name);
  throw InputError("there is no regime " + quote(name) + suggestion(name, names));
}

inline void add_hazard_ratio(const HazardRatioSpec& spec, Estimands& estimands) {
  if (spec.regime == spec.reference) throw InputError("a hazard ratio needs two different regimes");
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
    arms.push_back(estimands.add_arm(estimands.world_of(estimands.lowered(regime))));
  return arms;
}

inline void add_msm(const MsmSpec& spec, Estimands& estimands) {
  with_context([] { return std::string("the marginal structural model"); },
               [&] {
                 const std::vector<const Arm*> arms = msm_arms(spec, estimands);
                 MsmBuilder builder(estimands.plan(), estimands.simulation().graph());
                 add_regression(estimands, builder.build(arms));
               });
}

}  // namespace detail

/// A marginal structural model, for `Study::msm`.
class Msm : public detail::Request<detail::MsmSpec> {
 public:
  /// The regression `formula` over the simulated rows of `regimes`; by default, of all regimes but
  /// the natural course.
  Msm(std::string formula, MsmFamily family, std::vector<std::string> regimes = {}) {
    spec_ = {std::move(formula), family, std::move(regimes), detail::add_msm};
  }
};

/// The hazard ratio of the event between two regimes, for `Study::hazard_ratio`.
class HazardRatio : public detail::Request<detail::HazardRatioSpec> {
 public:
  /// That of `regime` against `reference`.
  HazardRatio(std::string regime, std::string reference) {
    spec_ = {std::move(regime), std::move(reference), detail::add_hazard_ratio};
  }
};

}  // namespace gfmi
