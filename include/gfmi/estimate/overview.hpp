#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "gfmi/core/notice.hpp"
#include "gfmi/data/column.hpp"
#include "gfmi/study/exclusion.hpp"
#include "gfmi/study/follow_up.hpp"
#include "gfmi/study/role.hpp"
#include "gfmi/study/study_options.hpp"

namespace gfmi {

/// How a variable was read.
struct VariableSummary {
  std::string name;
  ColumnType type = ColumnType::continuous;
  std::vector<std::string> levels;
  Role role = Role::covariate;
  int visits = 1;          ///< at which it exists
  bool resampled = false;  ///< whether its first value is resampled with the baseline
  std::size_t observed = 0;
  std::size_t missing = 0;         ///< during follow-up; values after its end do not count
  double minimum = gfmi::missing;  ///< of a continuous variable's observed values
  double maximum = gfmi::missing;  ///< of the same
  std::vector<double> codes{};     ///< the number that each level stands for, if they have any
};

/// A set of variables that some people lack, at any visit.
struct MissingPattern {
  std::vector<std::string> variables;
  std::size_t people = 0;
};

/// One parameter of a fitted model. With imputed data it is pooled by Rubin's rules.
struct Coefficient {
  std::string term;
  std::string level;  ///< of the response, where a model has parameters for each
  double estimate = missing;
  double std_error = missing;
};

/// Terms that the search for an adaptive model has found.
struct LikelyTerm {
  std::string term;  ///< as a formula writes it; several in the same variables are joined by " + "
  double probability = missing;  ///< that the model has some searched term in just those variables
};

/// How a model's linear predictor changes with one input, through the terms in that input alone.
struct ModelCurve {
  std::string input;
  std::vector<double> x;  ///< observed values of the input, ascending
  std::vector<double> y;  ///< the change at each, from the middle one
};

/// One of the study's models.
struct ModelSummary {
  std::string variable;
  double time = missing;  ///< its visit, if it is a long variable's model for one visit
  std::string family;
  std::string formula;
  std::size_t rows = 0;
  std::vector<std::string> dropped;  ///< aliased or constant terms
  std::vector<Coefficient> coefficients;
  /// With `ice` and `tmle`, its place in the method, such as "the regression after 'a1'".
  std::string purpose{};
  std::string regime{};  ///< of a regression of `ice` or `tmle`; otherwise empty
  /// Whether its terms are searched for. `formula` then has the most probable ones, or in a `check`
  /// those that are forced.
  bool adaptive = false;
  std::vector<LikelyTerm> likely_terms{};  ///< the most probable first
  std::vector<ModelCurve> curves{};        ///< of the inputs whose effects were found to bend
};

/// How many observed people have followed a regime, up to and including one treatment.
struct Support {
  std::string regime;
  std::string treatment;
  double time = missing;
  std::size_t followed_up = 0;  ///< people still in the study there
  double following = missing;   ///< missing once the regime has used a random number
};

/// The design of a study with `weights`, `strata` or `clusters`.
struct DesignSummary {
  std::size_t clusters = 0;   ///< that have someone in the analysis; without `clusters`, the people
  std::size_t strata = 0;     ///< the same
  double df = 0;              ///< clusters less strata, which no estimate's `df` exceeds
  double effective_size = 0;  ///< Kish's: the squared sum of the weights over their sum of squares
};

/// One baseline variable, or one of its levels, among the people with one first treatment.
struct Characteristic {
  std::string variable;
  std::string level;
  std::string received;  ///< the level of the first treatment; empty for everyone
  std::size_t people = 0;
  std::size_t missing = 0;      ///< those of them who lack the variable
  double mean = gfmi::missing;  ///< or the level's share; with any sampling weights
  double sd = gfmi::missing;    ///< of a continuous variable
  /// From the first level of the treatment, over the root of the mean of the two variances.
  double standardised_difference = gfmi::missing;
};

/// The people who are at risk of the event when a visit starts.
struct AtRisk {
  std::string regime;     ///< which they have followed so far; empty for everyone
  std::string variable;   ///< the visit's event
  double time = missing;  ///< of the visit, in the long layout
  std::size_t people = 0;
  std::size_t events = 0;  ///< that they have in it
};

/// One bar of a histogram of a treatment's first values. For a treatment with levels it is of the
/// fitted chance of one level, by the level received. For a continuous one it is of the doses.
struct OverlapBin {
  std::string treatment;
  std::string chance_of;
  std::string received;
  double low = missing;
  double high = missing;
  std::size_t people = 0;
};

/// One of a study's `trials`, under one regime.
struct TrialSummary {
  double time = missing;   ///< of the visit at which it starts
  std::size_t people = 0;  ///< who are at risk there
  std::size_t starts = 0;  ///< those of them who are eligible
  std::string regime;
  double beginning = missing;  ///< the starts whose first treatment is the regime's
  double following = missing;  ///< those who follow it until the trial or their follow-up ends
};

/// One part of the protocol of the trial that a study emulates.
struct ProtocolPart {
  std::string part;
  std::string text;
};

/// A study as read against its data.
struct Overview {
  std::size_t people = 0;
  std::string time;                              ///< the time column; empty for wide data
  std::vector<double> times;                     ///< of the visits; empty for wide data
  std::vector<VariableSummary> variables;        ///< in time order
  std::vector<MissingPattern> missing_patterns;  ///< the 20 commonest; none if nothing is missing
  std::vector<ModelSummary> models;
  std::vector<Support> support;
  std::vector<std::string> warnings;  ///< the messages of `notices`
  std::vector<Notice> notices{};
  /// What is done about missing values, so never `automatic`. Empty if nothing needs to be.
  std::optional<MissingMethod> missing_method{};
  std::size_t rows_left_out = 0;          ///< by `keep`
  std::optional<GridSummary> grid{};      ///< empty unless `follow_up` has a `step`
  std::optional<DesignSummary> design{};  ///< empty without `weights`, `strata` and `clusters`
  std::vector<Exclusion> exclusions{};    ///< in the order in which they were made
  std::size_t rows_merged = 0;            ///< into another row of the same person and time
  std::size_t complete_people = 0;        ///< those who lack no value
  std::string by{};                       ///< the variable whose levels are the subgroups
  double horizon = missing;               ///< the most that a restricted mean can be
  std::vector<Characteristic> characteristics{};
  std::vector<AtRisk> at_risk{};
  std::vector<OverlapBin> overlap{};  ///< empty without `diagnostics`
  std::size_t starts = 0;             ///< of `trials`: the eligible visits of all people
  std::size_t started_people = 0;     ///< who have one or more
  std::vector<TrialSummary> trials{};
  std::vector<ProtocolPart> protocol{};
  std::size_t target_people = 0;                          ///< the rows of the `target`
  std::optional<ReferenceVariance> reference_variance{};  ///< that reference-based rows have
  std::string shifted_arm{};  ///< whom `arm_shift` is for, as "arm = placebo"
};

}  // namespace gfmi
