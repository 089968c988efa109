#pragma once

#include "gfmi/impute/baseline.hpp"
#include "gfmi/impute/simulation_options.hpp"

namespace gfmi {
namespace detail {

struct SyntheticSettings : SimulationSettings {
  int imputations = 50;
  int max_imputations = 0;
  double target_mcse = infinity;
  Interval interval = Interval::t;
  BaselineDraws baseline = BaselineDraws::bayesian_bootstrap;

  [[nodiscard]] int cap() const {
    if (max_imputations == 0)
      return std::max(20 * imputations, std::isinf(target_mcse) ? 0 : 10'000);
    if (max_imputations >= imputations) return max_imputations;
    throw InputError("max_imputations is " + std::to_string(max_imputations) +
                     " but must be at least imputations, " + std::to_string(imputations));
  }
};

}  // namespace detail

/// The g-formula by synthetic multiple imputation.
class SyntheticMi : public detail::SimulationOptions<SyntheticMi, detail::SyntheticSettings> {
 public:
  /// M, and the size of each batch that is added while a variance is not positive. Default 50.
  SyntheticMi& imputations(int count) {
    return set(settings_.imputations, detail::replicate_count("imputations", count, 2));
  }

  /// Where adding stops. Default 20 M, and at least 10,000 with a `target_mcse`.
  SyntheticMi& max_imputations(int count) {
    return set(settings_.max_imputations, detail::replicate_count("max_imputations", count, 2));
  }

  /// Adds imputations until no estimate's Monte Carlo standard error is above `value`.
  SyntheticMi& target_mcse(double value) {
    if (!(value > 0)) throw InputError("target_mcse must be positive");
    return set(settings_.target_mcse, value);
  }

  /// `Interval::t`, the default, or `Interval::normal`.
  SyntheticMi& interval(Interval kind) {
    if (kind != Interval::t && kind != Interval::normal) {
      throw InputError(detail::concat({"the ", to_string(kind), " interval needs the bootstrap; ",
                                       "synthetic imputation has t and normal"}));
    }
    return set(settings_.interval, kind);
  }

  /// How baseline rows are drawn. Default: the Bayesian bootstrap.
  SyntheticMi& baseline_draws(BaselineDraws kind) { return set(settings_.baseline, kind); }
};

}  // namespace gfmi
