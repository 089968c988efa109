#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/formula/lowering.hpp"
#include "gfmi/detail/formula/operations.hpp"
#include "gfmi/detail/study/plan/cohort.hpp"
#include "gfmi/detail/study/prepare/column_definitions.hpp"

// A derived variable has no model. Each of its nodes stands for a slot of the graph, and whatever
// reads the node gets that slot. So it follows its inputs in simulation and imputation without any
// code of theirs, and its values in the panel serve only to describe the data.

namespace gfmi::detail {

/// Writes the derived nodes of `values`, which are those of the people of `panel`. A person has a
/// derived value if they are still followed, and free of events, after the node before it.
inline void compute_derived(const Cohort& cohort, const Graph& graph, const Panel& panel,
                            NodeValues& values) {
  Frame frame(graph, values);
  int before = -1;  // the last node that is measured
  for (int node = 0; node < cohort.nodes(); ++node) {
    if (shows_follow_up(cohort.role(node))) before = node;
    if (cohort.role(node) != Role::derived) continue;
    const double* const computed = frame[graph.definition(node)];
    const bool follows_event = before >= 0 && is_event(cohort.role(before));
    for (int i = 0; i < panel.people(); ++i) {
      const bool exists = before < panel.end[i] && !(follows_event && values[before][i] == 1) &&
                          !panel.is_before_entry(node, i);
      values[node][i] = exists && std::isfinite(computed[i]) ? computed[i] : missing;
    }
  }
}

/// Gives the derived nodes their slots, and their values in the data.
class DerivedVariables {
 public:
  DerivedVariables(Cohort& cohort, Graph& graph) : cohort_(cohort), graph_(graph) {}

  void add(const std::vector<Definition>& definitions, NoticeList& notices) {
    if (definitions.empty()) return;
    const Timeline& timeline = cohort_.timeline;
    std::vector<const Definition*> of_variable(timeline.variables.size());
    for (const Definition& definition : definitions)
      of_variable[timeline.variable(definition.name)] = &definition;
    Lowering lowering(graph_, timeline);
    for (int node = 0; node < cohort_.nodes(); ++node) {
      const Node& at = timeline.nodes[node];
      const Definition* definition = of_variable[at.variable];
      if (definition == nullptr) continue;
      const Slot slot =
          with_context([&] { return definition->context; },
                       [&] {
                         return lowering.number(definition->expression, {at.visit, node});
                       });
      graph_.define(node, slot);
    }
    compute_derived(cohort_, graph_, cohort_.panel, cohort_.panel.values);
    Frame frame(graph_, cohort_.panel.values);
    for (const Definition& definition : definitions) {
      const Variable& variable = timeline.variables[timeline.variable(definition.name)];
      for (const int node : variable.nodes) refuse_undefined(definition, node, frame);
      if (cohort_.table.has(definition.name)) compare_with_data(variable, notices);
    }
  }

 private:
  void refuse_undefined(const Definition& definition, int node, Frame& frame) const {
    const Slot slot = graph_.definition(node);
    if (!graph_.is_fallible(slot)) return;
    const double* const computed = frame[slot];
    std::optional<std::vector<int>> inputs;
    for (int i = 0; i < cohort_.panel.people(); ++i) {
      if (std::isfinite(computed[i]) || node > cohort_.panel.end[i] ||
          cohort_.panel.is_before_entry(node, i))
        continue;
      if (!inputs) inputs = graph_.sources({slot}, Op::input);
      const auto lacks = [&](int input) { return std::isnan(frame.node(input)[i]); };
      if (std::any_of(inputs->begin(), inputs->end(), lacks)) continue;
      throw InputError(concat({definition.context.place, " is not a finite number for ",
                               cohort_.place(node, i), "; change its expression or the value"}),
                       definition.context.subject);
    }
  }

  /// The data's column of the same name is not used, but it shows what the expression should give.
  void compare_with_data(const Variable& variable, NoticeList& notices) const {
    const Column& given = cohort_.table[variable.column.name()];
    const bool has_levels = !given.levels().empty();
    if (has_levels && given.level_numbers().empty()) return;
    // A file often holds only a few digits.
    const double tolerance = 0.01 * cohort_.range_of(cohort_.timeline.find(given.name())).width();
    std::size_t count = 0;
    std::string first;
    std::size_t unused = 0;
    for (const int node : variable.nodes) {
      for (int i = 0; i < cohort_.panel.people(); ++i) {
        const int row = cohort_.index.at(cohort_.origin[i], cohort_.timeline.nodes[node].visit);
        if (row < 0 || std::isnan(given[row])) continue;
        unused += std::isnan(cohort_.panel.values[node][i]) && node <= cohort_.panel.end[i] &&
                          !cohort_.had_event(i)
                      ? 1
                      : 0;
        const double x =
            has_levels ? given.level_numbers()[static_cast<std::size_t>(given[row])] : given[row];
        if (std::abs(x - cohort_.panel.values[node][i]) > tolerance && count++ == 0)
          first = cohort_.table.place(row);
      }
    }
    if (unused > 0) warn_of_unused(given.name(), unused, notices);
    if (count == 0) return;
    notices.add(NoticeCode::derived_column, {given.name()},
                concat({"the derived variable '", given.name(), "' differs from the data's column ",
                        "of that name in ", counted(count, "row"), " (first: ", first,
                        "); the column is not used, so check the expression"}));
  }

  /// Imputation cannot make values agree with a function of them.
  static void warn_of_unused(const std::string& name, std::size_t rows, NoticeList& notices) {
    notices.add(
        NoticeCode::derived_column, {name},
        concat({"'", name, "' is recorded in ", counted(rows, "row"),
                " that lack what it is derived ",
                "from, and those values are not used; to use them, take it out of `derived`, and ",
                "take what it is derived from out of `order`. Under `columns`, ", backquoted(name),
                " = ifelse(missing(", backquoted(name), "), EXPRESSION, ", backquoted(name),
                ") fills it in where it is not recorded"}));
  }

  Cohort& cohort_;
  Graph& graph_;
};

}  // namespace gfmi::detail
