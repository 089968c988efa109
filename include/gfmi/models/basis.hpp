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
  if (weights == nullptr) return dot(values, values);
  return dot(each_times(values.data(), weights, values.size()), values);
}

/// The fast way: Cholesky's method on X'WX. Gives up if a column is nearly but not quite dependent.
inline bool basis_from_gram(const Columns& x, const double* weights, const Matrix& gram,
                            Basis& basis) {
  for (int j = 0; j < x.cols(); ++j) {
    const Index rank = count_of(basis.kept);
    double* const column = &basis.root(0, rank);
    for (Index i = 0; i < rank; ++i) column[i] = gram(basis.kept[i], j);
    solve_transposed(basis.root, column, rank);
    const double rest = gram(j, j) - dot(column, column, rank);
    const bool independent = rest > 1e-6 * gram(j, j);
    place_column(basis, j, independent ? std::sqrt(rest) : 0, std::sqrt(gram(j, j)));
    if (independent || gram(j, j) == 0) continue;
    Vector residual(x.rows);
    x.select(basis.kept).times(basis.aliases.back().data(), residual.data());
    add_scaled(residual.data(), -1, x.pointers[j], x.rows);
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
    for (Index i = 0; i < x.rows && weights != nullptr; ++i) rest[i] *= std::sqrt(weights[i]);
    const double length = std::sqrt(dot(rest, rest));
    const Index rank = count_of(directions);
    for (Index i = 0; i < rank; ++i) {
      basis.root(i, rank) = dot(directions[i], rest);
      add_scaled(rest.data(), -basis.root(i, rank), directions[i].data(), x.rows);
    }
    const double independent = std::sqrt(dot(rest, rest));
    place_column(basis, j, independent, length);
    if (count_of(basis.kept) == rank) continue;
    directions.push_back(plus_scaled(Vector::Zero(x.rows), 1 / independent, rest));
    basis.ill_conditioned = basis.ill_conditioned || independent < 1e-3 * length;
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
  if (rank < x.cols()) basis.root = top_block(basis.root, 0, rank, rank);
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
  Vector lengths = basis.aliases[k];
  for (Index j = 0; j < lengths.size(); ++j) {
    lengths[j] = std::abs(lengths[j]) * std::sqrt(dot(&basis.root(0, j), &basis.root(0, j), j + 1));
  }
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
  Vector size = Vector::Zero(x.rows);
  for (const int j : alias_partners(basis, k)) {
    const double* partner = x.pointers[basis.kept[j]];
    add_scaled(residual.data(), -alias[j], partner, x.rows);
    for (Index i = 0; i < x.rows; ++i) size[i] += std::abs(alias[j] * partner[i]);
  }
  for (Index i = 0; i < x.rows; ++i) {
    if (std::abs(residual[i]) <= 1e-6 * size[i]) residual[i] = 0;
  }
  return residual;
}

}  // namespace gfmi::detail
