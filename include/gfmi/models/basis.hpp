#pragma once

#include "gfmi/models/design.hpp"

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
};

/// A column is dropped if less than this share of its length is independent of earlier columns.
inline constexpr double alias_tolerance = 1e-11;

/// Records column j, whose projections on the kept columns stand in the next column of the root.
inline void place_column(Basis& basis, int j, double independent, double length) {
  const Index rank = count_of(basis.kept);
  if (independent > alias_tolerance * length) {
    basis.root(rank, rank) = independent;
    basis.kept.push_back(j);
    return;
  }
  Vector alias = view(&basis.root(0, rank), rank);
  solve_upper(basis.root, alias.data(), rank);
  basis.dropped.push_back(j);
  basis.aliases.push_back(std::move(alias));
}

inline double weighted_squares(const Vector& values, const double* weights) {
  return weights == nullptr ? values.squaredNorm()
                            : values.cwiseAbs2().dot(view(weights, values.size()));
}

/// The fast way: Cholesky's method on X'WX. Gives up if a column is nearly but not quite dependent.
inline bool basis_from_gram(const Columns& x, const double* weights, const Matrix& gram,
                            Basis& basis) {
  for (int j = 0; j < x.cols(); ++j) {
    const Index rank = count_of(basis.kept);
    double* const column = &basis.root(0, rank);
    for (Index i = 0; i < rank; ++i) column[i] = gram(basis.kept[i], j);
    solve_transposed(basis.root, column, rank);
    const double rest = gram(j, j) - view(column, rank).squaredNorm();
    const bool independent = rest > 1e-6 * gram(j, j);
    place_column(basis, j, independent ? std::sqrt(rest) : 0, std::sqrt(gram(j, j)));
    if (independent || gram(j, j) == 0) continue;
    Vector residual(x.rows);
    x.select(basis.kept).times(basis.aliases.back().data(), residual.data());
    residual -= view(x.pointers[j], x.rows);
    if (weighted_squares(residual, weights) > alias_tolerance * alias_tolerance * gram(j, j)) {
      return false;
    }
  }
  return true;
}

/// The accurate way: modified Gram-Schmidt, whose R is as good as Householder's (Bjorck 1967).
inline void basis_from_columns(const Columns& x, const double* weights, Basis& basis) {
  std::vector<Vector> directions;
  for (int j = 0; j < x.cols(); ++j) {
    Vector rest = view(x.pointers[j], x.rows);
    if (weights != nullptr) rest = rest.cwiseProduct(view(weights, x.rows).cwiseSqrt());
    const double length = rest.norm();
    const Index rank = count_of(directions);
    for (Index i = 0; i < rank; ++i) {
      basis.root(i, rank) = directions[i].dot(rest);
      rest -= basis.root(i, rank) * directions[i];
    }
    place_column(basis, j, rest.norm(), length);
    if (count_of(basis.kept) > rank) directions.emplace_back(rest / rest.norm());
    if (count_of(basis.kept) > rank && rest.norm() < 1e-3 * length) basis.ill_conditioned = true;
  }
}

/// `gram` is X'WX.
inline Basis find_basis(const Columns& x, const double* weights, const Matrix& gram) {
  Basis basis;
  basis.root = Matrix::Zero(x.cols(), x.cols());
  if (!basis_from_gram(x, weights, gram, basis)) {
    basis = {};
    basis.root = Matrix::Zero(x.cols(), x.cols());
    basis_from_columns(x, weights, basis);
  }
  const Index rank = count_of(basis.kept);
  if (rank < x.cols()) basis.root = Matrix(basis.root.topLeftCorner(rank, rank));
  return basis;
}

inline Basis find_basis(const Columns& x, const double* weights) {
  return find_basis(x, weights, x.gram(weights));
}

/// X R^-1, whose columns are orthonormal under the weights that gave R.
inline Columns whitened(const Columns& x, const Matrix& root) {
  const ColumnStore store(x.rows, x.cols());
  const Matrix inverse = inverse_root(root);
  for (Index j = 0; j < x.cols(); ++j) x.times(&inverse(0, j), store[j]);
  return store.columns();
}

/// The places among the kept columns of those that determine the k-th dropped one.
inline std::vector<int> alias_partners(const Basis& basis, std::size_t k) {
  Vector lengths = basis.aliases[k].cwiseAbs();
  for (Index j = 0; j < lengths.size(); ++j) lengths[j] *= basis.root.col(j).norm();
  std::vector<int> partners;
  for (int j = 0; j < lengths.size(); ++j) {
    if (lengths[j] > 1e-9 * lengths.maxCoeff()) partners.push_back(j);
  }
  return partners;
}

/// The part of the k-th dropped column that the kept columns do not explain, in the rows of `x`:
/// zero in the rows that were fitted. Values that are only rounding error become exactly zero.
inline Vector alias_residual(const Columns& x, const Basis& basis, std::size_t k) {
  const Vector& alias = basis.aliases[k];
  Vector residual = view(x.pointers[basis.dropped[k]], x.rows);
  Vector size = residual.cwiseAbs();
  for (const int j : alias_partners(basis, k)) {
    residual -= alias[j] * view(x.pointers[basis.kept[j]], x.rows);
    size += std::abs(alias[j]) * view(x.pointers[basis.kept[j]], x.rows).cwiseAbs();
  }
  for (Index i = 0; i < x.rows; ++i) {
    if (std::abs(residual[i]) <= 1e-6 * size[i]) residual[i] = 0;
  }
  return residual;
}

}  // namespace gfmi::detail
