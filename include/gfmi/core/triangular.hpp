#pragma once

#include <Eigen/Core>
#include <cmath>

#include "gfmi/core/simd.hpp"

// An upper-triangular "root" U stands for the symmetric matrix U'U. Eigen's own factorisations
// cannot skip a dependent column in place, and would double the time to compile a program.

namespace gfmi::detail {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;

inline Eigen::Map<const Vector> view(const double* values, Index size) { return {values, size}; }

/// Solves U' x = b in place, for the leading `size` rows and columns of U.
inline void solve_transposed(const Matrix& root, double* b, Index size) {
  for (Index j = 0; j < size; ++j) {
    b[j] = (b[j] - view(&root(0, j), j).dot(view(b, j))) / root(j, j);
  }
}

/// Solves U x = b in place, for the leading `size` rows and columns of U.
inline void solve_upper(const Matrix& root, double* b, Index size) {
  for (Index j = size - 1; j >= 0; --j) {
    b[j] /= root(j, j);
    Eigen::Map<Vector>(b, j) -= b[j] * view(&root(0, j), j);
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
    const double pivot = a(j, j) - view(&a(0, j), j).squaredNorm();
    const bool positive = pivot > 1e-13 * a(j, j);
    definite = definite && positive;
    a(j, j) = positive ? std::sqrt(pivot) : 1e140;
    for (Index i = j + 1; i < a.rows(); ++i) a(i, j) = 0;
  }
  return definite;
}

/// A x
inline Vector product(const Matrix& a, const Vector& x) {
  Vector result = Vector::Zero(a.rows());
  for (Index j = 0; j < a.cols(); ++j) result += x[j] * view(a.data() + j * a.rows(), a.rows());
  return result;
}

/// A B
inline Matrix product(const Matrix& a, const Matrix& b) {
  Matrix result(a.rows(), b.cols());
  for (Index j = 0; j < b.cols(); ++j) result.col(j) = product(a, Vector(b.col(j)));
  return result;
}

/// U^-1
inline Matrix inverse_root(const Matrix& root) {
  Matrix inverse = Matrix::Identity(root.rows(), root.cols());
  for (Index j = 0; j < root.cols(); ++j) solve_upper(root, &inverse(0, j), j + 1);
  return inverse;
}

/// (U'U)^-1
inline Matrix inverse_of_square(const Matrix& root) {
  const Matrix inverse = inverse_root(root);
  return product(inverse, Matrix(inverse.transpose()));
}

/// The square roots of the diagonal of (U'U)^-1.
inline Vector standard_errors(const Matrix& root) {
  const Matrix inverse = inverse_root(root);
  Vector squares = Vector::Zero(root.rows());
  for (Index j = 0; j < root.cols(); ++j) squares += inverse.col(j).cwiseAbs2();
  return squares.cwiseSqrt();
}

}  // namespace gfmi::detail
