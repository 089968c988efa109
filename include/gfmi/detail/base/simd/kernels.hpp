#pragma once

#include <algorithm>
#include <array>
#include <type_traits>

#include "gfmi/detail/base/compiler.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/simd/dispatch.hpp"
#include "gfmi/detail/base/simd/pack.hpp"

// Products with a tall matrix given as pointers to its columns, which is how designs are held: a
// column is shared by every model that uses it, and never copied into a matrix to be simulated.

namespace gfmi::detail {

/// Rows worked on at once, so that they stay in cache.
inline constexpr Index chunk_rows = 512;

/// Calls `work(first, count)` for each chunk of `rows` rows.
template <class Work>
void for_each_chunk(Index rows, const Work& work) {
  for (Index first = 0; first < rows; first += chunk_rows)
    work(first, std::min(chunk_rows, rows - first));
}

/// Splits `count` things into groups of up to three, and calls `use(size, first)` for each. The
/// size is a constant, so that a group's sums can stay in registers.
template <class Use>
GFMI_INLINE inline void for_each_group(Index count, const Use& use) {
  if (count == 1) return use(std::integral_constant<Index, 1>{}, 0);
  Index first = 0;
  for (; count - first == 3 || count - first > 4; first += 3)
    use(std::integral_constant<Index, 3>{}, first);
  for (; first < count; first += 2) use(std::integral_constant<Index, 2>{}, first);
}

/// The columns from `begin` to `end` of a product.
struct ColumnRange {
  Index begin = 0;
  Index end = 0;
  const double* earlier = nullptr;  ///< the sums to go on from, shaped as the result; null for 0
};

/// out = X B over a `range` of the columns, for `rows` rows from `first`. B has `width` rows. It
/// and `out` are column-major, with `outputs` columns. Columns of X that point to `zeros` are
/// skipped. Terms are added in column order, so no digit depends on that or on the ranges.
inline void multiply(const double* const* columns, const double* beta, Index width,
                     const ColumnRange& range, const double* zeros, Index first, Index rows,
                     double* out, Index outputs = 1) {
  vectorised([=](const auto& tag) GFMI_INLINE {
    using P = std::decay_t<decltype(tag)>;
    // Adds up `packs` packs of rows from `start`, for a `group` of outputs from the k-th.
    const auto add_up = [=](auto packs, auto group, Index k, Index start, Index count) GFMI_INLINE {
      constexpr Index size = decltype(packs)::value;
      constexpr Index together = decltype(group)::value;
      const auto place = [=](Index cell) GFMI_INLINE {
        return (k + cell / size) * rows + start + cell % size * P::width;
      };
      std::array<P, size * together> sums{};
      if (range.earlier != nullptr) {
        repeat<size * together>([&](auto cell) GFMI_INLINE {
          sums[cell] = P::load(range.earlier + place(cell), count);
        });
      }
      for (Index j = range.begin; j < range.end; ++j) {
        if (columns[j] == zeros) continue;
        const double* const x = columns[j] + first + start;
        std::array<P, together> b{};
        repeat<together>([&](auto g) GFMI_INLINE { b[g] = P::all(beta[(k + g) * width + j]); });
        repeat<size>([&](auto i) GFMI_INLINE {
          P value = P::load(x + i * P::width, count);
          if constexpr (together > 1) value = value.held();
          repeat<together>([&](auto g) GFMI_INLINE {
            sums[g * size + i] = multiply_add(value, b[g], sums[g * size + i]);
          });
        });
      }
      repeat<size * together>([&](auto cell)
                                  GFMI_INLINE { sums[cell].store(out + place(cell), count); });
    };
    for_each_group(outputs, [=](auto group, Index k) GFMI_INLINE {
      constexpr Index packs = P::width == 8 || decltype(group)::value == 1 ? 8 : 4;
      constexpr Index tile = packs * P::width;
      if (rows < tile) {
        for_each_pack<P>(rows, [=](Index i, Index count) GFMI_INLINE {
          add_up(std::integral_constant<Index, 1>{}, group, k, i, count);
        });
        return;
      }
      // The last tile overlaps the one before.
      for (Index start = 0; start < rows; start += tile) {
        add_up(std::integral_constant<Index, packs>{}, group, k, std::min(start, rows - tile),
               P::width);
      }
    });
  });
}

/// Adds X' V to `out`, over the `rows` rows of X from `first`. V holds only those rows. It and
/// `out` are column-major, with `outputs` columns.
inline void add_transposed(const double* const* columns, Index width, const double* v, Index first,
                           Index rows, double* out, Index outputs = 1) {
  vectorised([=](const auto& tag) GFMI_INLINE {
    using P = std::decay_t<decltype(tag)>;
    for (Index j = 0; j < width; j += 4) {
      std::array<const double*, 4> x{};
      for (Index k = 0; k < 4; ++k) x[k] = columns[std::min(j + k, width - 1)] + first;
      for_each_group(outputs, [&](auto group, Index output) GFMI_INLINE {
        constexpr Index together = decltype(group)::value;
        std::array<P, 4 * together> sums{};
        for_each_pack_tight<P>(rows, [&](Index i, Index count) GFMI_INLINE {
          std::array<P, together> values{};
          repeat<together>([&](auto g) GFMI_INLINE {
            values[g] = P::load(v + (output + g) * rows + i, count).held();
          });
          repeat<4>([&](auto k) GFMI_INLINE {
            const P term = P::load(x[k] + i, count).held();
            repeat<together>([&](auto g) GFMI_INLINE {
              sums[g * 4 + k] = multiply_add(term, values[g], sums[g * 4 + k]);
            });
          });
        });
        repeat<4 * together>([&](auto cell) GFMI_INLINE {
          const Index column = j + cell % 4;
          if (column < width) out[(output + cell / 4) * width + column] += sums[cell].sum();
        });
      });
    }
  });
}

/// The side of a square of sums that fits in the registers.
template <class P>
inline constexpr Index tile_side = P::width == 8 ? 4 : 3;

/// The products over `rows` rows of each of the `left` columns with each of the `right` ones, row
/// by row of the square.
template <class P>
GFMI_INLINE inline auto tile_products(const std::array<const double*, tile_side<P>>& left,
                                      const std::array<const double*, tile_side<P>>& right,
                                      Index rows) {
  constexpr Index tile = tile_side<P>;
  std::array<P, tile * tile> sums{};
  for_each_pack_tight<P>(rows, [&](Index i, Index count) GFMI_INLINE {
    std::array<P, tile> z{};
    repeat<tile>([&](auto b) GFMI_INLINE { z[b] = P::load(right[b] + i, count).held(); });
    repeat<tile>([&](auto a) GFMI_INLINE {
      const P x = P::load(left[a] + i, count).held();
      repeat<tile>([&](auto b) GFMI_INLINE {
        sums[a * tile + b] = multiply_add(x, z[b], sums[a * tile + b]);
      });
    });
  });
  return sums;
}

/// Adds the upper triangle of X' diag(weights) X, over the `size` rows from `start`, to `out`, a
/// column-major square of side `width`. `size` is at most `chunk_rows`. Null weights are ones. Some
/// cells just below the diagonal are written too.
inline void add_gram(const double* const* columns, Index width, const double* weights, Index start,
                     Index size, double* out) {
  vectorised([=](const auto& tag) GFMI_INLINE {
    using P = std::decay_t<decltype(tag)>;
    constexpr Index tile = tile_side<P>;
    constexpr Index stride = chunk_rows + 8;  // not a multiple of the cache's period
    alignas(64) std::array<double, stride * tile> weighted;

    for (Index j = 0; j < width; j += tile) {
      std::array<const double*, tile> right{};
      for (Index b = 0; b < tile; ++b) {
        const double* const column = columns[std::min(j + b, width - 1)] + start;
        right[b] = weights == nullptr ? column : &weighted[b * stride];
        if (weights == nullptr) continue;
        for_each_pack_tight<P>(size, [&](Index i, Index count) GFMI_INLINE {
          (P::load(column + i, count) * P::load(weights + start + i, count))
              .store(&weighted[b * stride + i]);
        });
      }
      for (Index k = 0; k <= j; k += tile) {
        std::array<const double*, tile> left{};
        for (Index a = 0; a < tile; ++a) left[a] = columns[std::min(k + a, width - 1)] + start;
        const auto sums = tile_products<P>(left, right, size);
        repeat<tile * tile>([&](auto cell) GFMI_INLINE {
          const Index row = k + cell / tile;
          const Index column = j + cell % tile;
          if (row < width && column < width) out[column * width + row] += sums[cell].sum();
        });
      }
    }
  });
}

/// Adds X'Z to `cells`, which is column-major. X is its `rows` rows from `first`, which are all
/// that Z holds. They should be few enough to stay in cache. Then it is several times as fast as a
/// product for each column of Z.
inline void add_cross_products(const double* const* x_columns, Index x_width, Index first,
                               const double* const* z_columns, Index z_width, Index rows,
                               double* cells) {
  vectorised([=](const auto& tag) GFMI_INLINE {
    using P = std::decay_t<decltype(tag)>;
    constexpr Index tile = tile_side<P>;
    for (Index k = 0; k < x_width; k += tile) {
      for (Index j = 0; j < z_width; j += tile) {
        std::array<const double*, tile> left{};
        std::array<const double*, tile> right{};
        for (Index a = 0; a < tile; ++a) {
          left[a] = x_columns[std::min(k + a, x_width - 1)] + first;
          right[a] = z_columns[std::min(j + a, z_width - 1)];
        }
        const auto sums = tile_products<P>(left, right, rows);
        repeat<tile * tile>([&](auto cell) GFMI_INLINE {
          const Index row = k + cell / tile;
          const Index column = j + cell % tile;
          if (row < x_width && column < z_width) cells[column * x_width + row] += sums[cell].sum();
        });
      }
    }
  });
}

inline void fill_constant(double* out, Index rows, double value) {
  vectorised([=](const auto& tag) GFMI_INLINE {
    using P = std::decay_t<decltype(tag)>;
    for_each_pack_tight<P>(
        rows, [=](Index i, Index count) GFMI_INLINE { P::all(value).store(out + i, count); });
  });
}

/// Sums over rows of two columns a and b, each less a constant.
struct ShiftedSums {
  double sum = 0;      ///< of a - a_shift
  double product = 0;  ///< of (a - a_shift)(b - b_shift)
};

inline ShiftedSums shifted_sums(const double* a, double a_shift, const double* b, double b_shift,
                                Index rows) {
  ShiftedSums totals;
  vectorised([=, &totals](const auto& tag) GFMI_INLINE {
    using P = std::decay_t<decltype(tag)>;
    std::array<P, 4> sums{};  // several, so that an addition need not wait for the last
    std::array<P, 4> products{};
    Index i = 0;
    const auto add = [&](auto k) GFMI_INLINE {
      const P x = P::load(a + i + k * P::width) - a_shift;
      sums[k] = sums[k] + x;
      products[k] = multiply_add(x, P::load(b + i + k * P::width) - b_shift, products[k]);
    };
    for (; i + 4 * P::width <= rows; i += 4 * P::width) repeat<4>(add);
    for (; i + P::width <= rows; i += P::width) add(0);
    totals = {(sums[0] + sums[1] + (sums[2] + sums[3])).sum(),
              (products[0] + products[1] + (products[2] + products[3])).sum()};
    for (; i < rows; ++i) {
      totals.sum += a[i] - a_shift;
      totals.product += (a[i] - a_shift) * (b[i] - b_shift);
    }
  });
  return totals;
}

}  // namespace gfmi::detail
