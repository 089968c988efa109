#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/formula/design_builder.hpp"
#include "gfmi/detail/formula/expression.hpp"
#include "gfmi/detail/formula/formula.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/formula/lowering.hpp"
#include "gfmi/detail/formula/parser.hpp"
#include "gfmi/detail/formula/terms.hpp"
#include "gfmi/detail/models/solver/separation_prior.hpp"
#include "gfmi/detail/study/plan/cohort.hpp"
#include "gfmi/detail/study/plan/default_terms.hpp"
#include "gfmi/detail/study/plan/forced_terms.hpp"
#include "gfmi/detail/study/plan/hazard_shape.hpp"
#include "gfmi/detail/study/plan/model_plan.hpp"
#include "gfmi/detail/study/plan/negative_draws.hpp"
#include "gfmi/detail/study/plan/rule_lowering.hpp"
#include "gfmi/detail/study/study_spec.hpp"
#include "gfmi/models/family.hpp"
#include "gfmi/models/poisson.hpp"
#include "gfmi/study/study_options.hpp"

namespace gfmi::detail {

/// For each variable, the entry of `specs` that has it on the left, or null. `key` names
/// them in errors.
inline std::vector<const ModelSpec*> specs_by_variable(const Timeline& timeline,
                                                       const std::vector<ModelSpec>& specs,
                                                       const char* key) {
  std::vector<const ModelSpec*> found(timeline.variables.size());
  for (const ModelSpec& spec : specs) {
    const Formula formula(spec.formula);
    const int variable = with_context(
        [&] {
          return ErrorContext{"the formula " + quote(spec.formula),
                              about_key(key, formula.response.name)};
        },
        [&] { return timeline.variable(formula.variable()); });
    if (found[variable] != nullptr)
      throw InputError(quote(formula.variable()) + " has two models; keep one",
                       about_key(key, formula.variable()));
    found[variable] = &spec;
  }
  return found;
}

/// Gives every node after the baseline its model.
class ModelPlanner {
 public:
  ModelPlanner(const StudySpec& study, const Cohort& cohort, Graph& graph, NoticeList& notices)
      : study_(study),
        cohort_(cohort),
        timeline_(cohort.timeline),
        graph_(graph),
        data_(graph, cohort.panel.values),
        notices_(notices),
        is_adaptive_by_default_(study.is_adaptive(nullptr)) {}

  std::vector<ModelPlan> plan(PlanUse use) && {
    const std::vector<const ModelSpec*> given =
        specs_by_variable(timeline_, study_.models, "model");
    NegativeDraws negative_draws(cohort_, graph_);
    for (int v = 0; v < count_of(given); ++v) {
      const Variable& variable = timeline_.variables[v];
      const std::string& name = variable.column.name();
      if (cohort_.roles[v] == Role::auxiliary && given[v] != nullptr) {
        throw InputError(quote(name) + " is auxiliary, so it can have only an imputation model",
                         about_key("model", name));
      }
      if (cohort_.roles[v] == Role::derived && given[v] != nullptr) {
        throw InputError(quote(name) + " is derived, so it can have no model",
                         about_key("model", name));
      }
      if (cohort_.roles[v] == Role::auxiliary || cohort_.roles[v] == Role::derived) continue;
      if (cohort_.roles[v] == Role::censoring && given[v] == nullptr) continue;
      std::vector<int> nodes = variable.nodes;
      const bool censoring = cohort_.roles[v] == Role::censoring;
      if (nodes[0] < cohort_.resampled && !censoring) nodes.erase(nodes.begin());
      const bool gives_weights = use == PlanUse::tmle && cohort_.roles[v] == Role::treatment;
      if (!nodes.empty()) {
        plan_variable(nodes, given[v]);
        if (given[v] == nullptr && !is_adaptive_by_default_ && is_confounder(v))
          negative_draws.look_at(models_.back());
      } else if (given[v] != nullptr && !gives_weights &&
                 !serves_imputation(*given[v], variable.nodes[0])) {
        notices_.add(NoticeCode::unused_setting, {name},
                     "the model for " + quote(name) + " is not used: its natural value is " +
                         "resampled with the baseline");
      }
    }
    share_prior(Role::event);
    share_prior(Role::competing_event);
    negative_draws.report(notices_);
    warn_of_lacking_history();
    return std::move(models_);
  }

