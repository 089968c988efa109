#pragma once

#include <Eigen/Eigenvalues>
#include <cmath>

#include "gfmi/detail/base/definitions.hpp"
#include "gfmi/detail/base/numeric/semidefinite.hpp"

namespace gfmi::detail {

GFMI_DEFINE Matrix semidefinite_root(const Matrix& symmetric) {
  // The root of an eigenvalue that is only rounding error would be large enough to show.
  constexpr double rounding = 1e-12;
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(symmetric);
  Vector roots = solver.eigenvalues();
  const double least = rounding * roots.maxCoeff();
  for (Eigen::Index k = 0; k < roots.size(); ++k)
    roots[k] = roots[k] > least ? std::sqrt(roots[k]) : 0;
  const Matrix scaled = solver.eigenvectors() * roots.asDiagonal();
  return scaled * solver.eigenvectors().transpose();
}

}  // namespace gfmi::detail
