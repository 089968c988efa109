#pragma once

#include "gfmi/impute/dropout.hpp"
#include "gfmi/impute/predictors.hpp"

namespace gfmi::detail {

/// One imputation model, and the missing values that it fills.
struct Conditional {
  enum class Serves {
    all,
    continuing,  ///< people who reach the node in `thresholds`
    ending,      ///< the others
    gap,         ///< missing values with an observed one later
    tail         ///< the others
  };
  ModelPlan model;
  Serves serves = Serves::all;
  std::vector<int> thresholds;  ///< for each node: a node, or a position in the dropout order
};

/// The equations of a study with missing values. Each sweep runs `conditionals` in turn.
///
/// Where most missing values are dropout, gaps are drawn given all other variables and then each
/// tail is drawn whole, forwards, given what precedes it. That is a blocked Gibbs sampler, and with
/// no gaps one pass is exact.
class Scheme {
 public:
  using Serves = Conditional::Serves;

  Graph graph;
  std::vector<Conditional> conditionals;
  std::vector<int> dropout;  ///< the order that defines tails; empty if they are not used

  explicit Scheme(const Plan& plan)
      : graph(plan.graph),
        dropout(dropout_order(plan.cohort)),
        plan_(plan),
        timeline_(plan.timeline()),
        chooser_(plan, graph),
        given_(specs_by_variable(timeline_, plan.study.imputation_models)) {
    for (int position = 0; position < count_of(dropout); ++position) {
      if (plan.cohort.gaps[dropout[position]] > 0 && looks_ahead(position)) dropout.clear();
    }
    for (int v = 0; v < count_of(given_); ++v) {
      if (ends_follow_up(plan.cohort.roles[v])) continue;
      with_context(
          [&] { return "the imputation model for " + quote(timeline_.variables[v].column.name()); },
          [&] { add_variable(v); });
    }
    for (int position = 0; position < count_of(dropout); ++position) add_tail(position);
    drop_idle();
  }

  /// Whether any value is imputed given later ones, so that the chain must be iterated.
  [[nodiscard]] bool needs_sweeps() const {
    int incomplete = 0;
    for (const int gaps : plan_.cohort.gaps) incomplete += gaps > 0 ? 1 : 0;
    return incomplete > 1 && conditionals.front().serves != Conditional::Serves::tail;
  }

  /// Warns of variables that are imputed as if linear and additive, where a later model says
  /// otherwise.
  void warn_of_lost_terms(Warnings& warnings) const {
    for (const Conditional& conditional : conditionals) {
      const int v = timeline_.nodes[conditional.model.nodes[0]].variable;
      const std::string& name = timeline_.variables[v].column.name();
      if (!sees_later(conditional.model.nodes[0], conditional.serves) || given_[v] != nullptr)
        continue;
      if (plan_.is_carried(timeline_.variables[v].nodes.back())) {
        add_once(warnings, quote(name) +
                               " is carried forward, which imputation follows only roughly, so "
                               "estimates can be biased; compare with complete_case");
      }
      const auto warn = [&](const ModelPlan& model) {
        for (std::size_t j = 0; j < model.design.names.size(); ++j) {
          const std::string& term = model.design.names[j];
          const bool curved =
              term.substr(0, term.find('[')).find_first_of(":*^") != std::string::npos ||
              term.find("]:") != std::string::npos || term.rfind("rcs(", 0) == 0;
          if (!curved || !contains(model.design.variables[j], name)) continue;
          add_once(warnings, concat({"'", name, "' is imputed without regard to the term '", term,
                                     "' of ", model.label,
                                     ", which is weakened by that; give it an imputation model, or "
                                     "use complete_case"}));
          return true;
        }
        return false;
      };
      for (const ModelPlan& model : plan_.models) {
        if (warn(model)) break;
      }
    }
  }

  /// For each of the conditional's nodes, the people whose value it fills.
  static std::vector<std::vector<int>> cells(const Conditional& conditional, const Panel& panel,
                                             const std::vector<int>& tails) {
    const Serves serves = conditional.serves;
    const bool by_tail = serves == Serves::gap || serves == Serves::tail;
    std::vector<std::vector<int>> people(conditional.model.nodes.size());
    for (std::size_t k = 0; k < people.size(); ++k) {
      for (int i = 0; i < panel.people(); ++i) {
        if (!panel.is_gap(conditional.model.nodes[k], i)) continue;
        const bool goes_on = conditional.thresholds[k] >= 0 &&
                             conditional.thresholds[k] < (by_tail ? tails[i] : panel.end[i]);
        if (serves == Serves::all ||
            goes_on == (serves == Serves::continuing || serves == Serves::gap)) {
          people[k].push_back(i);
        }
      }
    }
    return people;
  }

