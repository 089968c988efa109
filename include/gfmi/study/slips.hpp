#pragma once

#include "gfmi/study/panel.hpp"

// Long data that can be analysed as given, but probably not as was meant.

namespace gfmi::detail {

/// One stray row or value gives everyone a visit or a variable, which is then imputed and
/// simulated.
inline void warn_of_stray_values(const Cohort& cohort, Warnings& warnings) {
  for (int node = 0; node < cohort.nodes(); ++node) {
    if (cohort.gaps[node] < 20) continue;
    const std::vector<double>& values = cohort.panel.values[node];
    const auto known = [](double x) { return !std::isnan(x); };
    const std::ptrdiff_t observed = std::count_if(values.begin(), values.end(), known);
    if (cohort.gaps[node] < 9 * observed) continue;
    const auto first = find_where(values, known);
    warnings.push_back(
        concat({cohort.timeline.describe(node), " has only ", counted(observed, "value"), " (",
                cohort.place(node, first), "), and so counts as missing for ",
                std::to_string(cohort.gaps[node]),
                " people; if it was not due then, correct the time or remove the value"}));
    return;
  }
}

inline void warn_of_variable(const Cohort& cohort, int v, Warnings& warnings) {
  const Variable& variable = cohort.timeline.variables[v];
  const NodeValues& values = cohort.panel.values;
  const std::string name = quote(variable.column.name());
  bool changes = false;
  bool recurs = false;
  double ones = 0;
  double later_values = 0;
  for (std::size_t k = 1; k < variable.nodes.size(); ++k) {
    const std::vector<double>& before = values[variable.nodes[k - 1]];
    const std::vector<double>& now = values[variable.nodes[k]];
    for (std::size_t i = 0; i < now.size(); ++i) {
      if (std::isnan(now[i])) continue;
      changes = changes || std::islessgreater(before[i], now[i]);
      recurs = recurs || before[i] == 1;
      ones += now[i];
      ++later_values;
    }
    if (changes && recurs) return;
  }
  if (is_event(cohort.roles[v])) {
    const int first = variable.nodes[0];
    if (first < cohort.resampled || contains(values[first], 1) ||
        ones / later_values * cohort.panel.people() < 10)
      return;
    warnings.push_back(
        cohort.timeline.describe(first) +
        " is 0 for everyone; if it cannot happen at that visit, leave it empty there");
  } else if (!changes) {
    warnings.push_back(name +
                       " never changes within a person; list it under `baseline`, or if it is "
                       "measured at the end, keep it on the last visit's row only");
  } else if (variable.column.type() == ColumnType::binary) {
    warnings.push_back("nobody has a row after " + name +
                       " is 1; if it is an event, give it as `event`");
  }
}

inline void warn_of_likely_slips(const Cohort& cohort, Warnings& warnings) {
  if (!cohort.timeline.is_long()) return;
  warn_of_stray_values(cohort, warnings);
  for (int v = 0; v < count_of(cohort.roles); ++v) {
    if (cohort.timeline.variables[v].nodes.size() > 1 && cohort.roles[v] != Role::censoring)
      warn_of_variable(cohort, v, warnings);
  }
}

}  // namespace gfmi::detail
