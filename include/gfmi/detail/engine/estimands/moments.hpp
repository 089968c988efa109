#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>
#include <vector>

#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/numeric/linearised.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/base/simd/kernels.hpp"
#include "gfmi/detail/engine/estimands/result_row.hpp"
#include "gfmi/detail/engine/simulate/program.hpp"
#include "gfmi/detail/formula/instruction.hpp"

namespace gfmi::detail {

/// How many rows a replicate has, and how they tell the variance that simulation adds to a mean.
/// Without twins the rows are a random sample, and their whole spread counts. With twins only the
/// differences between rows j and `twins` + j do, since the baselines were not left to chance.
struct SimulatedRows {
  Index count = 0;
  Index twins = 0;

  /// The sum over twins of the product of their differences in `a` and in `b`.
  [[nodiscard]] double twin_product(const double* a, const double* b) const {
    return (view(a, twins) - view(a + twins, twins)).dot(view(b, twins) - view(b + twins, twins));
  }

  /// The covariance of two means, from the `twin_product` of their rows.
  [[nodiscard]] double covariance_from_twins(double product) const {
    return product / (2.0 * static_cast<double>(twins) * static_cast<double>(count));
  }

  // A few rows are enough to show the variance of anything else, since the replicates' variances
  // are averaged. They are the rows 0, `stride()`, 2 `stride()`, and so on.

  [[nodiscard]] Index sampled() const {
    constexpr Index enough = 256;
    return twins > 0 ? 2 * twins : std::min(count, enough);
  }
  [[nodiscard]] Index stride() const { return twins > 0 ? 1 : count / sampled(); }

  /// The parts of the error that simulation gives a mean, from the values of the sampled rows.
  [[nodiscard]] Vector parts_from(const Vector& sample) const {
    if (twins > 0)
      return (sample.head(twins) - sample.tail(twins)) * std::sqrt(covariance_from_twins(1));
    const auto scale = static_cast<double>((sample.size() - 1) * count);
    return (sample.array() - sample.mean()) / std::sqrt(scale);
  }
};

/// The mean of a slot over the simulated rows, or the ratio of two such means.
struct Ratio {
  Slot top = no_slot;
  Slot bottom = no_slot;
  bool operator==(const Ratio& other) const { return top == other.top && bottom == other.bottom; }
};

/// weight * scale(ratio). Every estimand but a structural model is a sum of these.
struct Piece {
  Ratio ratio;
  Scale scale = Scale::identity;
  double weight = 1;
};

/// Whether the pieces cancel in pairs, so that their sum is zero whatever is simulated.
inline bool cancel(const std::vector<Piece>& pieces) {
  return std::all_of(pieces.begin(), pieces.end(), [&](const Piece& piece) {
    double total = 0;
    for (const Piece& other : pieces) total += other.ratio == piece.ratio ? other.weight : 0;
    return total == 0;
  });
}

/// Estimates sums of pieces from running moments, with the variance that the simulation adds: by
/// the delta method over rows, so that pairing between regimes is taken into account.
class Moments {
 public:
  /// The running sums of one sink, about its first row so that large offsets lose no digits.
  struct Sums {
    double first_shift = 0;
    double second_shift = 0;
    double sum = 0;
    double product = 0;
    double twin_product = 0;
    Vector sample{};  ///< the first slot's values in the sampled rows, if they are wanted

    /// Adds `count` of the `rows`, from `first`. Twins lie within the first block.
    void add(const double* a, const double* b, Index first, Index count,
             const SimulatedRows& rows) {
      if (first == 0) *this = {a[0], b[0], 0, 0, rows.twin_product(a, b), std::move(sample)};
      if (sample.size() > 0) {
        const Index stride = rows.stride();
        const Index end = std::min(sample.size(), (first + count + stride - 1) / stride);
        for (Index k = (first + stride - 1) / stride; k < end; ++k)
          sample[k] = a[k * stride - first];
      }
      const ShiftedSums block = shifted_sums(a, first_shift, b, second_shift, count);
      sum += block.sum;
      product += block.product;
    }
  };

  /// Adds a quantity, which gets the next number.
  void add(std::vector<Piece> pieces) {
    Sum sum{std::move(pieces), {}};
    std::vector<Slot> slots;
    for (const Piece& piece : sum.pieces) {
      slots.push_back(piece.ratio.top);
      if (piece.ratio.bottom != no_slot) slots.push_back(piece.ratio.bottom);
    }
    for (const Slot a : slots) {
      for (const Slot b : slots) {
        const auto [known, added] = known_.emplace(std::minmax(a, b), count_of(sinks_));
        if (added) sinks_.push_back({known->first.first, known->first.second});
        sum.sinks.push_back(known->second);
      }
    }
    sum.slots = count_of(slots);
    sums_.push_back(std::move(sum));
  }

