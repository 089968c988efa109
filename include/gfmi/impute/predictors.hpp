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
      : plan_(plan),
        cohort_(plan.cohort),
        timeline_(plan.timeline()),
        graph_(graph),
        end_(graph.input(cohort_.nodes())),
        remembered_(timeline_.variables.size()),
        sums_(cohort_.nodes(), no_slot),
        later_(timeline_.variables.size()) {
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
    // The event closes a period; failing that the competing event; failing that censoring.
    Role closing = cohort_.has(Role::competing_event) ? Role::competing_event : Role::censoring;
    if (cohort_.has(Role::event)) closing = Role::event;
    const int closer = position_of(cohort_.roles, closing);
    int period = 0;
    bool closed = false;
    for (int node = 0; node < cohort_.nodes(); ++node) {
      const bool measured = !ends_follow_up(cohort_.role(node));
      const Node& at = timeline_.nodes[node];
      if (timeline_.is_long()) {
        period = at.visit + (measured && at.variable > closer ? 1 : 0);
      } else if (measured && std::exchange(closed, false)) {
        ++period;
      }
      closed = closed || cohort_.role(node) == closing;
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
      if (node == subject) continue;
      const bool own = timeline_.nodes[node].variable == timeline_.nodes[subject].variable;
      if (own && plan_.is_carried(node)) {
        add_next_measurement(x, node);
      } else {
        add_node(x, node, prefix);
      }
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
      const int count = variable.fixed ? 1 : nodes_before(variable, period_[subject]);
      if (count > 0) add_node(x, variable.nodes[count - 1], variable.fixed ? "" : "previous ");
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

  /// What lies beyond the next period: the next value of a variable that skips it, the rest of the
  /// sums that formulas accumulate, and how follow-up ended.
  void add_future(Predictors& x, int subject) {
    for (int v = 0; v < count_of(timeline_.variables); ++v) {
      const Variable& variable = timeline_.variables[v];
      if (variable.fixed || ends_follow_up(cohort_.roles[v])) continue;
      const int beyond = nodes_before(variable, period_[subject] + 2);
      const std::string& name = variable.column.name();
      if (beyond < count_of(variable.nodes) &&
          nodes_before(variable, period_[subject] + 1) == beyond) {
        add_node(x, variable.nodes[beyond], "later ");
        x.add("(reaches " + name + ")", reaches(variable.nodes[beyond]));
      }
      if (!remembered_[v] || variable.column.levels().size() > 2) continue;
      const std::array<Slot, 2> rest = later_sum(v, beyond);
      x.add("(later sum of " + name + ")", rest[0]);
      x.add("(later count of " + name + ")", rest[1]);
    }
    if (contains(remembered_, true)) add_ending(x);
  }

  [[nodiscard]] int nodes_before(const Variable& variable, int period) const {
    const auto end = std::partition_point(variable.nodes.begin(), variable.nodes.end(),
                                          [&](int node) { return period_[node] < period; });
    return static_cast<int>(end - variable.nodes.begin());
  }

  /// The sum and the number of a variable's values from its node number `first` on, in follow-up.
  std::array<Slot, 2> later_sum(int v, int first) {
    const std::vector<int>& nodes = timeline_.variables[v].nodes;
    std::vector<Slot>& sums = later_[v];  // in pairs, from the last node back
    if (sums.empty()) sums.assign(2, graph_.constant(0));
    for (int k = count_of(nodes) - count_of(sums) / 2; k >= first; --k) {
      const Slot sum = graph_.plus(sums[sums.size() - 2],
                                   graph_.times(graph_.input(nodes[k]), reaches(nodes[k])));
      sums.insert(sums.end(), {sum, graph_.plus(sums.back(), reaches(nodes[k]))});
    }
    const std::size_t at = 2 * (nodes.size() - first);
    return {sums[at], sums[at + 1]};
  }

  /// A value that is only carried forward from the subject would hold it where it is. The next
  /// value that was really measured takes its place.
  void add_next_measurement(Predictors& x, int next) {
    const Variable& variable = timeline_.variables[timeline_.nodes[next].variable];
    const auto measured = [&](int node) {
      return plan_.models[plan_.model_at[node]].when[plan_.position_at[node]];
    };
    Slot value = graph_.constant(0);
    Slot found = value;
    constexpr int farthest = 12;
    const int first = position_of(variable.nodes, next);
    for (int k = std::min(first + farthest, count_of(variable.nodes)) - 1; k >= first; --k) {
      const Slot here = graph_.times(measured(variable.nodes[k]), reaches(variable.nodes[k]));
      value = graph_.select(here, graph_.input(variable.nodes[k]), value);
      found = graph_.select(here, graph_.constant(1), found);
    }
    add_value(x, variable.column, "next measured ", false,
              [&](const auto& code) { return code(value); });
    x.add("(measured again)", found);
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

  const Plan& plan_;
  const Cohort& cohort_;
  const Timeline& timeline_;
  Graph& graph_;
  Slot end_;
  std::vector<int> period_;                ///< by node
  std::vector<std::vector<int>> members_;  ///< by period
  std::vector<bool> remembered_;           ///< by variable: whether a formula reads its far past
  std::vector<Slot> sums_;                 ///< by node: its variable's sum up to it
  std::vector<std::vector<Slot>> later_;   ///< by variable: see `later_sum`
};

}  // namespace gfmi::detail
