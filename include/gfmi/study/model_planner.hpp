#pragma once

#include "gfmi/core/running_moments.hpp"
#include "gfmi/study/model_plan.hpp"
#include "gfmi/study/panel.hpp"
#include "gfmi/study/rule_lowering.hpp"

namespace gfmi::detail {

/// For each variable, the entry of `specs` that has it on the left, or null.
inline std::vector<const ModelSpec*> specs_by_variable(const Timeline& timeline,
                                                       const std::vector<ModelSpec>& specs) {
  std::vector<const ModelSpec*> found(timeline.variables.size());
  for (const ModelSpec& spec : specs) {
    const Formula formula(spec.formula);
    const int variable = with_context([&] { return "the formula " + quote(spec.formula); },
                                      [&] { return timeline.variable(formula.variable()); });
    if (found[variable] != nullptr)
      throw InputError(quote(formula.variable()) + " has two models; keep one");
    found[variable] = &spec;
  }
  return found;
}

/// The term that marks the visits at which a model of these places reads a variable (if `lagged`,
/// its lag) before its first value, and so gets 0, although 0 is far from its values. Without it
/// the gap would decide the variable's coefficient. Empty if none is needed.
inline std::string mark_of_fill(const Cohort& cohort, int v, bool lagged,
                                const std::vector<Place>& places) {
  const Timeline& timeline = cohort.timeline;
  const Variable& variable = timeline.variables[v];
  const int last_filled = timeline.first_visit(v) - (lagged ? 0 : 1);
  if (variable.fixed || !variable.column.levels().empty() || places.size() < 3 ||
      last_filled < places[0].visit || last_filled >= places.back().visit) {
    return "";
  }
  RunningMoments moments;
  for (const double x : cohort.panel.values[variable.nodes[0]]) {
    if (!std::isnan(x)) moments.add(x);
  }
  if (!(moments.mean * moments.mean > 4 * moments.variance())) return "";
  return concat({"I(", backquoted(timeline.time_name),
                 " <= ", number_text(timeline.times[last_filled]), ")"});
}

/// What "." means at these places, and so the terms of a default model: every earlier variable, or
/// in the long layout the baseline, the earlier variables of the visit, first lags and time,
/// with any `mark_of_fill`.
inline std::vector<Expression> default_terms(const Cohort& cohort,
                                             const std::vector<Place>& places) {
  const Timeline& timeline = cohort.timeline;
  std::vector<Expression> terms;
  std::vector<Expression> lags;
  std::vector<std::string> marks;
  for (int v = 0; v < count_of(timeline.variables); ++v) {
    if (ends_follow_up(cohort.roles[v]) || cohort.roles[v] == Role::auxiliary) continue;
    const Variable& variable = timeline.variables[v];
    const auto precedes = [&](const Place& place) {
      const int node = timeline.node_at(v, place.visit);
      return node >= 0 && node < place.limit;
    };
    if (any_in(places, precedes)) {
      terms.push_back(name_expression(variable.column.name()));
    }
    if (!variable.fixed && timeline.first_visit(v) < places.back().visit) {
      lags.push_back(call_expression("lag", name_expression(variable.column.name())));
    }
    for (const bool lagged : {false, true})
      add_once(marks, mark_of_fill(cohort, v, lagged, places));
  }
  for (Expression& lag : lags) terms.push_back(std::move(lag));
  if (places.size() > 1) terms.push_back(name_expression(timeline.time_name));
  for (const std::string& mark : marks) {
    if (!mark.empty()) terms.push_back(parse_expression(mark));
  }
  return terms;
}

/// Gives every node after the baseline its model.
class ModelPlanner {
 public:
  ModelPlanner(const Cohort& cohort, Graph& graph, Warnings& warnings)
      : cohort_(cohort),
        timeline_(cohort.timeline),
        graph_(graph),
        data_(graph, cohort.panel.values),
        warnings_(warnings) {}

  std::vector<ModelPlan> plan(const std::vector<ModelSpec>& specs) && {
    const std::vector<const ModelSpec*> given = specs_by_variable(timeline_, specs);
    for (int v = 0; v < count_of(given); ++v) {
      const Variable& variable = timeline_.variables[v];
      const std::string& name = variable.column.name();
      if (cohort_.roles[v] == Role::auxiliary && given[v] != nullptr) {
        throw InputError(quote(name) + " is auxiliary, so it can have only an imputation model");
      }
      if (cohort_.roles[v] == Role::auxiliary) continue;
      if (cohort_.roles[v] == Role::censoring && given[v] == nullptr) continue;
      std::vector<int> nodes = variable.nodes;
      const bool censoring = cohort_.roles[v] == Role::censoring;
      if (nodes[0] < cohort_.resampled && !censoring) nodes.erase(nodes.begin());
      if (!nodes.empty()) {
        plan_variable(nodes, given[v]);
      } else if (given[v] != nullptr) {
        warnings_.push_back("the model for " + quote(name) + " is not used: its natural value is " +
                            "resampled with the baseline");
      }
    }
    return std::move(models_);
  }

