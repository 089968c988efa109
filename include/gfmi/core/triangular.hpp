#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "gfmi/core/simd.hpp"

// An upper-triangular "root" U stands for the symmetric matrix U'U. Eigen's own factorisations
// cannot skip a dependent column in place, and would double the time to compile a program.

namespace gfmi::detail {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;

inline Eigen::Map<const Vector> view(const double* values, Index size) { return {values, size}; }

// Every kind of Eigen expression is compiled anew by every user, so the library keeps to a few.

/// y += factor x, for `size` values.
inline void add_scaled(double* y, double factor, const double* x, Index size) {
  Eigen::Map<Vector>(y, size) += factor * view(x, size);
}

inline double dot(const double* a, const double* b, Index size) {
  return view(a, size).dot(view(b, size));
}
inline double dot(const Vector& a, const Vector& b) { return dot(a.data(), b.data(), a.size()); }
inline double sum_of(const double* a, Index size) { return view(a, size).sum(); }

/// Solves U' x = b in place, for the leading `size` rows and columns of U.
inline void solve_transposed(const Matrix& root, double* b, Index size) {
  for (Index j = 0; j < size; ++j) {
    b[j] = (b[j] - dot(&root(0, j), b, j)) / root(j, j);
  }
}

/// Solves U x = b in place, for the leading `size` rows and columns of U.
inline void solve_upper(const Matrix& root, double* b, Index size) {
  for (Index j = size - 1; j >= 0; --j) {
    b[j] /= root(j, j);
    add_scaled(b, -b[j], &root(0, j), j);
  }
}

/// (U'U)^-1 b
inline Vector solve(const Matrix& root, Vector b) {
  solve_transposed(root, b.data(), b.size());
  solve_upper(root, b.data(), b.size());
  return b;
}

/// Replaces a symmetric matrix, given by its upper triangle, by its Cholesky root. Returns false if
/// it is not positive definite; solving with the root then leaves the offending coordinates at 0.
inline bool factorise(Matrix& a) {
  bool definite = true;
  for (Index j = 0; j < a.cols(); ++j) {
    solve_transposed(a, &a(0, j), j);
    const double pivot = a(j, j) - dot(&a(0, j), &a(0, j), j);
    const bool positive = pivot > 1e-13 * a(j, j);
    definite = definite && positive;
    a(j, j) = positive ? std::sqrt(pivot) : 1e140;
    for (Index i = j + 1; i < a.rows(); ++i) a(i, j) = 0;
  }
  return definite;
}

/// a times b, element by element.
inline Vector each_times(const double* a, const double* b, Index size) {
  return view(a, size).cwiseProduct(view(b, size));
}
inline Vector each_times(const Vector& a, const Vector& b) {
  return each_times(a.data(), b.data(), a.size());
}

/// a + factor b
inline Vector plus_scaled(Vector a, double factor, const Vector& b) {
  add_scaled(a.data(), factor, b.data(), a.size());
  return a;
}

/// factor A
inline Matrix scaled(Matrix a, double factor) {
  for (Index i = 0; i < a.size(); ++i) a(i) *= factor;
  return a;
}

/// Copies `block` into `a`, with its corner at (row, column).
inline void put_block(Matrix& a, Index row, Index column, const Matrix& block) {
  for (Index j = 0; j < block.cols(); ++j)
    std::copy_n(&block(0, j), block.rows(), &a(row, column + j));
}

/// The `rows` by `cols` block of `a` that starts at its first row and at `column`.
inline Matrix top_block(const Matrix& a, Index column, Index rows, Index cols) {
  Matrix block(rows, cols);
  for (Index j = 0; j < cols; ++j) std::copy_n(&a(0, column + j), rows, &block(0, j));
  return block;
}

/// A x
inline Vector product(const Matrix& a, const Vector& x) {
  Vector result = Vector::Zero(a.rows());
  for (Index j = 0; j < a.cols(); ++j)
    add_scaled(result.data(), x[j], a.data() + j * a.rows(), a.rows());
  return result;
}

/// A B
inline Matrix product(const Matrix& a, const Matrix& b) {
  Matrix result = Matrix::Zero(a.rows(), b.cols());
  for (Index j = 0; j < b.cols() && a.rows() > 0; ++j) {
    for (Index k = 0; k < a.cols(); ++k) add_scaled(&result(0, j), b(k, j), &a(0, k), a.rows());
  }
  return result;
}

/// U^-1
inline Matrix inverse_root(const Matrix& root) {
  Matrix inverse = Matrix::Zero(root.rows(), root.cols());
  for (Index j = 0; j < root.cols(); ++j) {
    inverse(j, j) = 1;
    solve_upper(root, &inverse(0, j), j + 1);
  }
  return inverse;
}

/// (U'U)^-1
inline Matrix inverse_of_square(const Matrix& root) {
  Matrix inverse = Matrix::Zero(root.rows(), root.cols());
  for (Index j = 0; j < root.cols(); ++j) {
    inverse(j, j) = 1;
    solve_transposed(root, &inverse(0, j), root.rows());
    solve_upper(root, &inverse(0, j), root.rows());
  }
  return inverse;
}

/// The square roots of the diagonal of (U'U)^-1.
inline Vector standard_errors(const Matrix& root) {
  const Matrix inverse = inverse_root(root);
  Vector squares = Vector::Zero(root.rows());
  for (Index j = 0; j < root.cols(); ++j) {
    for (Index i = 0; i <= j; ++i) squares[i] += inverse(i, j) * inverse(i, j);
  }
  for (Index i = 0; i < squares.size(); ++i) squares[i] = std::sqrt(squares[i]);
  return squares;
}

}  // namespace gfmi::detail
