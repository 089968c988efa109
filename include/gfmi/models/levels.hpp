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

/// One value of the parameters of a model for levels.
class LevelParameters {
 public:
  /// Fills a column-major table with each seen level's probability, for `size` rows from `first`.
  using Probabilities = void (*)(const Columns& x, const Vector& theta, Index levels, Index first,
                                 Index size, double* table);

  Vector theta;

  LevelParameters(Vector values, SeenLevels levels, Probabilities probabilities)
      : theta(std::move(values)), levels_(std::move(levels)), probabilities_(probabilities) {}

  /// Each level's probability, a column each; with two levels, that of the second.
  void mean(const Design& x, Eigen::Ref<Matrix> out) const {
    for (Index k = 0; k < out.cols() && out.rows() > 0; ++k)
      std::fill_n(&out(0, k), out.rows(), 0.0);
    for_runs(x, [&](Index first, Index size, const double* p) {
      for (Index k = 0; k < levels_.count(); ++k) {
        const Index column = levels_.seen[k] - (levels_.all == 2 ? 1 : 0);
        if (column >= 0) std::copy_n(p + k * size, size, &out(first, column));
      }
    });
  }

  /// A level for each row, drawn by inversion of one uniform so that paired regimes stay close.
  void sample(const Design& x, Random& random, Eigen::Ref<Vector> out) const {
    for_runs(x, [&](Index first, Index size, double* p) {
      double* const uniforms = p + levels_.count() * size;
      random.fill_uniform(uniforms, size);
      vectorised([=, seen = levels_.seen.data(), last = levels_.count() - 1,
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

 private:
  /// Calls `use(first, size, p)` on runs of rows. The table p has one more column to spare.
  template <class Use>
  void for_runs(const Design& x, const Use& use) const {
    alignas(64) std::array<double, 4096> table;
    const Index run =
        std::min<Index>(256, static_cast<Index>(table.size()) / (levels_.count() + 1) / 8 * 8);
    for (Index first = 0; first < x.rows(); first += run) {
      const Index size = std::min(run, x.rows() - first);
      probabilities_(columns_of(x), theta, levels_.count(), first, size, table.data());
      use(first, size, table.data());
    }
  }

  SeenLevels levels_;
  Probabilities probabilities_;
};

}  // namespace gfmi::detail
