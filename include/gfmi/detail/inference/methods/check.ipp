#pragma once

#include <cstddef>
#include <optional>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/definitions.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/checks/diagnostics/overlap.hpp"
#include "gfmi/detail/checks/diagnostics/summaries.hpp"
#include "gfmi/detail/checks/diagnostics/support.hpp"
#include "gfmi/detail/checks/diagnostics/trial_summary.hpp"
#include "gfmi/detail/checks/review/review.hpp"
#include "gfmi/detail/engine/estimands/design_df.hpp"
#include "gfmi/detail/engine/estimands/estimands.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/missing/imputer_choice.hpp"
#include "gfmi/detail/missing/shift/shift_plan.hpp"
#include "gfmi/detail/study/plan/model_row_selector.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/check.hpp"
#include "gfmi/estimate/overview.hpp"
#include "gfmi/impute/draws.hpp"
#include "gfmi/study/study.hpp"
#include "gfmi/study/study_options.hpp"

namespace gfmi {

namespace detail {

/// The rows that `model` will be fitted to, counting those that imputation will complete.
inline std::size_t rows_to_fit(const Plan& plan, const ModelPlan& model, Frame& frame,
                               const ImputerChoice* choice) {
  const Panel& panel = plan.cohort.panel;
  // Selecting the observed rows also finds any term that is undefined in them.
  const ModelRows observed =
      ModelRowSelector(model, frame, DataGaps::skipped, &plan.cohort).fitted_rows(panel.values);
  if (choice == nullptr || plan.cohort.role(model.nodes[0]) == Role::censoring) {
    double rows = 0;
    for (const int person : observed.people) rows += plan.sampling().weights().copies(person);
    return static_cast<std::size_t>(rows);
  }
  std::size_t rows = 0;
  for (std::size_t k = 0; k < model.nodes.size(); ++k) {
    const double* when = model.when.empty() ? nullptr : frame[model.when[k]];
    for (int i = 0; i < panel.people(); ++i) {
      if (choice->will_have_value(model.nodes[k], i) && (when == nullptr || when[i] != 0)) ++rows;
    }
  }
  return rows;
}

}  // namespace detail

GFMI_DEFINE Overview check(const Table& data, const Study& study) {
  detail::Plan plan(data, study);
  const detail::Estimands estimands(plan, Draws::paired);
  [[maybe_unused]] const detail::DesignDf checked(plan);
  Overview overview;
  detail::NoticeList notices;
  detail::describe_data(plan, overview, notices);
  if (plan.study.fills_in()) notices.append(detail::ShiftPlan(plan).notices);
  std::optional<detail::ImputerChoice> choice;
  if (plan.imputes()) overview.missing_method = choice.emplace(plan).checked_method(notices);
  detail::Frame frame(plan.graph, plan.cohort.panel.values);
  for (const detail::ModelPlan& model : plan.models) {
    ModelSummary& summary = overview.models.emplace_back(detail::describe_model(plan, model, {}));
    summary.rows = detail::with_context(
        [&] { return model.context(); },
        [&] { return detail::rows_to_fit(plan, model, frame, choice ? &*choice : nullptr); });
  }
  if (plan.trials.empty()) {
    detail::describe_support(plan, plan.cohort.panel.values, overview, notices);
    detail::describe_overlap(plan, plan.cohort.panel.values, {}, overview, notices);
  } else {
    detail::Starts starts =
        detail::Starts::of_trials(plan, detail::borrowed(plan.cohort.panel.values), {});
    if (plan.imputes()) starts.unknown = 0;
    detail::describe_trials(plan, starts, overview, notices);
  }
  detail::review(plan, estimands.rows(), {}, notices);
  notices.publish(overview);
  return overview;
}

}  // namespace gfmi
