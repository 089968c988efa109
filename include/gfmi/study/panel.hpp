#pragma once

#include "gfmi/formula/formula.hpp"
#include "gfmi/formula/frame.hpp"
#include "gfmi/formula/timeline.hpp"
#include "gfmi/study/rows.hpp"
#include "gfmi/study/variables.hpp"

namespace gfmi::detail {

/// People by index, with repeats: a resample.
using People = std::vector<int>;
/// The place of a person whom the jackknife leaves out.
inline constexpr int absent = -1;

/// The data as nodes by people, whatever the layout was.
struct Panel {
  NodeValues values;
  /// For each person, the first node after their follow-up. Missing values before it are gaps.
  std::vector<int> end;

  [[nodiscard]] int people() const { return count_of(end); }

  [[nodiscard]] bool is_gap(int node, int person) const {
    return std::isnan(values[node][person]) && node < end[person];
  }

  [[nodiscard]] Panel select(const People& chosen) const {
    Panel result{NodeValues(values.size(), std::vector<double>(chosen.size())),
                 std::vector<int>(chosen.size())};
    for (std::size_t i = 0; i < chosen.size(); ++i) result.end[i] = end[chosen[i]];
    for (std::size_t node = 0; node < values.size(); ++node) {
      for (std::size_t i = 0; i < chosen.size(); ++i)
        result.values[node][i] = values[node][chosen[i]];
    }
    return result;
  }
};

/// A table, read as a study says.
struct Cohort {
  Table table;
  RowIndex index;
  People origin;  ///< each person of the panel, as `index` numbers them
  Timeline timeline;
  std::vector<Role> roles;  ///< by variable
  int resampled = 0;        ///< nodes before this one are the baseline, resampled as whole rows
  Panel panel;
  std::vector<int> gaps;  ///< by node; censoring has none

  [[nodiscard]] int nodes() const { return count_of(timeline.nodes); }
  [[nodiscard]] Role role(int node) const { return roles[timeline.nodes[node].variable]; }
  [[nodiscard]] bool has(Role wanted) const { return contains(roles, wanted); }
  [[nodiscard]] bool has_events() const { return has(Role::event) || has(Role::competing_event); }
  [[nodiscard]] bool has_gaps() const {
    return any_in(gaps, [](int n) { return n > 0; });
  }

  /// Whether the person's follow-up ended with an event or a competing event.
  [[nodiscard]] bool had_event(int person) const {
    const int last = panel.end[person] - 1;
    return last >= 0 && is_event(role(last)) && panel.values[last][person] == 1;
  }

  /// Where in the table a person's node is.
  [[nodiscard]] std::string place(int node, int person) const {
    return table.place(index.near(origin[person], timeline.nodes[node].visit));
  }
};

}  // namespace gfmi::detail
