#pragma once

#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/formula/operations.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/models/family.hpp"

namespace gfmi::detail {

class Walk;

/// What sets one walk apart from another.
struct WalkSetup {
  const RegimePlan* regime = nullptr;
  /// Which baseline rows and random numbers it uses. Paired walks all use set 0.
  int row_set = 0;
  /// Whether outcomes and events are drawn. If not, they enter by their conditional means.
  bool drawn = false;
  std::vector<int> fresh{};     ///< nodes whose random numbers it shares with no ordinary walk
  std::vector<int> borrowed{};  ///< nodes whose values are those of `donor`
  const Walk* donor = nullptr;
  std::vector<int> mediators{};  ///< nodes whose models see the treatments of `mediators_regime`
  /// It must have a rule for every treatment that `regime` has one for.
  const RegimePlan* mediators_regime = nullptr;
  const Trial* trial = nullptr;  ///< from whose start it goes; null for the whole study

  /// A walk that draws every outcome, as if its rows were observed.
  static WalkSetup fully_drawn(const RegimePlan& followed, int rows) {
    WalkSetup setup{&followed, rows};
    setup.drawn = true;
    return setup;
  }
};

/// A slot that holds the simulated values, or the means, of a continuous node.
struct WatchedSlot {
  Slot slot;
  int node;
};

/// One pass over the nodes, as instructions in a simulation's graph. It copies the plan's formulas
/// and rules with this walk's values in place of the observed ones. Nobody leaves it by an event or
/// by censoring: every row is simulated to the end, and is weighted later by its chance of
/// survival.
class Walk {
 public:
  Walk(const Plan& plan, Graph& graph, WalkSetup setup)
      : plan_(plan), graph_(graph), setup_(std::move(setup)), own_(plan, *setup_.regime) {
    if (setup_.mediators_regime != nullptr) of_mediators_.emplace(plan, *setup_.mediators_regime);
    for (int node = 0; node < end(); ++node) {
      History& seen = seen_by(node);
      advance(seen, node);
      if (of_mediators_) follow(seen, &seen == &own_ ? *of_mediators_ : own_, node);
    }
  }

  [[nodiscard]] const RegimePlan& regime() const { return *setup_.regime; }
  [[nodiscard]] const Trial* trial() const { return setup_.trial; }
  /// The nodes before this one have their observed values, even if they have a model.
  [[nodiscard]] int begin() const { return setup_.trial != nullptr ? setup_.trial->begin : 0; }
  [[nodiscard]] int end() const {
    return setup_.trial != nullptr ? setup_.trial->end : plan_.cohort.nodes();
  }
  [[nodiscard]] Slot value(int node) const { return own_.values[node]; }
  [[nodiscard]] const std::vector<WatchedSlot>& watched() const { return watched_; }
  /// A treatment's value before its rule was applied.
  [[nodiscard]] Slot natural(int node) const { return own_.natural[node]; }

  /// What a row contributes to the mean of a node, or to the share of one of its levels. For an
  /// event it is the hazard.
  Slot expected(int node, int level = -1) {
    History& seen = seen_by(node);
    if (is_left_to_model(seen, node) && !plan_.model_for(node)->clip)
      return modelled_mean(node, level);
    const bool event = is_event(plan_.cohort.role(node));
    return share(node, level, event ? draw(seen, node) : seen.values[node]);
  }

  /// The same by the node's model, even if the walk draws its values.
  Slot modelled_mean(int node, int level = -1) {
    History& seen = seen_by(node);
    const ModelPlan& model = plan_.models[plan_.model_at[node]];
    Slot mean = mean_of(seen, node, model.mean_columns() > 1 ? level : 0);
    if (model.levels == 0) return watched(node, where_applies(seen, node, mean));
    if (model.levels == 2 && level == 0) mean = graph_.minus(graph_.constant(1), mean);
    if (model.when.empty()) return mean;
    return graph_.select(condition(seen, node), mean, share(node, level, otherwise(seen, node)));
  }

  /// A node's value, and if it enters by its model, further draws given the same history.
  std::vector<Slot> draws(int node) {
    constexpr int count = 4;
    History& seen = seen_by(node);
    std::vector<Slot> values{seen.values[node]};
    for (int k = 1; k < count && is_left_to_model(seen, node); ++k)
      values.push_back(draw(seen, node, k));
    return values;
  }

