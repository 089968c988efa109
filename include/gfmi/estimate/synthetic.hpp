#pragma once

#include "gfmi/estimate/coefficient_pool.hpp"
#include "gfmi/estimate/diagnostics.hpp"
#include "gfmi/estimate/estimands.hpp"
#include "gfmi/impute/imputations.hpp"

namespace gfmi {
namespace detail {

class SyntheticAnalysis {
 public:
  SyntheticAnalysis(const Table& data, const Study& study, const SyntheticSettings& settings,
                    const std::vector<Table>* completed = nullptr)
      : settings_(settings),
        cap_(completed != nullptr ? count_of(*completed) : settings.cap()),
        plan_(data, study),
        estimands_(plan_, settings.draws.value_or(Draws::paired)),
        imputations_(plan_, estimands_.program(), settings, completed),
        combiners_(estimands_.rows().size()) {
    if (imputations_.imputer()) monitor_.emplace(imputations_.imputer()->monitor());
    if (imputations_.refits()) coefficients_.emplace(imputations_.first().fits);
  }

  Result run() {
    Result result;
    result.imputations = run_extending(
        settings_, cap_, [&](int m) { return produce(m); },
        [&](int, Replicate& replicate) { consume(replicate); }, [&] { return unfinished(); });

    result.interval = settings_.interval;

    describe_analysis(plan_, imputations_.first(), settings_, result);
    for (const std::string& note : notes_) add_once(result.warnings, note);
    if (coefficients_) coefficients_->report(plan_, result.models);
    if (monitor_) {
      imputations_.imputer()->add_warnings(result.warnings);
      result.imputed = monitor_->finish(result.warnings);
    }
    report(result);
    merge_alike(result.warnings);
    return result;
  }

 private:
  [[nodiscard]] Replicate produce(int m) const {
    const std::shared_ptr<const FittedData> data = imputations_.fitted(m);
    Replicate replicate{estimands_.evaluate(imputations_.run(m, *data)), {}};
    if (!coefficients_) return replicate;
    replicate.values.insert(replicate.values.end(), data->trace.begin(), data->trace.end());
    coefficients_->append(data->fits, replicate.values);
    replicate.notes = fit_warnings(plan_, data->fits);
    return replicate;
  }

  void consume(const Replicate& replicate) {
    const double* values = replicate.values.data();
    for (Combiner& combiner : combiners_) {
      combiner.add(values[0], values[1]);
      values += 2;
    }
    if (monitor_) monitor_->add(values);
    if (coefficients_) coefficients_->add(values + (monitor_ ? monitor_->trace_size() : 0));
    for (const std::string& note : replicate.notes) add_once(notes_, note);
  }

  [[nodiscard]] std::vector<Combined> combined() const {
    std::vector<Combined> all;
    all.reserve(combiners_.size());
    for (const Combiner& combiner : combiners_) all.push_back(combiner.synthetic());
    for (const Proportion& p : estimands_.proportions())
      all[p.row] = combine_proportion(all[p.total], all[p.direct], all[p.indirect]);
    return all;
  }

  [[nodiscard]] bool unfinished() const {
    const std::vector<Combined> all = combined();
    return any_in(all, [&](const Combined& row) { return wants_more(row, settings_.target_mcse); });
  }

  void report(Result& result) const {
    std::vector<Combined> all = combined();
    for (std::size_t r = 0; r < all.size(); ++r) {
      if (settings_.interval == Interval::normal && !std::isnan(all[r].df)) all[r].df = infinity;
      result.estimates.push_back(
          estimands_.rows()[r].finish(all[r], all[r].mcse, critical_t(settings_.level, all[r].df)));
    }
    const std::string after = " after " + counted(result.imputations, "imputation");
    warn_of_undefined(result);
    warn_of_rows(
        result,
        [](const Estimate& row) { return !std::isnan(row.estimate) && std::isnan(row.std_error); },
        "has no interval: its variance is not positive" + after +
            "; raise `simulated` or `max_imputations`");
    warn_of_rows(
        result, [&](const Estimate& row) { return row.mcse > settings_.target_mcse; },
        "has not reached `target_mcse`" + after + "; raise `max_imputations`");
    warn_of_rows(
        result, [](const Estimate& row) { return row.df < 1; },
        "has under 1 degree of freedom, so its interval is very wide; raise `simulated` or "
        "`imputations`");
    warn_of_proportions(estimands_.proportions(), result);
  }

  const SyntheticSettings& settings_;
  int cap_;
  Plan plan_;
  Estimands estimands_;
  Imputations imputations_;
  std::vector<Combiner> combiners_;
  std::optional<ConvergenceMonitor> monitor_;
  std::optional<CoefficientPool> coefficients_;
  Warnings notes_;
};

}  // namespace detail

/// Estimates a study by synthetic multiple imputation. Missing values are imputed first.
inline Result estimate(const Table& data, const Study& study, const SyntheticMi& options = {}) {
  return detail::SyntheticAnalysis(data, study, settings_of(options)).run();
}

/// The same from data sets that were completed elsewhere: one synthetic imputation from each, so
/// their number is M and cannot be extended.
inline Result estimate(const std::vector<Table>& completed, const Study& study,
                       const SyntheticMi& options = {}) {
  if (completed.size() < 2) throw InputError("give at least 2 completed data sets");
  detail::SyntheticSettings settings = settings_of(options);
  settings.imputations = detail::count_of(completed);
  return detail::SyntheticAnalysis(completed[0], study, settings, &completed).run();
}

}  // namespace gfmi