 private:
  void plan_variable(std::vector<int> nodes, const ModelSpec* spec) {
    if (spec != nullptr && !spec->settings.pooled) {
      for (const int node : nodes) add_model({node}, spec, true);
      return;
    }
    // An unordered variable has no neutral level to stand for a lag that does not exist yet.
    while (nodes.size() > 1 && lacks_lag(nodes, spec)) {
      add_model({nodes[0]}, spec, true);
      warnings_.push_back(timeline_.describe(nodes[0]) + " is fitted apart from later visits, " +
                          "because the lag of a categorical variable has no value there");
      nodes.erase(nodes.begin());
    }
    add_model(nodes, spec, false);
  }

  [[nodiscard]] Terms terms_for(const std::vector<int>& nodes, const ModelSpec* spec) const {
    std::vector<Expression> dot = default_terms(cohort_, places_of(timeline_, nodes));
    return spec == nullptr ? main_effects(std::move(dot)) : Formula(spec->formula).terms(dot);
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

  void add_model(const std::vector<int>& nodes, const ModelSpec* spec, bool name_visit) {
    ModelPlan model = start_model(timeline_, nodes, spec == nullptr ? Family() : spec->family,
                                  "model", name_visit);
    with_context(
        [&] { return model.label; },
        [&] {
          const Terms terms = terms_for(nodes, spec);
          model.formula = backquoted(timeline_.column_of(nodes[0]).name()) + " ~ " + terms.text();
          model.design =
              DesignBuilder(graph_, timeline_, data_, places_of(timeline_, nodes)).build(terms);
          if (spec == nullptr) return;
          warn_of_remote_fills(model, terms);
          if (spec->settings.otherwise) add_condition(model, spec->settings);
          if (spec->settings.clip) add_clip(model, spec->settings.pooled);
          if (ends_follow_up(cohort_.role(nodes[0])) && holds<NormalLinear>(model.family)) {
            throw InputError("a hazard needs a family for 0/1 values, such as logistic");
          }
        });
    models_.push_back(std::move(model));
  }

  void warn_of_remote_fills(const ModelPlan& model, const Terms& terms) {
    if (!timeline_.is_long()) return;
    for (const Expression& factor : terms.factors) {
      std::vector<std::string> names;
      factor.collect_names(names);
      const bool marks =
          factor.calls("factor") || factor.spelling.find_first_of("<=>") != std::string::npos;
      if (marks && names.size() == 1 && names[0] == timeline_.time_name) return;
    }
    const std::vector<Place> places = places_of(timeline_, model.nodes);
    for (const Expression& factor : terms.factors) warn_of_fill(model, places, factor, false);
  }

  void warn_of_fill(const ModelPlan& model, const std::vector<Place>& places, const Expression& e,
                    bool lagged) {
    if (e.calls("cumsum") || (e.calls("lag") && e.arguments.size() > 2)) return;
    for (const Expression& argument : e.arguments)
      warn_of_fill(model, places, argument, lagged || e.calls("lag"));
    const int v = e.kind == Expression::Kind::name ? timeline_.find(e.name) : -1;
    const std::string mark = v < 0 ? "" : mark_of_fill(cohort_, v, lagged, places);
    if (mark.empty()) return;
    add_once(warnings_, concat({model.label, ": ", lagged ? "the lag of '" : "'", e.name,
                                "' is 0 at first, far from its values, ",
                                "which distorts its coefficient; add the term ", mark}));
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
      const double* holds = data_[model.when.back()];
      const double* expected = data_[model.otherwise.back()];
      const std::vector<double>& seen = data_.node(place.limit);
      for (int i = 0; i < count_of(seen); ++i) {
        const bool differs =
            holds[i] == 0 && std::abs(seen[i] - expected[i]) > 1e-6 * std::abs(seen[i]);
        if (differs && contradictions++ == 0) first = cohort_.place(place.limit, i);
      }
    }
    if (contradictions == 0) return;
    warnings_.push_back(
        concat({model.label, ": where `when` is false, ", counted(contradictions, "value"),
                " in the data ", contradictions == 1 ? "is" : "are",
                " not `otherwise` (first: ", first, ")"}));
  }

  void add_clip(ModelPlan& model, bool pooled) const {
    if (model.levels > 0) throw InputError("`clip` applies to continuous variables only");
    const bool positive = model_of(model.family)->keeps_zeros;
    auto& [low, high] = model.clip.emplace(infinity, -infinity);
    const Variable& variable = timeline_.variables[timeline_.nodes[model.nodes[0]].variable];
    for (const int node : pooled ? variable.nodes : model.nodes) {
      for (const double x : cohort_.panel.values[node]) {
        if (std::isnan(x) || (positive && x <= 0)) continue;
        low = std::min(low, x);
        high = std::max(high, x);
      }
    }
  }

  const Cohort& cohort_;
  const Timeline& timeline_;
  Graph& graph_;
  Frame data_;
  Warnings& warnings_;
  std::vector<ModelPlan> models_;
};

}  // namespace gfmi::detail