  /// A model for a treatment's first value, which has none in the plan because it is resampled.
  /// It has the terms of the user's formula, and is fitted apart from later visits.
  ModelPlan plan_first_value(int node) && {
    const int variable = timeline_.nodes[node].variable;
    const ModelSpec* spec = specs_by_variable(timeline_, study_.models, "model")[variable];
    // A pooled formula's splines take their knots from all visits.
    const bool is_pooled = spec != nullptr && spec->settings.pooled;
    add_model(is_pooled ? timeline_.variables[variable].nodes : std::vector{node}, spec,
              ModelScope::one_visit);
    ModelPlan model = std::move(models_.back());
    model.nodes.resize(1);
    model.design.slots.resize(1);
    // A condition that was written for later visits need not hold at the first.
    const bool keeps_condition = !model.when.empty() && contradicting(model, 0).empty();
    model.when.resize(keeps_condition ? 1 : 0);
    model.otherwise.resize(model.when.size());
    return model;
  }

  /// The adaptive default model of these nodes, whatever the study says of their variable.
  ModelPlan plan_adaptive(const std::vector<int>& nodes) && {
    is_adaptive_by_default_ = true;
    add_model(nodes, nullptr, ModelScope::all_visits);
    return std::move(models_.back());
  }

 private:
  /// Whether joint imputation has a use for the model of a treatment at baseline.
  [[nodiscard]] bool serves_imputation(const ModelSpec& spec, int node) const {
    const auto first = cohort_.gaps.begin();
    return study_.asks_for_joint() && !spec.settings.otherwise &&
           std::any_of(first, first + node + 1, [](int gaps) { return gaps > 0; });
  }

  /// The hazard models of one kind of event divide one prior against separation.
  void share_prior(Role role) {
    const auto has_role = [&](const ModelPlan& model) {
      return cohort_.role(model.nodes[0]) == role;
    };
    const auto count = static_cast<int>(std::count_if(models_.begin(), models_.end(), has_role));
    for (ModelPlan& model : models_) {
      if (has_role(model)) model.prior_share = SeparationPrior::share(count);
    }
  }

  /// The effects on an outcome or through a mediator are expected from linear models.
  [[nodiscard]] bool is_confounder(int variable) const {
    const std::string& name = timeline_.variables[variable].column.name();
    return cohort_.roles[variable] == Role::covariate && !contains(study_.outcomes, name) &&
           !study_.is_mediator(name);
  }

  void plan_variable(std::vector<int> nodes, const ModelSpec* spec) {
    if (spec != nullptr && !spec->settings.pooled) {
      for (const int node : nodes) add_model({node}, spec, ModelScope::one_visit);
      return;
    }
    // Without a past, the first value has other coefficients and a wider spread than later ones.
    const bool starts_variable =
        timeline_.variables[timeline_.nodes[nodes[0]].variable].nodes == nodes;
    if (spec == nullptr && cohort_.role(nodes[0]) == Role::covariate && starts_variable &&
        nodes.size() > 1) {
      add_model({nodes[0]}, spec, ModelScope::one_visit);
      nodes.erase(nodes.begin());
    }
    // An unordered variable has no neutral level to stand for a lag that does not exist yet.
    while (nodes.size() > 1 && lacks_lag(nodes, spec)) {
      add_model({nodes[0]}, spec, ModelScope::one_visit);
      notices_.add(NoticeCode::no_earlier_value, {timeline_.column_of(nodes[0]).name()},
                   timeline_.describe(nodes[0]) + " is fitted apart from later visits, " +
                       "because the lag of a categorical variable has no value there");
      nodes.erase(nodes.begin());
    }
    while (spec == nullptr && is_adaptive_by_default_ && !nodes.empty() &&
           ForcedTerms(cohort_, study_, {nodes[0]}).is_visit_of_trial()) {
      add_model({nodes[0]}, spec, ModelScope::one_visit);
      nodes.erase(nodes.begin());
    }
    if (!nodes.empty()) add_model(nodes, spec, ModelScope::all_visits);
  }

