#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/study/requests.hpp"
#include "gfmi/models/family.hpp"
#include "gfmi/study/follow_up.hpp"
#include "gfmi/study/regime.hpp"
#include "gfmi/study/study_options.hpp"

namespace gfmi::detail {

struct ModelSpec {
  std::string formula;
  Family family;
  ModelSettings settings;
};

/// Everything that a `Study` has been told, unchecked.
struct StudySpec {
  using Names = std::vector<std::string>;
  using Definitions = std::vector<std::pair<std::string, std::string>>;  ///< names and expressions
  std::string id;
  std::string time;
  Names baseline;
  Names order;
  Names categorical;
  std::vector<std::pair<std::string, Names>> ordinal;
  std::string keep;
  Names keep_people;
  Definitions columns;
  Definitions derived;
  FollowUpSpec follow_up;

  std::string counts;
  std::string weights;
  std::string strata;
  std::string clusters;

  Names treatments;
  Names outcomes;
  Names events;
  Names competing_events;
  Names censoring;
  std::string recurrent_event;
  CompetingEffect competing_effect = CompetingEffect::total;
  std::optional<AfterEvent> after_event;
  std::optional<double> value_after_event;
  std::string by;
  DefaultModels default_models = DefaultModels::adaptive;
  std::vector<ModelSpec> models;
  std::vector<Regime> regimes;
  Definitions contrasts;
  std::vector<double> quantiles;
  std::optional<MediationSpec> mediation;
  std::optional<MsmSpec> msm;
  std::vector<HazardRatioSpec> hazard_ratios;
  MissingMethod missing_method = MissingMethod::automatic;
  int iterations = 10;
  Names auxiliary;
  std::vector<ModelSpec> imputation_models;
  std::vector<std::string> ice_formulas;
  std::optional<ShiftSpec> shift;
  std::optional<ReferenceSpec> reference;
  std::optional<TrialsSpec> trials;
  std::optional<Table> target;

  /// Whether the estimates are repeated under other assumptions about missing values, which takes
  /// filling in all of them.
  [[nodiscard]] bool fills_in() const { return shift || reference; }

  /// The key that asks for that.
  [[nodiscard]] const char* filling_key() const { return reference ? reference_key : shift_key; }

  [[nodiscard]] bool asks_for(ReferenceVariance variance) const {
    return reference && reference->variance == variance;
  }

  [[nodiscard]] bool is_mediator(const std::string& name) const {
    return mediation && std::any_of(mediation->mediators.begin(), mediation->mediators.end(),
                                    [&](const auto& mediator) { return mediator.name == name; });
  }

  /// Whether a variable's terms are searched for, given its entry among `models`, or null.
  [[nodiscard]] bool is_adaptive(const ModelSpec* spec) const {
    return spec == nullptr ? default_models == DefaultModels::adaptive : spec->settings.adaptive;
  }

  [[nodiscard]] bool defines_column(const std::string& name) const {
    return defines(columns, name);
  }
  [[nodiscard]] bool is_derived(const std::string& name) const { return defines(derived, name); }

  /// The derived outcome that counts the recurrent events so far.
  [[nodiscard]] std::string recurrent_total() const { return "total_" + recurrent_event; }

  [[nodiscard]] bool is_survey() const {
    return !weights.empty() || !strata.empty() || !clusters.empty();
  }
  [[nodiscard]] bool has_sampling() const { return is_survey() || !counts.empty(); }

  /// The keys of sampling that are set, each with its column.
  [[nodiscard]] std::vector<std::pair<const char*, std::string>> sampling_keys() const {
    std::vector<std::pair<const char*, std::string>> keys{
        {"counts", counts}, {"weights", weights}, {"strata", strata}, {"clusters", clusters}};
    remove_where(keys, [](const auto& key) { return key.second.empty(); });
    return keys;
  }

  /// Whether it asks for other rows or columns than it is given.
  [[nodiscard]] bool reshapes_data() const {
    return !keep.empty() || !keep_people.empty() || !columns.empty() || follow_up.step ||
           follow_up.until || !follow_up.origin.empty();
  }

  /// Whether missing values, if there are any, are to be imputed.
  [[nodiscard]] bool imputes() const { return missing_method != MissingMethod::complete_case; }

  /// Whether they are to be imputed jointly, if that is possible.
  [[nodiscard]] bool asks_for_joint() const {
    return missing_method == MissingMethod::joint ||
           (missing_method == MissingMethod::automatic && imputation_models.empty());
  }

 private:
  static bool defines(const Definitions& definitions, const std::string& name) {
    return std::any_of(definitions.begin(), definitions.end(),
                       [&](const auto& definition) { return definition.first == name; });
  }
};

}  // namespace gfmi::detail
