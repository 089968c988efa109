#pragma once

#include <mutex>

#include "gfmi/estimate/diagnostics.hpp"
#include "gfmi/estimate/estimands.hpp"
#include "gfmi/estimate/resampling.hpp"

namespace gfmi {
namespace detail {

/// The Monte Carlo g-formula at the maximum-likelihood fits, as an estimator for the `Resampler`.
class BootstrapAnalysis {
 public:
  BootstrapAnalysis(const Table& data, const Study& study, const BootstrapSettings& settings)
      : settings_(settings),
        plan_(data, study),
        estimands_(plan_, settings.draws.value_or(Draws::paired)),
        fitter_(plan_, estimands_.program(), settings.execution),
        first_(std::make_shared<Set>()) {
    std::shared_ptr<const NodeValues> values = fitter_.observed();
    if (plan_.imputes()) {
      imputer_.emplace(plan_, imputation_stream(settings.seed, 0),
                       settings.method != Method::bootstrap);
      values = {values, &imputer_->first().values};
    }
    first_->data = fitter_.fit(values, nullptr);
  }

  Result run() {
    Result result;
    result.method = settings_.method;
    result.imputations =
        settings_.method == Method::bootstrap && !imputer_ ? 0 : settings_.imputation_count();
    result.samples = settings_.samples;

    result.interval = settings_.interval_kind();

    const Bootstrapped rows =
        Resampler(settings_, plan_.cohort.panel.people(),
                  [&](const People* people, const Random& random, bool proper) {
                    return complete(people, random, proper);
                  })
            .run();
    result.failed_samples = rows.failed_samples;
    describe_analysis(plan_, first_->data, settings_, result);
    if (imputer_) result.imputed = imputer_->check(settings_, result.warnings);
    result.warnings.insert(result.warnings.end(), rows.warnings.begin(), rows.warnings.end());
    report(rows.estimates, result);
    merge_alike(result.warnings);
    return result;
  }

 private:
  /// A data set and its fits. Its models' rows are gathered when it is first resampled.
  struct Set {
    FittedData data;
    std::once_flag once;
    std::vector<Gathered> gathered;
  };

  [[nodiscard]] Statistic complete(const People* people, const Random& random, bool proper) const {
    if (!imputer_ && people != nullptr) {
      return [this, chosen = *people](const People*, const Random& stream) {
        return evaluate(*first_, &chosen, stream);
      };
    }
    std::shared_ptr<Set> set = first_;
    if (imputer_) {
      set = std::make_shared<Set>();
      set->data = fitter_.fit(
          std::make_shared<const NodeValues>(imputer_->complete(random, proper, people).values),
          &first_->data, {false, false});
      set->data.needs_verifying = set->data.needs_verifying || people == nullptr;
    }
    return [this, set](const People* chosen, const Random& stream) {
      return evaluate(*set, chosen, stream);
    };
  }

  [[nodiscard]] std::vector<double> evaluate(Set& set, const People* people,
                                             const Random& random) const {
    if (people == nullptr) return simulate(set.data, random);
    std::call_once(set.once, [&] { set.gathered = fitter_.gather_all(*set.data.values); });
    return simulate(fitter_.refit(set.data, set.gathered, *people), random);
  }

  [[nodiscard]] std::vector<double> simulate(const FittedData& data, const Random& random) const {
    const Index rows = settings_.rows(plan_);
    return estimands_.evaluate({*data.values,
                                data.fits,
                                {data.pool, random.stream(Purpose::baseline), rows},
                                random,
                                rows,
                                false,
                                data.needs_verifying});
  }

  void report(const std::vector<BootstrapEstimate>& rows, Result& result) const {
    const bool symmetric = result.interval == Interval::t || result.interval == Interval::normal;
    for (std::size_t r = 0; r < rows.size(); ++r) {
      const BootstrapEstimate& x = rows[r];
      const Inference inference{x.estimate, x.std_error, x.df};
      const Row& row = estimands_.rows()[r];
      result.estimates.push_back(
          symmetric ? row.finish(inference, x.mcse, critical_t(settings_.level, x.df))
                    : row.finish(inference, x.mcse, Bounds{x.conf_low, x.conf_high}));
    }
    warn_of_undefined(result);
    if (result.samples > 0) {
      warn_of_separation(result);
      warn_of_rows(
          result,
          [](const Estimate& row) { return !std::isnan(row.estimate) && std::isnan(row.conf_low); },
          "has no interval; raise `samples` or `simulated`");
    }
    warn_of_proportions(estimands_.proportions(), result);
  }

  const BootstrapSettings& settings_;
  Plan plan_;
  Estimands estimands_;
  Fitter fitter_;
  std::optional<Imputer> imputer_;
  std::shared_ptr<Set> first_;
};

}  // namespace detail

/// Estimates a study by the Monte Carlo g-formula at the fitted parameters, resampling people.
inline Result estimate(const Table& data, const Study& study, const Bootstrap& options) {
  return detail::BootstrapAnalysis(data, study, settings_of(options)).run();
}

}  // namespace gfmi
