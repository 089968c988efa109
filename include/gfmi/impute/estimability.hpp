#pragma once

#include "gfmi/impute/fitting.hpp"
#include "gfmi/impute/walk.hpp"

namespace gfmi::detail {

/// A dropped term is harmless while simulated rows keep the relation that the data had. This counts
/// the rows that break it, and fails if an answer depends on them.
class Estimability {
 public:
  /// `x` holds all the design's columns for a block, and `applies` whether each row uses the model.
  void count(Slot slot, const Basis& basis, const Columns& x, const double* applies) {
    for (std::size_t k = 0; k < basis.dropped.size(); ++k) {
      const Vector residual = alias_residual(x, basis, k);
      int broken = 0;
      for (Index i = 0; i < x.rows; ++i) broken += residual[i] != 0 && applies[i] != 0 ? 1 : 0;
      if (broken > 0) broken_[{slot, static_cast<int>(k)}] += broken;
    }
  }

  /// A relation among a regime's own treatments may never be broken. One among covariates may be in
  /// a few rows, since the model of a perfectly predicted covariate makes rare exceptions.
  void check(const Simulation& simulation, const Fits& fits, Index rows) const {
    const Plan& plan = simulation.plan();
    for (const auto& [where, broken] : broken_) {
      const int m = plan.model_at[simulation.graph()[where.first].index];
      const ModelPlan& model = plan.models[m];
      const RegimePlan& regime = simulation.regime_of(where.first);
      const Basis& basis = *fits[m].basis;
      std::vector<int> columns = alias_partners(basis, where.second);
      std::vector<std::string> partners;
      partners.reserve(columns.size());
      for (int& j : columns) partners.push_back(model.design.names[j = basis.kept[j]]);
      columns.push_back(basis.dropped[where.second]);
      if (broken < rows / 20 && !involves_rule(plan, model, columns, regime)) continue;
      const bool constant = partners.empty() || partners == std::vector<std::string>{"(Intercept)"};
      throw EstimationError(concat(
          {"regime '", regime.name, "' cannot be estimated: in ", model.label, ", the term '",
           model.design.names[columns.back()], "' is ",
           constant ? "constant" : "determined by " + quoted_list(partners),
           " in the data but not under this regime; change the regime, or leave the term out"}));
    }
  }

 private:
  static bool involves_rule(const Plan& plan, const ModelPlan& model,
                            const std::vector<int>& columns, const RegimePlan& regime) {
    for (const int j : columns) {
      for (const std::string& name : model.design.variables[j]) {
        const int v = plan.timeline().find(name);
        if (v >= 0 && regime.rules[plan.timeline().variables[v].nodes[0]] != no_slot) return true;
      }
    }
    return false;
  }

  std::map<std::pair<Slot, int>, int> broken_;
};

}  // namespace gfmi::detail
