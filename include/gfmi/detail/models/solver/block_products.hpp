#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/parallel/progress_watch.hpp"
#include "gfmi/detail/base/simd/pair_kernels.hpp"
#include "gfmi/detail/models/solver/columns.hpp"

namespace gfmi::detail {

/// Products of a design with the symmetric matrices of a model that has several linear predictors.
/// Such a matrix has a block for each two predictors j <= k, and all the blocks are worked on in
/// one pass. The pass skips the zeros of indicators, which makes it several times as fast as a
/// product for each block.
class BlockProducts {
 public:
  BlockProducts(const Columns& x, Index predictors)
      : order_(densest_first(x)),
        x_(x.select(order_)),
        predictors_(predictors),
        depth_(padded(place(0, predictors))) {}

  /// Where block (j, k), with j <= k, comes among a row's numbers.
  static Index place(Index j, Index k) { return k * (k + 1) / 2 + j; }

  /// The matrix whose block (j, k) is X' diag(w_jk) X, in the blocks with j <= k, and zero below.
  /// `weigh(i, w)` writes row i's weights, each at its `place`.
  template <class Weigh>
  [[nodiscard]] Matrix grams(const Weigh& weigh) const {
    Matrix by_pair = table_of_pairs();
    Matrix by_row = Matrix::Zero(depth_, SparseRows::most_rows);
    for_each_part([&](const SparseRows& rows, Index first, Index count) {
      for (Index i = 0; i < count; ++i) weigh(first + i, &by_row(0, i));
      add_to_pairs(rows, by_row.data(), depth_, by_pair.data());
    });
    Matrix result = Matrix::Zero(predictors_ * x_.cols(), predictors_ * x_.cols());
    for_each_cell([&](Index block, Index pair, Index row, Index column) {
      result(row, column) = by_pair(block, pair);
    });
    return result;
  }

  /// Calls `use(i, q)` for each row i, where q has x' V_jk x at the `place` of each block of `v`.
  template <class Use>
  void for_each_form(const Matrix& v, const Use& use) const {
    Matrix by_pair = table_of_pairs();
    for_each_cell([&](Index block, Index pair, Index row, Index column) {
      by_pair(block, pair) += v(row, column);
    });
    Matrix by_row(depth_, SparseRows::most_rows);
    for_each_part([&](const SparseRows& rows, Index first, Index count) {
      by_row.setZero();
      add_to_rows(rows, by_pair.data(), depth_, by_row.data());
      for (Index i = 0; i < count; ++i) use(first + i, &by_row(0, i));
    });
  }

 private:
  /// A pair costs as much as its later column has rows that are not zero.
  static std::vector<int> densest_first(const Columns& x) {
    std::vector<Index> zeros;
    zeros.reserve(x.pointers.size());
    for (const double* column : x.pointers)
      zeros.push_back(std::count(column, column + x.rows, 0.0));
    std::vector<int> order(zeros.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return zeros[a] < zeros[b]; });
    return order;
  }

  [[nodiscard]] Matrix table_of_pairs() const {
    return Matrix::Zero(depth_, x_.cols() * padded(x_.cols()));
  }

  template <class Work>
  void for_each_part(const Work& work) const {
    SparseRows rows(x_.cols());
    for (Index first = 0; first < x_.rows; first += SparseRows::most_rows) {
      check_for_cancellation();
      const Index count = std::min(SparseRows::most_rows, x_.rows - first);
      rows.load(x_.pointers.data(), first, count);
      work(rows, first, count);
    }
  }

  /// Calls `visit(block, pair, row, column)` for each cell of the blocks with j <= k: its place in
  /// a table of pairs, and then in the matrix.
  template <class Visit>
  void for_each_cell(const Visit& visit) const {
    const Index width = x_.cols();
    for (Index k = 0; k < predictors_; ++k) {
      for (Index a = 0; a < width; ++a) {
        for (Index b = 0; b < width; ++b) {
          const Index pair = std::max(a, b) * padded(width) + std::min(a, b);
          for (Index j = 0; j <= k; ++j)
            visit(place(j, k), pair, j * width + order_[b], k * width + order_[a]);
        }
      }
    }
  }

  std::vector<int> order_;  ///< the design's column for each of `x_`
  Columns x_;
  Index predictors_;
  Index depth_;
};

}  // namespace gfmi::detail
