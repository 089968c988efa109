#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <mutex>
#include <utility>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/engine/fit/fitted_model.hpp"
#include "gfmi/detail/study/plan/model_plan.hpp"

namespace gfmi::detail {

/// The fits of sets of terms to one data set, for the replicates that draw a set again. It keeps
/// them until a fixed amount of memory is full. A fit is the same whenever it is made, so no result
/// depends on which are kept. Several threads may use it.
class KnownFits {
 public:
  /// The fit of the columns `set` for `model`, which is number `m`. `fit()` makes it.
  template <class Fit>
  FittedModel of(std::size_t m, const ModelPlan& model, const std::vector<int>& set,
                 const Fit& fit) {
    Key key{m, set};
    {
      const std::lock_guard<std::mutex> lock(mutex_);
      if (const auto known = fits_.find(key); known != fits_.end()) return known->second;
    }
    FittedModel fitted = fit();
    // A fit that draws by a chain holds its whole design, and would soon take all the room.
    if (fitted.fit && fitted.fit->has_costly_draws()) return fitted;
    const Index cells = cells_of(model, fitted);
    const std::lock_guard<std::mutex> lock(mutex_);
    if (cells <= room_ && fits_.emplace(std::move(key), fitted).second) room_ -= cells;
    return fitted;
  }

 private:
  using Key = std::pair<std::size_t, std::vector<int>>;
  static constexpr Index most_cells = 8'000'000;

  /// Roughly how many numbers a fit holds: the roots of its basis and its information, and perhaps
  /// one for each row.
  static Index cells_of(const ModelPlan& model, const FittedModel& fitted) {
    if (!fitted.fit) return 0;
    const Index columns = count_of(fitted.basis->kept);
    const Index coefficients = std::max(model.levels - 1, 1) * columns;
    return columns * columns + coefficients * coefficients + fitted.rows;
  }

  std::mutex mutex_;
  std::map<Key, FittedModel> fits_;
  Index room_ = most_cells;
};

}  // namespace gfmi::detail
