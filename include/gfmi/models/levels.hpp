#pragma once

#include "gfmi/core/limits.hpp"
#include "gfmi/core/random.hpp"
#include "gfmi/models/sample.hpp"

// What the multinomial and the ordinal model share.

namespace gfmi::detail {

/// The levels that occur in a sample. The others have probability zero.
struct SeenLevels {
  int all = 0;
  std::vector<int> seen;

  SeenLevels() = default;

  SeenLevels(const Sample& sample, const char* family) : all(sample.levels()) {
    if (all < 1 || all > static_cast<int>(limits::levels)) {
      throw InputError(concat({"the ", family, " family needs a categorical variable of at most ",
                               std::to_string(limits::levels),
                               " levels; list it under `categorical` or `ordinal`"}));
    }
    require_range(sample, family, 0, all - 1);
    std::vector<double> totals(all);
    for (Index i = 0; i < sample.y().size(); ++i) {
      totals[static_cast<std::size_t>(sample.y()[i])] += sample.weights()[i];
    }
    for (int level = 0; level < all; ++level) {
      if (totals[level] > 0) seen.push_back(level);
    }
  }

  [[nodiscard]] Index count() const { return count_of(seen); }

  /// Each row's weight, in the column of its level.
  [[nodiscard]] Matrix counts(const Sample& sample) const {
    std::vector<int> column(all);
    for (int k = 0; k < count(); ++k) column[seen[k]] = k;
    Matrix table = Matrix::Zero(sample.y().size(), count());
    for (Index i = 0; i < table.rows(); ++i) {
      table(i, column[static_cast<std::size_t>(sample.y()[i])]) = sample.weights()[i];
    }
    return table;
  }

  [[nodiscard]] std::vector<std::string> warnings(std::vector<std::string> others) const {
    if (count() < all) {
      others.push_back("in the rows that are fitted the variable takes only " +
                       std::to_string(count()) + " of its " + std::to_string(all) +
                       " levels; the others are given probability 0");
    }
    return others;
  }
};

/// Calls `use(first, size, p)` on runs of rows, after `fill(first, size, p)` has put the seen
/// levels' probabilities in p, a column-major table of `size` rows with one more column to spare.
template <class Fill, class Use>
void for_probabilities(const SeenLevels& levels, Index rows, const Fill& fill, const Use& use) {
  alignas(64) std::array<double, 4096> table;
  const Index run =
      std::min<Index>(256, static_cast<Index>(table.size()) / (levels.count() + 1) / 8 * 8);
  for (Index first = 0; first < rows; first += run) {
    const Index size = std::min(run, rows - first);
    fill(first, size, table.data());
    use(first, size, table.data());
  }
}

/// One column of probabilities per level; with two levels, only that of the second.
template <class Fill>
void write_probabilities(const SeenLevels& levels, Eigen::Ref<Matrix>& out, const Fill& fill) {
  for (Index k = 0; k < out.cols() && out.rows() > 0; ++k) std::fill_n(&out(0, k), out.rows(), 0.0);
  for_probabilities(levels, out.rows(), fill, [&](Index first, Index size, const double* p) {
    for (Index k = 0; k < levels.count(); ++k) {
      const Index column = levels.seen[k] - (levels.all == 2 ? 1 : 0);
      if (column >= 0) std::copy_n(p + k * size, size, &out(first, column));
    }
  });
}

/// Draws levels by inversion, one uniform a row, so that paired regimes stay close.
template <class Fill>
void draw_levels(const SeenLevels& levels, Random& random, Eigen::Ref<Vector>& out,
                 const Fill& fill) {
  for_probabilities(levels, out.size(), fill, [&](Index first, Index size, double* p) {
    double* const uniforms = p + levels.count() * size;
    random.fill_uniform(uniforms, size);
    vectorised([=, seen = levels.seen.data(), last = levels.count() - 1,
                drawn = out.data() + first](const auto& tag) GFMI_INLINE {
      using P = std::decay_t<decltype(tag)>;
      for_each_pack<P>(size, [=](Index i, Index count) GFMI_INLINE {
        P rest = P::load(uniforms + i, count);
        P level = P::all(seen[0]);
        for (Index k = 0; k < last; ++k) {
          rest = rest - P::load(p + k * size + i, count);
          level = if_negative(rest, level, P::all(seen[k + 1]));
        }
        level.store(drawn + i, count);
      });
    });
  });
}

}  // namespace gfmi::detail