  /// A slot of the plan's graph, in this walk.
  Slot copy(Slot slot) { return copy(own_, slot); }

  /// The regime under which a draw or a mean has its design in this walk; null if it has another.
  [[nodiscard]] const RegimePlan* regime_of(const Instruction& instruction) const {
    const auto has_design = [&](const History& history) {
      return history.designs[instruction.node] == instruction.arguments;
    };
    if (has_design(own_)) return own_.regime;
    return of_mediators_ && has_design(*of_mediators_) ? of_mediators_->regime : nullptr;
  }

 private:
  /// The simulated person's values as models read them. The mediators' models can have a history
  /// of their own, which differs only in the treatments and in what is derived from them.
  struct History {
    History(const Plan& plan, const RegimePlan& followed)
        : regime(&followed),
          values(plan.cohort.nodes(), no_slot),
          natural(values),
          designs(values.size()) {}

    const RegimePlan* regime;
    SlotCopies copies;                       ///< of slots of the plan's graph
    std::vector<Slot> values;                ///< by node
    std::vector<Slot> natural;               ///< by node
    std::vector<std::vector<Slot>> designs;  ///< by node
  };

  /// The history that a node's model reads.
  History& seen_by(int node) {
    return of_mediators_ && contains(setup_.mediators, node) ? *of_mediators_ : own_;
  }

  [[nodiscard]] bool is_left_to_model(const History& history, int node) const {
    return plan_.model_at[node] >= 0 && node >= begin() && !setup_.drawn &&
           history.regime->rules[node] == no_slot && !contains(setup_.borrowed, node);
  }

  /// Gives a node its value, from the earlier values of the same history.
  void advance(History& history, int node) {
    const Role role = plan_.cohort.role(node);
    if (ends_follow_up(role) || role == Role::auxiliary) {
      history.values[node] = history.natural[node] = graph_.constant(0);
      return;
    }
    if (role == Role::derived) {
      history.values[node] = history.natural[node] = derive(history, node);
      return;
    }
    history.values[node] = history.natural[node] =
        contains(setup_.borrowed, node) ? setup_.donor->value(node) : draw(history, node);
    const Slot rule = history.regime->rules[node];
    if (rule == no_slot || (setup_.trial != nullptr && node < setup_.trial->treatment)) return;
    history.values[node] = finite(copy(history, rule), [&] {
      return ErrorContext{
          "the rule for " + plan_.timeline().describe(node),
          about_regime(history.regime->name, plan_.timeline().column_of(node).name())};
    });
  }

  /// Gives `other` the value that a node has in `leader`. A treatment that a regime sets and a
  /// derived variable can differ between the histories, so they are computed anew.
  void follow(const History& leader, History& other, int node) {
    const bool is_set = setup_.mediators_regime->rules[node] != no_slot;
    if (is_set || plan_.cohort.role(node) == Role::derived) {
      advance(other, node);
    } else {
      other.values[node] = other.natural[node] = leader.values[node];
    }
  }

  /// A node's `value`, or whether that is `level`.
  Slot share(int node, int level, Slot value) {
    const bool is_binary = plan_.timeline().column_of(node).levels().size() == 2;
    return level < 0 || (level == 1 && is_binary) ? value : graph_.equals(value, level);
  }

  Slot copy(History& history, Slot slot) {
    return graph_.copy_from(plan_.graph, slot, history.copies, [&](Instruction& instruction) {
      if (instruction.op == Op::input) return history.values[instruction.node];
      if (instruction.op == Op::natural) return history.natural[instruction.node];
      if (instruction.op == Op::trial_time)
        return graph_.constant(setup_.trial->time_at(plan_.timeline(), instruction.node));
      if (instruction.op == Op::uniform) instruction.row_set = setup_.row_set;
      return no_slot;
    });
  }

  Slot derive(History& history, int node) {
    return finite(copy(history, plan_.graph.definition(node)), [&] {
      const std::string& name = plan_.timeline().column_of(node).name();
      return ErrorContext{"the derived variable " + quote(name), about_key("derived", name)};
    });
  }

  Slot mean_of(History& history, int node, int level) {
    Instruction mean = Instruction::at_node(Op::mean, node, arguments(history, node));
    mean.level = level;
    return graph_.add(std::move(mean));
  }

