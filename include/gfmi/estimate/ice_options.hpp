#pragma once

#include "gfmi/combine/interval.hpp"
#include "gfmi/core/execution.hpp"

namespace gfmi {
namespace detail {

struct IceSettings {
  double level = 0.95;
  Execution execution;
};

}  // namespace detail

/// Iterated conditional expectation with the sandwich variance, for static and deterministic
/// dynamic regimes. It draws no random numbers.
class Ice : public detail::ExecutionOptions<Ice, detail::IceSettings> {
 public:
  /// The confidence level. Default 0.95.
  Ice& level(double value) { return set(settings_.level, detail::checked_level(value)); }
};

}  // namespace gfmi
