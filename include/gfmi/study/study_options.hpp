#pragma once

#include <optional>

#include "gfmi/models/family.hpp"
#include "gfmi/study/regime.hpp"
#include "gfmi/study/requests.hpp"

namespace gfmi {

/// What is done about missing values.
enum class MissingMethod {
  chained,       ///< impute them by chained equations
  complete_case  ///< fit each model to the rows that are complete for it
};

/// What a risk means when there is a competing event.
enum class CompetingEffect {
  total,      ///< the competing event happens, and prevents the event
  eliminated  ///< the competing event is prevented
};

/// Whose outcome is averaged when an event can come before it.
enum class AfterEvent {
  eliminated,  ///< everyone's, had events been prevented
  survivors    ///< that of the people who are free of events under the regime
};

namespace detail {

struct ModelSettings {
  bool pooled = true;
  bool clip = false;
  std::string when;
  std::optional<Rule> otherwise;
};

struct ModelSpec {
  std::string formula;
  Family family;
  ModelSettings settings;
};

/// Everything that a `Study` has been told, unchecked.
struct StudySpec {
  using Names = std::vector<std::string>;
  std::string id;
  std::string time;
  Names baseline;
  Names order;
  Names categorical;
  std::vector<std::pair<std::string, Names>> ordinal;
  Names treatments;
  Names outcomes;
  Names events;
  Names competing_events;
  Names censoring;
  CompetingEffect competing_effect = CompetingEffect::total;
  std::optional<AfterEvent> after_event;
  std::optional<double> value_after_event;
  std::string by;
  std::vector<ModelSpec> models;
  std::vector<Regime> regimes;
  std::optional<MediationSpec> mediation;
  std::optional<MsmSpec> msm;
  std::vector<HazardRatioSpec> hazard_ratios;
  MissingMethod missing_method = MissingMethod::chained;
  int iterations = 10;
  Names auxiliary;
  std::vector<ModelSpec> imputation_models;
  std::vector<std::string> ice_formulas;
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
