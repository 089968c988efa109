#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>

#include "gfmi/combine/interval.hpp"
#include "gfmi/core/limits.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/study/options/execution_options.hpp"
#include "gfmi/impute/baseline.hpp"
#include "gfmi/impute/draws.hpp"
#include "gfmi/impute/parameter_draws.hpp"

namespace gfmi::detail {

/// The settings of every method that simulates.
struct SimulationSettings : RunSettings {
  std::size_t simulated = 0;
  std::optional<Draws> draws;

  /// The rows to simulate for each regime, given the number of people observed.
  [[nodiscard]] Index rows(Index people) const {
    return simulated > 0 ? static_cast<Index>(simulated) : std::max<Index>(people, 2);
  }
};

/// The settings of `SyntheticMi`.
struct SyntheticSettings : SimulationSettings {
  int imputations = 50;
  bool has_given_imputations = false;  ///< if not, an estimate goes on until it is steady
  int max_imputations = 0;
  double target_mcse = infinity;
  Interval interval = Interval::t;
  BaselineDraws baseline = BaselineDraws::bayesian_bootstrap;
  ParameterDraws parameter_draws = ParameterDraws::automatic;

  /// The number of imputations at which adding more stops.
  [[nodiscard]] int cap() const {
    if (max_imputations == 0)
      return std::max(20 * imputations, std::isinf(target_mcse) ? 0 : 10'000);
    if (max_imputations >= imputations) return max_imputations;
    throw InputError("max_imputations is " + std::to_string(max_imputations) +
                         " but must be at least imputations, " + std::to_string(imputations),
                     about_key("max_imputations"));
  }
};

/// The options of every method that simulates. `Settings` derives from `SimulationSettings`.
template <class Self, class Settings>
class SimulationOptions : public RandomOptions<Self, Settings> {
 public:
  /// The people simulated under each regime, in each replicate. Default: as many as were observed.
  Self& simulated(std::size_t people) {
    return this->set(this->settings_.simulated,
                     in_range("simulated", people, 2, limits::simulated));
  }
  /// Paired or independent draws. Default: paired for estimates, independent for rows handed out.
  Self& draws(Draws kind) { return this->set(this->settings_.draws, kind); }
  /// The confidence level. Default 0.95.
  Self& level(double value) { return this->set(this->settings_.level, checked_level(value)); }
  /// Whether to look for slips, test the models, and simulate the natural course beside the
  /// observed data. Default true.
  Self& diagnostics(bool wanted) { return this->set(this->settings_.diagnostics, wanted); }
};

}  // namespace gfmi::detail
