#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/formula/graph.hpp"
#include "gfmi/detail/formula/instruction.hpp"

namespace gfmi::detail {

/// How a column of a design is made from its variables.
struct ColumnOrigin {
  std::vector<std::string> variables;  ///< none for the intercept and for marks of follow-up
  bool is_interaction = false;         ///< whether it is a product of several factors
  /// Whether gfmi added it in case it helps, so that its loss is no news.
  bool is_optional = false;
  bool is_offset = false;  ///< whether its coefficient is 1, and is not fitted
  int term = -1;           ///< its place among the terms that it was built from, if it has one
  /// Whether nothing is lost if a fit drops it: it depends on the visit alone, as a lag does at the
  /// first, or repeats an earlier column, as the straight part of a spline can.
  bool may_be_redundant = false;
};

/// The place of the offset among some columns; -1 if there is none.
inline int offset_among(const std::vector<ColumnOrigin>& origins) {
  const int place =
      position_where(origins, [](const ColumnOrigin& origin) { return origin.is_offset; });
  return place == count_of(origins) ? -1 : place;
}

/// The columns of one model's design matrix, at each place where the model is used.
struct DesignColumns {
  std::vector<std::string> names;
  std::vector<ColumnOrigin> origins;     ///< for each column
  std::vector<std::vector<Slot>> slots;  ///< for each place, its columns

  /// The one column that is an offset; -1 if there is none.
  [[nodiscard]] int offset() const { return offset_among(origins); }
};

/// The place in `design` of the column with the same instructions as column `j` of `other`; the
/// number of its columns if there is none. An offset is no such column, as it has no coefficient.
inline int place_in(const DesignColumns& design, const DesignColumns& other, int j) {
  for (int known = 0; known < count_of(design.names); ++known) {
    if (design.origins[known].is_offset) continue;
    std::size_t place = 0;
    while (place < design.slots.size() && design.slots[place][known] == other.slots[place][j])
      ++place;
    if (place == design.slots.size()) return known;
  }
  return count_of(design.names);
}

/// Appends column `j` of `from` to `design`.
inline void append_column(DesignColumns& design, const DesignColumns& from, int j) {
  design.names.push_back(from.names[j]);
  design.origins.push_back(from.origins[j]);
  design.slots.resize(from.slots.size());
  for (std::size_t place = 0; place < from.slots.size(); ++place)
    design.slots[place].push_back(from.slots[place][j]);
}

/// `columns`, whose slots are in the graph `source`, with slots that compute the same in `target`.
inline DesignColumns copied_into(Graph& target, const Graph& source, DesignColumns columns) {
  SlotCopies copies;
  for (std::vector<Slot>& slots : columns.slots) {
    for (Slot& slot : slots) slot = target.copy_from(source, slot, copies);
  }
  return columns;
}

}  // namespace gfmi::detail
