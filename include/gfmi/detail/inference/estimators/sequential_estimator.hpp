#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "gfmi/detail/base/parallel/run_replicates.hpp"
#include "gfmi/detail/checks/diagnostics/overlap.hpp"
#include "gfmi/detail/checks/diagnostics/summaries.hpp"
#include "gfmi/detail/checks/diagnostics/support.hpp"
#include "gfmi/detail/checks/review/review.hpp"
#include "gfmi/detail/engine/estimands/outcomes.hpp"
#include "gfmi/detail/engine/estimands/result_notices.hpp"
#include "gfmi/detail/engine/estimands/result_row.hpp"
#include "gfmi/detail/engine/estimands/shifted_rows.hpp"
#include "gfmi/detail/engine/fit/work.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/inference/estimator.hpp"
#include "gfmi/detail/inference/event_times.hpp"
#include "gfmi/detail/missing/data_source.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/sequential/followed_people.hpp"
#include "gfmi/detail/sequential/sequential_estimates.hpp"
#include "gfmi/detail/sequential/sequential_fit.hpp"
#include "gfmi/detail/sequential/sequential_plan.hpp"
#include "gfmi/detail/study/options/execution_options.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// `ice` or `tmle`: a sequence of regressions in each data set, with its sandwich variance.
class SequentialEstimator final : public StudyEstimator {
 public:
  /// Data that never vary are estimated here, once, with all the threads. The arguments must
  /// outlive it.
  SequentialEstimator(const SequentialPlan& sequences, const DataSource& source,
                      const RunSettings& settings)
      : sequences_(sequences), plan_(sequences.plan), source_(source), settings_(settings) {
    if (source.varies()) return;
    const SequentialFit fit(sequences, plan_.cohort.panel.values, sequences.followed,
                            plan_.sampling().weights());
    SequentialFit::Records records;
    observed_ = rows_of(fit.estimates(settings.execution, &records));
    fit.describe(records, description_, description_notices_);
  }

  /// The regressions depend on the weights throughout, so the statistic does all the work.
  [[nodiscard]] Statistic fit(const DataSet& set, ParameterUse /*use*/) const override {
    return [this, set](const Replicate& /*replicate*/) {
      if (observed_ && !set.panel) return *observed_;
      const PersonWeights weights = set.people.weights_in(plan_.sampling());
      if (set.panel) {
        const FollowedPeople followed(plan_.cohort, *set.panel);
        return rows_of(
            SequentialFit(sequences_, *set.values, followed, weights).estimates(on_one_thread()));
      }
      const NodeValues values = sequences_.followed.without_unused(*set.values);
      return rows_of(SequentialFit(sequences_, values, sequences_.followed, weights)
                         .estimates(on_one_thread()));
    };
  }

  [[nodiscard]] const std::vector<ResultRow>& rows() const override { return sequences_.rows(); }

  [[nodiscard]] bool is_main(std::size_t r) const override {
    return !is_interim(plan_, rows()[r].label);
  }

  [[nodiscard]] EstimatorWork work() const override {
    const double people = plan_.sampling().rows();
    EstimatorWork all;
    for (const RegressionSequence& sequence : sequences_.sequences) {
      for (const RegressionSequence::Target& target : sequence.targets()) {
        for (int k = target.first; k < target.end; ++k)
          all.statistic +=
              work::of_regression(people, sequence.steps()[k].terms.slots.size(), false);
      }
    }
    return all;
  }

  void note(const Findings& findings) override { regression_notices_.append(findings.notices); }

  /// The models that it describes are those of the first set.
  void describe(Result& result, NoticeList& notices) override {
    NodeValues completed;
    if (!observed_) {
      completed = sequences_.followed.without_unused(*source_.imputation(0).values);
      const SequentialFit fit(sequences_, completed, sequences_.followed,
                              plan_.sampling().weights());
      fit.describe(fit.records(uncounted(settings_.execution)), description_, description_notices_);
    }
    notices.append(regression_notices_);
    const NodeValues& values = observed_ ? plan_.cohort.panel.values : completed;
    describe_support(plan_, values, result, notices);
    describe_overlap(plan_, values, {}, result, notices);
    warn_of_separation(result.method, notices);
    notices.append(description_notices_);
    result.models = std::move(description_.models);
    result.targeting = std::move(description_.targeting);
  }

  void check(const Result& result, NoticeList& notices) const override {
    if (plan_.study.shift && !plan_.study.reference && plan_.study.shift->arm_values.empty())
      warn_of_filled_values(result, notices);
    warn_of_rows(
        result.estimates, [&](const Estimate& row) { return is_undefined(plan_, row); },
        NoticeCode::undefined_estimate, "has no value, because a probability is 0 or 1", notices);
    const auto is_certain = [&](const Estimate& row) {
      return result.method == Method::tmle && row.contrast == Contrast::none &&
             (row.estimate == 0 || row.estimate == 1) && row.std_error == 0;
    };
    warn_of_rows(result.estimates, is_certain, NoticeCode::unreliable_interval,
                 "has an interval of no width, because all the regime's followers have the same "
                 "outcome; the intervals of its contrasts are too narrow as well",
                 notices);
    review(plan_, rows(), usual_rows(result), notices);
  }

 private:
  static Rows rows_of(SequentialEstimates estimates) {
    Rows rows{std::move(estimates.rows), std::move(estimates.dfs),
              std::move(estimates.covariances)};
    rows.findings.emplace().notices = std::move(estimates.notices);
    return rows;
  }

  /// The usual rows and those of the shift 0 agree if the models that fill in are right. The error
  /// of their difference is then less than the usual row's.
  void warn_of_filled_values(const Result& result, NoticeList& notices) const {
    constexpr double most_errors = 2;
    std::vector<Estimate> differing;
    for (const ShiftCurve& curve : shift_curves(result)) {
      const Estimate& usual = *curve.usual;
      const auto is_unshifted = [](const Estimate* row) { return shift_of(*row) == 0; };
      const Estimate& filled = **std::find_if(curve.rows.begin(), curve.rows.end(), is_unshifted);
      if (scale_of(usual.contrast) == Scale::identity &&
          std::abs(filled.estimate - usual.estimate) >
              most_errors * std::hypot(usual.std_error, filled.mcse))
        differing.push_back(usual);
    }
    warn_of_rows(
        differing, [](const Estimate&) { return true; }, NoticeCode::model_misfit,
        "is far from its value under the shift 0, so the study's models, which fill in after "
        "dropout, are likely wrong, and so are the shifted rows",
        notices);
  }

  const SequentialPlan& sequences_;
  const Plan& plan_;
  const DataSource& source_;
  const RunSettings& settings_;
  std::optional<Rows> observed_;  ///< the rows of data that never vary
  NoticeList regression_notices_;
  Result description_;  ///< holds only the models and the targeting steps
  NoticeList description_notices_;
};

}  // namespace gfmi::detail