  Terms forced_terms(const std::vector<int>& nodes) {
    const ForcedTerms forced(cohort_, study_, nodes);
    if (forced.lacks_history()) add_once(without_history_, timeline_.column_of(nodes[0]).name());
    return forced.terms();
  }

  void warn_of_lacking_history() {
    if (without_history_.empty()) return;
    notices_.add(NoticeCode::assumption, without_history_,
                 concat({"the default models for ", quoted_list(without_history_),
                         " look back only one visit, since ",
                         cohort_.panel.has_late_entry() ? "the past of late entrants is unknown"
                                                        : "they have too few rows for more"}));
  }

  /// The terms of a formula, or of a linear default model.
  Terms terms_for(const std::vector<int>& nodes, const ModelSpec* spec) {
    if (spec == nullptr) return linear_terms(cohort_, nodes);
    return Formula(spec->formula).terms(default_terms(cohort_, places_of(timeline_, nodes)));
  }

  bool lacks_lag(const std::vector<int>& nodes, const ModelSpec* spec) {
    Lowering lowering(graph_, timeline_);
    try {
      const Terms terms = terms_for(nodes, spec);
      for (const Expression& factor : terms.factors) {
        const Expression& e =
            factor.calls("factor") && !factor.arguments.empty() ? factor.arguments[0] : factor;
        if (!e.calls("rcs")) lowering.value(e, {timeline_.nodes[nodes[0]].visit, nodes[0]});
      }
    } catch (const InputError&) {
      return false;  // building the design reports it, with the model's name
    }
    return lowering.met_unknown_lag();
  }

  void add_model(const std::vector<int>& nodes, const ModelSpec* spec, ModelScope scope) {
    const bool is_recurrence = timeline_.column_of(nodes[0]).name() == study_.recurrent_event;
    Family family = spec == nullptr ? Family() : spec->family;
    if (is_recurrence && model_of(family) == nullptr) family = Family(Poisson{});
    ModelPlan model = start_model(timeline_, nodes, family, ModelUse::study, scope);
    model.is_adaptive = spec == nullptr ? is_adaptive_by_default_ : spec->settings.adaptive;
    with_context(
        [&] { return model.context(); },
        [&] {
          const Terms terms =
              spec == nullptr && model.is_adaptive ? forced_terms(nodes) : terms_for(nodes, spec);
          model.set_terms(terms,
                          DesignBuilder(graph_, timeline_, data_, places_of(timeline_, nodes))
                              .build(terms, traits_of(model.family).takes_offset));
          // A count whose logarithm is linear in its own past can explode.
          if (spec == nullptr && is_recurrence) add_clip(model, true);
          // Reference-based imputation is defined by linear models with the same slopes in each
          // arm.
          if (spec == nullptr && study_.reference) model.is_adaptive = false;
          if (spec == nullptr) return;
          if (model.is_adaptive && !terms.intercept)
            throw InputError("`adaptive` needs a formula with an intercept; take out the 0 or -1");
          warn_of_remote_fills(model, terms);
          if (spec->settings.otherwise) add_condition(model, spec->settings);
          if (spec->settings.clip) add_clip(model, spec->settings.pooled);
          if (ends_follow_up(cohort_.role(nodes[0])) &&
              traits_of(model.family).response == ModelTraits::Response::normal) {
            throw InputError("a hazard needs a family for 0/1 values, such as logistic");
          }
        });
    if (model.levels == 0) model.observed = observed_range(nodes[0]);
    models_.push_back(std::move(model));
  }

  /// The range of a node's variable, over all its visits.
  ValueRange observed_range(int node) {
    const int variable = timeline_.nodes[node].variable;
    const auto [known, is_new] = ranges_.try_emplace(variable);
    if (is_new) known->second = cohort_.range_of(variable);
    return known->second;
  }

