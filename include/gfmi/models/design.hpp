#pragma once

#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/errors.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/models/solver/columns.hpp"
#include "gfmi/detail/models/solver/size_checks.hpp"

namespace gfmi {

/// A design matrix, read-only. One that the library passes to a model is valid during that call,
/// and is for one thread at a time.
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

  /// For the library's own use. `offset` is null, or a value for each row, which `multiply` adds.
  explicit Design(detail::Columns columns, const double* offset = nullptr)
      : columns_(std::move(columns)), offset_(offset) {}

  /// The number of rows.
  [[nodiscard]] Eigen::Index rows() const { return columns_.rows; }
  /// The number of columns.
  [[nodiscard]] Eigen::Index cols() const { return columns_.cols(); }

  /// One column. @throw InputError if there is no such column.
  [[nodiscard]] Eigen::Map<const Eigen::VectorXd> col(Eigen::Index j) const {
    require_column(j);
    return columns_.col(j);
  }

  /// These columns only, such as a sample's `kept()`. It is valid for as long as this design is.
  [[nodiscard]] Design select(const std::vector<int>& columns) const {
    for (const int j : columns) require_column(j);
    return Design(columns_.select(columns), offset_);
  }

  /// Writes the linear predictor X beta, plus any offset, to `out`, which has `rows()` entries.
  ///
  /// @throw InputError if `beta` or `out` has another size.
  void multiply(const Eigen::VectorXd& beta, Eigen::Ref<Eigen::VectorXd> out) const {
    detail::require_width(cols(), beta.size());
    detail::require_shape(out, rows());
    columns_.times(beta.data(), out.data());
    if (offset_ != nullptr) out += detail::view(offset_, rows());
  }

  /// A copy as an Eigen matrix, without any offset.
  [[nodiscard]] Eigen::MatrixXd matrix() const {
    Eigen::MatrixXd result(rows(), cols());
    for (Eigen::Index j = 0; j < cols(); ++j) result.col(j) = columns_.col(j);
    return result;
  }

  /// For the library's own use.
  friend const detail::Columns& columns_of(const Design& design) { return design.columns_; }
  friend detail::Columns& columns_of(Design& design) { return design.columns_; }
  friend const double* offset_of(const Design& design) { return design.offset_; }
  friend void set_offset(Design& design, const double* offset) { design.offset_ = offset; }

 private:
  void require_column(Eigen::Index j) const {
    if (j >= 0 && j < cols()) return;
    throw InputError("there is no column of index " + std::to_string(j) + " in a design of " +
                     detail::counted(cols(), "column"));
  }

  detail::Columns columns_;
  const double* offset_ = nullptr;
};

}  // namespace gfmi
