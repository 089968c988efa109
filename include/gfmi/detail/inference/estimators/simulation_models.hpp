#pragma once

#include <cstddef>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>

#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/streams.hpp"
#include "gfmi/detail/base/tuning.hpp"
#include "gfmi/detail/engine/fit/drawn_terms.hpp"
#include "gfmi/detail/engine/fit/known_fits.hpp"
#include "gfmi/detail/engine/fit/refitter.hpp"
#include "gfmi/detail/engine/fit/sparse_hazards.hpp"
#include "gfmi/detail/engine/fit/study_fitter.hpp"
#include "gfmi/detail/engine/fit/variance_check.hpp"
#include "gfmi/detail/engine/fit/work.hpp"
#include "gfmi/detail/engine/simulate/allotment.hpp"
#include "gfmi/detail/engine/simulate/baseline_rows.hpp"
#include "gfmi/detail/engine/simulate/program.hpp"
#include "gfmi/detail/engine/simulate/simulation.hpp"
#include "gfmi/detail/inference/estimator.hpp"
#include "gfmi/detail/missing/data_source.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/study/options/simulation_options.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/impute/baseline.hpp"
#include "gfmi/impute/draws.hpp"
#include "gfmi/impute/parameter_draws.hpp"

namespace gfmi::detail {

/// What is made of a replicate's simulated rows.
enum class RowUse {
  estimates,  ///< the library's own estimates, which know how the rows were chosen
  handed_out  ///< another's analysis, which takes them for a random sample
};

/// Fails if the kind of draws that was asked for does not suit the way in which people were
/// sampled. A survey's draws are a Bayesian bootstrap of its clusters, and go by either name.
inline void check_parameter_draws(ParameterDraws asked, const Sampling& sampling) {
  const bool is_survey = sampling.is_survey();
  if (asked != (is_survey ? ParameterDraws::posterior : ParameterDraws::rao_wu)) return;
  throw InputError(
      concat({"`parameter_draws` cannot be ", to_string(asked), is_survey ? " with" : " without",
              " `weights`, `strata` or `clusters`; leave it out"}),
      about_key("parameter_draws"));
}

/// The models that a program simulates from. It fits them to each replicate's data, and gives each
/// replicate its parameters and its baseline rows.
class SimulationModels {
 public:
  /// The fits to one data set.
  class Fitted {
   public:
    const FittedData data;

    explicit Fitted(FittedData fitted) : data(std::move(fitted)) {}

   private:
    friend SimulationModels;
    mutable std::mutex mutex_;
    mutable std::optional<Refitter> refitter_;  ///< made when it is first needed
    mutable KnownFits known_;                   ///< of the terms that posterior draws have drawn
  };

  /// Fits them to the source's first set. `synthetic` is null if parameters are never drawn, and is
  /// otherwise `settings`. The arguments must outlive it.
  SimulationModels(const Plan& plan, const Program& program, const DataSource& source,
                   const SimulationSettings& settings, const SyntheticSettings* synthetic)
      : plan_(plan),
        program_(program),
        source_(source),
        settings_(settings),
        synthetic_(synthetic),
        fitter_(plan, program.needs(), settings.execution) {
    FitHints hints{synthetic != nullptr ? ParameterUse::draw : ParameterUse::estimate};
    hints.compares_variances = synthetic != nullptr && !plan.sampling().is_survey() &&
                               synthetic->parameter_draws != ParameterDraws::bayesian_bootstrap;
    hints.compares_variances = hints.compares_variances && !must_be_weighted();
    first_ = fitted_to(source.imputation(0), nullptr, hints, {});
    usual_rows_ = std::max<Index>(plan.sampling().usual_simulated(),
                                  first().starts ? first().starts->count() : 0);
    if (synthetic != nullptr) draws_ = chosen_draws(synthetic->parameter_draws);
  }

  /// The kind of draws that is used, if any is.
  [[nodiscard]] std::optional<ParameterDraws> draws() const { return draws_; }

  /// What choosing it brought to light.
  [[nodiscard]] const NoticeList& notices() const { return notices_; }

  [[nodiscard]] const FittedData& first() const { return first_->data; }

  /// The rows that are simulated for each regime.
  [[nodiscard]] Index rows() const { return settings_.rows(usual_rows_); }

  /// The rows of a small likeness of a simulation at the estimates. It too has whole copies of the
  /// people, and the same share of rows left over to be drawn at random. Rows that are spread by
  /// weight have no such likeness.
  [[nodiscard]] Index rows_of_a_part() const {
    const Index people = count_of(first().pool);
    if (people == 0 || first().starts || !first().weights.empty()) return rows();
    const Index copies = rows() / people;
    const Index fewer = (tuning::least_rows_in_a_part + people - 1) / people;
    return copies < 2 * fewer ? rows() : rows() * fewer / copies;
  }

