#pragma once

#include "gfmi/estimate/estimands.hpp"
#include "gfmi/estimate/mediation_regimes.hpp"

namespace gfmi {
namespace detail {

/// The effects on measure `m`. `worlds`: (x, M(x)), (x, M(x0)), (x0, M(x0)), (x, m), (x0, m).
inline void add_effects(Estimands& estimands, int m, const Subgroup& group,
                        const std::array<Arms, 5>& worlds) {
  for (const Contrast contrast : contrasts_for(worlds[0].real->measures()[m].probability)) {
    const auto effect = [&](Quantity quantity, int first, int second) {
      Estimate& label = estimands.add_row(m, group, contrast, worlds[first], worlds[second]);
      label.quantity = quantity;
      label.reference = worlds[2].real->name();
    };
    const int total = count_of(estimands.rows());
    effect(Quantity::total_effect, 0, 2);
    effect(Quantity::natural_direct, 1, 2);
    effect(Quantity::natural_indirect, 0, 1);
    if (worlds[3].real != nullptr) effect(Quantity::controlled_direct, 3, 4);
    if (contrast == Contrast::difference && group.against < 0) estimands.add_proportion(total);
  }
}

inline void add_mediation(const MediationSpec& spec, Estimands& estimands) {
  Plan& plan = estimands.plan();
  const MediationRegimes regimes(plan, spec);
  const Arms unexposed = estimands.add_arms(estimands.lowered(regimes.reference()));
  const auto controlled = [&](const Regime& regime) {
    const std::optional<Regime> held = regimes.controlled(regime);
    return held ? estimands.add_arms(estimands.lowered(*held)) : Arms{};
  };
  const Arms unexposed_held = controlled(regimes.reference());
  for (const Regime& active : regimes.active(plan.warnings)) {
    const RegimePlan& regime = estimands.lowered(active);
    const Arms exposed = estimands.add_arms(regime);
    const auto borrow = [&](World world) {
      return estimands.add_arm(borrowing_world(estimands.simulation(), std::move(world),
                                               exposed.paired->walk(), unexposed.paired->walk(),
                                               regimes.mediator_nodes(), plan.warnings));
    };
    const Arms crossed{borrow(estimands.world_of(regime)), borrow({&regime})};
    const Arms exposed_held = controlled(active);
    for (const Subgroup& group : estimands.groups()) {
      for (int m = 0; m < count_of(exposed.real->measures()); ++m)
        add_effects(estimands, m, group,
                    {exposed, crossed, unexposed, exposed_held, unexposed_held});
    }
  }
}

}  // namespace detail

/// The exposures and mediators of a mediation analysis, for `Study::mediation`.
class Mediation : public detail::Request<detail::MediationSpec> {
 public:
  Mediation() { spec_.add_rows = detail::add_mediation; }

  /// Compares `active` with `reference`. Without `active`: each level of a categorical exposure,
  /// and otherwise each person's own value.
  Mediation& exposure(std::string name, Rule reference, std::optional<Rule> active = {}) {
    spec_.exposures.push_back({std::move(name), std::move(reference), std::move(active)});
    return *this;
  }

  /// Adds a mediator. The controlled direct effect holds it at `control`.
  Mediation& mediator(std::string name, std::optional<Rule> control = {}) {
    spec_.mediators.push_back({std::move(name), std::move(control)});
    return *this;
  }
};

}  // namespace gfmi
