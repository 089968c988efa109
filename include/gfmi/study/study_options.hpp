#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>

#include "gfmi/study/rule.hpp"

namespace gfmi {

/// What is done about missing values.
enum class MissingMethod {
  chained,        ///< impute them by chained equations
  complete_case,  ///< fit each model to the rows that are complete for it
  joint,          ///< impute them from the study's own models
  automatic       ///< `joint`, unless there is an imputation model, or a model has no density
};

/// The method's name as it is spelt in the enum.
inline const char* to_string(MissingMethod method) {
  constexpr std::array names{"chained", "complete_case", "joint", "automatic"};
  return names[static_cast<std::size_t>(method)];
}

/// How a variable that has no formula is modelled.
enum class DefaultModels {
  adaptive,  ///< with the history, and the curves, products and spread that the data ask for
  linear     ///< by main effects and first lags, with normal errors if it is continuous
};

/// What people are taken to be like after they drop out.
enum class ReferenceStrategy {
  jump,       ///< they lose the whole effect of their arm at once
  copy,       ///< they go on from their own values as the reference arm would
  increments  ///< they keep the effect that they had, and gain no more
};

/// The strategy's name as it is spelt in the enum.
inline const char* to_string(ReferenceStrategy strategy) {
  constexpr std::array names{"jump", "copy", "increments"};
  return names[static_cast<std::size_t>(strategy)];
}

/// The two variances of a reference-based estimate.
enum class ReferenceVariance {
  anchored,    ///< it loses as much information to dropout as the usual estimate does
  frequentist  ///< that of the estimate over repeated trials, which is smaller
};

/// The variance's name as it is spelt in the enum.
inline const char* to_string(ReferenceVariance variance) {
  return variance == ReferenceVariance::anchored ? "anchored" : "frequentist";
}

/// What a risk means when there is a competing event.
enum class CompetingEffect {
  total,      ///< the competing event happens, and prevents the event
  eliminated  ///< the competing event is prevented
};

/// Whose outcome is averaged when an event can come before it.
enum class AfterEvent {
  eliminated,  ///< everyone's, had events been prevented
  survivors,   ///< that of the people who are free of events under the regime
  last         ///< everyone's, as it last was before any event
};

namespace detail {

struct ModelSettings {
  bool pooled = true;
  bool clip = false;
  bool adaptive = false;
  std::string when;
  std::optional<Rule> otherwise;
};

}  // namespace detail

/// How one variable's model is fitted and drawn from.
class ModelOptions {
 public:
  /// Long layout: one model for all visits (the default), or one for each.
  ModelOptions& pooled(bool value) {
    settings_.pooled = value;
    return *this;
  }

  /// Moves draws into the range of the observed values.
  ModelOptions& clip(bool value = true) {
    settings_.clip = value;
    return *this;
  }

  /// Keeps the formula's terms, and searches for more, as an adaptive default model does.
  ModelOptions& adaptive(bool value = true) {
    settings_.adaptive = value;
    return *this;
  }

  /// Fits and draws only where `condition` holds; elsewhere the variable is `otherwise`.
  ModelOptions& when(std::string condition, Rule otherwise) {
    settings_.when = std::move(condition);
    settings_.otherwise = std::move(otherwise);
    return *this;
  }

  /// For the library's own use.
  friend const detail::ModelSettings& settings_of(const ModelOptions& options) {
    return options.settings_;
  }

 private:
  detail::ModelSettings settings_;
};

}  // namespace gfmi
