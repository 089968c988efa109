#pragma once

#include <algorithm>
#include <array>
#include <type_traits>
#include <vector>

#include "gfmi/detail/base/compiler.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/simd/dispatch.hpp"
#include "gfmi/detail/base/simd/kernels.hpp"
#include "gfmi/detail/base/simd/pack.hpp"

// Kernels over the products x_a x_b of a row's values, for b <= a, where each product meets many
// numbers. A pack then holds several of those numbers instead of several rows, so the rows in which
// x_a is zero can be skipped.
//
// Their tables have `depth` numbers for each row, or for each pair. Those of the pair (a, b) start
// at (a * stride + b) * depth. Both `depth` and the stride are `padded`.

namespace gfmi::detail {

/// `count`, rounded up to whole packs of any width.
inline Index padded(Index count) { return (count + 7) / 8 * 8; }

/// A few rows of a matrix, held row by row, with a list for each column of those that are not zero.
class SparseRows {
 public:
  static constexpr Index most_rows = 256;

  explicit SparseRows(Index width)
      : width_(width), values_(stride() * most_rows), lists_(width * most_rows), sizes_(width) {}

  /// Takes `count` rows from `first`.
  void load(const double* const* columns, Index first, Index count) {
    for (Index a = 0; a < width_; ++a) {
      const double* const column = columns[a] + first;
      int* const list = &lists_[a * most_rows];
      int size = 0;
      for (int i = 0; i < count; ++i) {
        values_[i * stride() + a] = column[i];
        list[size] = i;
        size += column[i] != 0 ? 1 : 0;
      }
      sizes_[a] = size;
    }
  }

  [[nodiscard]] Index width() const { return width_; }
  [[nodiscard]] Index stride() const { return padded(width_); }

  /// Calls `use(i, row)` for each row i whose value in column `a` is not zero.
  template <class Use>
  GFMI_INLINE void for_each_row_with(Index a, const Use& use) const {
    const double* const values = values_.data();
    const Index step = stride();
    const int* row = &lists_[a * most_rows];
    for (const int* const end = row + sizes_[a]; row != end; ++row) use(*row, values + *row * step);
  }

 private:
  Index width_;
  std::vector<double> values_;
  std::vector<int> lists_;
  std::vector<int> sizes_;
};

/// The columns b whose pairs with one column a are worked on at once.
template <class P>
inline constexpr Index pairs_in_tile = P::width == 8 ? 8 : 4;

/// Calls `use(packs, k, a, b)` for each tile of a table of pairs: so many packs from the k-th
/// number, of the pairs from (a, b).
template <class P, class Use>
GFMI_INLINE inline void for_each_pair_tile(Index width, Index depth, const Use& use) {
  for_each_group(depth / P::width, [&](auto packs, Index first) GFMI_INLINE {
    for (Index a = 0; a < width; ++a) {
      for (Index b = 0; b <= a; b += pairs_in_tile<P>) use(packs, first * P::width, a, b);
    }
  });
}

/// Adds to each pair's numbers the sum over rows of x_a x_b times the row's numbers. Some pairs
/// with b just above a are written too.
inline void add_to_pairs(const SparseRows& rows, const double* by_row, Index depth,
                         double* by_pair) {
  vectorised([=, &rows](const auto& tag) GFMI_INLINE {
    using P = std::decay_t<decltype(tag)>;
    const auto add_tile = [&](auto packs, Index k, Index a, Index b) GFMI_INLINE {
      constexpr Index size = decltype(packs)::value;
      constexpr Index cells = size * pairs_in_tile<P>;
      double* const tile = by_pair + (a * rows.stride() + b) * depth + k;
      const auto at = [=](Index cell) GFMI_INLINE {
        return tile + cell / size * depth + cell % size * P::width;
      };
      std::array<P, cells> sums{};
      repeat<cells>([&](auto cell) GFMI_INLINE { sums[cell] = P::load(at(cell)); });
      rows.for_each_row_with(a, [&](Index i, const double* x) GFMI_INLINE {
        std::array<P, size> scaled{};
        repeat<size>([&](auto j) GFMI_INLINE {
          scaled[j] = P::load(by_row + i * depth + k + j * P::width) * x[a];
        });
        repeat<cells>([&](auto cell) GFMI_INLINE {
          sums[cell] = multiply_add(scaled[cell % size], P::all(x[b + cell / size]), sums[cell]);
        });
      });
      repeat<cells>([&](auto cell) GFMI_INLINE { sums[cell].store(at(cell)); });
    };
    for_each_pair_tile<P>(rows.width(), depth, add_tile);
  });
}

/// Adds to each row's numbers the sum over pairs of x_a x_b times the pair's numbers, which must be
/// zero for b > a.
inline void add_to_rows(const SparseRows& rows, const double* by_pair, Index depth,
                        double* by_row) {
  vectorised([=, &rows](const auto& tag) GFMI_INLINE {
    using P = std::decay_t<decltype(tag)>;
    const auto add_tile = [&](auto packs, Index k, Index a, Index b) GFMI_INLINE {
      constexpr Index size = decltype(packs)::value;
      constexpr Index cells = size * pairs_in_tile<P>;
      const double* const tile = by_pair + (a * rows.stride() + b) * depth + k;
      std::array<P, cells> numbers{};
      repeat<cells>([&](auto cell) GFMI_INLINE {
        numbers[cell] = P::load(tile + cell / size * depth + cell % size * P::width);
      });
      rows.for_each_row_with(a, [&](Index i, const double* x) GFMI_INLINE {
        std::array<P, size> sums{};
        repeat<cells>([&](auto cell) GFMI_INLINE {
          sums[cell % size] =
              multiply_add(numbers[cell], P::all(x[b + cell / size]), sums[cell % size]);
        });
        const P factor = P::all(x[a]);
        repeat<size>([&](auto j) GFMI_INLINE {
          double* const out = by_row + i * depth + k + j * P::width;
          multiply_add(sums[j], factor, P::load(out)).store(out);
        });
      });
    };
    for_each_pair_tile<P>(rows.width(), depth, add_tile);
  });
}

}  // namespace gfmi::detail
