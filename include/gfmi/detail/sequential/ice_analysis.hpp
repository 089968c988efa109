#pragma once

#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "gfmi/combine/combined.hpp"
#include "gfmi/combine/combiner.hpp"
#include "gfmi/combine/interval.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/core/notice.hpp"
#include "gfmi/core/random.hpp"
#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/combine/confidence_level.hpp"
#include "gfmi/detail/combine/twin_imputations.hpp"
#include "gfmi/detail/diagnostics/summaries.hpp"
#include "gfmi/detail/estimands/outcomes.hpp"
#include "gfmi/detail/estimands/result_notices.hpp"
#include "gfmi/detail/estimands/result_row.hpp"
#include "gfmi/detail/estimands/scale.hpp"
#include "gfmi/detail/gaps/chain_trace.hpp"
#include "gfmi/detail/gaps/convergence_monitor.hpp"
#include "gfmi/detail/gaps/imputer.hpp"
#include "gfmi/detail/imputation/imputer_choice.hpp"
#include "gfmi/detail/numeric/value_and_variance.hpp"
#include "gfmi/detail/options/ice_settings.hpp"
#include "gfmi/detail/parallel/progress_watch.hpp"
#include "gfmi/detail/parallel/run_replicates.hpp"
#include "gfmi/detail/plan/plan.hpp"
#include "gfmi/detail/plan/plan_use.hpp"
#include "gfmi/detail/review/review.hpp"
#include "gfmi/detail/sequential/ice_estimator.hpp"
#include "gfmi/detail/sequential/ice_plan.hpp"
#include "gfmi/detail/sequential/ice_summaries.hpp"
#include "gfmi/estimate/method.hpp"
#include "gfmi/estimate/overview.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/study/role.hpp"
#include "gfmi/study/study.hpp"

namespace gfmi::detail {

/// Estimates a study by `ice` or `tmle`: in the data as they are, or if they have gaps, in each of
/// several completed sets.
class IceAnalysis {
 public:
  IceAnalysis(const Table& data, const Study& study, PlanUse use, const IceSettings& settings)
      : settings_(settings), ice_(data, study, use), plan_(ice_.plan), rows_(planned_rows()) {}

  Result run() {
    Result result;
    result.method = sequential_method(plan_);
    result.level = settings_.level;
    const bool imputes = ice_.followed.has_gaps();
    const bool has_df = imputes || plan_.sampling().is_survey() || result.method == Method::tmle;
    result.interval = has_df ? Interval::t : Interval::normal;
    NoticeList notices;
    describe_data(plan_, result, notices);
    imputes ? estimate_with_gaps(result, notices) : estimate_once(result, notices);
    warn_of_estimates(result, notices);
    review(plan_, {}, result.estimates, notices);
    notices.publish(result);
    return result;
  }

 private:
  /// What one imputation yields.
  struct Imputation {
    IceEstimator::Estimates estimates;
    /// In a survey: the mean of two more imputations under a replicate's weights, and the variance
    /// that imputation gives it.
    std::vector<ValueAndVariance> reweighted;
    ChainTrace trace;

    template <class Self, class Visit>
    static void each_field(Self& self, const Visit& visit) {
      visit(self.estimates, self.reweighted, self.trace);
    }
  };

  /// The rows of the result, in the order of `IceEstimator::Estimates`.
  [[nodiscard]] std::vector<ResultRow> planned_rows() const {
    std::vector<ResultRow> rows;
    for (int t = 0; t < ice_.targets(); ++t) {
      const int node = ice_.target_node(t);
      const Quantity quantity = is_event(plan_.cohort.role(node)) ? Quantity::risk : Quantity::mean;
      const auto add = [&](std::size_t r, Contrast contrast) {
        Estimate label = label_at(plan_.timeline(), quantity, node);
        label.contrast = contrast;
        label.regime = plan_.regimes[r].name;
        if (contrast != Contrast::none) label.reference = plan_.regimes[0].name;
        rows.push_back(make_row(label, ice_.is_probability(t)));
      };
      for (std::size_t r = 0; r < plan_.regimes.size(); ++r) add(r, Contrast::none);
      for (const Contrast contrast : contrasts_for(ice_.is_probability(t))) {
        for (std::size_t r = 1; r < plan_.regimes.size(); ++r) add(r, contrast);
      }
    }
    return rows;
  }

  void add_row(const Inference& inference, double mcse, Result& result) const {
    result.estimates.push_back(rows_[result.estimates.size()].finish(
        inference, mcse, critical_t(settings_.level, inference.df)));
  }

  void estimate_once(Result& result, NoticeList& notices) const {
    const NodeValues& values = plan_.cohort.panel.values;
    const IceEstimator estimator(ice_, values, plan_.sampling().weights());
    run_replicates(
        0, ice_.targets(), settings_.execution, [&](int t) { return estimator.of_target(t); },
        [&](int, const IceEstimator::Estimates& found) {
          for (std::size_t r = 0; r < found.rows.size(); ++r)
            add_row({found.rows[r].value, std::sqrt(found.rows[r].variance), found.dfs[r]}, 0,
                    result);
          notices.append(found.notices);
        });
    describe_fits(estimator, values, result, notices);
  }

  /// The regressions' notices must be in `notices` already.
  void describe_fits(const IceEstimator& estimator, const NodeValues& values, Result& result,
                     NoticeList& notices) const {
    describe_support(plan_, values, result, notices);
    warn_of_separation(result.method, notices);
    estimator.describe(result, notices);
  }

