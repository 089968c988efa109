#pragma once

#include <algorithm>
#include <array>
#include <type_traits>

#include "gfmi/detail/base/compiler.hpp"
#include "gfmi/detail/base/index.hpp"
#include "gfmi/detail/numeric/algebra.hpp"
#include "gfmi/detail/simd/dispatch.hpp"
#include "gfmi/detail/simd/pack.hpp"
#include "gfmi/detail/solver/columns.hpp"

namespace gfmi::detail {

/// Adds X'Z to `out`, where X is as many rows of `x` from `first` as `z` has. They should be few
/// enough to stay in cache. Then it is several times as fast as a product for each column of Z.
inline void add_cross_products(const Columns& x, Index first, const Columns& z, Matrix& out) {
  const double* const* const x_columns = x.pointers.data();
  const double* const* const z_columns = z.pointers.data();
  const Index x_width = x.cols();
  const Index z_width = z.cols();
  const Index rows = z.rows;
  double* const cells = out.data();
  vectorised([=](const auto& tag) GFMI_INLINE {
    using P = std::decay_t<decltype(tag)>;
    constexpr Index tile = P::width == 8 ? 4 : 3;  // tile^2 sums fit in the registers
    for (Index k = 0; k < x_width; k += tile) {
      for (Index j = 0; j < z_width; j += tile) {
        std::array<const double*, tile> left{};
        std::array<const double*, tile> right{};
        for (Index a = 0; a < tile; ++a) {
          left[a] = x_columns[std::min(k + a, x_width - 1)] + first;
          right[a] = z_columns[std::min(j + a, z_width - 1)];
        }
        std::array<P, tile * tile> sums{};
        for_each_pack_tight<P>(rows, [&](Index i, Index count) GFMI_INLINE {
          std::array<P, tile> others{};
          repeat<tile>([&](auto b)
                           GFMI_INLINE { others[b] = P::load(right[b] + i, count).held(); });
          repeat<tile>([&](auto a) GFMI_INLINE {
            const P value = P::load(left[a] + i, count).held();
            repeat<tile>([&](auto b) GFMI_INLINE {
              sums[a * tile + b] = multiply_add(value, others[b], sums[a * tile + b]);
            });
          });
        });
        repeat<tile * tile>([&](auto cell) GFMI_INLINE {
          const Index row = k + cell / tile;
          const Index column = j + cell % tile;
          if (row < x_width && column < z_width) cells[column * x_width + row] += sums[cell].sum();
        });
      }
    }
  });
}

}  // namespace gfmi::detail
