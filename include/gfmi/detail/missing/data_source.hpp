#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/parallel/run_replicates.hpp"
#include "gfmi/detail/engine/estimands/estimands.hpp"
#include "gfmi/detail/engine/fit/study_fitter.hpp"
#include "gfmi/detail/engine/simulate/simulation.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/missing/gaps/convergence_monitor.hpp"
#include "gfmi/detail/missing/gaps/data_set.hpp"
#include "gfmi/detail/missing/gaps/imputer.hpp"
#include "gfmi/detail/missing/imputed_elsewhere.hpp"
#include "gfmi/detail/missing/imputer_choice.hpp"
#include "gfmi/detail/missing/joint/estimate_watch.hpp"
#include "gfmi/detail/missing/shift/shifter.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/study/options/execution_options.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/impute/imputed_variable.hpp"

namespace gfmi::detail {

/// Which missing values an estimator needs to have imputed.
enum class GapsNeeded {
  none,         ///< it takes the data as they are, so only a shift needs any
  informative,  ///< those on which an observed value depends; its fits leave out the other rows
  all           ///< every one before the end of a person's follow-up
};

/// A trial can start from any visit, and so can need any value.
inline GapsNeeded gaps_for_simulation(const Plan& plan) {
  return plan.trials.empty() ? GapsNeeded::informative : GapsNeeded::all;
}

/// What a `DataSource` is to give.
struct DataRequest {
  ImputedElsewhere elsewhere = nullptr;
  GapsNeeded gaps = GapsNeeded::informative;
  ParameterUse parameters = ParameterUse::draw;  ///< of the models that impute
  const Estimands* watched = nullptr;  ///< by which joint imputation judges its chains, if any
};

/// What is made of one imputation, and the trace of the chain that completed it.
template <class Outcome>
struct Traced {
  Outcome outcome;
  ChainTrace trace;

  template <class Self, class Visit>
  static void each_field(Self& self, const Visit& visit) {
    visit(self.outcome, self.trace);
  }
};

/// Gives each replicate its data: the observed data, an imputation made here, or one made
/// elsewhere; and any of those under the study's shifts. Its const members can be called from
/// several threads at once.
class DataSource {
 public:
  /// Starts the imputer, if one is needed. The plan, the settings and any sets that were imputed
  /// elsewhere must outlive it.
  DataSource(const Plan& plan, const RunSettings& settings, const DataRequest& request)
      : plan_(&plan), settings_(settings), request_(request) {
    if (request.elsewhere != nullptr && plan.study.fills_in()) {
      throw InputError(
          concat({"`", plan.study.filling_key(),
                  "` cannot be applied to data imputed elsewhere, which do not say what was ",
                  "imputed; give the incomplete data instead"}),
          about_key(plan.study.filling_key()));
    }
    if (request.elsewhere != nullptr) {
      check_completed(plan, plan.cohort, 0);
    } else if (plan.imputes() && (request.gaps != GapsNeeded::none || plan.study.fills_in())) {
      start_imputer();
    }
    if (plan.study.fills_in()) shifter_.emplace(plan, imputer_.get(), settings.execution);
  }

  /// The complete data of `people` people, which no study describes. Their estimator holds them.
  DataSource(int people, const RunSettings& settings) : settings_(settings), plain_(people) {}

  [[nodiscard]] const Sampling& sampling() const {
    return plan_ != nullptr ? plan_->sampling() : plain_;
  }

  /// The number of sets that were imputed elsewhere, if they were.
  [[nodiscard]] std::optional<int> sets_given() const {
    if (request_.elsewhere == nullptr) return std::nullopt;
    return count_of(*request_.elsewhere);
  }

  /// Whether the values that the estimator needs are imputed here.
  [[nodiscard]] bool imputes() const { return request_.gaps != GapsNeeded::none && uses_imputer(); }

  /// Whether those values differ from one imputation to the next.
  [[nodiscard]] bool varies() const { return imputes() || request_.elsewhere != nullptr; }

  /// The work of making one set.
  [[nodiscard]] double work() const { return imputes() ? imputer_->work() : 0; }

  /// Null unless something is imputed here.
  [[nodiscard]] const Imputer* imputer() const { return imputer_.get(); }

  /// Null unless the study has a shift or a reference.
  [[nodiscard]] const Shifter* shifter() const { return shifter_ ? &*shifter_ : nullptr; }

  /// The settings under which the estimates are repeated.
  [[nodiscard]] std::vector<ShiftSetting> shifts() const {
    return shifter_ ? shifter_->shifts() : std::vector<ShiftSetting>();
  }

  /// Imputation `m`, from 0; the observed data if nothing is imputed.
  [[nodiscard]] DataSet imputation(int m) const {
    const Random random = imputation_stream(settings_.seed, m);
    if (request_.elsewhere != nullptr && m > 0)
      return DataSet::of_panel(read_completed(*plan_, *request_.elsewhere, m), random, {});
    if (!uses_imputer()) return {DataSet::Kind::first, random, {}, observed()};
    if (m == 0) return set_of(DataSet::Kind::first, random, {}, borrowed(imputer_->first()));
    return set_of(DataSet::Kind::imputation, random, {},
                  std::make_shared<const CompletedData>(imputer_->imputation(m)));
  }

