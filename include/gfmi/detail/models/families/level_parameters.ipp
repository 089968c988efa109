#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <type_traits>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/compiler.hpp"
#include "gfmi/detail/base/definitions.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/simd/dispatch.hpp"
#include "gfmi/detail/base/simd/pack.hpp"
#include "gfmi/detail/models/families/level_parameters.hpp"
#include "gfmi/detail/models/families/level_probabilities.hpp"
#include "gfmi/detail/models/solver/size_checks.hpp"
#include "gfmi/models/design.hpp"

namespace gfmi::detail {

/// For each of `size` rows, writes the level in which its uniform falls, given the column-major
/// table `p` of the probabilities of the levels `seen`.
inline void invert_levels(const double* p, const double* uniforms, const std::vector<int>& seen,
                          Index size, double* out) {
  vectorised([=, levels = seen.data(), last = count_of(seen) - 1](const auto& tag) GFMI_INLINE {
    using P = std::decay_t<decltype(tag)>;
    for_each_pack<P>(size, [=](Index i, Index count) GFMI_INLINE {
      P rest = P::load(uniforms + i, count);
      P level = P::all(levels[0]);
      for (Index k = 0; k < last; ++k) {
        rest = rest - P::load(p + k * size + i, count);
        level = if_negative(rest, level, P::all(levels[k + 1]));
      }
      level.store(out + i, count);
    });
  });
}

template <class Use>
void LevelParameters::for_runs(const Design& x, const Use& use) const {
  constexpr Index longest_run = 256;
  constexpr Index cells = 4096;
  const Index levels = levels_.count();
  const bool is_ordinal = link_ == LevelLink::ordinal;
  if (levels > 1)
    require_width(x.cols(), is_ordinal ? theta.size() - (levels - 2) : theta.size() / (levels - 1));
  alignas(64) std::array<double, cells> table;
  const Index run = std::min(longest_run, cells / (levels + 1) / 8 * 8);
  const auto probabilities = is_ordinal ? ordinal_probabilities : softmax;
  for (Index first = 0; first < x.rows(); first += run) {
    const Index size = std::min(run, x.rows() - first);
    probabilities(columns_of(x), theta, levels, first, size, table.data());
    use(first, size, table.data());
  }
}

GFMI_DEFINE void LevelParameters::mean(const Design& x, Eigen::Ref<Matrix> out) const {
  require_shape(out, x.rows(), levels_.all > 2 ? levels_.all : 1);
  out.setZero();
  for_runs(x, [&](Index first, Index size, const double* p) {
    for (Index k = 0; k < levels_.count(); ++k) {
      const Index column = levels_.seen[k] - (levels_.all == 2 ? 1 : 0);
      if (column >= 0) out.col(column).segment(first, size) = view(p + k * size, size);
    }
  });
}

GFMI_DEFINE void LevelParameters::log_density(const Design& x, const Eigen::Ref<const Vector>& y,
                                              Eigen::Ref<Vector> out) const {
  require_responses(y.size(), x.rows());
  require_shape(out, x.rows());
  std::vector<Index> column_of(levels_.all, -1);
  for (Index k = 0; k < levels_.count(); ++k) column_of[levels_.seen[k]] = k;
  for_runs(x, [&](Index first, Index size, double* p) {
    // Each row's own probability takes the place of its first level's.
    for (Index i = 0; i < size; ++i) {
      const double level = y[first + i];
      const Index k =
          level >= 0 && level < levels_.all ? column_of[static_cast<std::size_t>(level)] : -1;
      out[first + i] = p[i] = k < 0 ? 0 : p[k * size + i];
    }
    log_in_place(&out[first], size);
    for (Index i = 0; i < size; ++i) {
      if (!(p[i] >= std::numeric_limits<double>::min())) out[first + i] = std::log(p[i]);
    }
  });
}

GFMI_DEFINE void LevelParameters::sample(const Design& x, Random& random,
                                         Eigen::Ref<Vector> out) const {
  require_shape(out, x.rows());
  for_runs(x, [&](Index first, Index size, double* p) {
    double* const uniforms = p + levels_.count() * size;
    random.fill_uniform(uniforms, size);
    invert_levels(p, uniforms, levels_.seen, size, out.data() + first);
  });
}

}  // namespace gfmi::detail
