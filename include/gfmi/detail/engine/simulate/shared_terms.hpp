#pragma once

#include <algorithm>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/formula/instruction.hpp"

namespace gfmi::detail {

/// Finds how many of a model's first columns tend to stay the same from one use of it to the next.
/// Those of the baseline do at every visit and under every regime.
class SharedTerms {
 public:
  /// Notes the next use, whose `arguments` must outlive this. Returns how many of the first are
  /// those of the use before.
  int add(const std::vector<Slot>& arguments) {
    const int most = last_ == nullptr ? 0 : std::min(count_of(*last_), count_of(arguments));
    int same = 0;
    while (same < most && (*last_)[same] == arguments[same]) ++same;
    last_ = &arguments;
    if (same >= count_of(uses_)) uses_.resize(same + 1);
    ++uses_[same];
    return same;
  }

  /// Makes the next use share nothing.
  void restart() { last_ = nullptr; }

  /// The number of columns whose remembered sum saves the most work; 0 if none saves any.
  [[nodiscard]] int best() const {
    constexpr Index cost_in_columns = 3;  // of looking a sum up and reading it
    Index all = 0;
    for (const Index count : uses_) all += count;
    int chosen = 0;
    Index most_saved = 0;
    Index sharing = 0;
    for (int columns = count_of(uses_) - 1; columns > 0; --columns) {
      sharing += uses_[columns];
      const Index saved = sharing * columns - all * cost_in_columns;
      if (saved <= most_saved) continue;
      most_saved = saved;
      chosen = columns;
    }
    return chosen;
  }

 private:
  const std::vector<Slot>* last_ = nullptr;
  std::vector<Index> uses_;  ///< by the number of columns that they share with the use before
};

}  // namespace gfmi::detail
