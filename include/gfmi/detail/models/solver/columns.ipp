#pragma once

#include "gfmi/detail/base/definitions.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/parallel/progress_watch.hpp"
#include "gfmi/detail/base/simd/kernels.hpp"
#include "gfmi/detail/models/solver/columns.hpp"
#include "gfmi/detail/models/solver/leading_sums.hpp"

namespace gfmi::detail {

GFMI_DEFINE void Columns::times(const double* beta, Index first, Index count, double* out,
                                Index outputs) const {
  const auto add_up = [&](const ColumnRange& range, double* sums) {
    multiply(pointers.data(), beta, cols(), range, zeros, first, count, sums, outputs);
  };
  ColumnRange rest{0, cols()};
  if (leading != nullptr) {
    rest.earlier = leading->sums_for({beta, cols(), first, count, outputs}, [&](double* sums) {
      add_up({0, leading->columns()}, sums);
    });
    if (rest.earlier != nullptr) rest.begin = leading->columns();
  }
  add_up(rest, out);
}

GFMI_DEFINE Vector Columns::transposed_times(const Eigen::Ref<const Vector>& v) const {
  Vector result = Vector::Zero(cols());
  for_each_chunk(rows, [&](Index first, Index count) {
    add_transposed_times(v.data() + first, first, count, result.data());
  });
  return result;
}

GFMI_DEFINE void Columns::add_transposed_times(const double* v, Index first, Index count,
                                               double* out, Index outputs) const {
  add_transposed(pointers.data(), cols(), v, first, count, out, outputs);
}

GFMI_DEFINE Matrix Columns::gram(const double* weights) const {
  Matrix result = Matrix::Zero(cols(), cols());
  for_each_chunk(rows, [&](Index first, Index count) {
    check_for_cancellation();
    add_gram(pointers.data(), cols(), weights, first, count, result.data());
  });
  result.triangularView<Eigen::StrictlyLower>() = result.transpose();
  return result;
}

}  // namespace gfmi::detail
