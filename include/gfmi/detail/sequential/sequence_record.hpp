#pragma once

#include <cstddef>
#include <vector>

#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// What a result says of one target's regressions under one regime, in a form that can pass between
/// processes.
struct SequenceRecord {
  struct Regression {
    int step = 0;  ///< its place among the steps of the regime's sequence
    std::size_t rows = 0;
    std::vector<int> kept;             ///< the terms that have a coefficient
    std::vector<double> coefficients;  ///< empty if the response never varies

    template <class Self, class Visit>
    static void each_field(Self& self, const Visit& visit) {
      visit(self.step, self.rows, self.kept, self.coefficients);
    }
  };

  struct Weights : TargetingStep {
    /// The binding stops compiling if a step gains a field that is not passed on.
    template <class Self, class Visit>
    static void each_field(Self& self, const Visit& visit) {
      auto& [name, target, last, at, count, raised, least, median, most, size] = self;
      visit(name, target, last, at, count, raised, least, median, most, size);
    }
  };

  int target = 0;
  int regime = 0;
  std::vector<Regression> regressions{};  ///< last first
  std::vector<Weights> weights{};         ///< of each regression, for `tmle`

  template <class Self, class Visit>
  static void each_field(Self& self, const Visit& visit) {
    visit(self.target, self.regime, self.regressions, self.weights);
  }
};

}  // namespace gfmi::detail
