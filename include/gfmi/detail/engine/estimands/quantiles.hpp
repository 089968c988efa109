#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/numeric/linearised.hpp"
#include "gfmi/detail/engine/estimands/moments.hpp"
#include "gfmi/detail/formula/frame.hpp"

namespace gfmi::detail {

/// The distribution of an outcome in the simulated rows. Each row has several values, with weights.
class SimulatedDistribution {
 public:
  /// The places of one value and of its weight among the kept columns.
  struct Columns {
    int value = 0;
    int weight = 0;
  };

  /// The arguments must outlive it.
  SimulatedDistribution(const std::vector<Columns>& columns, const NodeValues& kept,
                        const SimulatedRows& rows)
      : columns_(columns), kept_(kept), rows_(rows) {
    for (const Columns& each : columns) {
      for (Index i = 0; i < rows.count; ++i) {
        if (kept[each.weight][i] > 0)
          sorted_.emplace_back(kept[each.value][i], kept[each.weight][i]);
      }
    }
    std::sort(sorted_.begin(), sorted_.end());
    for (auto& [value, weight] : sorted_) weight = total_ += weight;
  }

  /// The error of a quantile is that of the distribution function there, over the density. The
  /// density comes from the spacing of quantiles on either side (Siddiqui 1960).
  [[nodiscard]] Linearised quantile(double p) const {
    Vector sample = Vector::Zero(rows_.sampled());
    if (sorted_.empty()) return {missing, rows_.parts_from(sample)};
    const double found = value_at(p);
    const double width = std::min(p, 1 - p) * std::min(0.5, 2 / std::cbrt(count_of(sorted_)));
    const double inverse_density = (value_at(p + width) - value_at(p - width)) / (2 * width);
    for (const Columns& each : columns_) {
      for (Index k = 0; k < sample.size(); ++k) {
        const Index i = k * rows_.stride();
        sample[k] += kept_[each.weight][i] * (p - (kept_[each.value][i] <= found ? 1 : 0));
      }
    }
    const double mean_weight = total_ / static_cast<double>(rows_.count);
    return {found, rows_.parts_from(sample) * (inverse_density / mean_weight)};
  }

 private:
  [[nodiscard]] double value_at(double p) const {
    const auto is_below = [&](const auto& entry) { return entry.second < p * total_; };
    return std::partition_point(sorted_.begin(), sorted_.end() - 1, is_below)->first;
  }

  const std::vector<Columns>& columns_;
  const NodeValues& kept_;
  const SimulatedRows& rows_;
  std::vector<std::pair<double, double>> sorted_;  ///< values, and the running sum of their weights
  double total_ = 0;
};

/// The time at which a risk first reaches `p`, on straight lines from 0 at `times[0]` through each
/// of `risks` at the later `times`. One replicate's curve may end too low although the combined one
/// does not, so it is carried on at its average slope.
inline Linearised time_of_risk(const std::vector<double>& times,
                               const std::vector<const Linearised*>& risks, double p) {
  const int reached =
      position_where(risks, [&](const Linearised* risk) { return risk->value >= p; });
  const int after = std::min(reached, count_of(risks) - 1);
  const int before = reached == count_of(risks) ? -1 : reached - 1;
  const Linearised none{0, Vector::Zero(risks[0]->parts.size())};
  const Linearised& low = before < 0 ? none : *risks[before];
  const Linearised& high = *risks[after];
  const double time_per_risk = (times[after + 1] - times[before + 1]) / (high.value - low.value);
  const double share = (p - low.value) / (high.value - low.value);
  return {times[before + 1] + (p - low.value) * time_per_risk,
          -time_per_risk * ((1 - share) * low.parts + share * high.parts)};
}

}  // namespace gfmi::detail
