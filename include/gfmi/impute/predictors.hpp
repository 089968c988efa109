#pragma once

#include "gfmi/study/plan.hpp"

namespace gfmi::detail {

/// The design of one node's default imputation model, built a column at a time.
struct Predictors {
  std::vector<std::string> names;
  std::vector<std::vector<std::string>> variables;  ///< none for a column that marks follow-up
  std::vector<Slot> slots;

  void add(std::string name, Slot slot, std::vector<std::string> used = {}) {
    names.push_back(std::move(name));
    slots.push_back(slot);
    variables.push_back(std::move(used));
  }
};

/// Chooses what a node is imputed from, when the user has not said.
///
/// Nodes fall into periods: a run of measurements, and the events that close it. Someone whose
/// follow-up ends in a period has no later measurements, so each node has two models. One adds the
/// next period and serves those who reach it. The other stops at the closing events, is fitted to
/// everyone, and serves the rest. Wide data use all periods; long data use the neighbouring ones,
/// and running summaries of what the study's formulas accumulate.
///
/// The graph's input after the last node is the end of each person's follow-up.
class PredictorChooser {
 public:
  PredictorChooser(const Plan& plan, Graph& graph)
      : cohort_(plan.cohort),
        timeline_(plan.timeline()),
        graph_(graph),
        end_(graph.input(cohort_.nodes())),
        remembered_(timeline_.variables.size()),
        sums_(cohort_.nodes(), no_slot) {
    find_periods();
    for (const ModelSpec& model : plan.study.models)
      find_memory(Formula(model.formula).right_side, false);
  }

  /// The node that a person must reach for `node` to be imputed from the next period; -1 if none.
  [[nodiscard]] int next_needed(int node) const {
    const int next = period_[node] + 1;
    if (is_long_baseline(node) || next >= count_of(members_)) return -1;
    return last_measurement(next);
  }

  /// Whether a person's follow-up includes `node`.
  Slot reaches(int node) { return graph_.binary(Op::less, graph_.constant(node), end_); }

  /// An intercept and these nodes.
  Predictors of_nodes(const std::vector<int>& nodes) {
    Predictors x;
    x.add("(Intercept)", graph_.constant(1));
    for (const int node : nodes) add_node(x, node, "");
    return x;
  }

  Predictors choose(int node, bool with_next) {
    if (is_long_baseline(node)) return for_baseline(node);
    const int period = period_[node];
    Predictors x = of_nodes({});
    if (timeline_.is_long()) add_history(x, node);
    const int first = timeline_.is_long() ? period : 0;
    int last = with_next ? period + 1 : period;
    if (with_next && !timeline_.is_long()) last = count_of(members_) - 1;
    for (int p = first; p <= last; ++p)
      add_period(x, p, node, timeline_.is_long() && p > period ? "next " : "");
    if (with_next && timeline_.is_long()) add_future(x, node);
    return x;
  }

 private:
  [[nodiscard]] bool is_long_baseline(int node) const {
    return timeline_.is_long() && timeline_.variables[timeline_.nodes[node].variable].fixed;
  }

  void find_periods() {
    const int first_event =
        static_cast<int>(std::find_if(cohort_.roles.begin(), cohort_.roles.end(), ends_follow_up) -
                         cohort_.roles.begin());
    int period = 0;
    for (int node = 0; node < cohort_.nodes(); ++node) {
      const bool measured = !ends_follow_up(cohort_.role(node));
      const Node& at = timeline_.nodes[node];
      if (timeline_.is_long()) {
        period = at.visit + (measured && at.variable > first_event ? 1 : 0);
      } else if (measured && node > 0 && ends_follow_up(cohort_.role(node - 1))) {
        ++period;
      }
      period_.push_back(period);
      members_.resize(std::max(count_of(members_), period + 1));
      if (!is_long_baseline(node)) members_[period].push_back(node);
    }
  }

  void find_memory(const Expression& e, bool inside) {
    inside = inside || e.calls("cumsum") || e.calls("cummean") ||
             (e.calls("lag") && e.arguments.size() > 1) ||
             (e.calls("lag") && e.arguments.size() == 1 && e.arguments[0].uses("lag"));
    const int v = e.kind == Expression::Kind::name ? timeline_.find(e.name) : -1;
    if (inside && v >= 0) remembered_[v] = true;
    for (const Expression& argument : e.arguments) find_memory(argument, inside);
  }

  [[nodiscard]] int last_measurement(int period) const {
    int last = -1;
    for (const int node : members_[period]) last = ends_follow_up(cohort_.role(node)) ? last : node;
    return last;
  }

  void add_node(Predictors& x, int node, const std::string& prefix) {
    if (cohort_.role(node) == Role::censoring) return;
    add_value(x, timeline_.column_of(node), prefix, is_event(cohort_.role(node)),
              [&](const auto& code) { return code(graph_.input(node)); });
  }