 private:
  /// The user's terms for a variable, unless they are the default ones.
  [[nodiscard]] std::optional<Terms> given_terms(int v) const {
    if (given_[v] == nullptr) return {};
    const Formula formula(given_[v]->formula);
    if (formula.right_side.spelling == ".") return {};
    std::vector<Expression> others;
    for (int other = 0; other < count_of(given_); ++other) {
      if (other != v && plan_.cohort.roles[other] != Role::censoring) {
        others.push_back(name_expression(timeline_.variables[other].column.name()));
      }
    }
    return formula.terms(others);
  }

  /// Whether a node is imputed given any that follow it in time.
  [[nodiscard]] bool sees_later(int node, Serves serves) const {
    if (serves != Serves::tail) return node + 1 < plan_.cohort.nodes();
    return find_where(dropout, [&](int other) { return other > node; }) <
           position_of(dropout, node);
  }

  /// Whether any of `names` is at or after `position` in the dropout order.
  [[nodiscard]] bool reads_from(int position, const std::vector<std::string>& names) const {
    while (position < count_of(dropout) &&
           !contains(names, timeline_.column_of(dropout[position]).name()))
      ++position;
    return position < count_of(dropout);
  }

  [[nodiscard]] bool looks_ahead(int position) const {
    const std::optional<Terms> terms = given_terms(timeline_.nodes[dropout[position]].variable);
    std::vector<std::string> names;
    for (const Expression& factor : terms ? terms->factors : std::vector<Expression>{})
      factor.collect_names(names);
    return reads_from(position, names);
  }

  void add_variable(int v) {
    const std::vector<int>& nodes = timeline_.variables[v].nodes;
    if (all_in(nodes, [&](int node) { return plan_.cohort.gaps[node] == 0; })) {
      if (const std::optional<Terms> terms = given_terms(v))
        add_given(nodes, *terms, Serves::all, -1);
      return;  // a model that is not needed is still checked
    }
    const int position = position_of(dropout, nodes[0]);
    std::optional<Terms> terms = given_terms(v);
    if (!dropout.empty() && terms) return add_given(nodes, *terms, Serves::gap, position);
    if (!dropout.empty())
      return add_default(nodes[0], chooser_.choose(nodes[0], false), Serves::gap, position);
    if (!terms) {
      for (const int node : nodes) {
        const int next = chooser_.next_needed(node);
        if (next >= 0) add_default(node, chooser_.choose(node, true), Serves::continuing, next);
        add_default(node, chooser_.choose(node, false), Serves::ending, next);
      }
      return;
    }
    const auto is_past = [](const Expression& e) { return !e.uses("lead"); };
    if (all_in(terms->factors, is_past)) return add_given(nodes, *terms, Serves::all, -1);
    add_given(nodes, *terms, Serves::continuing, -1);
    terms->retain(is_past);
    add_given(nodes, *terms, Serves::ending, -1);
  }

  void add_tail(int position) {
    const int node = dropout[position];
    if (plan_.cohort.gaps[node] == 0) return;
    if (const std::optional<Terms> terms = given_terms(timeline_.nodes[node].variable)) {
      return add_given({node}, *terms, Serves::tail, position);
    }
    add_default(node, chooser_.of_nodes({dropout.begin(), dropout.begin() + position}),
                Serves::tail, position);
  }

  /// The user's family; else the study's own for a continuous variable, since only that keeps
  /// imputed values where its model can take them; else the default.
  [[nodiscard]] Conditional start(int node, Serves serves) const {
    const int v = timeline_.nodes[node].variable;
    const int m = plan_.model_at[timeline_.variables[v].nodes.back()];
    Family family;
    if (m >= 0 && plan_.models[m].levels == 0) family = plan_.models[m].family;
    if (sees_later(node, serves)) family = family_for_gaps(family);
    if (given_[v] != nullptr && model_of(given_[v]->family) != nullptr) family = given_[v]->family;
    Conditional conditional{
        start_model(timeline_, {node}, family, "imputation model", false), serves, {}};
    conditional.model.nodes.clear();
    return conditional;
  }

  /// The study's `when` and `otherwise` bind imputed values too.
  void append_node(Conditional& conditional, int node, int threshold) {
    const int m = plan_.model_at[node];
    const bool bound = m >= 0 && !plan_.models[m].when.empty();
    Slot when = bound ? plan_.models[m].when[plan_.position_at[node]] : graph.constant(1);
    if (conditional.serves == Serves::continuing) {
      when = graph.times(when, threshold < 0 ? graph.constant(0) : chooser_.reaches(threshold));
    }
    conditional.model.nodes.push_back(node);
    conditional.model.when.push_back(when);
    conditional.model.otherwise.push_back(bound ? plan_.models[m].otherwise[plan_.position_at[node]]
                                                : no_slot);
    conditional.thresholds.push_back(threshold);
  }

