#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/engine/fit/fitted_data.hpp"
#include "gfmi/detail/engine/simulate/simulation.hpp"
#include "gfmi/detail/models/solver/basis.hpp"
#include "gfmi/detail/models/solver/find_basis.hpp"
#include "gfmi/detail/study/plan/plan.hpp"

namespace gfmi::detail {

/// A dropped term is harmless while simulated rows keep the relation that the data had. This counts
/// the rows that break it, and fails if an answer depends on them. An optional term is as good as
/// left out of its model.
class Estimability {
 public:
  /// To be called before the rows of each block are counted.
  void start_block() { ++block_; }

  /// Counts the rows of one `use` of a model. Its `arguments` are the columns that it can have, and
  /// then whether each row uses the model, and `values` are theirs in this block.
  void count(const ModelPlan& model, Slot use, const std::vector<Slot>& arguments,
             const Basis& basis, const std::vector<const double*>& values, Index rows) {
    std::vector<Memory>& memories = memories_[&basis];
    for (std::size_t k = 0; k < basis.dropped.size(); ++k) {
      if (k == memories.size()) memories.emplace_back(basis, k);
      if (model.is_optional(basis.dropped[k]) || memories[k].has_held(arguments, block_)) continue;
      const Vector residual = alias_residual({rows, values, nullptr, nullptr}, basis, k);
      if ((residual.array() == 0).all()) memories[k].note_held(arguments, block_);
      const double* const applies = values.back();
      int broken = 0;
      for (Index i = 0; i < rows; ++i) broken += residual[i] != 0 && applies[i] != 0 ? 1 : 0;
      if (broken > 0) broken_[{use, k}] += broken;
    }
  }

  /// A relation among a regime's own treatments may never be broken. One among covariates may be in
  /// a few rows, since the model of a perfectly predicted covariate makes rare exceptions.
  void check(const Simulation& simulation, const StudyParameters& parameters, Index rows) const {
    const Plan& plan = simulation.plan();
    for (const auto& [where, broken] : broken_) {
      const int m = plan.model_at[simulation.graph()[where.use].node];
      const ModelPlan& model = plan.models[m];
      const RegimePlan& regime = simulation.regime_of(where.use);
      const Basis& basis = *parameters[m].basis;
      const int dropped = basis.dropped[where.dropped];
      std::vector<int> columns{dropped};
      std::vector<std::string> partners;
      bool constant = true;
      for (const int k : alias_partners(basis, where.dropped)) {
        const int j = basis.kept[k];
        columns.push_back(j);
        partners.push_back(model.design.names[j]);
        constant = constant && model.design.origins[j].variables.empty();
      }
      if (broken < rows / 20 && !involves_rule(plan, model, columns, regime)) continue;
      throw EstimationError(
          concat({"regime '", regime.name, "' cannot be estimated: in ", model.label,
                  ", the term '", model.design.names[dropped], "' is ",
                  constant ? "constant" : "determined by " + quoted_list(partners),
                  " in the data but not under this regime; change the regime, since the data say "
                  "nothing of it, and to leave the term out would be to assume that it has no "
                  "effect"}),
          about_regime(regime.name, model.subject.variable));
    }
  }

 private:
  /// One dropped column, at one use of its model.
  struct Relation {
    Slot use;
    std::size_t dropped;  ///< its place in `Basis::dropped`
    bool operator<(const Relation& other) const {
      return std::tie(use, dropped) < std::tie(other.use, other.dropped);
    }
  };

  /// Where a relation last held in every row. One among baseline terms reads the same slots at
  /// every visit and under every regime, so it is checked once for a block.
  class Memory {
   public:
    Memory(const Basis& basis, std::size_t k) : columns_{basis.dropped[k]} {
      for (const int partner : alias_partners(basis, k)) columns_.push_back(basis.kept[partner]);
    }

    [[nodiscard]] bool has_held(const std::vector<Slot>& arguments, Index block) const {
      const auto is_same = [&](int j) { return arguments[j] == (*arguments_)[j]; };
      return block == block_ && std::all_of(columns_.begin(), columns_.end(), is_same);
    }

    void note_held(const std::vector<Slot>& arguments, Index block) {
      arguments_ = &arguments;
      block_ = block;
    }

   private:
    std::vector<int> columns_;  ///< of the design, that the relation reads
    const std::vector<Slot>* arguments_ = nullptr;
    Index block_ = -1;
  };

  static bool involves_rule(const Plan& plan, const ModelPlan& model,
                            const std::vector<int>& columns, const RegimePlan& regime) {
    for (const int j : columns) {
      for (const std::string& name : model.design.origins[j].variables) {
        const int v = plan.timeline().find(name);
        if (v >= 0 && regime.rules[plan.timeline().variables[v].nodes[0]] != no_slot) return true;
      }
    }
    return false;
  }

  std::map<Relation, int> broken_;                        ///< the number of rows that break each
  std::map<const Basis*, std::vector<Memory>> memories_;  ///< for each dropped column
  Index block_ = 0;
};

}  // namespace gfmi::detail
