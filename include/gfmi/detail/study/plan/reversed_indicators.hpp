#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/study/plan/column_chooser.hpp"
#include "gfmi/detail/study/prepare/row_index.hpp"
#include "gfmi/study/role.hpp"

// A 1 in an event or censoring column ends a person's follow-up. Other software codes censoring the
// other way round, and read in gfmi's way such a column would throw away most of the data.

namespace gfmi::detail {

/// How often follow-up goes on after each value of an indicator.
class Continuations {
 public:
  void add(double indicator, bool goes_on) {
    if (std::isnan(indicator)) return;
    const std::size_t value = indicator == 1 ? 1 : 0;
    ++rows_[value];
    continued_[value] += goes_on ? 1 : 0;
  }

  /// Some files repeat a 1 to the end, but then follow-up goes on after a 0 as well.
  [[nodiscard]] bool is_reversed() const {
    constexpr double least_rows = 5;
    return rows_[1] >= least_rows && share(1) > share(0) + 0.5;
  }

 private:
  [[nodiscard]] double share(std::size_t value) const {
    return rows_[value] > 0 ? continued_[value] / rows_[value] : 0;
  }

  std::array<double, 2> rows_{};
  std::array<double, 2> continued_{};
};

/// Follow-up is seen to go on by a later row of the person, or by a value of the next variable or
/// of the last.
inline bool is_reversed(const std::vector<UsedColumn>& used, std::size_t place,
                        const RowIndex& index) {
  const Column& indicator = used[place].column;
  Continuations by_rows;
  Continuations by_next;
  Continuations by_last;
  std::vector<const Column*> later;
  for (std::size_t k = place + 1; k < used.size(); ++k) {
    if (used[k].role != Role::derived) later.push_back(&used[k].column);
  }
  for (int person = 0; person < index.people; ++person) {
    const int last = index.last_visit(person);
    for (int visit = 0; visit <= last; ++visit) {
      const int row = index.at(person, visit);
      if (row < 0) continue;
      if (visit + 1 < index.visits()) by_rows.add(indicator[row], visit < last);
      if (later.empty()) continue;
      by_next.add(indicator[row], !std::isnan((*later.front())[row]));
      by_last.add(indicator[row], !std::isnan((*later.back())[row]));
    }
  }
  return by_rows.is_reversed() || by_next.is_reversed() || by_last.is_reversed();
}

inline void refuse_reversed_indicators(const std::vector<UsedColumn>& used, const RowIndex& index) {
  for (std::size_t place = 0; place < used.size(); ++place) {
    if (!ends_follow_up(used[place].role) || !is_reversed(used, place, index)) continue;
    const std::string& name = used[place].column.name();
    const char* role = to_string(used[place].role);
    // The rows of an event that recurs end at each one, and at last without it.
    const bool may_recur = used[place].role == Role::event && index.visits() > 1;
    throw InputError(
        concat(
            {"the ", role, " column '", name, "' must be 1 where follow-up ends, but people's ",
             "data go on after a 1, and end at a 0; if its 1 means that they are still followed, ",
             "compute the opposite under `columns`",
             may_recur ? ", but if it marks an event that recurs, keep its values, and give it "
                         "as `recurrent_event`"
                       : ""}),
        about_key(role, name));
  }
}

}  // namespace gfmi::detail
