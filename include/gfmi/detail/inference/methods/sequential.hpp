#pragma once

#include "gfmi/combine/interval.hpp"
#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/parallel/run_replicates.hpp"
#include "gfmi/detail/checks/diagnostics/overlap.hpp"
#include "gfmi/detail/checks/diagnostics/summaries.hpp"
#include "gfmi/detail/checks/diagnostics/support.hpp"
#include "gfmi/detail/checks/review/review.hpp"
#include "gfmi/detail/engine/estimands/design_df.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/inference/driver.hpp"
#include "gfmi/detail/inference/estimators/sequential_estimator.hpp"
#include "gfmi/detail/inference/schemes/multiple_imputation.hpp"
#include "gfmi/detail/missing/data_source.hpp"
#include "gfmi/detail/missing/imputer_choice.hpp"
#include "gfmi/detail/missing/shift/shift_plan.hpp"
#include "gfmi/detail/sequential/sequential_fit.hpp"
#include "gfmi/detail/sequential/sequential_plan.hpp"
#include "gfmi/detail/sequential/sequential_summaries.hpp"
#include "gfmi/detail/sequential/sequential_term_chooser.hpp"
#include "gfmi/detail/study/options/execution_options.hpp"
#include "gfmi/detail/study/plan/model_row_selector.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/study/study.hpp"

namespace gfmi::detail {

/// Estimates a study by `ice` or `tmle`: in the data as they are, or if they have gaps, in each of
/// several completed sets.
inline Result estimate_sequentially(const Table& data, ImputedElsewhere elsewhere,
                                    const Study& study, PlanUse use,
                                    const ImputationSettings& settings) {
  constexpr int least_replicates = 1;  // their number is not known yet
  return with_progress(settings, least_replicates, [&] {
    SequentialPlan sequences(data, study, use, &settings.execution);
    Plan& plan = sequences.plan;
    check_reference_variance(plan, sequential_method(plan));
    const GapsNeeded gaps = sequences.followed.has_gaps() ? GapsNeeded::all : GapsNeeded::none;
    DataSource source(plan, settings, {elsewhere, gaps});
    SequentialEstimator estimator(sequences, source, settings);

    const Method method = sequential_method(plan);
    const bool has_df = source.varies() || plan.study.fills_in() || plan.sampling().is_survey() ||
                        method == Method::tmle;
    ImputationRequest request = ImputationRequest::of(settings, source);
    request.interval = has_df ? Interval::t : Interval::normal;
    MultipleImputation scheme(source, estimator, request);
    return estimate_study(method, settings, plan, source, estimator, scheme);
  });
}

/// Fails where a fit would. Without gaps that is found by fitting the sequences that a result
/// describes; with gaps, only the terms that have no finite value are.
inline void try_fits(const SequentialPlan& sequences, NoticeList& notices) {
  const Plan& plan = sequences.plan;
  const NodeValues& values = plan.cohort.panel.values;
  if (sequences.followed.has_gaps()) {
    Frame frame(plan.graph, values);
    for (const ModelPlan& model : plan.models) {
      with_context(
          [&] { return model.context(); },
          [&] {
            ModelRowSelector(model, frame, DataGaps::skipped, &plan.cohort).fitted_rows(values);
          });
    }
    return;
  }
  Result unused;
  const SequentialFit fit(sequences, values, sequences.followed, plan.sampling().weights());
  fit.describe(fit.records(on_one_thread()), unused, notices);
}

inline Overview check_sequentially(const Table& data, const Study& study, PlanUse use) {
  SequentialPlan sequences(data, study, use);
  Plan& plan = sequences.plan;
  [[maybe_unused]] const DesignDf checked(plan);
  Overview overview;
  NoticeList notices;
  describe_data(plan, overview, notices);
  if (plan.study.fills_in()) notices.append(ShiftPlan(plan).notices);
  if (sequences.followed.has_gaps())
    overview.missing_method = ImputerChoice(plan).checked_method(notices);
  try_fits(sequences, notices);
  describe_planned_models(sequences, overview);
  describe_support(plan, plan.cohort.panel.values, overview, notices);
  describe_overlap(plan, plan.cohort.panel.values, {}, overview, notices);
  review(plan, sequences.rows(), {}, notices);
  notices.publish(overview);
  return overview;
}

}  // namespace gfmi::detail