  [[nodiscard]] EstimatorWork work() const {
    EstimatorWork all;
    const double people = plan_.sampling().rows();
    const auto simulated = static_cast<double>(rows());
    all.statistic = program_.work(simulated, with_estimates(first().fits)) +
                    2 * work::of_function * (people + simulated);
    for (std::size_t m = 0; m < plan_.models.size(); ++m) {
      const FittedModel& fitted = first().fits[m];
      const double refit = work::of_fit(plan_.models[m], fitted);
      all.fit += refit;
      all.statistic += is_weighted() ? refit : work::of_draw(plan_.models[m], fitted);
      all.statistic += work::of_drawn_terms(plan_.models[m], fitted);
    }
    return all;
  }

  /// Later fits start from the first, and never from each other, so replicates are independent.
  [[nodiscard]] std::shared_ptr<const Fitted> fit(const DataSet& set, ParameterUse use) const {
    if (set.kind == DataSet::Kind::first) return first_;
    FitHints hints{use, FittedRows::other};
    hints.finds_step = use == ParameterUse::draw && is_weighted() && plan_.sampling().is_plain();
    Fits known;
    if (set.kind == DataSet::Kind::imputation) {
      hints.rows = source_.imputer()->fitted_rows();
      known = source_.imputer()->unaffected(first().fits);
    }
    return fitted_to(set, &first(), hints, std::move(known));
  }

  /// The fits to a set, with their variances compared with the sandwich if draws rest on them.
  [[nodiscard]] FittedData fit_and_compare(const DataSet& set) const {
    FitHints hints;
    hints.compares_variances = !is_weighted() && notices_.entries().empty();
    return fitter_.fit(set.values, &first(), hints);
  }

  /// The fits to a resample of the people behind `fitted`.
  [[nodiscard]] std::shared_ptr<const Fitted> resampled(const Fitted& fitted,
                                                        const People& people) const {
    return std::make_shared<const Fitted>(
        refitter_of(fitted, ParameterUse::estimate).resampled(people));
  }

  /// The simulation of a replicate. It points into `fitted`.
  [[nodiscard]] SimulationRun run(const Fitted& fitted, const Replicate& replicate,
                                  RowUse use) const {
    SimulationRun run = replicate.parameters == ParameterUse::draw
                            ? at_draw(fitted, replicate.random, rows(), use)
                            : at_estimates(fitted.data, replicate);
    if (replicate.terms && plan_.has_drawn_terms()) {
      const PersonWeights weights = replicate.resample != nullptr
                                        ? plan_.sampling().total_weights(*replicate.resample)
                                        : fitted.data.weights;
      run.parameters = with_estimates(DrawnTerms(plan_, fitted.data, *replicate.terms)
                                          .all_fits(weights, ParameterUse::estimate));
    }
    run.verify = replicate.is_checked || (&fitted != first_.get() && fitted.data.needs_verifying);
    return run;
  }

 private:
  /// Whether parameters are drawn by refitting under random weights.
  [[nodiscard]] bool is_weighted() const { return draws_ && draws_ != ParameterDraws::posterior; }

  /// Whether a person's weight must be the same in two uses of the data: in the fits and in their
  /// starts, or in the fits that impute and in those that analyse.
  [[nodiscard]] bool must_be_weighted() const {
    return !plan_.trials.empty() || plan_.study.asks_for(ReferenceVariance::frequentist);
  }

  /// Trials need every value of a history, but the models need only those that the imputer drew.
  [[nodiscard]] std::shared_ptr<const Fitted> fitted_to(const DataSet& set,
                                                        const FittedData* similar,
                                                        const FitHints& hints, Fits known) const {
    const bool is_filled = !plan_.trials.empty() && set.imputed;
    FittedData data =
        fitter_.fit(is_filled ? std::shared_ptr<const NodeValues>(set.imputed, &set.imputed->values)
                              : set.values,
                    similar, hints, std::move(known), set.people);
    if (is_filled) data.starts = fitter_.starts_in(set.values, data.weights);
    return std::make_shared<const Fitted>(std::move(data));
  }

  /// A target is a sample of its own, so it has a Bayesian bootstrap of its own.
  static PersonWeights target_weights(const Starts& target, const Random& replicate) {
    return Sampling(count_of(target.people)).random_weights(replicate.stream(Purpose::baseline));
  }