  /// Adds the columns of a variable; `summary` is given the coding of one column and applies it.
  template <class Summary>
  void add_value(Predictors& x, const Column& column, const std::string& prefix,
                 bool marks_follow_up, const Summary& summary) {
    const std::vector<std::string> used(marks_follow_up ? 0 : 1, column.name());
    if (column.type() == ColumnType::continuous || column.type() == ColumnType::binary) {
      x.add(prefix + column.name(), summary([](Slot value) { return value; }), used);
      return;
    }
    for (int k = 1; k < count_of(column.levels()); ++k) {
      x.add(concat({prefix, column.name(), "[", column.levels()[k], "]"}),
            summary([&](Slot value) { return graph_.equals(value, k); }), used);
    }
  }

  /// A period's nodes, with marks for the people whose follow-up ends within it.
  void add_period(Predictors& x, int period, int subject, const std::string& prefix) {
    for (const int node : members_[period]) {
      if (node != subject) add_node(x, node, prefix);
    }
    if (members_[period].empty() || period < period_[subject]) return;
    const int shortest = *std::min_element(cohort_.panel.end.begin(), cohort_.panel.end.end());
    if (shortest == cohort_.nodes()) return;
    const int measurement = last_measurement(period);
    if (measurement >= 0) x.add(prefix + "(measured)", reaches(measurement));
    int closing = -1;
    for (const int node : members_[period]) closing = is_event(cohort_.role(node)) ? node : closing;
    if (closing >= 0) x.add(prefix + "(followed)", reaches(closing));
  }

  /// The baseline, each variable's last value before this period, running summaries, and time.
  void add_history(Predictors& x, int subject) {
    for (int v = 0; v < count_of(timeline_.variables); ++v) {
      const Variable& variable = timeline_.variables[v];
      if (ends_follow_up(cohort_.roles[v])) continue;
      const auto before = std::partition_point(
          variable.nodes.begin(), variable.nodes.end(),
          [&](int node) { return variable.fixed || period_[node] < period_[subject]; });
      const int count = static_cast<int>(before - variable.nodes.begin());
      if (count > 0) add_node(x, before[-1], variable.fixed ? "" : "previous ");
      if (count == 0 || variable.fixed || !remembered_[v] || variable.column.levels().size() > 2)
        continue;
      const Slot sum = running_sum(variable, count);
      x.add("(sum of " + variable.column.name() + ")", sum);
      x.add("(mean of " + variable.column.name() + ")",
            graph_.times(sum, graph_.constant(1.0 / count)));
    }
    x.add("(time)", graph_.constant(timeline_.time_of(subject)));
  }

  Slot running_sum(const Variable& variable, int count) {
    int known = count;
    while (known > 0 && sums_[variable.nodes[known - 1]] == no_slot) --known;
    Slot sum = known == 0 ? graph_.constant(0) : sums_[variable.nodes[known - 1]];
    for (; known < count; ++known)
      sum = sums_[variable.nodes[known]] = graph_.plus(sum, graph_.input(variable.nodes[known]));
    return sum;
  }

  /// What lies beyond the next period: a variable measured once, and how follow-up ended.
  void add_future(Predictors& x, int subject) {
    for (const Variable& variable : timeline_.variables) {
      const int node = variable.nodes[0];
      if (variable.nodes.size() > 1 || period_[node] <= period_[subject] + 1) continue;
      add_node(x, node, "final ");
      x.add("(reaches " + variable.column.name() + ")", reaches(node));
    }
    if (contains(remembered_, true)) add_ending(x);
  }

  /// Each event's indicator and the length of follow-up (after White and Royston 2009).
  void add_ending(Predictors& x) {
    for (int v = 0; v < count_of(timeline_.variables); ++v) {
      const Variable& variable = timeline_.variables[v];
      if (is_event(cohort_.roles[v])) {
        x.add("(ever " + variable.column.name() + ")",
              running_sum(variable, count_of(variable.nodes)));
      }
    }
    if (cohort_.has_events()) x.add("(follow-up)", end_);
  }

  /// The other baseline columns, and each variable's first value and its mean over follow-up.
  Predictors for_baseline(int subject) {
    Predictors x = of_nodes({});
    for (int v = 0; v < count_of(timeline_.variables); ++v) {
      const Variable& variable = timeline_.variables[v];
      const int first = variable.nodes[0];
      if (first == subject || ends_follow_up(cohort_.roles[v])) continue;
      add_node(x, first, variable.fixed ? "" : "first ");
      if (first >= cohort_.resampled)
        x.add("(reaches " + variable.column.name() + ")", reaches(first));
      if (variable.nodes.size() == 1) continue;
      add_value(x, variable.column, "mean ", false, [&](const auto& code) {
        Slot sum = code(graph_.input(first));
        Slot count = graph_.constant(1);
        for (const int node : variable.nodes) {
          if (node == first) continue;
          sum = graph_.plus(sum, graph_.times(code(graph_.input(node)), reaches(node)));
          count = graph_.plus(count, reaches(node));
        }
        return graph_.binary(Op::divide, sum, count);
      });
    }
    add_ending(x);
    return x;
  }

  const Cohort& cohort_;
  const Timeline& timeline_;
  Graph& graph_;
  Slot end_;
  std::vector<int> period_;                ///< by node
  std::vector<std::vector<int>> members_;  ///< by period
  std::vector<bool> remembered_;           ///< by variable: whether a formula reads its far past
  std::vector<Slot> sums_;                 ///< by node: its variable's sum up to it
};

}  // namespace gfmi::detail
