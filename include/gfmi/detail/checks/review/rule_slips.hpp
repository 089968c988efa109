#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/formula/graph.hpp"
#include "gfmi/detail/study/plan/plan.hpp"

// Rules that do more than their authors may have meant.

namespace gfmi::detail {

/// Whether a node's rule, applied to its own result, changes that again for most people. "x - 2"
/// does, and "min(x, 10)" does not.
inline bool moves_its_own_result(const Plan& plan, Slot rule, int node) {
  Graph graph;
  SlotCopies plain;
  const Slot once = graph.copy_from(plan.graph, rule, plain);
  SlotCopies again;
  const Slot twice = graph.copy_from(plan.graph, rule, again, [&](const Instruction& instruction) {
    return instruction.op == Op::natural && instruction.node == node ? once : no_slot;
  });
  Frame frame(graph, plan.cohort.panel.values);
  const double* const first = frame[once];
  const double* const second = frame[twice];
  int moved = 0;
  int known = 0;
  for (Index i = 0; i < frame.rows(); ++i) {
    known += std::isnan(first[i]) ? 0 : 1;
    moved += std::islessgreater(first[i], second[i]) ? 1 : 0;
  }
  return 10 * moved > known;
}

/// Whether a regime changes a node's natural value by an amount, after it has changed an earlier
/// value that the natural one is drawn from.
inline bool compounds(const Plan& plan, const RegimePlan& regime, int node) {
  const ModelPlan* const model = plan.model_for(node);
  if (model == nullptr || model->levels == 2 || regime.rules[node] == no_slot) return false;
  const std::vector<int> read =
      plan.graph.sources(model->design.slots[plan.position_at[node]], Op::input);
  const auto was_moved = [&](int earlier) {
    return plan.timeline().nodes[earlier].variable == plan.timeline().nodes[node].variable &&
           moves_its_own_result(plan, regime.rules[earlier], earlier);
  };
  return moves_its_own_result(plan, regime.rules[node], node) &&
         std::any_of(read.begin(), read.end(), was_moved);
}

inline void warn_of_compounding_rules(const Plan& plan, NoticeList& notices) {
  for (const Variable& variable : plan.timeline().variables) {
    const auto regime = std::find_if(plan.regimes.begin(), plan.regimes.end(), [&](const auto& r) {
      return compounds(plan, r, variable.nodes.back());
    });
    if (regime == plan.regimes.end()) continue;
    const std::string& name = variable.column.name();
    notices.add(
        NoticeCode::assumption, {name},
        concat(
            {"regime '", regime->name, "' changes '", name, "' at each visit, from a value that ",
             "already follows the changes before, so they build up; if each value should differ ",
             "by just that much from its course without any change, keep '", name,
             "' as a covariate and set a copy of it, as the manual's page on regimes shows"}));
  }
}

/// Other software reads rows at negative times only for their lags.
inline void warn_of_rules_before_time_zero(const Plan& plan, NoticeList& notices) {
  const Timeline& timeline = plan.timeline();
  if (!contains(timeline.times, 0)) return;
  for (const RegimePlan& regime : plan.regimes) {
    for (int node = 0; node < plan.cohort.nodes(); ++node) {
      const Slot rule = regime.rules[node];
      if (!(timeline.time_of(node) < 0) || rule == no_slot || plan.graph[rule].op == Op::natural)
        continue;
      const std::string& time = timeline.time_name;
      return notices.add(
          NoticeCode::layout, {time, timeline.column_of(node).name()},
          concat({"regime '", regime.name, "' also sets ", timeline.describe(node),
                  "; if the rows before time 0 are only history, start from there with `[trials]` ",
                  "and `eligible = \"", backquoted(time), " == 0\"`"}));
    }
  }
}

}  // namespace gfmi::detail
