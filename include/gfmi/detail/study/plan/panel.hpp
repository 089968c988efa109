#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/parallel/progress_watch.hpp"
#include "gfmi/detail/formula/frame.hpp"

namespace gfmi::detail {

/// People by index, with repeats: a resample.
using People = std::vector<int>;
/// The place of a person whom the jackknife leaves out.
inline constexpr int absent = -1;

/// The values of these people.
inline NodeValues select_people(const NodeValues& values, const People& chosen) {
  NodeValues result(values.size(), std::vector<double>(chosen.size()));
  for (std::size_t node = 0; node < values.size(); ++node) {
    check_for_cancellation();
    for (std::size_t i = 0; i < chosen.size(); ++i) result[node][i] = values[node][chosen[i]];
  }
  return result;
}

/// What decides whether a person should have a value at a node.
enum class NodeKind : std::uint8_t {
  fixed,    ///< everyone should, whenever they entered
  timed,    ///< they should once they have entered
  watched,  ///< an event that they lack wherever they were not under observation
  derived   ///< it is never a gap, since it is computed from others
};

/// The data as nodes by people, whatever the layout was.
struct Panel {
  NodeValues values;
  /// For each person, the first node after their follow-up. Missing values before it are gaps.
  std::vector<int> end;

  std::vector<NodeKind> kinds;  ///< by node
  /// For each person, the first node of the visit at which they entered; empty if nobody is late.
  std::vector<int> entry;

  [[nodiscard]] int people() const { return count_of(end); }
  [[nodiscard]] bool has_late_entry() const { return !entry.empty(); }
  [[nodiscard]] bool enters_late(int person) const { return has_late_entry() && entry[person] > 0; }

  /// Whether anyone is out of observation for a while, and then comes back.
  [[nodiscard]] bool has_breaks() const { return contains(kinds, NodeKind::watched); }

  [[nodiscard]] bool is_before_entry(int node, int person) const {
    return has_late_entry() && node < entry[person] && kinds[node] != NodeKind::fixed;
  }

  [[nodiscard]] bool is_gap(int node, int person) const {
    return std::isnan(values[node][person]) && node < end[person] &&
           kinds[node] != NodeKind::derived && kinds[node] != NodeKind::watched &&
           !is_before_entry(node, person);
  }

  [[nodiscard]] Panel select(const People& chosen) const {
    Panel result{select_people(values, chosen), std::vector<int>(chosen.size()), kinds, {}};
    for (std::size_t i = 0; i < chosen.size(); ++i) {
      result.end[i] = end[chosen[i]];
      if (has_late_entry()) result.entry.push_back(entry[chosen[i]]);
    }
    return result;
  }

  /// Becomes what `select` would give, a node at a time, so that the values are never held twice.
  void keep_in_place(const People& chosen) {
    NodeValues nodes = std::exchange(values, {});
    *this = select(chosen);
    std::vector<double> spare;
    for (std::vector<double>& node : nodes) {
      check_for_cancellation();
      spare.resize(chosen.size());
      for (std::size_t i = 0; i < chosen.size(); ++i) spare[i] = node[chosen[i]];
      node.swap(spare);
    }
    values = std::move(nodes);
  }
};

}  // namespace gfmi::detail
