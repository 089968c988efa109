#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/base/streams.hpp"
#include "gfmi/detail/checks/diagnostics/course_program.hpp"
#include "gfmi/detail/checks/diagnostics/overlap.hpp"
#include "gfmi/detail/checks/diagnostics/summaries.hpp"
#include "gfmi/detail/checks/diagnostics/support.hpp"
#include "gfmi/detail/checks/diagnostics/trial_summary.hpp"
#include "gfmi/detail/engine/fit/sparse_hazards.hpp"
#include "gfmi/detail/engine/fit/study_fitter.hpp"
#include "gfmi/detail/engine/simulate/simulation.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/study/options/simulation_options.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/impute/baseline.hpp"
#include "gfmi/impute/draws.hpp"

namespace gfmi::detail {

/// The natural course in one replicate, or why it could not be simulated.
struct CourseReplicate {
  std::vector<ValueAndVariance> values;
  std::string failure;

  template <class Self, class Visit>
  static void each_field(Self& self, const Visit& visit) {
    visit(self.values, self.failure);
  }
};

/// Describes an analysis, and simulates its natural course in the way that it simulates the
/// estimates: from the same completed data and parameters, averaged over the first replicates. The
/// estimates do not need the further models that this takes, so a failure here is only a notice.
class Diagnostics {
 public:
  /// The course is simulated in no more of the replicates than this. They leave it a seventh of the
  /// noise of one draw, which is enough for a check.
  static constexpr int most_replicates = 50;

  /// `first` is the first data set, with the fits that the estimates need. The rows to simulate are
  /// shared among `replicates`.
  Diagnostics(const Plan& plan, const FittedData& first, const SimulationSettings& settings,
              int replicates)
      : plan_(plan),
        settings_(settings),
        given_(first),
        first_(first),
        rows_(rows_for(std::min(replicates, most_replicates))) {
    if (!settings.diagnostics) return;
    failure_ = failure_of([&] {
      course_.emplace(plan);
      fitter_.emplace(plan, course_->needs(), settings.execution);
      first_ = fitter_->fit(first.values, nullptr, {ParameterUse::estimate}, first.fits);
    });
    is_possible_ = failure_.empty();
  }

  /// The natural course of the imputation that `run` simulates from `data`. The further models,
  /// on which no estimate rests, are held at their fits.
  [[nodiscard]] CourseReplicate at_draws(const FittedData& data, const SimulationRun& run) const {
    return simulate(data, [&](const FittedData& fitted) {
      const Random random = run.random.stream(Purpose::diagnostics);
      const Random stream = random.stream(Purpose::baseline);
      return SimulationRun{
          *fitted.values, with_estimates(fitted.fits, run.parameters),
          fitted.weights.empty()
              ? BaselineRows(fitted.pool, stream, BaselineDraws::bayesian_bootstrap)
              : BaselineRows::weighted(fitted.pool, stream, fitted.weights.vector()),
          random, rows_};
    });
  }

  /// The natural course at the estimates from `data`. `replicate` is the replicate's stream.
  [[nodiscard]] CourseReplicate at_estimates(const FittedData& data,
                                             const Random& replicate) const {
    return simulate(data, [&](const FittedData& fitted) {
      return SimulationRun::at_estimates(fitted, replicate.stream(Purpose::diagnostics), rows_);
    });
  }

  void add(const CourseReplicate& replicate) {
    if (failure_.empty()) failure_ = replicate.failure;
    if (replicate.values.empty()) return;
    last_ = replicate.values;
    means_.resize(last_.size());
    // A replicate in which nobody has some treatment says nothing about those who do.
    for (std::size_t k = 0; k < last_.size(); ++k) {
      if (!std::isnan(last_[k].value)) means_[k].add(last_[k].value);
    }
  }

  /// Adds to `result` all that describes the simulation, the models and the regimes.
  void describe(Result& result, NoticeList& notices) const {
    result.draws = settings_.draws.value_or(Draws::paired);
    std::string failure = failure_;
    if (is_possible_ && failure.empty()) {
      failure = failure_of([&] { course_->report(*fitter_, first_, averages(), result, notices); });
    }
    describe_models(plan_, first_.fits, result);
    add_fit_notices(plan_, first_.fits, notices);
    SparseHazards(plan_, given_).report(result.parameter_draws, notices);
    if (!failure.empty()) {
      notices.add(NoticeCode::no_diagnostics, {},
                  "the natural course could not be simulated for the diagnostics: " + failure);
    }
    if (!plan_.trials.empty() && given_.starts)
      return describe_trials(plan_, *given_.starts, result, notices);
    describe_support(plan_, *first_.values, result, notices);
    if (settings_.diagnostics)
      describe_overlap(plan_, *first_.values, first_.fits, result, notices);
  }

 private:
  /// A single replicate takes whole copies of the people, unless they are many. One of several has
  /// enough rows for a ratio of their means to be all but unbiased.
  [[nodiscard]] Index rows_for(int replicates) const {
    constexpr Index least_in_all = 10'000;
    constexpr Index most_in_all = 50'000;
    constexpr Index least_each = 200;
    const Index people = plan_.cohort.panel.people();
    const Index copies = (least_in_all + people - 1) / people;
    return std::max(std::min(copies * people, most_in_all) / replicates, least_each);
  }

  template <class MakeRun>
  [[nodiscard]] CourseReplicate simulate(const FittedData& data, const MakeRun& run_of) const {
    CourseReplicate replicate;
    if (!is_possible_) return replicate;
    replicate.failure = failure_of([&] {
      std::optional<FittedData> refitted;
      if (&data != &given_)
        refitted =
            fitter_->fit(data.values, &first_, {ParameterUse::estimate, data.rows}, data.fits);
      replicate.values = course_->evaluate(run_of(refitted ? *refitted : first_));
    });
    return replicate;
  }

  /// Each quantity and its Monte Carlo variance. The spread between replicates holds all the noise,
  /// that of imputation and of parameter draws too.
  [[nodiscard]] std::vector<ValueAndVariance> averages() const {
    std::vector<ValueAndVariance> values = last_;
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (means_[k].count > 1) values[k] = {means_[k].mean, means_[k].variance() / means_[k].count};
    }
    return values;
  }

  const Plan& plan_;
  const SimulationSettings& settings_;
  const FittedData& given_;
  FittedData first_;  ///< `given_`, with the further models
  Index rows_;
  std::optional<CourseProgram> course_;
  std::optional<StudyFitter> fitter_;
  bool is_possible_ = false;
  std::string failure_;
  std::vector<RunningMoments> means_;
  std::vector<ValueAndVariance> last_;
};

}  // namespace gfmi::detail
