#pragma once

#include "gfmi/estimate/describe.hpp"
#include "gfmi/estimate/estimands.hpp"
#include "gfmi/impute/scheme.hpp"

namespace gfmi {

/// Reads the data as `study` says and checks the study, without fitting or simulating. Models have
/// their formulas and rows but no coefficients; rows that imputation would complete are counted.
inline Overview check(const Table& data, const Study& study) {
  detail::Plan plan(data, study);
  const detail::Estimands estimands(plan, Draws::paired);
  if (plan.imputes()) const detail::Scheme scheme(plan);
  Overview overview;
  detail::describe_data(plan, overview);
  const detail::NodeValues& values = plan.cohort.panel.values;
  detail::Frame frame(plan.graph, values);
  for (const detail::ModelPlan& model : plan.models) {
    ModelSummary& summary = overview.models.emplace_back(detail::describe_model(plan, model, {}));
    summary.rows = detail::with_context([&] { return model.label; },
                                        [&] {
                                          return detail::Gatherer(model, frame, false, &plan.cohort)
                                              .fitted_rows(values)
                                              .people.size();
                                        });
    if (!plan.imputes() || plan.cohort.role(model.nodes[0]) == Role::censoring) continue;
    summary.rows = 0;
    for (std::size_t k = 0; k < model.nodes.size(); ++k) {
      const double* when = model.when.empty() ? nullptr : frame[model.when[k]];
      for (int i = 0; i < plan.cohort.panel.people(); ++i) {
        summary.rows +=
            model.nodes[k] < plan.cohort.panel.end[i] && (when == nullptr || when[i] != 0) ? 1 : 0;
      }
    }
  }
  detail::describe_support(plan, values, overview);
  return overview;
}

}  // namespace gfmi