  [[nodiscard]] SimulationRun at_estimates(const FittedData& data,
                                           const Replicate& replicate) const {
    const Index count = replicate.is_part ? rows_of_a_part() : rows();
    if (!plan_.target || !data.starts || !replicate.terms)
      return SimulationRun::at_estimates(data, replicate.random, count);
    return SimulationRun::at_estimates(data, *data.starts,
                                       target_weights(*data.starts, *replicate.terms),
                                       replicate.random, count);
  }

  [[nodiscard]] ParameterDraws chosen_draws(ParameterDraws asked) {
    if (plan_.sampling().is_survey()) return ParameterDraws::rao_wu;
    if (must_be_weighted() && asked == ParameterDraws::posterior) {
      throw InputError(concat({"`parameter_draws` cannot be posterior with ",
                               plan_.trials.empty() ? "the frequentist `variance`" : "`trials`",
                               ", whose intervals need one weight for each person; leave it out"}),
                       about_key("parameter_draws"));
    }
    if (must_be_weighted()) return ParameterDraws::bayesian_bootstrap;
    const VarianceCheck check(plan_, first().fits);
    if (asked == ParameterDraws::posterior) {
      check.report(NoticeCode::unreliable_interval,
                   "; intervals from `parameter_draws = \"posterior\"` may not cover", notices_);
    }
    if (asked != ParameterDraws::automatic) return asked;
    check.report(NoticeCode::robust_draws,
                 "; parameters were drawn by the Bayesian bootstrap, which allows for that",
                 notices_);
    const bool needs_robust =
        check.is_contradicted() || SparseHazards(plan_, first()).favour_bayesian_bootstrap();
    return needs_robust ? ParameterDraws::bayesian_bootstrap : ParameterDraws::posterior;
  }

  [[nodiscard]] const Refitter& refitter_of(const Fitted& fitted, ParameterUse use) const {
    const std::lock_guard<std::mutex> lock(fitted.mutex_);
    if (!fitted.refitter_) fitted.refitter_.emplace(plan_, fitter_, fitted.data, use);
    return *fitted.refitter_;
  }

  /// The same random weights draw the baseline, and the parameters if they are drawn by weights.
  [[nodiscard]] SimulationRun at_draw(const Fitted& fitted, const Random& random, Index rows,
                                      RowUse use) const {
    const FittedData& data = fitted.data;
    const bool allots =
        use == RowUse::estimates && !data.starts && can_allot(count_of(data.pool), rows);
    const bool needs_weights = allots || is_weighted() || !plan_.sampling().is_plain();
    const PersonWeights weights =
        needs_weights ? plan_.sampling().random_weights(random) : PersonWeights();
    const Random stream = random.stream(Purpose::baseline);
    const DrawnTerms terms(plan_, data, random, is_weighted() ? nullptr : &fitted.known_);
    const auto baseline = [&] {
      if (data.starts) {
        return BaselineRows::of_starts(
            *data.starts, stream, plan_.target ? target_weights(*data.starts, random) : weights,
            rows, BaselineRows::Sharing::at_random);
      }
      if (allots) return BaselineRows::allotted(data.pool, stream, weights.vector(), rows);
      if (needs_weights) return BaselineRows::weighted(data.pool, stream, weights.vector());
      return BaselineRows(data.pool, stream, synthetic_->baseline);
    };
    return {
        data.starts ? *data.starts->values : *data.values,
        is_weighted()
            ? refitter_of(fitted, ParameterUse::weighted_draw).drawn(weights, random, &terms)
            : with_posterior_draws(plan_, terms.all_fits(data.weights, ParameterUse::draw), random),
        baseline(), random, rows};
  }

  /// Independent draws, and the approximate Bayesian bootstrap, stay as they were published.
  [[nodiscard]] bool can_allot(Index people, Index rows) const {
    return plan_.sampling().is_plain() && settings_.draws != Draws::independent &&
           synthetic_->baseline == BaselineDraws::bayesian_bootstrap && program_.row_sets() == 1 &&
           !program_.needs().baseline_nodes.empty() && people >= tuning::people_to_allot &&
           rows >= people;
  }

  const Plan& plan_;
  const Program& program_;
  const DataSource& source_;
  const SimulationSettings& settings_;
  const SyntheticSettings* synthetic_;
  StudyFitter fitter_;
  std::shared_ptr<const Fitted> first_;
  Index usual_rows_ = 0;
  std::optional<ParameterDraws> draws_;
  NoticeList notices_;
};

}  // namespace gfmi::detail
