#pragma once

#include <optional>
#include <utility>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/engine/estimands/estimands.hpp"
#include "gfmi/detail/engine/estimands/mediation_notices.hpp"
#include "gfmi/detail/engine/estimands/mediation_regimes.hpp"
#include "gfmi/detail/engine/estimands/result_row.hpp"
#include "gfmi/detail/engine/estimands/subgroup.hpp"
#include "gfmi/detail/engine/simulate/walk.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/detail/study/requests.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/study/regime.hpp"

// Adds the rows of a mediation analysis to the estimands.

namespace gfmi::detail {

/// The arms that mediation compares, for an exposure x against x0, with mediators M.
struct MediationArms {
  Arms exposed;         ///< Y(x, M(x)); with an event, Q(x, x)
  Arms crossed;         ///< Y(x, M(x0)); with an event, Q(x, x0)
  Arms unexposed;       ///< Y(x0, M(x0)); with an event, Q(x0, x0)
  Arms exposed_held;    ///< Y(x, m); empty unless the mediators have control values m
  Arms unexposed_held;  ///< Y(x0, m)
};

/// The rows into which a total effect is split.
struct Decomposition {
  Quantity direct = Quantity::natural_direct;
  Quantity indirect = Quantity::natural_indirect;
  bool has_proportion = true;
};

/// Adds the effects on measure `m`.
inline void add_effects(Estimands& estimands, int m, const Subgroup& group,
                        const MediationArms& arms, const Decomposition& parts) {
  for (const Contrast contrast : contrasts_for(arms.exposed.real->measures()[m].kind)) {
    const auto add_effect = [&](Quantity quantity, const Arms& first, const Arms& second) {
      Estimate& label = estimands.add_row(m, group, contrast, first, second);
      label.quantity = quantity;
      label.regime = arms.exposed.real->name();
      label.reference = arms.unexposed.real->name();
      return count_of(estimands.rows()) - 1;
    };
    const int total = add_effect(Quantity::total_effect, arms.exposed, arms.unexposed);
    const int direct = add_effect(parts.direct, arms.crossed, arms.unexposed);
    const int indirect = add_effect(parts.indirect, arms.exposed, arms.crossed);
    if (arms.exposed_held.real != nullptr) {
      add_effect(Quantity::controlled_direct, arms.exposed_held, arms.unexposed_held);
    }
    if (parts.has_proportion && contrast == Contrast::difference && group.against < 0) {
      estimands.add_proportion(total, direct, indirect);
    }
  }
}

/// Adds the effects of Zheng and van der Laan (2017) on measure `m`, if it is a risk or a mean. The
/// row of an effect could not say that it is on a rate or a restricted mean.
inline void add_interventional_effects(Estimands& estimands, int m, const Subgroup& group,
                                       MediationArms arms) {
  const Estimate& label = arms.exposed.real->measures()[m].label;
  if (label.quantity != Quantity::risk && label.quantity != Quantity::mean) return;
  const auto are_same = [&](const Arms& first, const Arms& second) {
    return first.paired->measures()[m].ratio == second.paired->measures()[m].ratio;
  };
  // Where one part is zero by construction the other is the total, with independent draws too.
  if (are_same(arms.crossed, arms.exposed)) arms.crossed = arms.exposed;
  if (are_same(arms.crossed, arms.unexposed)) arms.crossed = arms.unexposed;
  const Plan& plan = estimands.plan();
  const Role role = plan.cohort.roles[plan.timeline().variable(label.outcome)];
  Decomposition parts{Quantity::interventional_direct, Quantity::interventional_indirect};
  parts.has_proportion = role != Role::competing_event && !are_same(arms.exposed, arms.unexposed);
  add_effects(estimands, m, group, arms, parts);
}

/// The arms in which the exposure is as in `exposed`, but the mediators are as in `unexposed`.
inline Arms add_crossed_arms(Estimands& estimands, const MediationRegimes& regimes,
                             const Arms& exposed, const Arms& unexposed) {
  Plan& plan = estimands.plan();
  const Walk& active = exposed.paired->walk();
  const Walk& reference = unexposed.paired->walk();
  const auto add = [&](WalkSetup setup) {
    if (!plan.cohort.has_events()) {
      return estimands.add_arm(borrowing_setup(estimands.simulation(), std::move(setup), active,
                                               reference, regimes.mediator_nodes(), plan.notices));
    }
    setup.mediators = regimes.mediator_nodes();
    setup.mediators_regime = &reference.regime();
    return estimands.add_arm(std::move(setup));
  };
  const Arms crossed{add(estimands.setup_for(active.regime())), add({&active.regime()})};
  if (plan.cohort.has_events()) {
    MediationNotices(plan, regimes.mediator_nodes(), crossed.paired->walk(), reference)
        .report(plan.notices);
  }
  return crossed;
}

inline void add_mediation(const MediationSpec& spec, Estimands& estimands) {
  Plan& plan = estimands.plan();
  const MediationRegimes regimes(plan, spec);
  const auto controlled = [&](const Regime& regime) {
    const std::optional<Regime> held = regimes.controlled(regime);
    return held ? estimands.add_arms(estimands.lowered(*held)) : Arms{};
  };
  MediationArms arms;
  arms.unexposed = estimands.add_arms(estimands.lowered(regimes.reference()));
  arms.unexposed_held = controlled(regimes.reference());
  for (const Regime& active : regimes.active(plan.notices)) {
    arms.exposed = estimands.add_arms(estimands.lowered(active));
    arms.crossed = add_crossed_arms(estimands, regimes, arms.exposed, arms.unexposed);
    arms.exposed_held = controlled(active);
    for (const Subgroup& group : estimands.groups()) {
      for (int m = 0; m < count_of(arms.exposed.real->measures()); ++m) {
        if (plan.cohort.has_events()) {
          add_interventional_effects(estimands, m, group, arms);
        } else {
          add_effects(estimands, m, group, arms, {});
        }
      }
    }
  }
}

}  // namespace gfmi::detail