  /// A node's value before any rule: resampled with the baseline, or drawn from its model. Each
  /// `repeat` has other random numbers.
  Slot draw(History& history, int node, int repeat = 0) {
    const int m = node < begin() ? -1 : plan_.model_at[node];
    Instruction instruction = Instruction::at_node(m < 0 ? Op::input : Op::draw, node);
    instruction.row_set = setup_.row_set;
    if (m < 0) return graph_.add(std::move(instruction));
    const ModelPlan& model = plan_.models[m];
    instruction.call = repeat;
    instruction.own_numbers = contains(setup_.fresh, node);
    instruction.arguments = arguments(history, node);
    // A normal linear draw is its mean plus noise, and a draw with every term at 0 is that noise
    // alone. Paired regimes then share the noise, and compute it only once.
    const bool additive =
        !setup_.drawn && model.levels == 0 && is_normal_linear(traits_of(model.family));
    if (additive) instruction.arguments.assign(instruction.arguments.size(), graph_.constant(0));
    Slot value = graph_.add(std::move(instruction));
    if (additive) value = graph_.plus(mean_of(history, node, 0), value);
    if (model.clip) {
      const Slot raised = graph_.binary(Op::max, value, graph_.constant(model.clip->low));
      const Slot clipped = graph_.binary(Op::min, raised, graph_.constant(model.clip->high));
      value = model_of(model.family)->keeps_zeros ? graph_.select(value, clipped, value) : clipped;
    }
    value = where_applies(history, node, value);
    return model.levels == 0 ? watched(node, value) : value;
  }

  /// `modelled` where the node's model applies, and `otherwise` elsewhere.
  Slot where_applies(History& history, int node, Slot modelled) {
    if (plan_.models[plan_.model_at[node]].when.empty()) return modelled;
    return graph_.select(condition(history, node), modelled, otherwise(history, node));
  }

  Slot watched(int node, Slot value) {
    watched_.push_back({value, node});
    return value;
  }

  /// A node's design columns, then any others that its model can draw, then whether its model
  /// applies.
  const std::vector<Slot>& arguments(History& history, int node) {
    std::vector<Slot>& slots = history.designs[node];
    if (!slots.empty()) return slots;
    const ModelPlan& model = plan_.models[plan_.model_at[node]];
    const Slot applies = condition(history, node);
    slots = model.design.slots[plan_.position_at[node]];
    for (std::size_t j = 0; j < slots.size(); ++j) {
      slots[j] = copy(history, slots[j]);
      if (!graph_.is_fallible(slots[j])) continue;
      slots[j] = finite(graph_.select(applies, slots[j], graph_.constant(0)), [&] {
        return ErrorContext{concat({model.label, ": the term '", model.design.names[j], "'"}),
                            model.subject};
      });
    }
    if (const DesignColumns& others = model.learnt.others; !others.names.empty()) {
      for (const Slot slot : others.slots[plan_.position_at[node]])
        slots.push_back(copy(history, slot));
    }
    slots.push_back(applies);
    return slots;
  }

  Slot condition(History& history, int node) {
    const ModelPlan& model = plan_.models[plan_.model_at[node]];
    if (model.when.empty()) return graph_.constant(1);
    return finite(copy(history, model.when[plan_.position_at[node]]), [&] {
      return ErrorContext{model.label + ": `when`", model.subject};
    });
  }

  Slot otherwise(History& history, int node) {
    const ModelPlan& model = plan_.models[plan_.model_at[node]];
    const Slot value = copy(history, model.otherwise[plan_.position_at[node]]);
    if (!graph_.is_fallible(value)) return value;
    return finite(graph_.select(condition(history, node), graph_.constant(0), value), [&] {
      return ErrorContext{model.label + ": `otherwise`", model.subject};
    });
  }

  /// `slot`, with a check that it is finite if it might not be. Without one, a later comparison
  /// could turn an undefined value into a plain 0 or 1.
  template <class Context>
  Slot finite(Slot slot, const Context& context) {
    if (!graph_.is_fallible(slot)) return slot;
    const ErrorContext where = context();
    return graph_.require(slot, graph_.unary(Op::finite, slot),
                          where.place +
                              " is not a finite number for some simulated values; keep "
                              "its variables in range with `clip` or another family",
                          where.subject);
  }

  const Plan& plan_;
  Graph& graph_;
  WalkSetup setup_;
  History own_;
  std::optional<History> of_mediators_;
  std::vector<WatchedSlot> watched_;
};

}  // namespace gfmi::detail