  /// Makes `linearised` possible for quantity `q`.
  void keep_sample(int q) {
    for (int i = 0; i < sums_[q].slots; ++i) sampled_.insert(sums_[q].sink(i, i));
  }

  /// The sums for each sink, before any row is added.
  [[nodiscard]] std::vector<Sums> start(const SimulatedRows& rows) const {
    std::vector<Sums> sums(sinks_.size());
    for (const int sink : sampled_) sums[sink].sample.resize(rows.sampled());
    return sums;
  }

  /// Quantity `q`, with the parts of its error that the sampled rows show.
  [[nodiscard]] Linearised linearised(int q, const std::vector<Sums>& sums,
                                      const SimulatedRows& simulated) const {
    const Sum& sum = sums_[q];
    std::vector<double> gradient;
    const double value = value_of(sum, sums, simulated, gradient);
    Vector sample = Vector::Zero(simulated.sampled());
    for (int i = 0; i < sum.slots; ++i) sample += gradient[i] * sums[sum.sink(i, i)].sample;
    return {value, simulated.parts_from(sample)};
  }

  [[nodiscard]] int size() const { return count_of(sums_); }
  [[nodiscard]] const std::vector<Sink>& sinks() const { return sinks_; }

  /// Each quantity's estimate and variance, given the sums for each sink.
  [[nodiscard]] std::vector<ValueAndVariance> evaluate(const std::vector<Sums>& sums,
                                                       const SimulatedRows& simulated) const {
    const auto rows = static_cast<double>(simulated.count);
    std::vector<ValueAndVariance> out;
    out.reserve(sums_.size());
    std::vector<double> gradient;
    for (const Sum& sum : sums_) {
      const auto at = [&](int i, int j) -> const Sums& { return sums[sum.sink(i, j)]; };
      const auto covariance_of_means = [&](int i, int j) {
        if (simulated.twins > 0) return simulated.covariance_from_twins(at(i, j).twin_product);
        return (at(i, j).product - at(i, i).sum * at(j, j).sum / rows) / (rows * (rows - 1));
      };
      const double value = value_of(sum, sums, simulated, gradient);
      double variance = 0;
      double size = 0;
      for (int i = 0; i < sum.slots; ++i) {
        for (int j = 0; j < sum.slots; ++j) {
          const double term = gradient[i] * gradient[j] * covariance_of_means(i, j);
          variance += term;
          size += std::abs(term);
        }
      }
      // What is left of terms that cancel is rounding error, and no variance.
      out.push_back({value, variance <= 1e-13 * size ? 0 : variance});
    }
    return out;
  }

 private:
  struct Sum {
    std::vector<Piece> pieces;
    std::vector<int> sinks;  ///< for each pair of the pieces' slots
    int slots = 0;

    [[nodiscard]] int sink(int i, int j) const { return sinks[i * slots + j]; }
  };

  /// A quantity's estimate. `gradient` gets its slope in the mean of each slot.
  static double value_of(const Sum& sum, const std::vector<Sums>& sums,
                         const SimulatedRows& simulated, std::vector<double>& gradient) {
    const auto mean = [&](int i) {
      const Sums& own = sums[sum.sink(i, i)];
      return own.first_shift + own.sum / static_cast<double>(simulated.count);
    };
    double value = 0;
    double magnitude = 0;
    gradient.clear();
    for (const Piece& piece : sum.pieces) {
      const int i = count_of(gradient);
      const double bottom = piece.ratio.bottom == no_slot ? 1 : mean(i + 1);
      const double ratio = mean(i) / bottom;
      const double scaled = on_scale(piece.scale, ratio);
      value += piece.weight * scaled;
      magnitude += std::abs(scaled);
      gradient.push_back(piece.weight * slope_of_scale(piece.scale, ratio) / bottom);
      if (piece.ratio.bottom != no_slot) gradient.push_back(-ratio * gradient.back());
    }
    // What is left of terms that cancel is rounding error, and no effect.
    return std::abs(value) < 1e-14 * magnitude ? 0 : value;
  }

  std::vector<Sum> sums_;
  std::vector<Sink> sinks_;
  std::map<std::pair<Slot, Slot>, int> known_;
  std::set<int> sampled_;  ///< the sinks that keep a sample
};

}  // namespace gfmi::detail