  void warn_of_remote_fills(const ModelPlan& model, const Terms& terms) {
    if (!timeline_.is_long()) return;
    for (const Expression& factor : terms.factors) {
      std::vector<std::string> names;
      factor.collect_names(names);
      const bool marks = factor.calls("factor") || factor.compares();
      if (marks && names.size() == 1 && names[0] == timeline_.time_name) return;
    }
    const std::vector<Place> places = places_of(timeline_, model.nodes);
    for (const Expression& factor : terms.factors) warn_of_fill(model, places, factor, false);
  }

  void warn_of_fill(const ModelPlan& model, const std::vector<Place>& places, const Expression& e,
                    bool lagged) {
    if (e.calls("cumsum") || e.calls("cumdecay") || (e.calls("lag") && e.arguments.size() > 2))
      return;
    for (const Expression& argument : e.arguments)
      warn_of_fill(model, places, argument, lagged || e.calls("lag"));
    const int v = e.kind == Expression::Kind::name ? timeline_.find(e.name) : -1;
    const std::string mark = v < 0 ? "" : mark_of_fill(cohort_, v, lagged, places);
    if (mark.empty()) return;
    const std::string message = concat(
        {lagged ? "the lag of '" : "'", e.name,
         "' is 0 at first, far from its values, which distorts its coefficient; add the term ",
         mark});
    notices_.add_for_model(model.label, model.subject.variable,
                           {NoticeCode::no_earlier_value, {e.name}, message});
  }

  /// The people whose value at the model's k-th node is not `otherwise`, though `when` is false.
  People contradicting(const ModelPlan& model, int k) {
    const double* holds = data_[model.when[k]];
    const double* expected = data_[model.otherwise[k]];
    const std::vector<double>& seen = data_.node(model.nodes[k]);
    People people;
    for (int i = 0; i < count_of(seen); ++i) {
      if (holds[i] == 0 && std::abs(seen[i] - expected[i]) > 1e-6 * std::abs(seen[i]))
        people.push_back(i);
    }
    return people;
  }

  void add_condition(ModelPlan& model, const ModelSettings& settings) {
    const Expression condition = parse_expression(settings.when);
    Lowering lowering(graph_, timeline_);
    RuleLowering otherwise(graph_, timeline_, *settings.otherwise);
    std::size_t contradictions = 0;
    std::string first;
    for (const Place& place : places_of(timeline_, model.nodes)) {
      model.when.push_back(lowering.number(condition, place));
      model.otherwise.push_back(otherwise.at(place.limit, false));
      const People people = contradicting(model, count_of(model.when) - 1);
      if (contradictions == 0 && !people.empty()) first = cohort_.place(place.limit, people[0]);
      contradictions += people.size();
    }
    if (contradictions == 0) return;
    const std::string message =
        concat({"where `when` is false, ", counted(contradictions, "value"), " in the data ",
                contradictions == 1 ? "is" : "are", " not `otherwise` (first: ", first, ")"});
    notices_.add_for_model(model.label, model.subject.variable,
                           {NoticeCode::model_misfit, {}, message});
  }

  void add_clip(ModelPlan& model, bool pooled) const {
    if (model.levels > 0) throw InputError("`clip` applies to continuous variables only");
    const bool positive = model_of(model.family)->keeps_zeros;
    auto& [low, high] = model.clip.emplace();
    const Variable& variable = timeline_.variables[timeline_.nodes[model.nodes[0]].variable];
    for (const int node : pooled ? variable.nodes : model.nodes) {
      for (const double x : cohort_.panel.values[node]) {
        if (std::isnan(x) || (positive && x <= 0)) continue;
        low = std::min(low, x);
        high = std::max(high, x);
      }
    }
  }

  const StudySpec& study_;
  const Cohort& cohort_;
  const Timeline& timeline_;
  Graph& graph_;
  Frame data_;
  NoticeList& notices_;
  bool is_adaptive_by_default_;
  std::vector<std::string> without_history_;  ///< the variables whose default models lack it
  std::vector<ModelPlan> models_;
  std::map<int, ValueRange> ranges_;  ///< by variable
};

}  // namespace gfmi::detail