  /// Imputation `m`, made in the same way as that of a resample is.
  [[nodiscard]] DataSet imputation_like_resamples(int m) const {
    if (!uses_imputer()) return imputation(m);
    return completed(imputation_stream(settings_.seed, m), request_.parameters, {});
  }

  /// A resample of the people, imputed afresh. `people` must outlive the set.
  [[nodiscard]] DataSet resampled(const People& people, const Random& random) const {
    return completed(random, request_.parameters, {&people});
  }

  /// The data imputed afresh at the fits under a replicate's random weights.
  [[nodiscard]] DataSet reweighted(const FittedPeople& people, const Random& random) const {
    return completed(random, ParameterUse::estimate, people);
  }

  /// What `use` gives for `set` under each of the study's shifts; nothing if it has none.
  template <class Use>
  [[nodiscard]] auto under_shifts(const DataSet& set, const Use& use) const {
    if (!shifter_) return std::vector<decltype(use(set))>();
    return shifter_->under_each(shifter_->shifts(), set, shifter_->filling(set), use);
  }

  /// Calls `consume(m, produce(m, imputation(m)))` for m from `first` to `last` - 1, as
  /// `run_replicates` does, and watches the chains that make those imputations.
  template <class Produce, class Consume>
  void each_imputation(int first, int last, const Produce& produce, const Consume& consume,
                       int total = 0) {
    using Outcome = Traced<decltype(produce(0, std::declval<DataSet>()))>;
    if (imputer_ && !monitor_) monitor_.emplace(imputer_->monitor());
    run_replicates(
        first, last, settings_.execution,
        [&](int m) {
          const DataSet set = imputation(m);
          return Outcome{produce(m, set), set.imputed ? set.imputed->trace : ChainTrace()};
        },
        [&](int m, const Outcome& made) {
          if (monitor_) monitor_->add(made.trace);
          consume(m, made.outcome);
        },
        total);
  }

  /// How each variable was imputed. What the user should know goes to `notices`. If no chains have
  /// been watched, it runs as many as judging them takes.
  std::vector<ImputedVariable> describe(NoticeList& notices) const {
    std::vector<ImputedVariable> variables;
    if (imputer_)
      variables =
          imputer_->describe(monitor_ ? *monitor_ : imputer_->fed_monitor(settings_), notices);
    if (shifter_) notices.append(shifter_->notices());
    return variables;
  }

 private:
  void start_imputer() {
    const Estimands* const estimands = request_.watched;
    std::optional<StudyFitter> fitter;
    std::optional<WatchedEstimates> watched;
    if (estimands != nullptr) {
      watched.emplace(WatchedEstimates{
          fitter.emplace(*plan_, estimands->program().needs(), settings_.execution),
          [&](const SimulationRun& run) { return estimands->evaluate(run).rows; }});
    }
    imputer_ = ImputerChoice(*plan_).start(settings_.seed, settings_.execution, request_.parameters,
                                           watched ? &*watched : nullptr);
  }

  /// If no observed value depends on a missing one, the imputer has nothing informative to draw.
  [[nodiscard]] bool uses_imputer() const {
    return imputer_ && (imputer_->draws() || request_.gaps == GapsNeeded::all);
  }

  [[nodiscard]] std::shared_ptr<const NodeValues> observed() const {
    return plan_ != nullptr ? borrowed(plan_->cohort.panel.values) : nullptr;
  }

  [[nodiscard]] DataSet completed(const Random& random, ParameterUse use,
                                  const FittedPeople& people) const {
    if (uses_imputer()) {
      return set_of(
          DataSet::Kind::other, random, people,
          std::make_shared<const CompletedData>(imputer_->completed_set(random, use, people)));
    }
    DataSet set{DataSet::Kind::other, random, people, observed()};
    if (people.resample != nullptr)
      set.values = std::make_shared<const NodeValues>(select_people(*set.values, *people.resample));
    return set;
  }

  [[nodiscard]] DataSet set_of(DataSet::Kind kind, const Random& random, const FittedPeople& people,
                               const std::shared_ptr<const CompletedData>& imputed) const {
    DataSet set{kind, random, people, {imputed, &imputed->values}, imputed};
    if (request_.gaps == GapsNeeded::all) {
      set.values = std::make_shared<const NodeValues>(
          imputer_->filled(imputed->values, random, people.resample));
    }
    return set;
  }

  const Plan* plan_ = nullptr;
  const RunSettings& settings_;
  DataRequest request_;
  Sampling plain_;  ///< of data without a plan
  std::unique_ptr<const Imputer> imputer_;
  std::optional<Shifter> shifter_;
  std::optional<ConvergenceMonitor> monitor_;  ///< of the chains of `each_imputation`
};

}  // namespace gfmi::detail
