#pragma once

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/errors.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/study/requests.hpp"
#include "gfmi/detail/study/study_spec.hpp"
#include "gfmi/models/family.hpp"
#include "gfmi/models/logistic.hpp"       // for callers
#include "gfmi/models/multinomial.hpp"    // for callers
#include "gfmi/models/normal_linear.hpp"  // for callers
#include "gfmi/models/ordinal.hpp"        // for callers
#include "gfmi/study/follow_up.hpp"
#include "gfmi/study/reference.hpp"
#include "gfmi/study/regime.hpp"
#include "gfmi/study/role.hpp"  // for callers
#include "gfmi/study/rule.hpp"
#include "gfmi/study/shift.hpp"
#include "gfmi/study/study_options.hpp"

namespace gfmi {

/// The question: which variables, in what order, with which models, under which regimes. It is
/// checked against the data when it is used. docs/analysis-file.md gives each setting's meaning.
class Study {
 public:
  using Names = std::vector<std::string>;
  using Definitions = std::vector<std::pair<std::string, std::string>>;

  /// The column that identifies people.
  Study& id(std::string column) { return set(spec_.id, std::move(column)); }
  /// The column of visit times. With it the layout is long: a row per person and visit.
  Study& time(std::string column) { return set(spec_.time, std::move(column)); }
  /// Long layout: the time-fixed columns. One that is in `order` too arises at that place of the
  /// first visit.
  Study& baseline(Names columns) { return set(spec_.baseline, std::move(columns)); }
  /// The other variables, in the order in which they arise. Default: the table's columns.
  Study& order(Names columns) { return set(spec_.order, std::move(columns)); }
  /// Numeric columns that hold codes.
  Study& categorical(Names columns) { return set(spec_.categorical, std::move(columns)); }
  /// Declares a column ordinal, with its levels lowest first.
  Study& ordinal(std::string column, Names levels) {
    return add(spec_.ordinal, {std::move(column), std::move(levels)});
  }

  /// Uses only the rows for which this expression is true.
  Study& keep(std::string condition) { return set(spec_.keep, std::move(condition)); }
  /// Uses only the people for whom these expressions are all true at their first visit.
  Study& keep_people(Names conditions) { return set(spec_.keep_people, std::move(conditions)); }
  /// Columns that are computed once from the data, as pairs of a name and an expression.
  Study& columns(Definitions definitions) { return set(spec_.columns, std::move(definitions)); }
  /// Variables with no model, which follow their inputs in simulation and imputation. Each needs a
  /// place in `order`.
  Study& derived(Definitions definitions) { return set(spec_.derived, std::move(definitions)); }
  /// How rows with times of their own become visits.
  Study& follow_up(const FollowUp& settings) { return set(spec_.follow_up, spec_of(settings)); }

  /// The column that says how many people each row stands for.
  Study& counts(std::string column) { return set(spec_.counts, std::move(column)); }
  /// The column of sampling weights, one for each person. Their scale does not matter.
  Study& weights(std::string column) { return set(spec_.weights, std::move(column)); }
  /// The column of the strata within which clusters, or people, were sampled.
  Study& strata(std::string column) { return set(spec_.strata, std::move(column)); }
  /// The column of the groups in which people were sampled. Their numbers may repeat across strata.
  Study& clusters(std::string column) { return set(spec_.clusters, std::move(column)); }

  /// What regimes may set.
  Study& treatments(Names columns) { return set(spec_.treatments, std::move(columns)); }
  /// Variables whose mean, or share in each level, is wanted.
  Study& outcomes(Names columns) { return set(spec_.outcomes, std::move(columns)); }
  /// The 0/1 column of a time-to-event outcome; in the wide layout, one for each visit.
  Study& event(Names columns) { return set(spec_.events, std::move(columns)); }
  /// The 0/1 column or columns of a competing event, and what risks are to mean.
  Study& competing_event(Names columns, CompetingEffect effect = CompetingEffect::total) {
    spec_.competing_effect = effect;
    return set(spec_.competing_events, std::move(columns));
  }
  /// The 0/1 column or columns that mark loss to follow-up.
  Study& censoring(Names columns) { return set(spec_.censoring, std::move(columns)); }
  /// The column of start-stop rows that is 1 if a row ends with an event that can recur. Results
  /// give the mean number of them so far.
  Study& recurrent_event(std::string column) {
    return set(spec_.recurrent_event, std::move(column));
  }
  /// Whose outcome is averaged when an event can come before it.
  Study& after_event(AfterEvent estimand) {
    spec_.value_after_event.reset();
    return set(spec_.after_event, estimand);
  }
  /// The value that an outcome counts as for people who have had an event.
  Study& after_event(double value) {
    spec_.after_event.reset();
    return set(spec_.value_after_event, value);
  }
  /// A baseline variable within whose levels results are also given.
  Study& by(std::string column) { return set(spec_.by, std::move(column)); }

