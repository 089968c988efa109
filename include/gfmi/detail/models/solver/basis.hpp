#pragma once

#include <algorithm>
#include <vector>

#include "gfmi/detail/base/numeric/algebra.hpp"

namespace gfmi::detail {

/// Which columns of a design are independent. As in R, of dependent columns the last is dropped.
/// Every test is relative to a column's own length, so units play no part.
struct Basis {
  std::vector<int> kept;
  std::vector<int> dropped;
  /// For each dropped column, its coefficients on the kept columns that precede it.
  std::vector<Vector> aliases;
  Matrix root;  ///< R'R = X'WX for the kept columns
  /// Whether normal equations lose too many digits, so that a fit must work in X R^-1.
  bool ill_conditioned = false;
  int offset = -1;  ///< the column that is an offset, and so neither kept nor dropped; or -1

  /// How many of the design's first `columns` are kept.
  [[nodiscard]] Index kept_among_first(int columns) const {
    return std::lower_bound(kept.begin(), kept.end(), columns) - kept.begin();
  }

  /// Renumbers the columns for a design that also has an offset, at `column`.
  void insert_offset(int column) {
    offset = column;
    for (int& j : kept) j += j >= column ? 1 : 0;
    for (int& j : dropped) j += j >= column ? 1 : 0;
  }
};

}  // namespace gfmi::detail
