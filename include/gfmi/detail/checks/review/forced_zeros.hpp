#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/engine/estimands/outcomes.hpp"
#include "gfmi/detail/engine/estimands/result_notices.hpp"
#include "gfmi/detail/engine/estimands/result_row.hpp"
#include "gfmi/detail/engine/estimands/subgroup.hpp"
#include "gfmi/detail/formula/expression.hpp"
#include "gfmi/detail/formula/operations.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// Finds contrasts that are zero because the models lack a term. A contrast is rightly zero until
/// its regimes part, so only an outcome's last visit counts, and only if they have parted by then.
class ForcedZeros {
 public:
  explicit ForcedZeros(const Plan& plan) : plan_(plan) {}

  /// Adds a row that is known to be zero before anything is fitted.
  void add_planned(const ResultRow& row) {
    if (row.is_forced_zero) add(row.label);
  }

  /// Adds an estimate if it came out as no difference, without any uncertainty. Under a dynamic
  /// regime that could be because its rule never applies, and an outcome that never varies needs no
  /// further reason.
  void add_estimated(const Estimate& row) {
    constexpr double rounding = 1e-12;
    // The means say the same as the quantiles. A named contrast can be zero by how it is written.
    if (row.quantity == Quantity::quantile || row.contrast == Contrast::named) return;
    const double none = scale_of(row.contrast) == Scale::identity ? 0 : 1;
    if (std::abs(row.estimate - none) < rounding && row.std_error < rounding &&
        is_static(row.regime) && is_static(row.reference) && varies(row.outcome))
      add(row);
  }

  /// An effect that is zero explains why subgroups do not differ in it.
  void report(NoticeList& notices) const {
    std::vector<std::string> variables = treatments_;
    if (effect_ != nullptr) {
      if (!effect_->subgroup.empty()) add_once(variables, plan_.study.by);
      notices.add(
          NoticeCode::forced_zero, variables,
          concat({describe_row(*effect_), " shows no effect whatever the data, because the ",
                  "models have no path ", lacking_path(*effect_),
                  "; add the term that is lacking"}));
    } else if (between_subgroups_ != nullptr && is_by_treatment(plan_)) {
      const std::string treatment = quote(variables[0]);
      add_once(variables, plan_.study.by);
      notices.add(
          NoticeCode::forced_zero, variables,
          concat({"the effect on '", between_subgroups_->outcome, "' is the same whichever '",
                  plan_.study.by, "' people really had, whatever the data, because no model ",
                  "lets it differ; add products of ", treatment, " with the confounders"}));
    } else if (between_subgroups_ != nullptr) {
      const std::string term = backquoted(variables[0]) + ":" + backquoted(plan_.study.by);
      variables.push_back(plan_.study.by);
      notices.add(NoticeCode::forced_zero, variables,
                  concat({"the effect on '", between_subgroups_->outcome, "' is the same in every ",
                          "subgroup of '", plan_.study.by, "' whatever the data, because no model ",
                          "lets it differ; add a term such as ", term}));
    }
  }

 private:
  void add(const Estimate& row) {
    // The time free of events takes no account of the last interval, which may be the only one.
    if (row.contrast == Contrast::none || row.quantity == Quantity::restricted_mean) return;
    const int last = variable(row.outcome).nodes.back();
    if (is_interim(plan_, row)) return;
    if (is_indirect(row.quantity) && !has_mediator_on_the_way(last)) return;
    const std::vector<std::string> treatments = differing_variables(row, last);
    if (treatments.empty()) return;
    for (const std::string& name : treatments) add_once(treatments_, name);
    const bool is_between =
        !row.subgroup.empty() && !contains(variable(plan_.study.by).column.levels(), row.subgroup);
    const Estimate*& first = is_between ? between_subgroups_ : effect_;
    if (first == nullptr) first = &row;
  }

  [[nodiscard]] const Variable& variable(const std::string& name) const {
    return plan_.timeline().variables[plan_.timeline().variable(name)];
  }

  [[nodiscard]] bool varies(const std::string& name) const {
    return plan_.cohort.range_of(plan_.timeline().variable(name)).width() > 0;
  }

