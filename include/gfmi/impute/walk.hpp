#pragma once

#include <list>

#include "gfmi/study/plan.hpp"

namespace gfmi {

/// How the rows of different regimes relate within an imputation.
enum class Draws {
  /// Regimes share baseline rows and random numbers, and outcomes enter by their conditional mean.
  paired,
  /// Each regime has rows of its own, and outcomes are drawn, as in Bartlett et al. (2025).
  independent
};

/// "paired" or "independent".
inline const char* to_string(Draws draws) {
  return draws == Draws::paired ? "paired" : "independent";
}

namespace detail {

class Walk;

/// What sets one walk apart from another.
struct World {
  const RegimePlan* regime = nullptr;
  int sample = 0;               ///< which baseline rows and random numbers; paired walks share them
  bool drawn = false;           ///< whether outcomes and events are drawn, or enter by their means
  std::vector<int> fresh{};     ///< nodes that get random numbers which no ordinary walk has
  std::vector<int> borrowed{};  ///< nodes whose values are those of `donor`
  const Walk* donor = nullptr;
};

/// One pass over the nodes, as instructions in a simulation's graph. It copies the plan's formulas
/// and rules with this walk's values in place of the observed ones. Nobody has an event or is lost
/// within it: every row is followed to the end, and hazards say how much it still counts.
class Walk {
 public:
  Walk(const Plan& plan, Graph& graph, World world)
      : plan_(plan),
        graph_(graph),
        world_(std::move(world)),
        copies_(plan.graph.size(), no_slot),
        values_(plan.cohort.nodes(), no_slot),
        natural_(values_),
        designs_(values_.size()) {
    for (int node = 0; node < plan.cohort.nodes(); ++node) {
      const Role role = plan.cohort.role(node);
      if (ends_follow_up(role) || role == Role::auxiliary) {
        values_[node] = natural_[node] = graph_.constant(0);
        continue;
      }
      values_[node] = natural_[node] =
          contains(world_.borrowed, node) ? world_.donor->value(node) : draw(node);
      const Slot rule = world_.regime->rules[node];
      if (rule != no_slot) {
        values_[node] =
            finite(copy(rule), [&] { return "the rule for " + plan.timeline().describe(node); });
      }
    }
  }

  [[nodiscard]] const RegimePlan& regime() const { return *world_.regime; }
  [[nodiscard]] Slot value(int node) const { return values_[node]; }
  /// A treatment's value before its rule was applied.
  [[nodiscard]] Slot natural(int node) const { return natural_[node]; }

  /// What a row contributes to the mean of a node, or to the share of one of its levels. For an
  /// event it is the hazard.
  Slot expected(int node, int level = -1) {
    const bool event = is_event(plan_.cohort.role(node));
    const auto share = [&](Slot value) {
      return level < 0 || (level == 1 && is_binary(node)) ? value : graph_.equals(value, level);
    };
    const int m = plan_.model_at[node];
    if (m < 0 || world_.drawn || plan_.models[m].clip || world_.regime->rules[node] != no_slot ||
        contains(world_.borrowed, node)) {
      return share(event ? draw(node) : values_[node]);
    }
    const ModelPlan& model = plan_.models[m];
    Slot mean = graph_.add({Op::mean, arguments(node), node, model.mean_columns() > 1 ? level : 0});
    if (model.levels == 2 && level == 0) mean = graph_.minus(graph_.constant(1), mean);
    if (model.when.empty()) return mean;
    return graph_.select(condition(node), mean, share(otherwise(node)));
  }

  /// A slot of the plan's graph, in this walk.
  Slot copy(Slot slot) {
    copies_.resize(plan_.graph.size(), no_slot);
    plan_.graph.resolve(
        slot, [&](Slot s) { return copies_[s] != no_slot; },
        [&](Slot s) { copies_[s] = copy_one(plan_.graph[s]); });
    return copies_[slot];
  }

  /// Whether a draw or a mean has this walk's design.
  [[nodiscard]] bool has_design(const Instruction& instruction) const {
    return designs_[instruction.index] == instruction.arguments;
  }

 private:
  [[nodiscard]] bool is_binary(int node) const {
    return plan_.timeline().column_of(node).levels().size() == 2;
  }

  Slot copy_one(Instruction instruction) {
    if (instruction.op == Op::input) return values_[instruction.index];
    if (instruction.op == Op::natural) return natural_[instruction.index];
    if (instruction.op == Op::uniform) instruction.variant = world_.sample;
    for (Slot& argument : instruction.arguments) argument = copies_[argument];
    if (instruction.op == Op::require || instruction.op == Op::function) {
      instruction.index = graph_.attach(plan_.graph.attachment(instruction.index));
    }
    return graph_.add(std::move(instruction));
  }