  /// Adds the terms of the node's own model, without which imputation would wash out its
  /// interactions and curves. They may not read nodes from position `unknown` of the dropout order
  /// on.
  void add_own_terms(int node, int unknown, Predictors& x) const {
    if (plan_.model_at[node] < 0) return;
    const ModelPlan& model = plan_.models[plan_.model_at[node]];
    for (std::size_t j = 0; j < model.design.names.size(); ++j) {
      const Slot slot = model.design.slots[plan_.position_at[node]][j];
      const bool of_time = model.design.variables[j] == std::vector{timeline_.time_name};
      // Nodes can share a model only if they keep the same terms, whatever those fold to at a
      // visit.
      const Op last = graph[model.design.slots.back()[j]].op;
      const bool plain = model.design.names[j].find(':') == std::string::npos &&
                         (last == Op::input || last == Op::equal || j == 0);
      if (of_time ? model.design.names[j] == timeline_.time_name
                  : plain && (contains(x.slots, slot) || graph.is_constant(slot)))
        continue;
      if (!reads_from(unknown, model.design.variables[j])) x.add(model.design.names[j], slot);
    }
  }

  /// Nodes of one variable with the same predictors share a model, if they do in the study.
  void add_default(int node, Predictors x, Serves serves, int threshold) {
    add_own_terms(node, serves == Serves::tail ? threshold : count_of(dropout), x);
    const int v = timeline_.nodes[node].variable;
    const int shared = find_where(conditionals, [&](const Conditional& other) {
      return other.serves == serves && timeline_.nodes[other.model.nodes[0]].variable == v &&
             plan_.model_at[other.model.nodes[0]] == plan_.model_at[node] &&
             other.model.design.names == x.names;
    });
    if (shared == count_of(conditionals)) {
      conditionals.push_back(start(node, serves));
      ModelPlan& model = conditionals.back().model;
      model.formula = timeline_.column_of(node).name() + " ~ 1";
      for (std::size_t j = 1; j < x.names.size(); ++j) model.formula += " + " + x.names[j];
      model.design = {std::move(x.names), std::move(x.variables), {}};
    }
    conditionals[shared].model.design.slots.push_back(std::move(x.slots));
    append_node(conditionals[shared], node, threshold);
  }

  void add_given(const std::vector<int>& nodes, const Terms& terms, Serves serves, int position) {
    Conditional conditional = start(nodes[0], serves);
    std::vector<Place> places;
    for (const int node : nodes) {
      places.push_back({timeline_.nodes[node].visit});
      const bool by_period = serves == Serves::continuing || serves == Serves::ending;
      append_node(conditional, node, by_period ? chooser_.next_needed(node) : position);
    }
    Frame data(graph, plan_.cohort.panel.values);
    ModelPlan& model = conditional.model;
    model.formula = backquoted(timeline_.column_of(nodes[0]).name()) + " ~ " + terms.text();
    model.design = DesignBuilder(graph, timeline_, data, places).build(terms);
    if (contains(graph.sources(model.design.slots.back(), Op::input), nodes.back())) {
      throw InputError("it has the variable itself among its terms");
    }
    conditionals.push_back(std::move(conditional));
  }

  void drop_idle() {
    const Panel& panel = plan_.cohort.panel;
    const std::vector<int> tails = tail_starts(panel, dropout);
    const auto idle = [&](const Conditional& conditional) {
      const std::vector<std::vector<int>> people = cells(conditional, panel, tails);
      return all_in(people, [](const auto& some) { return some.empty(); });
    };
    remove_where(conditionals, idle);
    if (timeline_.is_long() || !needs_sweeps()) return;
    std::vector<int> numeric;
    std::vector<int> position(plan_.cohort.nodes(), -1);
    for (int k = 0; k < count_of(dropout); ++k) position[dropout[k]] = k;
    for (int node = 0; node < plan_.cohort.nodes(); ++node) {
      if (timeline_.column_of(node).levels().size() <= 2 &&
          !ends_follow_up(plan_.cohort.role(node)))
        numeric.push_back(node);
    }
    refuse_collinear_gaps(plan_.cohort, numeric, [&](int node, int i) {
      return panel.is_gap(node, i) && position[node] < tails[i] &&
             !given_terms(timeline_.nodes[node].variable);
    });
  }

  const Plan& plan_;
  const Timeline& timeline_;
  PredictorChooser chooser_;
  std::vector<const ModelSpec*> given_;
};

}  // namespace gfmi::detail
