#pragma once

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/models/solver/basis.hpp"
#include "gfmi/detail/models/solver/columns.hpp"
#include "gfmi/models/design.hpp"

// What a fit's parameters are applied to: the columns that its basis kept, and its offset.

namespace gfmi::detail {

/// That part of `all`, which holds every column of the model's design.
inline Design fitted_design(const Columns& all, const Basis& basis) {
  return Design(all.select(basis.kept), basis.offset < 0 ? nullptr : all.pointers[basis.offset]);
}

/// The same in the storage of `design`, for `rows` rows. `address(j)` is that of column j.
template <class Address>
void point_at_fitted(Design& design, const Basis& basis, Index rows, const Address& address) {
  Columns& x = columns_of(design);
  x.rows = rows;
  x.pointers.resize(basis.kept.size());
  // Usually no column is skipped, which saves looking each one up.
  const int width = count_of(basis.kept);
  const int unbroken = width > 0 && basis.kept.back() == width - 1 ? width : 0;
  for (int k = 0; k < unbroken; ++k) x.pointers[k] = address(k);
  for (int k = unbroken; k < width; ++k) x.pointers[k] = address(basis.kept[k]);
  set_offset(design, basis.offset < 0 ? nullptr : address(basis.offset));
}

}  // namespace gfmi::detail
