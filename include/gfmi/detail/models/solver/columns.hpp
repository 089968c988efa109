#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "gfmi/detail/base/numeric/algebra.hpp"

namespace gfmi::detail {

class LeadingSums;

/// A matrix as pointers to its columns.
struct Columns {
  Index rows = 0;
  std::vector<const double*> pointers;
  const double* zeros = nullptr;        ///< a column known to be all zero, if there is one
  std::shared_ptr<const Matrix> owner;  ///< null if the columns are borrowed
  /// What `times` may remember of the first columns; null unless their values are known to last.
  LeadingSums* leading = nullptr;

  [[nodiscard]] Index cols() const { return count_of(pointers); }
  [[nodiscard]] Eigen::Map<const Vector> col(Index j) const { return view(pointers[j], rows); }

  /// out = X beta, for `count` rows from `first`; for several `outputs`, each one's in turn.
  void times(const double* beta, Index first, Index count, double* out, Index outputs = 1) const;

  /// out = X beta
  void times(const double* beta, double* out) const { times(beta, 0, rows, out); }

  /// X beta
  [[nodiscard]] Vector times(const Eigen::Ref<const Vector>& beta) const {
    Vector result(rows);
    times(beta.data(), result.data());
    return result;
  }

  /// X' v
  [[nodiscard]] Vector transposed_times(const Eigen::Ref<const Vector>& v) const;

  /// Adds X' v to `out`, over the `count` rows from `first`, which are all that `v` holds; for
  /// several `outputs`, each one's in turn.
  void add_transposed_times(const double* v, Index first, Index count, double* out,
                            Index outputs = 1) const;

  /// X' diag(weights) X; null weights are ones.
  [[nodiscard]] Matrix gram(const double* weights) const;

  /// These columns only.
  [[nodiscard]] Columns select(const std::vector<int>& kept) const {
    Columns result{rows, {}, zeros, owner};
    result.pointers.reserve(kept.size());
    for (const int j : kept) result.pointers.push_back(pointers[j]);
    return result;
  }
};

/// New storage for a design, with each column on a cache line's boundary. Columns are an odd number
/// of lines apart, so that the same rows of many columns do not compete for one part of the cache.
class ColumnStore {
 public:
  ColumnStore(Index rows, Index cols)
      : stride_(((rows + 7) / 8 | 1) * 8),
        storage_(std::make_shared<Matrix>(stride_ * cols + 8, 1)),
        first_(storage_->data()),
        columns_{rows, {}, nullptr, storage_} {
    first_ += (8 - reinterpret_cast<std::uintptr_t>(first_) / sizeof(double) % 8) % 8;
    columns_.pointers.reserve(cols);
    for (Index j = 0; j < cols; ++j) columns_.pointers.push_back((*this)[j]);
  }

  double* operator[](Index column) const { return first_ + column * stride_; }
  [[nodiscard]] Eigen::Map<Vector> col(Index j) const {
    return writable_view((*this)[j], columns_.rows);
  }
  [[nodiscard]] const Columns& columns() const { return columns_; }

 private:
  Index stride_;
  std::shared_ptr<Matrix> storage_;
  double* first_;
  Columns columns_;
};

/// Columns that own their values.
inline Columns owned(const Columns& x) {
  if (x.owner) return x;
  const ColumnStore store(x.rows, x.cols());
  for (Index j = 0; j < x.cols(); ++j) store.col(j) = x.col(j);
  return store.columns();
}

}  // namespace gfmi::detail

#ifndef GFMI_COMPILED
#include "gfmi/detail/models/solver/columns.ipp"
#endif