  Slot draw(int node) {
    const int m = plan_.model_at[node];
    if (m < 0) return graph_.add({Op::input, {}, node, world_.sample});
    const ModelPlan& model = plan_.models[m];
    const int stream = contains(world_.fresh, node) ? -1 - world_.sample : world_.sample;
    // A normal draw is its mean plus a draw at x = 0, which paired regimes then compute only once.
    const bool additive = !world_.drawn && model.levels == 0 && holds<NormalLinear>(model.family);
    std::vector<Slot> design = arguments(node);
    if (additive) std::fill(design.begin(), design.end(), graph_.constant(0));
    Slot value = graph_.add({Op::draw, std::move(design), node, stream});
    if (additive) value = graph_.plus(graph_.add({Op::mean, arguments(node), node}), value);
    if (model.clip) {
      const Slot raised = graph_.binary(Op::max, value, graph_.constant(model.clip->first));
      const Slot clipped = graph_.binary(Op::min, raised, graph_.constant(model.clip->second));
      value = model_of(model.family)->keeps_zeros ? graph_.select(value, clipped, value) : clipped;
    }
    return model.when.empty() ? value : graph_.select(condition(node), value, otherwise(node));
  }

  /// A node's design columns, then whether its model applies.
  const std::vector<Slot>& arguments(int node) {
    std::vector<Slot>& slots = designs_[node];
    if (!slots.empty()) return slots;
    const ModelPlan& model = plan_.models[plan_.model_at[node]];
    const Slot applies = condition(node);
    slots = model.design.slots[plan_.position_at[node]];
    for (std::size_t j = 0; j < slots.size(); ++j) {
      slots[j] = copy(slots[j]);
      if (!graph_.is_fallible(slots[j])) continue;
      slots[j] = finite(graph_.select(applies, slots[j], graph_.constant(0)), [&] {
        return concat({model.label, ": the term '", model.design.names[j], "'"});
      });
    }
    slots.push_back(applies);
    return slots;
  }

  Slot condition(int node) {
    const ModelPlan& model = plan_.models[plan_.model_at[node]];
    if (model.when.empty()) return graph_.constant(1);
    return finite(copy(model.when[plan_.position_at[node]]),
                  [&] { return model.label + ": `when`"; });
  }

  Slot otherwise(int node) {
    const ModelPlan& model = plan_.models[plan_.model_at[node]];
    const Slot value = copy(model.otherwise[plan_.position_at[node]]);
    if (!graph_.is_fallible(value)) return value;
    return finite(graph_.select(condition(node), graph_.constant(0), value),
                  [&] { return model.label + ": `otherwise`"; });
  }

  /// `slot`, checked if it can be undefined. A comparison would otherwise hide that.
  template <class Subject>
  Slot finite(Slot slot, const Subject& subject) {
    if (!graph_.is_fallible(slot)) return slot;
    return graph_.require(slot, graph_.unary(Op::finite, slot),
                          subject() +
                              " is not a finite number for some simulated values; keep "
                              "its variables in range with `clip` or another family");
  }

  const Plan& plan_;
  Graph& graph_;
  World world_;
  std::vector<Slot> copies_;
  std::vector<Slot> values_;
  std::vector<Slot> natural_;
  std::vector<std::vector<Slot>> designs_;
};

/// Several walks in one graph.
class Simulation {
 public:
  explicit Simulation(const Plan& plan) : plan_(plan) {}
  Simulation(const Simulation&) = delete;
  Simulation& operator=(const Simulation&) = delete;

  [[nodiscard]] const Plan& plan() const { return plan_; }
  Graph& graph() { return graph_; }
  [[nodiscard]] const Graph& graph() const { return graph_; }

  Walk& add_walk(World world) { return walks_.emplace_back(plan_, graph_, std::move(world)); }

  /// The regime under which a draw or a mean was first asked for.
  [[nodiscard]] const RegimePlan& regime_of(Slot slot) const {
    for (const Walk& walk : walks_) {
      if (walk.has_design(graph_[slot])) return walk.regime();
    }
    return walks_.front().regime();
  }

 private:
  const Plan& plan_;
  Graph graph_;
  std::list<Walk> walks_;
};

}  // namespace detail
}  // namespace gfmi
