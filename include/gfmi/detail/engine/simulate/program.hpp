#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <numeric>
#include <utility>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/streams.hpp"
#include "gfmi/detail/engine/fit/fitted_data.hpp"
#include "gfmi/detail/engine/fit/work.hpp"
#include "gfmi/detail/engine/simulate/shared_terms.hpp"
#include "gfmi/detail/engine/simulate/simulation.hpp"
#include "gfmi/detail/formula/operations.hpp"
#include "gfmi/detail/study/plan/plan.hpp"

namespace gfmi::detail {

/// The key of the random stream of a `uniform` or a `draw`. It says what the numbers are for, at
/// which node and for which simulated people, and never how the instruction is stored. So regimes
/// that share people share numbers, and a new operation leaves every stream as it was.
inline std::uint64_t stream_key(const Instruction& instruction) {
  // These two codes, like the rest of the recipe, are part of what a seed means.
  constexpr int for_rule = 3;
  constexpr int for_model = 22;
  const bool is_rule = instruction.op == Op::uniform;
  const int place = is_rule ? instruction.node + 1 : instruction.node;
  const int people = instruction.own_numbers ? -1 - instruction.row_set : instruction.row_set;
  const double call = instruction.call;
  std::uint64_t key = 0;
  std::memcpy(&key, &call, sizeof key);
  for (const int part : {is_rule ? for_rule : for_model, place, people}) {
    key = mixed(key + golden_gamma * (part + 1ULL));
  }
  return key;
}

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
    Slot slot = no_slot;     ///< what to compute; `no_slot` to feed a sink
    int target = 0;          ///< the register to write, or the sink
    Index first_source = 0;  ///< where its sources start in the program's list of them
    int source_count = 0;
    bool reuses_means = false;  ///< another level of the probabilities last computed
    std::uint64_t key = 0;      ///< of its random stream
    int watched_node = -1;      ///< the continuous node whose values it gives, if any
    // The rest repeats what the graph and its sources say. A long program would wait for them to be
    // fetched from memory, whereas its steps are read in order.
    Op op = Op::constant;
    int model = -1;                 ///< of a draw or a mean
    std::array<int, 3> operands{};  ///< the first sources; one that it lacks repeats the first
    double value = 0;               ///< of a constant
    /// Of a draw or a mean, how many of its first arguments are those of the model's last use. It
    /// is -1 if the model applies to no row, as in a draw of noise alone, which counts as no use.
    int same_arguments = -1;
  };

  /// A program that starts from the baseline of the study's own people.
  Program(const Simulation& simulation, const std::vector<Sink>& sinks)
      : Program(simulation, std::vector<std::vector<Sink>>{sinks}) {}

  /// A program that starts from the plan's trials or target, with a segment for each trial's sinks.
  static Program from_starts(const Simulation& simulation,
                             const std::vector<std::vector<Sink>>& by_trial) {
    Program program(simulation, by_trial);
    program.needs_.has_starts = true;
    return program;
  }

  [[nodiscard]] const Simulation& simulation() const { return simulation_; }
  /// The steps for the rows of each trial. Without trials there is one segment, for all rows.
  [[nodiscard]] const std::vector<std::vector<Step>>& segments() const { return segments_; }
  /// The registers that a step reads.
  [[nodiscard]] const int* sources(const Step& step) const {
    return sources_.data() + step.first_source;
  }
  /// By model, how many of its first arguments are worth a remembered sum.
  [[nodiscard]] const std::vector<int>& shared_arguments() const { return shared_arguments_; }
  [[nodiscard]] int registers() const { return registers_; }
  /// The number of sets of baseline rows.
  [[nodiscard]] int row_sets() const { return row_sets_; }
  [[nodiscard]] const FitNeeds& needs() const { return needs_; }

  /// By slot, whether a run with these parameters has no use for it, since it only serves terms
  /// that were not drawn. Empty if no terms are drawn.
  [[nodiscard]] std::vector<bool> idle_slots(const StudyParameters& parameters) const {
    if (!simulation_.plan().has_drawn_terms()) return {};
    const Graph& graph = simulation_.graph();
    std::vector<bool> is_idle(graph.size(), true);
    for (const Sink& sink : sinks_) is_idle[sink.first] = is_idle[sink.second] = false;
    for (const std::vector<Step>& steps : segments_) find_used(steps, parameters, is_idle);
    return is_idle;
  }

  /// The work of simulating so many rows with parameters like these.
  [[nodiscard]] double work(double rows, const StudyParameters& parameters) const {
    constexpr double for_arithmetic = 4;
    const std::vector<bool> is_idle = idle_slots(parameters);
    double total = 0;
    rows /= count_of(segments_);
    for (const std::vector<Step>& steps : segments_) {
      for (const Step& step : steps) {
        if (!is_idle.empty() && step.slot != no_slot && is_idle[step.slot]) continue;
        total += step.model >= 0 ? work::of_evaluation(simulation_.plan().models[step.model], rows)
                                 : for_arithmetic * (rows + work::idle_rows);
      }
    }
    return total;
  }

 private:
  Program(const Simulation& simulation, const std::vector<std::vector<Sink>>& by_trial)
      : simulation_(simulation) {
    needs_.models.resize(simulation.plan().models.size());
    const std::vector<int> turn = turns();
    const std::vector<int> watched = simulation.watched_nodes();
    for (const std::vector<Sink>& sinks : by_trial) {
      sinks_.insert(sinks_.end(), sinks.begin(), sinks.end());
      segments_.emplace_back();
      needs_.histories.emplace_back();
      last_means_ = no_slot;
      schedule(sinks, turn);
      allocate(segments_.back());
      for (Step& step : segments_.back()) {
        if (step.slot != no_slot) step.watched_node = watched[step.slot];
      }
    }
    find_shared_arguments();
  }

  /// A segment runs anew for each block of rows, so its first use of a model shares nothing.
  void find_shared_arguments() {
    const Graph& graph = simulation_.graph();
    std::vector<SharedTerms> models(needs_.models.size());
    for (std::vector<Step>& steps : segments_) {
      for (SharedTerms& model : models) model.restart();
      for (Step& step : steps) {
        if (step.model < 0 || graph.is(graph[step.slot].arguments.back(), 0)) continue;
        if (!step.reuses_means)
          step.same_arguments = models[step.model].add(graph[step.slot].arguments);
      }
    }
    for (const SharedTerms& model : models) shared_arguments_.push_back(model.best());
  }

  void find_used(const std::vector<Step>& steps, const StudyParameters& parameters,
                 std::vector<bool>& is_idle) const {
    const Graph& graph = simulation_.graph();
    for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
      if (step->slot == no_slot || (step->model < 0 && is_idle[step->slot])) continue;
      is_idle[step->slot] = false;
      const std::vector<Slot>& arguments = graph[step->slot].arguments;
      if (step->model < 0) {
        for (const Slot argument : arguments) is_idle[argument] = false;
        continue;
      }
      const Basis& basis = *parameters[step->model].basis;
      for (const int j : basis.kept) is_idle[arguments[j]] = false;
      for (const int j : basis.dropped) is_idle[arguments[j]] = false;
      if (basis.offset >= 0) is_idle[arguments[basis.offset]] = false;
      is_idle[arguments.back()] = false;
    }
  }

  /// By slot, its place in the order of sinks. That is time order, so that few values are alive at
  /// once however many visits there are. With more regimes than nodes, fewer still are alive if the
  /// regimes take their turns. That is the order of the slots of draws and means.
  [[nodiscard]] std::vector<int> turns() const {
    const Graph& graph = simulation_.graph();
    const Plan& plan = simulation_.plan();
    const bool is_by_regime = count_of(plan.regimes) > plan.cohort.nodes();
    std::vector<int> turn(graph.size());
    for (Slot slot = 0; slot < graph.size(); ++slot) {
      const Instruction& instruction = graph[slot];
      if (instruction.op == Op::draw || instruction.op == Op::mean)
        turn[slot] = is_by_regime ? slot : instruction.node;
      for (const Slot argument : instruction.arguments)
        turn[slot] = std::max(turn[slot], turn[argument]);
    }
    return turn;
  }

  void schedule(const std::vector<Sink>& sinks, const std::vector<int>& turn) {
    const Graph& graph = simulation_.graph();
    std::vector<std::pair<int, int>> order;
    order.reserve(sinks.size());
    for (int s = 0; s < count_of(sinks); ++s) {
      order.emplace_back(std::max(turn[sinks[s].first], turn[sinks[s].second]), s);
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
      segments_.back().push_back(new_step(no_slot, s, {sinks[s].first, sinks[s].second}));
    }
  }

  Step new_step(Slot slot, int target, const std::vector<Slot>& sources) {
    const Step step{slot, target, count_of(sources_), count_of(sources)};
    sources_.insert(sources_.end(), sources.begin(), sources.end());
    return step;
  }

  void add_step(Slot slot) {
    const Graph& graph = simulation_.graph();
    const Instruction& instruction = graph[slot];
    Step step = new_step(slot, 0, instruction.arguments);
    step.op = instruction.op;
    step.value = instruction.value;
    if (instruction.op == Op::uniform || instruction.op == Op::draw)
      step.key = stream_key(instruction);
    if (instruction.op == Op::input) {
      row_sets_ = std::max(row_sets_, instruction.row_set + 1);
      add_once(needs_.histories.back(), instruction.node);
      if (instruction.node < simulation_.plan().cohort.resampled)
        add_once(needs_.baseline_nodes, instruction.node);
    }
    if (instruction.op == Op::draw || instruction.op == Op::mean) {
      const int m = simulation_.plan().model_at[instruction.node];
      step.model = m;
      needs_.models[m] = true;
      if (instruction.op == Op::mean && simulation_.plan().models[m].mean_columns() > 1) {
        step.reuses_means = last_means_ != no_slot && graph[last_means_].node == instruction.node &&
                            graph[last_means_].arguments == instruction.arguments;
        last_means_ = slot;
      }
    }
    segments_.back().push_back(step);
  }

  /// Replaces the slots among the steps' sources by registers.
  void allocate(std::vector<Step>& steps) {
    const int slots = simulation_.graph().size();
    std::vector<int> readers(slots);
    for (const Step& step : steps) {
      for (int k = 0; k < step.source_count; ++k) ++readers[sources(step)[k]];
    }
    std::vector<int> held(slots);
    std::vector<int> spare(registers_ - 1);
    std::iota(spare.begin(), spare.end(), 1);
    for (Step& step : steps) {
      if (step.slot != no_slot) {
        if (spare.empty()) spare.push_back(registers_++);
        step.target = held[step.slot] = spare.back();
        spare.pop_back();
      }
      for (int k = 0; k < step.source_count; ++k) {
        int& source = sources_[step.first_source + k];
        if (--readers[source] == 0 && held[source] != 0) spare.push_back(held[source]);
        source = held[source];
      }
      for (int k = 0; k < count_of(step.operands) && step.source_count > 0; ++k)
        step.operands[k] = sources(step)[k < step.source_count ? k : 0];
    }
  }

  const Simulation& simulation_;
  std::vector<Sink> sinks_;
  std::vector<std::vector<Step>> segments_;
  std::vector<int> sources_;  ///< of all steps in turn, so that they too are read in order
  std::vector<int> shared_arguments_;
  int registers_ = 1;
  int row_sets_ = 1;
  FitNeeds needs_;
  Slot last_means_ = no_slot;
};

}  // namespace gfmi::detail
