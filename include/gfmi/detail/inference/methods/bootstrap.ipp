#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <vector>

#include "gfmi/core/errors.hpp"
#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/definitions.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/inference/driver.hpp"
#include "gfmi/detail/inference/estimator.hpp"
#include "gfmi/detail/inference/scheme.hpp"
#include "gfmi/detail/inference/schemes/resampler.hpp"
#include "gfmi/detail/missing/data_source.hpp"
#include "gfmi/detail/missing/gaps/table_completer.hpp"
#include "gfmi/detail/missing/imputer_choice.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/study/options/bootstrap_settings.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/detail/study/prepare/preparation.hpp"
#include "gfmi/detail/study/prepare/prepared_data.hpp"
#include "gfmi/detail/study/prepare/row_index.hpp"
#include "gfmi/estimate/bootstrap.hpp"
#include "gfmi/estimate/bootstrap_options.hpp"
#include "gfmi/study/study.hpp"

namespace gfmi {
namespace detail {

/// A user's function of a completed table.
class OwnEstimator final : public Estimator {
 public:
  /// `plan` is null if nothing is imputed. The arguments must outlive it.
  OwnEstimator(const PreparedData& data, const Plan* plan, const gfmi::Estimator& function)
      : data_(data), function_(function) {
    if (plan == nullptr) return;
    completer_.emplace(*plan, TableCompleter::Visits::followed);
    if (plan->study.shift) shifted_completer_.emplace(*plan, TableCompleter::Visits::all);
  }

  [[nodiscard]] Statistic fit(const DataSet& set, ParameterUse /*use*/) const override {
    const Table table = table_of(set);
    RowIndex index;
    if (set.people.resample == nullptr) index = index_rows(table, data_.study.id, data_.study.time);
    return [this, table, index](const Replicate& replicate) {
      const Vector estimates =
          function_(replicate.resample == nullptr
                        ? table
                        : resample_table(table, index, *replicate.resample, data_.study.id));
      Rows rows{std::vector<ValueAndVariance>(estimates.size())};
      for (Index k = 0; k < estimates.size(); ++k) rows.values[k].value = estimates[k];
      return rows;
    };
  }

 private:
  [[nodiscard]] Table table_of(const DataSet& set) const {
    if (set.panel && shifted_completer_)
      return shifted_completer_->fill_shifted(*set.panel, set.people.resample);
    if (set.imputed && completer_) return completer_->fill(*set.values, set.people.resample);
    return data_.table;
  }

  const PreparedData& data_;
  const gfmi::Estimator& function_;
  std::optional<TableCompleter> completer_;
  std::optional<TableCompleter> shifted_completer_;
};

inline std::vector<BootstrapEstimate> bootstrap_estimates(const CombinedBlock& block) {
  std::vector<BootstrapEstimate> estimates;
  estimates.reserve(block.rows.size());
  for (const CombinedRow& row : block.rows) {
    estimates.push_back(
        {row.estimate, row.std_error, row.df, row.bounds.low, row.bounds.high, row.mcse});
  }
  return estimates;
}

inline Bootstrapped bootstrap_own(const Table& data, const gfmi::Estimator& function,
                                  const BootstrapSettings& settings, const Study& study) {
  const StudySpec& spec = spec_of(study);
  refuse_sampling(spec, "the bootstrap of your own estimator");
  refuse_own_estimands(spec, "the bootstrap of your own estimator");
  if (data.rows() == 0) throw InputError("the data have no rows");
  const PreparedData prepared = prepare_data(data, spec);
  const int people = index_rows(prepared.table, prepared.study.id, prepared.study.time).people;

  // Data that need no imputing need no plan, and so may hold columns that no model could.
  const std::vector<Column>& columns = prepared.table.columns();
  const auto has_gaps = [](const Column& column) { return column.count_missing() > 0; };
  const bool may_lack_values =
      !prepared.study.time.empty() || std::any_of(columns.begin(), columns.end(), has_gaps);
  std::optional<Plan> plan;
  if (spec.shift || (spec.imputes() && may_lack_values)) {
    plan.emplace(data, spec.imputes() ? for_any_analysis(study) : study);
    Resampler::check_study(*plan, settings);
  }
  const DataSource source =
      plan ? DataSource(*plan, settings,
                        {nullptr, GapsNeeded::all, settings.imputation_parameters()})
           : DataSource(people, settings);
  OwnEstimator estimator(prepared, plan ? &*plan : nullptr, function);
  Resampler scheme(source, estimator, settings);
  NoticeList notices = plan ? plan->notices : prepared.notices;
  const Combination combination = drive(estimator, scheme, notices);

  Bootstrapped result;
  result.estimates = bootstrap_estimates(combination.blocks[0]);
  for (std::size_t b = 1; b < combination.blocks.size(); ++b)
    result.shifted.push_back(bootstrap_estimates(combination.blocks[b]));
  result.failed_samples = combination.failed_samples;
  source.describe(notices);
  notices.publish(result);
  return result;
}

}  // namespace detail

GFMI_DEFINE Bootstrapped bootstrap(const Table& data, const Estimator& estimator,
                                   const Bootstrap& options, const Study& study) {
  const detail::BootstrapSettings& settings = settings_of(options);
  return detail::with_progress(settings, settings.attempts(), [&] {
    return detail::bootstrap_own(data, estimator, settings, study);
  });
}

}  // namespace gfmi