  /// Long layout: starts a trial of `length` visits from each visit at which someone is `eligible`.
  Study& trials(std::string eligible, int length) {
    return set(spec_.trials,
               detail::TrialsSpec{
                   std::move(eligible),
                   detail::in_range("length", length, 1, static_cast<int>(limits::visits))});
  }
  /// Averages the estimates over these people, who have a row each, and not over the study's own.
  Study& target(Table people) { return set(spec_.target, std::move(people)); }

  /// How the variables that are given no `model` are modelled.
  Study& default_models(DefaultModels kind) { return set(spec_.default_models, kind); }
  /// A variable's model, of the class `Model`.
  template <class Model>
  Study& model(std::string formula, const ModelOptions& options = {}) {
    return model(std::move(formula), Family(Model{}), options);
  }
  /// A variable's model, of the default family for its type.
  Study& model(std::string formula, const ModelOptions& options = {}) {
    return model(std::move(formula), Family(), options);
  }
  /// A variable's model, of a family chosen at run time or one that has settings.
  Study& model(std::string formula, Family family, const ModelOptions& options = {}) {
    return add(spec_.models, {std::move(formula), std::move(family), settings_of(options)});
  }

  /// Adds a regime. The first is the reference, and there can be `limits::regimes` in all.
  Study& regime(Regime regime) {
    detail::check_regime_count(spec_.regimes.size() + 1);
    return add(spec_.regimes, std::move(regime));
  }
  /// Adds a regime with one rule for each of `treatments`, in order; with none, the natural course.
  Study& regime(std::string name, const std::vector<Rule>& rules = {}) {
    if (!rules.empty() && rules.size() != spec_.treatments.size()) {
      throw InputError("regime " + detail::quote(name) + " has " +
                           detail::counted(rules.size(), "rule") + " for " +
                           detail::counted(spec_.treatments.size(), "treatment") +
                           "; name the treatments first, and give a rule for each",
                       detail::about_regime(name));
    }
    Regime added(std::move(name));
    for (std::size_t i = 0; i < rules.size(); ++i) added.set(spec_.treatments[i], rules[i]);
    return regime(std::move(added));
  }
  /// Adds several regimes, such as a `regime_family`.
  Study& regimes(const std::vector<Regime>& regimes) {
    for (const Regime& each : regimes) regime(each);
    return *this;
  }

  /// Asks for an expression in the regimes' names, such as "1 - never / natural".
  Study& contrast(std::string name, std::string of) {
    return add(spec_.contrasts, {std::move(name), std::move(of)});
  }
  /// Asks for these quantiles of continuous outcomes, and of the time to the event.
  Study& quantiles(std::vector<double> probabilities) {
    return set(spec_.quantiles, std::move(probabilities));
  }
  /// Asks for the direct and indirect effects of a `Mediation`.
  Study& mediation(const detail::Request<detail::MediationSpec>& request) {
    return set(spec_.mediation, spec_of(request));
  }
  /// Asks for the coefficients of an `Msm`, a marginal structural model.
  Study& msm(const detail::Request<detail::MsmSpec>& request) {
    return set(spec_.msm, spec_of(request));
  }
  /// Asks for a `HazardRatio`. It may be called for several.
  Study& hazard_ratio(const detail::Request<detail::HazardRatioSpec>& request) {
    return add(spec_.hazard_ratios, spec_of(request));
  }

  /// What is done about missing values. Default `automatic`.
  Study& missing_method(MissingMethod method) { return set(spec_.missing_method, method); }
  /// The sweeps of chained equations, or the least burn-in of joint imputation. Default 10.
  Study& iterations(int sweeps) {
    return set(spec_.iterations, detail::in_range("iterations", sweeps, 1, 10'000));
  }
  /// Columns that serve imputation only.
  Study& auxiliary(Names columns) { return set(spec_.auxiliary, std::move(columns)); }
  /// The model that imputes a variable in chained equations, of the class `Model`.
  template <class Model>
  Study& imputation_model(std::string formula) {
    return imputation_model(std::move(formula), Family(Model{}));
  }
  /// The model that imputes a variable in chained equations.
  Study& imputation_model(std::string formula, Family family = {}) {
    return add(spec_.imputation_models, {std::move(formula), std::move(family), {}});
  }
  /// Repeats the estimates with a `Shift` added to imputed values, and finds tipping points.
  Study& missing_shift(const Shift& shift) { return set(spec_.shift, spec_of(shift)); }

  /// Repeats the estimates with the values after dropout imputed by `Reference` to one arm.
  Study& missing_reference(const Reference& reference) {
    return set(spec_.reference, spec_of(reference));
  }
  /// For iterated conditional expectation of an outcome: the terms of the regression that follows
  /// the treatment named on the left.
  Study& ice_model(std::string formula) { return add(spec_.ice_formulas, std::move(formula)); }

  /// For the library's own use.
  friend const detail::StudySpec& spec_of(const Study& study) { return study.spec_; }

 private:
  template <class Field, class Value>
  Study& set(Field& field, Value&& value) {
    field = std::forward<Value>(value);
    return *this;
  }

  template <class Item>
  Study& add(std::vector<Item>& items, Item item) {
    items.push_back(std::move(item));
    return *this;
  }

  detail::StudySpec spec_;
};

}  // namespace gfmi
