#pragma once

#include <vector>

#include "gfmi/core/random.hpp"

namespace gfmi {

/// How an imputation draws baseline rows. Both carry the baseline's uncertainty into the variance
/// between imputations, which plain resampling would not.
enum class BaselineDraws {
  bayesian_bootstrap,             ///< with fresh Dirichlet(1, ..., 1) weights
  approximate_bayesian_bootstrap  ///< a resample of a resample
};

namespace detail {

/// Says which observed person gives the j-th simulated row its baseline. It is a function of j, so
/// no list of rows is ever stored.
class BaselineRows {
 public:
  /// Rows drawn from the posterior of the baseline's distribution.
  BaselineRows(const std::vector<int>& pool, const Random& random, BaselineDraws draws)
      : pool_(pool),
        first_(random.stream(0)),
        second_(random.stream(1)),
        way_(draws == BaselineDraws::bayesian_bootstrap ? Way::urn : Way::twice) {}

  /// The people of `pool` in turn, as many whole times as fit in `rows`, and then at random.
  BaselineRows(const std::vector<int>& pool, const Random& random, Index rows)
      : pool_(pool),
        first_(random.stream(0)),
        second_(first_),
        way_(Way::in_turn),
        whole_(rows / size() * size()) {}

  /// Fills `people` for `count` rows from `first`. With independent draws there are several
  /// `samples`, all from one distribution.
  void fill(Index first, Index count, Index sample, Index samples, int* people) const {
    for (Index row = first; row < first + count; ++row) {
      const Index j = row * samples + sample;
      Index chosen = 0;
      if (way_ == Way::urn) {
        // Polya's urn: draw j is any of the n people or of the j draws before it. Its draws have
        // exactly the law of sampling with Dirichlet(1, ..., 1) weights (Blackwell and MacQueen
        // 1973).
        chosen = size() + j;
        while (chosen >= size()) chosen = below(first_, chosen, chosen);
      } else if (way_ == Way::twice) {
        chosen = below(second_, below(first_, j, size()), size());
      } else {
        chosen = row < whole_ ? row % size() : below(first_, j, size());
      }
      people[row - first] = pool_[chosen];
    }
  }

 private:
  enum class Way { urn, twice, in_turn };

  [[nodiscard]] Index size() const { return static_cast<Index>(pool_.size()); }

  /// The stream's output number `position`, as a whole number below `count`.
  static Index below(Random stream, Index position, Index count) {
    stream.discard(static_cast<std::uint64_t>(position));
    return stream.below(count);
  }

  const std::vector<int>& pool_;
  Random first_;
  Random second_;
  Way way_;
  Index whole_ = 0;
};

}  // namespace detail
}  // namespace gfmi
