#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/engine/estimands/arm.hpp"
#include "gfmi/detail/engine/simulate/program.hpp"
#include "gfmi/detail/formula/graph.hpp"

namespace gfmi::detail {

// Each trial has an arm of its own, since models read the time and the history. Their measures are
// joined by `Op::by_trial`, so that all else can take the trials for one population.

/// The slot that is `slot_of(k)` in the rows of the k-th trial.
template <class SlotOf>
Slot pooled_slot(Graph& graph, std::size_t trials, const SlotOf& slot_of) {
  std::vector<Slot> slots(trials);
  for (std::size_t k = 0; k < trials; ++k) slots[k] = slot_of(k);
  const auto is_other = [&](Slot slot) { return slot != slots[0]; };
  if (std::none_of(slots.begin(), slots.end(), is_other)) return slots[0];
  std::replace(slots.begin(), slots.end(), no_slot, graph.constant(1));  // as a ratio's bottom
  return graph.add(Instruction(Op::by_trial, std::move(slots)));
}

/// One measure, given its version in each trial.
inline Measure pooled_measure(Graph& graph, const std::vector<const Measure*>& each) {
  Measure pooled = *each[0];
  pooled.ratio = {
      pooled_slot(graph, each.size(), [&](std::size_t k) { return each[k]->ratio.top; }),
      pooled_slot(graph, each.size(), [&](std::size_t k) { return each[k]->ratio.bottom; })};
  for (const Measure* measure : each)
    pooled.distribution.resize(std::max(pooled.distribution.size(), measure->distribution.size()));
  for (std::size_t j = 0; j < pooled.distribution.size(); ++j) {
    for (const auto part : {&WeightedSlot::value, &WeightedSlot::weight}) {
      pooled.distribution[j].*part = pooled_slot(graph, each.size(), [&](std::size_t k) {
        return j < each[k]->distribution.size() ? each[k]->distribution[j].*part
                                                : graph.constant(0);
      });
    }
  }
  return pooled;
}

/// The measures that every trial has.
inline std::vector<Measure> pooled_measures(const Plan& plan, Graph& graph,
                                            const std::vector<const Arm*>& trials) {
  const auto key_of = [](const Estimate& label) {
    return std::tuple(label.quantity, label.outcome, label.level,
                      std::isnan(label.time) ? 0 : label.time);
  };
  std::map<decltype(key_of(Estimate())), std::vector<const Measure*>> versions;
  for (const Arm* arm : trials) {
    for (const Measure& measure : arm->measures())
      versions[key_of(measure.label)].push_back(&measure);
  }
  std::vector<Measure> pooled;
  std::vector<std::string> lacking = plan.study.outcomes;
  lacking.insert(lacking.end(), plan.study.events.begin(), plan.study.events.end());
  for (const Measure& measure : trials[0]->measures()) {
    const std::vector<const Measure*>& each = versions[key_of(measure.label)];
    if (each.size() < trials.size()) continue;
    pooled.push_back(pooled_measure(graph, each));
    remove_value(lacking, measure.label.outcome);
  }
  if (lacking.empty()) return pooled;
  throw InputError(
      concat({"`trials`: there is no time from their start at which they all have '", lacking[0],
              "'; raise `length`, or let `eligible` choose visits that have it equally far ahead"}),
      about_key("trials"));
}

/// What `sinks` are in each trial.
inline std::vector<std::vector<Sink>> sinks_by_trial(Graph& graph, const std::vector<Sink>& sinks,
                                                     std::size_t trials) {
  std::vector<Slot> pooled;
  for (Slot slot = 0; slot < graph.size(); ++slot) {
    if (graph[slot].op == Op::by_trial) pooled.push_back(slot);
  }
  std::vector<std::vector<Sink>> all(trials);
  for (std::size_t k = 0; k < trials; ++k) {
    SlotCopies copies;
    for (const Slot slot : pooled) copies[slot] = graph[slot].arguments[k];
    for (const Sink& sink : sinks)
      all[k].push_back({graph.copy_from(graph, sink.first, copies),
                        graph.copy_from(graph, sink.second, copies)});
  }
  return all;
}

}  // namespace gfmi::detail
