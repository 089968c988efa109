#pragma once

#include "gfmi/estimate/diagnostics.hpp"
#include "gfmi/estimate/estimands.hpp"
#include "gfmi/impute/imputations.hpp"

namespace gfmi {
namespace detail {

/// Pools the models' coefficients over completed data sets, by Rubin's rules.
class CoefficientPool {
 public:
  explicit CoefficientPool(const Fits& first) : first_(first) {
    for (const FittedModel& model : first)
      combiners_.emplace_back(model.fit ? model.fit->describe().size() : 0);
  }

  /// Appends each coefficient and its variance; missing for a model whose terms differ.
  void append(const Fits& fits, std::vector<double>& out) const {
    for (std::size_t m = 0; m < fits.size(); ++m) {
      if (combiners_[m].empty()) continue;
      std::vector<ParameterEstimate> parameters = fits[m].fit->describe();
      if (parameters.size() != combiners_[m].size() ||
          fits[m].basis->kept != first_[m].basis->kept) {
        parameters.assign(combiners_[m].size(), {});
      }
      for (const ParameterEstimate& p : parameters)
        out.insert(out.end(), {p.estimate, p.std_error * p.std_error});
    }
  }

  void add(const double* values) {
    for (std::vector<Combiner>& model : combiners_) {
      for (Combiner& combiner : model) {
        if (!std::isnan(values[0])) combiner.add(values[0], values[1]);
        values += 2;
      }
    }
  }

  /// Replaces the first set's coefficients in `summaries`, which follow the plan's order.
  void report(const Plan& plan, std::vector<ModelSummary>& summaries) const {
    auto summary = summaries.begin();
    for (std::size_t m = 0; m < combiners_.size(); ++m) {
      if (combiners_[m].empty()) continue;
      const ModelSummary wanted = describe_model(plan, plan.models[m], {});
      while (summary->variable != wanted.variable || summary->time < wanted.time) ++summary;
      for (std::size_t j = 0; j < combiners_[m].size(); ++j) {
        if (combiners_[m][j].imputations() < 2) continue;
        const Combined pooled = combiners_[m][j].rubin();
        summary->coefficients[j].estimate = pooled.estimate;
        summary->coefficients[j].std_error = pooled.std_error;
      }
      ++summary;
    }
  }

 private:
  const Fits& first_;
  std::vector<std::vector<Combiner>> combiners_;
};

/// indirect / total, by the delta method at the combined values. The mean of the imputations' own
/// ratios would be ruled by those in which the total is near zero.
inline Combined combine_proportion(const Combined& total, const Combined& direct,
                                   const Combined& indirect) {
  const double r = indirect.estimate / total.estimate;
  // The variance of indirect - r total, from those of total, indirect and their difference.
  const auto along = [&](double Combined::*part) {
    const double sum = (1 - r) * indirect.*part + r * (r - 1) * total.*part + r * direct.*part;
    return std::max(sum, 0.0) / (total.estimate * total.estimate);
  };
  return synthetic_rule(total.imputations, r, along(&Combined::between), along(&Combined::within));
}

/// Warns of a proportion whose denominator cannot be told from zero.
inline void warn_of_proportions(const std::vector<Proportion>& proportions, Result& result) {
  for (const Proportion& p : proportions) {
    if (!(result.estimates[p.total].conf_low < 0 && result.estimates[p.total].conf_high > 0))
      continue;
    add_once(result.warnings,
             std::string("a total effect's interval includes 0, so its proportion mediated is "
                         "unstable and that interval cannot be trusted"));
  }
}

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