  /// The variables before the node `outcome` in which the row's two regimes differ.
  [[nodiscard]] std::vector<std::string> differing_variables(const Estimate& row,
                                                             int outcome) const {
    std::vector<std::string> names;
    const bool is_mediation = row.quantity >= Quantity::total_effect;
    for (int node = 0; node < outcome; ++node) {
      const std::string& name = plan_.timeline().column_of(node).name();
      const bool differs = is_mediation ? is_on_path(row.quantity, name)
                                        : rule_of(row.regime, node, row.subgroup) !=
                                              rule_of(row.reference, node, row.subgroup);
      if (differs) add_once(names, name);
    }
    return names;
  }

  [[nodiscard]] bool is_on_path(Quantity effect, const std::string& name) const {
    return is_exposure(name) || (is_indirect(effect) && plan_.study.is_mediator(name));
  }

  [[nodiscard]] bool is_exposure(const std::string& name) const {
    const auto& exposures = plan_.study.mediation->exposures;
    const auto is_named = [&](const MediationSpec::Exposure& x) { return x.name == name; };
    return std::any_of(exposures.begin(), exposures.end(), is_named);
  }

  static bool is_indirect(Quantity effect) {
    return effect == Quantity::natural_indirect || effect == Quantity::interventional_indirect;
  }

  /// An indirect effect is rightly zero unless a mediator lies between an exposure and the node
  /// `outcome`.
  [[nodiscard]] bool has_mediator_on_the_way(int outcome) const {
    bool is_exposed = false;
    for (int node = 0; node < outcome; ++node) {
      const std::string& name = plan_.timeline().column_of(node).name();
      if (is_exposed && plan_.study.is_mediator(name)) return true;
      is_exposed = is_exposed || is_exposure(name);
    }
    return false;
  }

  /// "from 'x' to 'y'", and for a direct or an indirect effect how it would pass the mediators.
  [[nodiscard]] std::string lacking_path(const Estimate& row) const {
    const std::string end = " to " + quote(row.outcome);
    if (row.quantity <= Quantity::total_effect) return "from " + quoted_list(treatments_) + end;
    std::vector<std::string> exposures;
    std::vector<std::string> mediators;
    for (const auto& each : plan_.study.mediation->exposures) exposures.push_back(each.name);
    for (const auto& each : plan_.study.mediation->mediators) mediators.push_back(each.name);
    const std::string start = "from " + quoted_list(exposures);
    if (row.quantity == Quantity::interventional_indirect)
      return concat({start, " straight into ", quoted_list(mediators), " and on", end});
    if (row.quantity == Quantity::natural_indirect)
      return concat({start, " through ", quoted_list(mediators), end});
    return concat({start, end, " that avoids ", quoted_list(mediators)});
  }

  /// A rule that gives the natural value is none. So is one that gives a subgroup its own
  /// treatment.
  [[nodiscard]] Slot rule_of(const std::string& regime, int node,
                             const std::string& subgroup) const {
    const Slot rule = plan_.regimes[plan_.find_regime(regime)].rules[node];
    if (rule == no_slot || plan_.graph[rule].op == Op::natural) return no_slot;
    if (subgroup.empty() || node != subgroup_node(plan_)) return rule;
    const std::vector<std::string>& levels = plan_.timeline().column_of(node).levels();
    const auto level = std::find(levels.begin(), levels.end(), subgroup) - levels.begin();
    return plan_.graph.is(rule, static_cast<double>(level)) ? no_slot : rule;
  }

  [[nodiscard]] bool is_static(const std::string& regime) const {
    const int r = plan_.find_regime(regime);
    if (r < 0) return false;
    const std::vector<Slot> rules = plan_.regimes[r].slots();
    return std::all_of(rules.begin(), rules.end(),
                       [&](Slot rule) { return plan_.graph.is_constant(rule); });
  }

  const Plan& plan_;
  std::vector<std::string> treatments_;
  const Estimate* effect_ = nullptr;  ///< the first effect that is zero
  const Estimate* between_subgroups_ = nullptr;
};

}  // namespace gfmi::detail
