#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/combine/interval.hpp"
#include "gfmi/core/errors.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/estimate/method.hpp"
#include "gfmi/estimate/overview.hpp"
#include "gfmi/impute/draws.hpp"
#include "gfmi/impute/imputed_variable.hpp"
#include "gfmi/impute/parameter_draws.hpp"
#include "gfmi/study/study.hpp"  // for callers

namespace gfmi {

/// What a row of a result estimates.
enum class Quantity {
  mean,             ///< of an outcome, or the share of one of its levels
  risk,             ///< of an event by a visit
  log_rate,         ///< log(events / visits at risk), over the whole follow-up
  restricted_mean,  ///< time free of events, up to the end of follow-up
  hazard,           ///< in estimates, only as a ratio between two regimes
  msm,              ///< a coefficient of the marginal structural model
  total_effect,
  natural_direct,
  natural_indirect,
  controlled_direct,
  proportion_mediated,
  lost,                     ///< the share lost to follow-up; in diagnostics only
  interventional_direct,    ///< of mediation with an event, by a visit
  interventional_indirect,  ///< the same
  quantile                  ///< of a continuous outcome, or of the time to the event
};

/// How a row compares a regime with the reference, or for `named`, that it is a study's `contrast`.
enum class Contrast { none, difference, ratio, odds_ratio, named };

/// The quantity's name as it is spelt in the enum.
inline const char* to_string(Quantity quantity) {
  constexpr std::array names{"mean",
                             "risk",
                             "log_rate",
                             "restricted_mean",
                             "hazard",
                             "msm",
                             "total_effect",
                             "natural_direct",
                             "natural_indirect",
                             "controlled_direct",
                             "proportion_mediated",
                             "lost",
                             "interventional_direct",
                             "interventional_indirect",
                             "quantile"};
  return names[static_cast<std::size_t>(quantity)];
}

/// The contrast's name as it is spelt in the enum.
inline const char* to_string(Contrast contrast) {
  constexpr std::array names{"none", "difference", "ratio", "odds_ratio", "named"};
  return names[static_cast<std::size_t>(contrast)];
}

/// One row of a result. Text that does not apply is empty, and numbers are `missing`.
struct Estimate {
  Quantity quantity = Quantity::mean;
  Contrast contrast = Contrast::none;
  std::string outcome;
  std::string level;  ///< of a categorical outcome
  std::string regime;
  std::string reference;
  double time = missing;  ///< in the long layout
  std::string term;       ///< of a marginal structural model, or the name of a named contrast
  std::string subgroup;   ///< a level of `by`; between two levels, "b - a", or "b / a" for a ratio

  double estimate = missing;
  double std_error = missing;  ///< of the logarithm, for a ratio or an odds ratio
  double df = missing;         ///< infinite where the normal distribution is used
  double conf_low = missing;
  double conf_high = missing;
  double p_value = missing;  ///< against no difference; missing for a regime's own value
  double mcse = missing;     ///< the Monte Carlo error of the estimate, on the scale of `std_error`

  double shift = missing;          ///< what was added to imputed values; missing in the usual rows
  double e_value = missing;        ///< of a risk ratio: the confounding that would explain it away
  double e_value_limit = missing;  ///< the same for the interval's limit that is nearer to 1

  /// The Monte Carlo error of each limit of the interval, on the scale of `std_error`.
  double limit_mcse = missing;
  /// A band that covers all the visits of a curve at once, or with one visit, all of a family.
  double band_low = missing;
  double band_high = missing;
  double probability = missing;                        ///< of a quantile
  std::optional<ReferenceStrategy> reference_based{};  ///< empty in the usual rows
  double arm_shift = missing;  ///< what was added in the arm that has shifts of its own
};

/// The covariances of the regimes' own estimates of one outcome, in one subgroup.
struct Covariance {
  std::vector<std::size_t> rows;  ///< positions among the result's `estimates`
  Eigen::MatrixXd matrix;
};

/// One regime of a `regime_family`.
struct FamilyMember {
  std::string family;  ///< its name, with the "{}"
  std::string regime;
  double value = missing;
  std::string dose_of;  ///< the treatment, if the rule is just to give it that value
};

/// One end of an interval.
enum class Limit { conf_low, conf_high };

/// The limit's name as it is spelt in the enum.
inline const char* to_string(Limit limit) {
  return limit == Limit::conf_low ? "conf_low" : "conf_high";
}

/// A shift of the missing values at which a limit of an estimate's interval crosses no effect.
struct TippingPoint {
  Estimate row;  ///< the estimate without a shift, but with the `arm_shift` that is held fixed
  double shift = missing;
  Limit limit = Limit::conf_low;
};

/// Picks a row of a result. A setting that is left out matches anything, except that without
/// `contrast`, `subgroup`, `shift`, `arm_shift` or `reference_based` only rows that have none
/// match. The ratio of restricted means matches only if its `quantity` is given.
class Query {
 public:
  /// What is estimated.
  Query& quantity(Quantity value) { return set(quantity_, value); }
  /// How it is compared with the reference.
  Query& contrast(Contrast value) { return set(contrast_, value); }
  /// The outcome's or event's column.
  Query& outcome(std::string name) { return set(outcome_, std::move(name)); }
  /// The level of a categorical outcome.
  Query& level(std::string label) { return set(level_, std::move(label)); }
  /// The regime.
  Query& regime(std::string name) { return set(regime_, std::move(name)); }
  /// The visit.
  Query& time(double value) { return set(time_, value); }
  /// The probability of a quantile.
  Query& probability(double value) { return set(probability_, value); }
  /// The term of the marginal structural model, or the name of a named contrast.
  Query& term(std::string name) { return set(term_, std::move(name)); }
  /// The subgroup.
  Query& subgroup(std::string label) { return set(subgroup_, std::move(label)); }
  /// One of the values of the study's `Shift`.
  Query& shift(double value) { return set(shift_, value); }

