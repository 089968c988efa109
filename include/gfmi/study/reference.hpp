#pragma once

#include <string>
#include <utility>

#include "gfmi/detail/study/requests.hpp"
#include "gfmi/study/study_options.hpp"

namespace gfmi {

/// Reference-based imputation, for `Study::missing_reference`. The estimates are repeated with the
/// values after dropout imputed as if people had then joined the reference arm.
class Reference : public detail::Request<detail::ReferenceSpec> {
 public:
  /// The reference arm is the people who have this `level` of `variable`.
  Reference(ReferenceStrategy strategy, std::string variable, std::string level) {
    spec_.strategy = strategy;
    spec_.arm = {std::move(variable), std::move(level)};
  }

  /// Which variance is given. Default `anchored`.
  Reference& variance(ReferenceVariance kind) {
    spec_.variance = kind;
    return *this;
  }

  /// Applies it only to the people for whose last row this expression is true. Default: everyone.
  Reference& where(std::string condition) {
    spec_.where = std::move(condition);
    return *this;
  }
};

}  // namespace gfmi
