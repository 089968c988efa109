#pragma once

#include "gfmi/estimate/result.hpp"
#include "gfmi/impute/simulation_options.hpp"

namespace gfmi {
namespace detail {

struct BootstrapSettings : SimulationSettings {
  Method method = Method::bootstrap;
  int samples = 500;
  int imputations = 0;
  std::optional<Interval> interval;

  [[nodiscard]] int imputation_count() const {
    if (method == Method::bootstrap) return 1;
    if (imputations > 0) return imputations;
    return method == Method::von_hippel ? 2 : 10;
  }

  [[nodiscard]] Interval own_interval() const {
    return method == Method::mi_boot || method == Method::von_hippel ? Interval::t
                                                                     : Interval::percentile;
  }

  [[nodiscard]] bool offers(Interval kind) const {
    if (method == Method::bootstrap) return kind != Interval::t;
    return kind == own_interval() || (kind == Interval::normal && own_interval() == Interval::t);
  }

  [[nodiscard]] Interval interval_kind() const {
    if (!interval || offers(*interval)) return interval.value_or(own_interval());
    throw InputError(
        concat({"the method ", to_string(method), " has no ", to_string(*interval),
                " interval; leave `interval` out to get ", to_string(own_interval())}));
  }
};

}  // namespace detail

/// The bootstrap, alone or with multiple imputation. docs/choosing-a-method.md compares the
/// schemes.
class Bootstrap : public detail::SimulationOptions<Bootstrap, detail::BootstrapSettings> {
 public:
  /// `method` is `Method::bootstrap`, which imputes once in each resample, or one of the five that
  /// follow it.
  explicit Bootstrap(Method method = Method::bootstrap) {
    if (method == Method::synthetic || method == Method::ice) {
      throw InputError(detail::concat({"the method ", to_string(method), " is not a bootstrap"}));
    }
    settings_.method = method;
  }

  /// The number of resamples; 0 gives point estimates alone. Default 500.
  Bootstrap& samples(int count) {
    if (count == 1) throw InputError("samples must be 0, or 2 or more");
    return set(settings_.samples, detail::replicate_count("samples", count, 0));
  }

  /// M, for the schemes with multiple imputation. Default 10, and 2 for `von_hippel`.
  Bootstrap& imputations(int count) {
    return set(settings_.imputations, detail::replicate_count("imputations", count, 2));
  }

  /// Default: t for `mi_boot` and `von_hippel`, else percentile. `Method::bootstrap` also has
  /// normal, bias-corrected and BCa.
  Bootstrap& interval(Interval kind) { return set(settings_.interval, kind); }
};

/// One quantity after the bootstrap.
struct BootstrapEstimate {
  double estimate = missing;
  double std_error = missing;
  double df = missing;
  double conf_low = missing;
  double conf_high = missing;
  double mcse = missing;  ///< of the estimate, from simulation and imputation
};

/// The quantities of an estimator after the bootstrap.
struct Bootstrapped {
  std::vector<BootstrapEstimate> estimates;
  int failed_samples = 0;
  std::vector<std::string> warnings;
};

}  // namespace gfmi
