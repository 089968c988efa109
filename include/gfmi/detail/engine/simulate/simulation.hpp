#pragma once

#include <list>
#include <utility>
#include <vector>

#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/streams.hpp"
#include "gfmi/detail/engine/fit/fitted_data.hpp"
#include "gfmi/detail/engine/simulate/baseline_rows.hpp"
#include "gfmi/detail/engine/simulate/walk.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/study/plan/plan.hpp"

namespace gfmi::detail {

/// Several walks in one graph.
class Simulation {
 public:
  explicit Simulation(const Plan& plan) : plan_(plan) {}
  Simulation(const Simulation&) = delete;
  Simulation& operator=(const Simulation&) = delete;

  [[nodiscard]] const Plan& plan() const { return plan_; }
  Graph& graph() { return graph_; }
  [[nodiscard]] const Graph& graph() const { return graph_; }

  Walk& add_walk(WalkSetup setup) { return walks_.emplace_back(plan_, graph_, std::move(setup)); }

  /// The regime under which a draw or a mean was first asked for.
  [[nodiscard]] const RegimePlan& regime_of(Slot slot) const {
    for (const Walk& walk : walks_) {
      if (const RegimePlan* regime = walk.regime_of(graph_[slot])) return *regime;
    }
    return walks_.front().regime();
  }

  /// For each slot, the continuous node whose values it holds, or -1.
  [[nodiscard]] std::vector<int> watched_nodes() const {
    std::vector<int> nodes(graph_.size(), -1);
    for (const Walk& walk : walks_) {
      for (const auto& [slot, node] : walk.watched()) {
        // Where `when` is never true, a node shares its slot with whatever `otherwise` is.
        if (nodes[slot] < 0 && graph_[slot].op != Op::input) nodes[slot] = node;
      }
    }
    return nodes;
  }

 private:
  const Plan& plan_;
  Graph graph_;
  std::list<Walk> walks_;
};

/// Everything that differs between the replicates of one simulation.
struct SimulationRun {
  const NodeValues& data;  ///< where baseline rows come from
  StudyParameters parameters;
  BaselineRows baseline;
  Random random;
  Index rows;
  /// Whether to check dropped terms, which one replicate for each set of fits does.
  bool verify = false;

  /// A run at the parameters' estimates, which takes the people of `fitted` in turn, as often as
  /// their weights say.
  static SimulationRun at_estimates(const FittedData& fitted, const Random& stream, Index size) {
    if (fitted.starts)
      return at_estimates(fitted, *fitted.starts, fitted.starts->weights, stream, size);
    const Random random = stream.stream(Purpose::baseline);
    return {*fitted.values, with_estimates(fitted.fits),
            fitted.weights.empty()
                ? BaselineRows(fitted.pool, random, size)
                : BaselineRows::systematic(fitted.pool, random, fitted.weights.vector(), size),
            stream, size};
  }

  /// The same from `starts`, under these `weights` of their people.
  static SimulationRun at_estimates(const FittedData& fitted, const Starts& starts,
                                    const PersonWeights& weights, const Random& stream,
                                    Index size) {
    return {*starts.values, with_estimates(fitted.fits),
            BaselineRows::of_starts(starts, stream.stream(Purpose::baseline), weights, size,
                                    BaselineRows::Sharing::evenly),
            stream, size};
  }
};

}  // namespace gfmi::detail
