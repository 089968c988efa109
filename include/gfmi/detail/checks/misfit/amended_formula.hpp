#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/engine/fit/fitted_model.hpp"
#include "gfmi/detail/study/plan/plan.hpp"

namespace gfmi::detail {

/// A default model's terms written out, without those that its fit had no use for.
inline std::string fitted_terms_text(const ModelPlan& model, const FittedModel& fitted) {
  std::vector<std::string> terms;
  for (const int j : fitted.basis->kept) {
    const int term = model.design.origins[j].term;
    if (term >= 0) add_once(terms, model.terms.text_of(term));
  }
  std::string text;
  for (const std::string& term : terms) text += term + " + ";
  return text;
}

/// Says what to write so that model `m` has `terms` too, and loses nothing that it has. "." would
/// not do for a default model, which has more than that.
inline std::string amended_model(const Plan& plan, int m, const FittedModel& fitted,
                                 const std::string& terms) {
  const Timeline& timeline = plan.timeline();
  const ModelPlan& model = plan.models[m];
  const int variable = timeline.nodes[model.nodes[0]].variable;
  if (const ModelSpec* given = specs_by_variable(timeline, plan.study.models, "model")[variable])
    return concat({"make its formula `", given->formula, " + ", terms, "`"});

  const std::vector<int>& nodes = timeline.variables[variable].nodes;
  const auto is_elsewhere = [&](int node) {
    return plan.model_at[node] >= 0 && plan.model_at[node] != m;
  };
  const auto elsewhere = std::find_if(nodes.begin(), nodes.end(), is_elsewhere);
  const bool is_by_visit = elsewhere != nodes.end() && model.nodes.size() == 1;
  std::string right = (is_by_visit ? ". + " : fitted_terms_text(model, fitted)) + terms;
  if (elsewhere != nodes.end() && !is_by_visit) {
    right += concat({" + I(", backquoted(timeline.time_name), " < ",
                     number_text(timeline.time_of(model.nodes[0])), ")"});
  }
  std::string advice =
      concat({"give it the formula `", backquoted(model.subject.variable), " ~ ", right, "`"});
  if (is_by_visit) advice += " with `pooled = false`";
  if (model.is_adaptive)
    advice += is_by_visit ? " and `adaptive = true`" : " with `adaptive = true`";
  return advice;
}

}  // namespace gfmi::detail
