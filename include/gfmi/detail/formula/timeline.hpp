#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/data/column.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/number_text.hpp"

namespace gfmi::detail {

/// One variable at one visit. Nodes are numbered in time order.
struct Node {
  int variable = 0;
  int visit = 0;
};

/// A multiple of a step, without the rounding error that would show in 3 times 0.1.
inline double tidy_time(double time) {
  constexpr int digits = 14;
  return parse_number(rounded_text(time, digits)).value_or(missing);
}

inline constexpr const char* trial_time_name = "trial_time";

struct Variable {
  Column column;                 ///< its name, type and levels; no rows
  bool fixed = true;             ///< one value per person: a wide or a baseline column
  std::vector<int> nodes;        ///< in time order
  std::vector<int> latest;       ///< for each visit, its last node up to then, or -1
  bool covers_interval = false;  ///< whether it is known only at the end of each visit of a grid
};

/// Which variables exist at which visits. Wide data have one visit, and a node for each column.
struct Timeline {
  std::vector<Variable> variables;
  std::vector<Node> nodes;
  std::vector<double> times{0};
  std::string time_name;       ///< empty for wide data
  std::optional<double> step;  ///< the width of each visit's interval, on a grid
  bool has_trials = false;     ///< whether rules can read `trial_time`
  /// By person, how many they stand for; empty if one each. A spline's knots follow these.
  std::vector<double> counts;

  [[nodiscard]] bool is_long() const { return !time_name.empty(); }
  [[nodiscard]] int visits() const { return count_of(times); }
  [[nodiscard]] const Column& column_of(int node) const {
    return variables[nodes[node].variable].column;
  }
  [[nodiscard]] int first_visit(int variable) const {
    return nodes[variables[variable].nodes[0]].visit;
  }

  /// A variable's node at this very visit, or -1. A fixed variable's node serves every visit.
  [[nodiscard]] int node_at(int variable, int visit) const {
    const int node = variables[variable].latest[visit];
    return node >= 0 && (variables[variable].fixed || nodes[node].visit == visit) ? node : -1;
  }

  /// The time column's value at a node; missing for wide and baseline columns.
  [[nodiscard]] double time_of(int node) const {
    return variables[nodes[node].variable].fixed ? missing : times[nodes[node].visit];
  }

  /// The time by which an event at this node has happened. On a grid it is the visit's end.
  [[nodiscard]] double end_time_of(int node) const {
    return step ? tidy_time(time_of(node) + *step) : time_of(node);
  }

  /// "'l'" or "'l' at t = 3".
  [[nodiscard]] std::string describe(int node) const {
    std::string name = quote(column_of(node).name());
    if (std::isnan(time_of(node))) return name;
    return concat({name, " at ", time_name, " = ", number_text(time_of(node))});
  }

  /// The variable with this name, or -1.
  [[nodiscard]] int find(const std::string& name) const {
    const auto found = index_.find(name);
    return found == index_.end() ? -1 : found->second;
  }

  [[nodiscard]] int variable(const std::string& name) const {
    if (find(name) >= 0) return find(name);
    std::vector<std::string> names;
    for (const Variable& known : variables) names.push_back(known.column.name());
    if (is_long()) names.push_back(time_name);
    throw InputError(
        quote(name) + " is not among the variables of the analysis (see `order` and `auxiliary`)" +
            suggestion(name, names),
        about_variable(name));
  }

  /// Adds a variable that has no node yet. `times` must be final.
  void add_variable(const Column& column, bool fixed) {
    index_[column.name()] = count_of(variables);
    variables.push_back({column.with_values({}), fixed, {}, std::vector<int>(times.size(), -1)});
  }

  /// Adds the next node in time.
  int add_node(int variable, int visit) {
    const int node = count_of(nodes);
    nodes.push_back({variable, visit});
    Variable& added = variables[variable];
    added.nodes.push_back(node);
    std::fill(added.latest.begin() + visit, added.latest.end(), node);
    return node;
  }

 private:
  std::map<std::string, int> index_;  ///< the number of each variable
};

}  // namespace gfmi::detail
