#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "gfmi/combine/combined.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/parallel/run_replicates.hpp"
#include "gfmi/detail/checks/diagnostics/coefficient_pool.hpp"
#include "gfmi/detail/checks/diagnostics/diagnostics.hpp"
#include "gfmi/detail/checks/misfit/model_checks.hpp"
#include "gfmi/detail/checks/review/coarse_quantiles.hpp"
#include "gfmi/detail/checks/review/review.hpp"
#include "gfmi/detail/engine/estimands/estimands.hpp"
#include "gfmi/detail/engine/estimands/outcomes.hpp"
#include "gfmi/detail/engine/estimands/proportion.hpp"
#include "gfmi/detail/engine/estimands/result_notices.hpp"
#include "gfmi/detail/engine/estimands/result_row.hpp"
#include "gfmi/detail/engine/estimands/shifted_rows.hpp"
#include "gfmi/detail/engine/fit/fitted_data.hpp"
#include "gfmi/detail/engine/fit/variance_check.hpp"
#include "gfmi/detail/engine/simulate/range_watch.hpp"
#include "gfmi/detail/engine/simulate/simulation.hpp"
#include "gfmi/detail/inference/estimator.hpp"
#include "gfmi/detail/inference/estimators/simulation_models.hpp"
#include "gfmi/detail/inference/event_times.hpp"
#include "gfmi/detail/missing/data_source.hpp"
#include "gfmi/detail/missing/shift/shift_plan.hpp"
#include "gfmi/detail/missing/shift/shifter.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/study/options/simulation_options.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/impute/parameter_draws.hpp"

namespace gfmi::detail {

/// The Monte Carlo g-formula: it fits the study's models, and simulates every regime from them, at
/// a draw of their parameters or at their estimates.
class GFormula final : public StudyEstimator {
 public:
  /// `synthetic` is null if parameters are never drawn, and is otherwise `settings`. The arguments
  /// must outlive it.
  GFormula(const Plan& plan, const Estimands& estimands, const DataSource& source,
           const SimulationSettings& settings, const SyntheticSettings* synthetic)
      : plan_(plan),
        estimands_(estimands),
        source_(source),
        settings_(settings),
        models_(plan, estimands.program(), source, settings, synthetic),
        diagnostics_(plan, models_.first(), settings,
                     synthetic != nullptr ? source.sets_given().value_or(synthetic->imputations)
                                          : sets_for_course()) {
    if (models_.draws() && source.varies()) coefficients_.emplace(models_.first().fits);
  }

  [[nodiscard]] Statistic fit(const DataSet& set, ParameterUse use) const override {
    return [this, whole = models_.fit(set, use)](const Replicate& replicate) {
      if (replicate.resample == nullptr) return simulate(*whole, replicate);
      return simulate(*models_.resampled(*whole, *replicate.resample), replicate);
    };
  }

  [[nodiscard]] std::optional<ParameterDraws> draws() const override { return models_.draws(); }
  [[nodiscard]] bool simulates() const override { return true; }
  [[nodiscard]] double share_of_a_part() const override {
    return static_cast<double>(models_.rows_of_a_part()) / static_cast<double>(models_.rows());
  }
  [[nodiscard]] const std::vector<ResultRow>& rows() const override { return estimands_.rows(); }

  [[nodiscard]] std::vector<std::vector<int>> blocks() const override {
    return estimands_.blocks();
  }

  [[nodiscard]] bool is_main(std::size_t r) const override {
    return !is_interim(plan_, rows()[r].label);
  }

  [[nodiscard]] EstimatorWork work() const override {
    EstimatorWork all = models_.work();
    all.statistic += estimands_.work_of_fits(static_cast<double>(models_.rows()));
    return all;
  }

  void derive(std::vector<Combined>& rows) const override {
    for (const Proportion& p : estimands_.proportions())
      rows[p.row] = combine_proportion(rows[p.total], rows[p.direct], rows[p.indirect]);
  }

  void note(const Findings& findings) override {
    refit_notices_.append(findings.notices);
    ranges_.add(findings.excursions);
    diagnostics_.add(findings.course);
    if (coefficients_) coefficients_->add(findings.coefficients);
  }

  void describe(Result& result, NoticeList& notices) override {
    if (!models_.draws()) simulate_course_at_estimates();
    result.simulated = models_.rows();
    diagnostics_.describe(result, notices);
    notices.append(refit_notices_);
    notices.append(models_.notices());
    ranges_.report(plan_, notices);
    if (coefficients_) coefficients_->report(plan_, result.models);
  }

