#pragma once

#include <cmath>
#include <optional>
#include <string>

#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

inline const char* strategy_in_words(ReferenceStrategy strategy) {
  if (strategy == ReferenceStrategy::jump) return "jump to reference";
  return strategy == ReferenceStrategy::copy ? "copy reference" : "copy increments in reference";
}

/// One assumption about the missing values under which the estimates are repeated. By default it is
/// that of the usual rows.
struct ShiftSetting {
  double amount = missing;
  double arm_amount = missing;  ///< missing unless one arm has shifts of its own
  std::optional<ReferenceStrategy> reference{};

  static ShiftSetting of(const Estimate& row) {
    return {row.shift, row.arm_shift, row.reference_based};
  }

  [[nodiscard]] Estimate applied_to(Estimate row) const {
    row.shift = amount;
    row.arm_shift = arm_amount;
    row.reference_based = reference;
    return row;
  }

  [[nodiscard]] bool is_that_of(const Estimate& row) const {
    const auto is_same = [](double a, double b) {
      return a == b || (std::isnan(a) && std::isnan(b));
    };
    return is_same(amount, row.shift) && is_same(arm_amount, row.arm_shift) &&
           reference == row.reference_based;
  }

  /// What is added for someone who is in the arm that has shifts of its own, or is not.
  [[nodiscard]] double amount_for(bool is_in_arm) const {
    const double added = is_in_arm ? arm_amount : amount;
    return std::isnan(added) ? 0 : added;
  }

  [[nodiscard]] double size() const {
    return std::abs(amount_for(true)) + std::abs(amount_for(false));
  }

  /// Whether it is a shift of 0 and no more.
  [[nodiscard]] bool changes_nothing() const { return amount == 0 && size() == 0 && !reference; }

  /// "with the shift 2"; empty for the usual rows.
  [[nodiscard]] std::string text() const {
    std::string words = reference ? concat({"with the strategy ", to_string(*reference)}) : "";
    if (!std::isnan(amount))
      words += concat({reference ? " and" : "with", " the shift ", number_text(amount)});
    if (!std::isnan(arm_amount))
      words += concat({" (in the `arm`, ", number_text(arm_amount), ")"});
    return words;
  }
};

}  // namespace gfmi::detail
