#pragma once

#include "gfmi/impute/walk.hpp"

namespace gfmi::detail {

/// One or two slots whose values are wanted for every simulated row.
struct Sink {
  Slot first = no_slot;
  Slot second = no_slot;  ///< may equal `first`
};

/// What the sinks need of a simulation, in an order to run it, with each value in a register that
/// is reused once nothing reads it. Register 0 holds zeros.
class Program {
 public:
  struct Step {
    Slot slot = no_slot;  ///< what to compute; `no_slot` to feed a sink
    int target = 0;       ///< the register to write, or the sink
    std::vector<int> sources;
    bool reuses_means = false;  ///< another level of the probabilities last computed
    std::uint64_t key = 0;      ///< of its random stream
  };

  Program(const Simulation& simulation, const std::vector<Sink>& sinks)
      : simulation_(simulation), needs_model_(simulation.plan().models.size()) {
    schedule(sinks);
    allocate();
  }

  [[nodiscard]] const Simulation& simulation() const { return simulation_; }
  [[nodiscard]] const std::vector<Step>& steps() const { return steps_; }
  [[nodiscard]] int registers() const { return registers_; }
  /// The number of sets of baseline rows.
  [[nodiscard]] int samples() const { return samples_; }
  [[nodiscard]] const std::vector<bool>& needs_model() const { return needs_model_; }
  /// The resampled nodes that it reads.
  [[nodiscard]] const std::vector<int>& inputs() const { return inputs_; }

 private:
  /// Feeds sinks in time order, so that few values are alive at once however many visits there are.
  void schedule(const std::vector<Sink>& sinks) {
    const Graph& graph = simulation_.graph();
    std::vector<int> last_node(graph.size());
    for (Slot slot = 0; slot < graph.size(); ++slot) {
      const Instruction& instruction = graph[slot];
      if (instruction.op == Op::draw || instruction.op == Op::mean)
        last_node[slot] = instruction.index;
      for (const Slot argument : instruction.arguments)
        last_node[slot] = std::max(last_node[slot], last_node[argument]);
    }
    std::vector<std::pair<int, int>> order;
    order.reserve(sinks.size());
    for (int s = 0; s < count_of(sinks); ++s) {
      order.emplace_back(std::max(last_node[sinks[s].first], last_node[sinks[s].second]), s);
    }
    std::sort(order.begin(), order.end());
    std::vector<bool> done(graph.size());
    for (const auto& [node, s] : order) {
      for (const Slot slot : {sinks[s].first, sinks[s].second}) {
        graph.resolve(
            slot, [&](Slot x) { return done[x] || graph.is(x, 0); },
            [&](Slot x) {
              done[x] = true;
              add_step(x);
            });
      }
      steps_.push_back({no_slot, s, {sinks[s].first, sinks[s].second}});
    }
  }

  void add_step(Slot slot) {
    const Graph& graph = simulation_.graph();
    const Instruction& instruction = graph[slot];
    Step step{slot, 0, instruction.arguments};
    step.key =
        Instruction{instruction.op, {}, instruction.index, instruction.variant, instruction.value}
            .digest();
    if (instruction.op == Op::input) {
      samples_ = std::max(samples_, instruction.variant + 1);
      add_once(inputs_, instruction.index);
    }
    if (instruction.op == Op::draw || instruction.op == Op::mean) {
      const int m = simulation_.plan().model_at[instruction.index];
      needs_model_[m] = true;
      if (instruction.op == Op::mean && simulation_.plan().models[m].mean_columns() > 1) {
        step.reuses_means = last_means_ != no_slot &&
                            graph[last_means_].index == instruction.index &&
                            graph[last_means_].arguments == instruction.arguments;
        last_means_ = slot;
      }
    }
    steps_.push_back(std::move(step));
  }

  /// Replaces the slots in `sources` by registers.
  void allocate() {
    const int slots = simulation_.graph().size();
    std::vector<int> readers(slots);
    for (const Step& step : steps_) {
      for (const Slot source : step.sources) ++readers[source];
    }
    std::vector<int> held(slots);
    std::vector<int> spare;
    for (Step& step : steps_) {
      if (step.slot != no_slot) {
        if (spare.empty()) spare.push_back(registers_++);
        step.target = held[step.slot] = spare.back();
        spare.pop_back();
      }
      for (int& source : step.sources) {
        if (--readers[source] == 0 && held[source] != 0) spare.push_back(held[source]);
        source = held[source];
      }
    }
  }

  const Simulation& simulation_;
  std::vector<Step> steps_;
  int registers_ = 1;
  int samples_ = 1;
  std::vector<bool> needs_model_;
  std::vector<int> inputs_;
  Slot last_means_ = no_slot;
};

}  // namespace gfmi::detail
