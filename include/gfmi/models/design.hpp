#pragma once

#include <memory>
#include <vector>

#include "gfmi/core/kernels.hpp"
#include "gfmi/core/text.hpp"
#include "gfmi/core/triangular.hpp"

namespace gfmi {
namespace detail {

/// A matrix as pointers to its columns.
struct Columns {
  Index rows = 0;
  std::vector<const double*> pointers;
  const double* zeros = nullptr;        ///< a column known to be all zero, if there is one
  std::shared_ptr<const Matrix> owner;  ///< null if the columns are borrowed

  [[nodiscard]] Index cols() const { return count_of(pointers); }

  /// out = X beta, for `count` rows from `first`; for several `outputs`, each one's in turn.
  void times(const double* beta, Index first, Index count, double* out, Index outputs = 1) const {
    multiply(pointers.data(), beta, cols(), zeros, first, count, out, outputs);
  }

  void times(const double* beta, double* out) const { times(beta, 0, rows, out); }

  /// out = X' v
  void transposed_times(const double* v, double* out) const {
    multiply_transposed(pointers.data(), cols(), v, rows, out);
  }

  /// X' diag(weights) X; null weights are ones.
  [[nodiscard]] Matrix gram(const double* weights) const {
    Matrix result = Matrix::Zero(cols(), cols());
    add_gram(pointers.data(), cols(), weights, rows, result.data());
    for (Index j = 0; j < cols(); ++j) {
      for (Index i = 0; i < j; ++i) result(j, i) = result(i, j);
    }
    return result;
  }

  /// These columns only.
  [[nodiscard]] Columns select(const std::vector<int>& kept) const {
    Columns result{rows, {}, zeros, owner};
    result.pointers.reserve(kept.size());
    for (const int j : kept) result.pointers.push_back(pointers[j]);
    return result;
  }
};

/// New storage for a design, with each column on a cache line's boundary.
class ColumnStore {
 public:
  ColumnStore(Index rows, Index cols)
      : stride_((rows + 7) / 8 * 8),
        storage_(std::make_shared<Matrix>(stride_ * cols + 8, 1)),
        first_(storage_->data()),
        columns_{rows, {}, nullptr, storage_} {
    first_ += (8 - reinterpret_cast<std::uintptr_t>(first_) / sizeof(double) % 8) % 8;
    columns_.pointers.reserve(cols);
    for (Index j = 0; j < cols; ++j) columns_.pointers.push_back((*this)[j]);
  }

  double* operator[](Index column) const { return first_ + column * stride_; }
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
  for (Index j = 0; j < x.cols(); ++j) std::copy_n(x.pointers[j], x.rows, store[j]);
  return store.columns();
}

}  // namespace detail

/// A design matrix, read-only. One that the library passes to a model is valid during that call.
class Design {
 public:
  /// A copy of `matrix`.
  explicit Design(const Eigen::MatrixXd& matrix) {
    columns_.rows = matrix.rows();
    for (Eigen::Index j = 0; j < matrix.cols(); ++j) {
      columns_.pointers.push_back(matrix.data() + j * matrix.rows());
    }
    columns_ = detail::owned(columns_);
  }

  /// For the library's own use.
  explicit Design(detail::Columns columns) : columns_(std::move(columns)) {}

  /// The number of rows.
  [[nodiscard]] Eigen::Index rows() const { return columns_.rows; }
  /// The number of columns.
  [[nodiscard]] Eigen::Index cols() const { return columns_.cols(); }

  /// One column.
  [[nodiscard]] Eigen::Map<const Eigen::VectorXd> col(Eigen::Index j) const {
    return {columns_.pointers[j], rows()};
  }

  /// Writes the linear predictor X beta to `out`, which has `rows()` entries.
  void multiply(const Eigen::VectorXd& beta, Eigen::Ref<Eigen::VectorXd> out) const {
    columns_.times(beta.data(), out.data());
  }

  /// A copy as an Eigen matrix.
  [[nodiscard]] Eigen::MatrixXd matrix() const {
    Eigen::MatrixXd result(rows(), cols());
    for (Eigen::Index j = 0; j < cols(); ++j)
      std::copy_n(columns_.pointers[j], rows(), result.data() + j * rows());
    return result;
  }

  /// For the library's own use.
  friend const detail::Columns& columns_of(const Design& design) { return design.columns_; }
  friend detail::Columns& columns_of(Design& design) { return design.columns_; }

 private:
  detail::Columns columns_;
};

}  // namespace gfmi
