#pragma once

#include "gfmi/detail/base/numeric/algebra.hpp"

namespace gfmi::detail {

/// The symmetric square root of a symmetric matrix, once its negative eigenvalues are set to 0.
Matrix semidefinite_root(const Matrix& symmetric);

}  // namespace gfmi::detail

#ifndef GFMI_COMPILED
#include "gfmi/detail/base/numeric/semidefinite.ipp"
#endif