  void check(const Result& result, NoticeList& notices) const override {
    warn_of_rows(
        result.estimates, [&](const Estimate& row) { return is_undefined(plan_, row); },
        NoticeCode::undefined_estimate,
        "has no value, because a probability is 0 or 1, or a subgroup is empty, in some replicate; "
        "if that is by chance, raise `simulated`",
        notices);
    warn_of_proportions(estimands_.proportions(), result.estimates, notices);
    warn_of_coarse_quantiles(plan_, notices);
    if (!settings_.diagnostics) return;
    const std::vector<Estimate> usual = usual_rows(result);
    review(plan_, rows(), usual, notices);
    ModelChecks({plan_, estimands_.program().needs(), models_.first(), usual}, settings_)
        .report(notices);
    if (models_.draws()) check_under_largest_shift(result, notices);
  }

 private:
  [[nodiscard]] Rows simulate(const SimulationModels::Fitted& fitted,
                              const Replicate& replicate) const {
    const SimulationRun run = models_.run(fitted, replicate, RowUse::estimates);
    Estimands::Simulated simulated = estimands_.evaluate(run);
    Rows rows{std::move(simulated.rows), {}, std::move(simulated.covariances)};
    if (!replicate.is_described) return rows;
    Findings& findings = rows.findings.emplace();
    findings.excursions = std::move(simulated.excursions);
    if (models_.draws() && replicate.imputation < Diagnostics::most_replicates)
      findings.course = diagnostics_.at_draws(fitted.data, run);
    if (coefficients_) {
      findings.coefficients = coefficients_->coefficients_of(fitted.data.fits);
      add_fit_notices(plan_, fitted.data.fits, findings.notices);
    }
    return rows;
  }

  /// Without draws, the natural course is averaged over several completed sets, so that its Monte
  /// Carlo error holds the noise of imputation.
  [[nodiscard]] int sets_for_course() const {
    constexpr int most = 10;
    if (!source_.varies() || !settings_.diagnostics) return 1;
    return std::min(most, source_.sets_given().value_or(most));
  }

  void simulate_course_at_estimates() {
    const auto course_of = [&](int m) {
      const DataSet set = m == 0 ? source_.imputation(0) : source_.imputation_like_resamples(m);
      return diagnostics_.at_estimates(models_.fit(set, ParameterUse::estimate)->data, set.random);
    };
    run_replicates(0, sets_for_course(), uncounted(settings_.execution), course_of,
                   [&](int, const CourseReplicate& course) { diagnostics_.add(course); });
  }

  /// A shift moves the values of some people and not of others, so models that suit the data can
  /// fail to suit the first imputation under the largest shift.
  void check_under_largest_shift(const Result& result, NoticeList& notices) const {
    ShiftSetting largest;
    for (const ShiftSetting& shift : source_.shifts()) {
      if (shift.size() > largest.size()) largest = shift;
    }
    if (largest.size() == 0) return;
    const Shifter& shifter = *source_.shifter();
    const DataSet first = source_.imputation(0);
    const FittedData data =
        shifter.under_each({largest}, first, shifter.filling(first),
                           [&](const DataSet& set) { return models_.fit_and_compare(set); })[0];
    std::vector<Estimate> estimates = result.estimates;
    remove_where(estimates, [&](const Estimate& row) { return !largest.is_that_of(row); });

    NoticeList found;
    VarianceCheck(plan_, data.fits)
        .report(NoticeCode::unreliable_interval,
                "; shifted intervals may not cover unless `parameter_draws` is bayesian_bootstrap",
                found);
    const auto is_misfit = [](const NoticeList::Entry& entry) {
      return entry.finding.code == NoticeCode::model_misfit;
    };
    if (std::none_of(notices.entries().begin(), notices.entries().end(), is_misfit))
      ModelChecks({plan_, estimands_.program().needs(), data, estimates}, settings_).report(found);
    for (NoticeList::Entry entry : found.entries()) {
      entry.finding.message = concat({shift_context(largest).place, ": ", entry.finding.message});
      notices.add(std::move(entry));
    }
  }

  const Plan& plan_;
  const Estimands& estimands_;
  const DataSource& source_;
  const SimulationSettings& settings_;
  SimulationModels models_;
  Diagnostics diagnostics_;
  RangeReport ranges_;
  std::optional<CoefficientPool> coefficients_;  ///< if each imputation has fits of its own
  NoticeList refit_notices_;
};

}  // namespace gfmi::detail
