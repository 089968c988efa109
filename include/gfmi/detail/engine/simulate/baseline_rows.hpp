#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <optional>
#include <vector>

#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/engine/fit/starts.hpp"
#include "gfmi/detail/engine/simulate/allotment.hpp"
#include "gfmi/impute/baseline.hpp"

namespace gfmi::detail {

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

  /// Rows drawn independently, with chances in proportion to `weights`, which are by person.
  static BaselineRows weighted(const std::vector<int>& pool, const Random& random,
                               const Eigen::Ref<const Vector>& weights) {
    BaselineRows rows(pool, random, Way::weighted);
    double total = 0;
    for (const int person : pool) {
      total += weights[person];
      rows.running_weights_.push_back(total);
    }
    return rows;
  }

  /// `count` rows at even steps along the running sum of `weights`, from a random start.
  static BaselineRows systematic(const std::vector<int>& pool, const Random& random,
                                 const Eigen::Ref<const Vector>& weights, Index count) {
    BaselineRows rows = weighted(pool, random, weights);
    rows.way_ = Way::systematic;
    rows.whole_ = count;
    rows.start_ = rows.first_.uniform();
    return rows;
  }

  /// `count` rows shared out in proportion to `weights`, for a simulation with one set of rows.
  static BaselineRows allotted(const std::vector<int>& pool, const Random& random,
                               const Vector& weights, Index count) {
    BaselineRows rows(pool, random, Way::allotted);
    rows.allotment_.emplace(pool, weights, count, rows.first_);
    return rows;
  }

  /// How rows are shared out among `Starts`.
  enum class Sharing { at_random, evenly };

  /// `count` rows from `starts`, in their order, in proportion to `weights`, which are by person.
  static BaselineRows of_starts(const Starts& starts, const Random& random,
                                const PersonWeights& weights, Index count, Sharing sharing) {
    constexpr Index batch = 4096;
    BaselineRows rows(starts.people, random,
                      sharing == Sharing::evenly ? Way::systematic : Way::weighted);
    double total = 0;
    for (const int person : starts.people)
      rows.running_weights_.push_back(total += weights[person]);
    if (!(total > 0)) throw EstimationError("nobody is eligible for a trial");
    rows.whole_ = count;
    rows.start_ = Random(rows.first_).uniform();
    rows.start_ends_.resize(starts.people.size());
    for (Index first = 0; first < count; first += batch) {
      for (const int place : rows.places_by_weight(first, std::min(batch, count - first), 0, 1))
        ++rows.start_ends_[place];
    }
    std::partial_sum(rows.start_ends_.begin(), rows.start_ends_.end(), rows.start_ends_.begin());
    for (const int end : starts.ends)
      rows.trial_ends_.push_back(end == 0 ? 0 : rows.start_ends_[end - 1]);
    return rows;
  }

  /// The end of a trial's rows, of `rows` in all.
  [[nodiscard]] Index end_of(std::size_t trial, Index rows) const {
    return trial_ends_.empty() ? rows : trial_ends_[trial];
  }

  /// The pairs of rows at the start that share a baseline by design. See `Allotment`.
  [[nodiscard]] Index twins() const { return allotment_ ? allotment_->twins() : 0; }

  /// Fills `people` for `count` rows from `first`. With independent draws there are several
  /// `row_sets`, all from one distribution.
  void fill(Index first, Index count, Index row_set, Index row_sets, int* people) const {
    if (allotment_) return allotment_->fill(first, count, people);
    if (!start_ends_.empty()) return fill_from_starts(first, count, people);
    if (way_ == Way::weighted || way_ == Way::systematic) {
      for (const int place : places_by_weight(first, count, row_set, row_sets))
        *people++ = pool_[place];
      return;
    }
    for (Index row = first; row < first + count; ++row) {
      const Index j = row * row_sets + row_set;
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
  enum class Way { urn, twice, in_turn, weighted, systematic, allotted };

  BaselineRows(const std::vector<int>& pool, const Random& random, Way way)
      : pool_(pool), first_(random.stream(0)), second_(first_), way_(way) {}

  /// Each row goes to the person at whom the running sum of the weights reaches the row's share.
  [[nodiscard]] std::vector<int> places_by_weight(Index first, Index count, Index row_set,
                                                  Index row_sets) const {
    Vector shares(count);
    for (Index row = first; row < first + count; ++row) {
      shares[row - first] = way_ == Way::systematic
                                ? (static_cast<double>(row) + start_) / static_cast<double>(whole_)
                                : uniform_at(row * row_sets + row_set);
    }
    return places_among(running_weights_, shares * running_weights_.back());
  }

  /// Every set of rows has the same starts, since a row can be in only one trial.
  void fill_from_starts(Index first, Index count, int* people) const {
    auto end = std::upper_bound(start_ends_.begin(), start_ends_.end(), first);
    for (Index i = 0; i < count; ++i) {
      while (*end <= first + i) ++end;
      people[i] = pool_[end - start_ends_.begin()];
    }
  }

  [[nodiscard]] double uniform_at(Index position) const {
    Random stream = first_;
    stream.discard(static_cast<std::uint64_t>(position));
    return stream.uniform();
  }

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
  Index whole_ = 0;   ///< the rows that are not drawn at random
  double start_ = 0;  ///< of systematic rows, in steps
  std::vector<double> running_weights_;
  std::optional<Allotment> allotment_;
  std::vector<Index> start_ends_;  ///< of each start's rows; empty without starts
  std::vector<Index> trial_ends_;
};

}  // namespace gfmi::detail
