#pragma once

#include "gfmi/core/replicates.hpp"
#include "gfmi/impute/fitter.hpp"
#include "gfmi/impute/missing_values.hpp"
#include "gfmi/impute/synthetic_mi.hpp"

namespace gfmi::detail {

/// Where each synthetic imputation's fits come from: the one fit of complete data, or a fit to the
/// m-th completed set, which is made when it is asked for and not kept.
class Imputations {
 public:
  /// `completed` is null, or holds sets imputed elsewhere, of which the plan was made from the
  /// first.
  Imputations(const Plan& plan, const Program& program, const SyntheticSettings& settings,
              const std::vector<Table>* completed = nullptr)
      : plan_(plan),
        settings_(settings),
        fitter_(plan, program, settings.execution),
        completed_(completed) {
    if (completed != nullptr) check_completed(plan.cohort, 0);
    std::shared_ptr<const NodeValues> values = fitter_.observed();
    if (plan.imputes()) {
      imputer_.emplace(plan, imputation_stream(settings.seed, 0), true);
      values = {values, &imputer_->first().values};
    }
    FittedData first = fitter_.fit(values, nullptr);
    if (imputer_) first.trace = imputer_->first().trace;
    first_ = std::make_shared<const FittedData>(std::move(first));
  }

  [[nodiscard]] const FittedData& first() const { return *first_; }
  [[nodiscard]] const std::optional<Imputer>& imputer() const { return imputer_; }
  /// Whether each imputation has fits of its own.
  [[nodiscard]] bool refits() const { return imputer_ || completed_ != nullptr; }

  [[nodiscard]] std::shared_ptr<const FittedData> fitted(int m) const {
    if (m == 0 || !refits()) return first_;
    Completed set = imputer_ ? imputer_->complete(imputation_stream(settings_.seed, m), true)
                             : read_completed(m);
    FittedData data =
        fitter_.fit(std::make_shared<const NodeValues>(std::move(set.values)), first_.get());
    data.trace = std::move(set.trace);
    return std::make_shared<const FittedData>(std::move(data));
  }

  /// Imputation `m`, given its fits.
  [[nodiscard]] Run run(int m, const FittedData& data) const {
    const Random random = imputation_stream(settings_.seed, m);
    return {*data.values,
            data.fits,
            {data.pool, random.stream(Purpose::baseline), settings_.baseline},
            random,
            settings_.rows(plan_),
            true,
            m == 0 || (refits() && data.needs_verifying)};
  }

 private:
  [[nodiscard]] Completed read_completed(int m) const {
    Warnings repeated;
    Cohort cohort = read_cohort((*completed_)[m], plan_.study, repeated);
    check_completed(cohort, m);
    return {std::move(cohort.panel.values), {}, {}};
  }

  void check_completed(const Cohort& cohort, int m) const {
    const std::string set = "completed data set " + std::to_string(m + 1);
    if (cohort.nodes() != plan_.cohort.nodes() ||
        cohort.panel.people() != plan_.cohort.panel.people()) {
      throw InputError(set + " does not have the people, visits and variables of the first");
    }
    for (int node = 0; node < cohort.nodes(); ++node) {
      const Column& column = cohort.timeline.column_of(node);
      const Column& first = plan_.timeline().column_of(node);
      if (column.name() != first.name() || column.levels() != first.levels()) {
        throw InputError(
            concat({set, ": '", column.name(),
                    "' does not have the place, type and levels that it has in the first"}));
      }
      if (cohort.gaps[node] > 0) {
        throw InputError(
            concat({set, ": ", cohort.timeline.describe(node), " still has missing values; ",
                    "impute them too, or give the incomplete data instead"}));
      }
    }
  }

  const Plan& plan_;
  const SyntheticSettings& settings_;
  Fitter fitter_;
  const std::vector<Table>* completed_;
  std::optional<Imputer> imputer_;
  std::shared_ptr<const FittedData> first_;
};

/// Runs M imputations, and further batches of M while `unfinished` and below `cap`. Returns their
/// number.
inline int run_extending(const SyntheticSettings& settings, int cap, const Produce& produce,
                         const Consume& consume, const std::function<bool()>& unfinished) {
  int done = 0;
  do {
    const int next = std::min(done + settings.imputations, cap);
    run_replicates(done, next, settings.execution, produce, consume);
    done = next;
  } while (done < cap && unfinished());
  return done;
}

/// Whether more imputations could give `combined` an interval, or the precision asked for.
inline bool wants_more(const Combined& combined, double target_mcse) {
  return std::isfinite(combined.variance) &&
         (std::isnan(combined.std_error) || combined.mcse > target_mcse);
}

}  // namespace gfmi::detail