  void estimate_with_gaps(Result& result, NoticeList& notices) {
    imputer_ = ImputerChoice(plan_).start(settings_.seed, settings_.execution, ParameterUse::draw);
    ConvergenceMonitor monitor = imputer_->monitor();
    std::vector<Combiner> combiners(rows_.size());
    std::vector<Combiner> reweighted(rows_.size());
    std::vector<double> inverse_dfs(rows_.size());  // their means over the imputations
    run_replicates(
        0, settings_.imputations, settings_.execution, [&](int m) { return produce(m); },
        [&](int, const Imputation& imputation) {
          add_to(combiners, imputation.estimates.rows);
          add_to(reweighted, imputation.reweighted);
          for (std::size_t r = 0; r < rows_.size(); ++r)
            inverse_dfs[r] += 1 / (imputation.estimates.dfs[r] * settings_.imputations);
          notices.append(imputation.estimates.notices);
          monitor.add(imputation.trace);
        });
    for (std::size_t r = 0; r < rows_.size(); ++r) {
      const Combined row = plan_.sampling().is_survey() ? in_survey(combiners[r], reweighted[r])
                                                        : combiners[r].rubin(1 / inverse_dfs[r]);
      add_row(row, row.mcse, result);
    }
    const NodeValues first =
        completed(imputer_->first().values, imputation_stream(settings_.seed, 0));
    describe_fits(IceEstimator(ice_, first, plan_.sampling().weights()), first, result, notices);
    result.imputations = settings_.imputations;
    result.seed = settings_.seed;
    result.missing_method = imputer_->method();
    result.imputed = imputer_->describe(monitor, notices);
  }

  static void add_to(std::vector<Combiner>& combiners, const std::vector<ValueAndVariance>& rows) {
    for (std::size_t r = 0; r < rows.size(); ++r) combiners[r].add(rows[r].value, rows[r].variance);
  }

  /// An imputer's values as the regressions need them: with every gap filled, and nothing after a
  /// loss to follow-up.
  [[nodiscard]] NodeValues completed(NodeValues values, const Random& random) const {
    return ice_.followed.without_unused(imputer_->filled(std::move(values), random, nullptr));
  }

  [[nodiscard]] Imputation produce(int m) const {
    const Random random = imputation_stream(settings_.seed, m);
    CompletedData set = m == 0 ? imputer_->first() : imputer_->imputation(m);
    const NodeValues values = completed(std::move(set.values), random);
    return {
        IceEstimator(ice_, values, plan_.sampling().weights()).of_all_targets(),
        plan_.sampling().is_survey() ? reweighted_rows(random) : std::vector<ValueAndVariance>(),
        std::move(set.trace)};
  }

  /// Imputed values do not share their cluster's effect, so in a survey Rubin's rules give too
  /// small a variance. It comes instead from imputing twice under each of many Rao-Wu weights (von
  /// Hippel and Bartlett 2021).
  [[nodiscard]] std::vector<ValueAndVariance> reweighted_rows(const Random& random) const {
    const PersonWeights weights = plan_.sampling().random_weights(random.stream(Purpose::weights));
    const auto rows_of = [&](int twin) {
      const Random stream = random.stream(Purpose::resample).stream(twin);
      const NodeValues values = completed(
          imputer_->complete(stream, ParameterUse::estimate, {nullptr, &weights}), stream);
      return IceEstimator(ice_, values, weights).of_all_targets().rows;
    };
    return mean_of_twins(rows_of(0), rows_of(1));
  }

  [[nodiscard]] Combined in_survey(const Combiner& own, const Combiner& reweighted) const {
    const Combined centre = own.rubin();
    Combined row = reweighted.synthetic();
    row.estimate = centre.estimate;
    row.mcse = centre.mcse;
    if (!(row.std_error > 0)) return row;
    row.df = limited_df(df_with_twins(row), plan_.sampling().df());
    return row;
  }

  static void warn_of_estimates(const Result& result, NoticeList& notices) {
    const std::vector<Estimate>& rows = result.estimates;
    warn_of_rows(
        rows, [](const Estimate& row) { return std::isnan(row.estimate); },
        NoticeCode::undefined_estimate, "has no value, because a probability is 0 or 1", notices);
    warn_of_rows(
        rows,
        [](const Estimate& row) { return !std::isnan(row.estimate) && std::isnan(row.std_error); },
        NoticeCode::no_interval,
        "has no interval: its variance is not positive; raise `imputations`", notices);
    const auto is_certain = [&](const Estimate& row) {
      return result.method == Method::tmle && row.contrast == Contrast::none &&
             (row.estimate == 0 || row.estimate == 1) && row.std_error == 0;
    };
    warn_of_rows(rows, is_certain, NoticeCode::unreliable_interval,
                 "has an interval of no width, because all the regime's followers have the same "
                 "outcome; the intervals of its contrasts are too narrow as well",
                 notices);
  }

  const IceSettings& settings_;
  IcePlan ice_;
  const Plan& plan_;
  std::vector<ResultRow> rows_;
  std::unique_ptr<const Imputer> imputer_;  ///< null without gaps
};

inline Result estimate_sequentially(const Table& data, const Study& study, PlanUse use,
                                    const IceSettings& settings) {
  Result result;
  constexpr int least_total = 1;  // the number of replicates is not known yet
  run_watched(settings.execution, least_total,
              [&] { result = IceAnalysis(data, study, use, settings).run(); });
  return result;
}

inline Overview check_sequentially(const Table& data, const Study& study, PlanUse use) {
  const IcePlan ice(data, study, use);
  Overview overview;
  NoticeList notices;
  describe_data(ice.plan, overview, notices);
  if (ice.followed.has_gaps())
    overview.missing_method = ImputerChoice(ice.plan).checked_method(notices);
  describe_planned_models(ice, overview);
  describe_support(ice.plan, ice.plan.cohort.panel.values, overview, notices);
  review(ice.plan, {}, {}, notices);
  notices.publish(overview);
  return overview;
}

}  // namespace gfmi::detail