  /// One of the values for its `arm`.
  Query& arm_shift(double value) { return set(arm_shift_, value); }
  /// The strategy of the study's `Reference`.
  Query& reference_based(ReferenceStrategy strategy) { return set(reference_based_, strategy); }

  /// Whether `row` has every setting.
  [[nodiscard]] bool matches(const Estimate& row) const {
    const auto fits = [](const auto& wanted, const auto& value) {
      return !wanted || *wanted == value;
    };
    if (!quantity_ && row.quantity == Quantity::restricted_mean && row.contrast == Contrast::ratio)
      return false;
    return fits(probability_, row.probability) && row.contrast == contrast_ &&
           row.subgroup == subgroup_ && (shift_ ? *shift_ == row.shift : std::isnan(row.shift)) &&
           (arm_shift_ ? *arm_shift_ == row.arm_shift : std::isnan(row.arm_shift)) &&
           reference_based_ == row.reference_based && fits(quantity_, row.quantity) &&
           fits(outcome_, row.outcome) && fits(level_, row.level) && fits(regime_, row.regime) &&
           fits(time_, row.time) && fits(term_, row.term);
  }

 private:
  template <class Field, class Value>
  Query& set(Field& field, Value value) {
    field = std::move(value);
    return *this;
  }

  Contrast contrast_ = Contrast::none;
  std::string subgroup_;
  std::optional<Quantity> quantity_;
  std::optional<std::string> outcome_;
  std::optional<std::string> level_;
  std::optional<std::string> regime_;
  std::optional<double> time_;
  std::optional<std::string> term_;
  std::optional<double> shift_;
  std::optional<double> probability_;
  std::optional<double> arm_shift_;
  std::optional<ReferenceStrategy> reference_based_;
};

/// The simulated natural course beside the data. A large gap points to a wrong model.
struct NaturalCourse {
  Quantity quantity = Quantity::mean;  ///< a mean among those at risk, a risk, a log rate, or lost
  std::string variable;
  std::string level;
  double time = missing;
  double observed = missing;   ///< weighted where there is a censoring model
  double simulated = missing;  ///< missing for the share lost, which is never simulated
  double mcse = missing;       ///< the Monte Carlo error of `simulated`
  double std_error = missing;  ///< of `observed`
};

/// The natural course of an outcome's mean, or of an event's hazard, among the people whose latest
/// treatment has one level.
struct TreatmentCourse : NaturalCourse {
  std::string treatment;
  std::string received;  ///< the treatment's level
};

/// The share of people whose treatment a regime changes at least once.
struct RegimeChange {
  std::string regime;
  double share = missing;
};

/// The people and the weights of one step of `tmle`. A weight is 1 over a person's fitted chance of
/// having followed the regime so far, and of having stayed in the study.
struct TargetingStep {
  std::string regime;
  std::string outcome;
  std::string through;    ///< the last variable that its followers have
  double time = missing;  ///< of that variable, in the long layout
  std::size_t followers = 0;
  std::size_t bounded = 0;  ///< the followers whose chance was raised to 0.01
  double min_weight = missing;
  double median_weight = missing;
  double max_weight = missing;
  double effective_size = missing;  ///< Kish's, with any sampling weights
};

/// The estimates of a study, with what is needed to judge and to repeat them.
struct Result : Overview {
  std::vector<Estimate> estimates;

  Method method = Method::synthetic;
  int imputations = 0;  ///< as finally used
  int samples = 0;      ///< bootstrap samples
  int failed_samples = 0;
  std::size_t simulated = 0;  ///< people for each regime and replicate
  Draws draws = Draws::paired;
  Interval interval = Interval::t;
  double level = 0.95;
  std::uint64_t seed = 1;

  std::vector<ImputedVariable> imputed;
  std::vector<NaturalCourse> natural_course;
  std::vector<RegimeChange> regime_changes;

  /// The kind that was used, so never `automatic`. Only the method `synthetic` has one.
  std::optional<ParameterDraws> parameter_draws;
  std::vector<TreatmentCourse> course_by_treatment{};
  std::vector<TargetingStep> targeting{};      ///< of `tmle`, for each outcome's last visit
  std::vector<TippingPoint> tipping_points{};  ///< by row, and then from the lowest shift
  std::vector<Covariance> covariances{};
  std::vector<FamilyMember> families{};
  std::string methods{};                  ///< a paragraph on the analysis, to adapt for a paper
  std::vector<std::string> references{};  ///< that `methods` cites

  /// The one row that matches; an `InputError` if there are none or several.
  [[nodiscard]] const Estimate& find(const Query& query) const {
    const auto matches = [&](const Estimate& row) { return query.matches(row); };
    const std::size_t count = std::count_if(estimates.begin(), estimates.end(), matches);
    if (count == 1) return estimates[detail::position_where(estimates, matches)];
    throw InputError(count == 0 ? "no estimate matches the query; check its contrast and names"
                                : std::to_string(count) +
                                      " estimates match the query; say more, such as "
                                      "the quantity, outcome, level or time");
  }
};

namespace detail {

/// Whether a result depends on its seed.
inline bool is_random(const Result& result) {
  return !is_sequential(result.method) || result.imputations > 0;
}

}  // namespace detail

}  // namespace gfmi
