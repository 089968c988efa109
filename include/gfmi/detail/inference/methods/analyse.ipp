#pragma once

#include <cstddef>
#include <functional>
#include <numeric>
#include <optional>
#include <vector>

#include "gfmi/combine/vector_combiner.hpp"
#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/definitions.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/inference/driver.hpp"
#include "gfmi/detail/inference/estimator.hpp"
#include "gfmi/detail/inference/estimators/synthetic_tables.hpp"
#include "gfmi/detail/inference/scheme.hpp"
#include "gfmi/detail/inference/schemes/multiple_imputation.hpp"
#include "gfmi/detail/missing/gaps/data_set.hpp"
#include "gfmi/detail/missing/imputed_elsewhere.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/study/options/simulation_options.hpp"
#include "gfmi/estimate/analyse.hpp"
#include "gfmi/impute/parameter_draws.hpp"
#include "gfmi/impute/synthetic_mi.hpp"
#include "gfmi/study/study.hpp"

namespace gfmi {
namespace detail {

/// A user's analysis of the simulated rows.
class OwnAnalysis final : public Estimator {
 public:
  using Function = std::function<EstimateVector(const Table&)>;

  /// The arguments must outlive it.
  OwnAnalysis(const SyntheticTables& tables, const Function& function)
      : tables_(tables), function_(function) {}

  [[nodiscard]] Statistic fit(const DataSet& set, ParameterUse use) const override {
    return [this, fitted = tables_.models().fit(set, use)](const Replicate& replicate) {
      const EstimateVector found = function_(tables_.simulated(*fitted, replicate));
      VectorCombiner().add(found);  // checks its shape
      Rows rows;
      for (Index k = 0; k < found.values.size(); ++k)
        rows.values.push_back({found.values[k], found.covariance(k, k)});
      std::vector<int> all(rows.values.size());
      std::iota(all.begin(), all.end(), 0);
      rows.covariances.emplace_back(std::move(all), found.covariance);
      return rows;
    };
  }

  [[nodiscard]] std::optional<ParameterDraws> draws() const override {
    return tables_.models().draws();
  }

  [[nodiscard]] bool simulates() const override { return true; }

 private:
  const SyntheticTables& tables_;
  const Function& function_;
};

inline Analysed analyse_own(const Table& data, ImputedElsewhere elsewhere, const Study& study,
                            const OwnAnalysis::Function& function,
                            const SyntheticSettings& settings) {
  const int replicates = elsewhere != nullptr ? count_of(*elsewhere) : settings.imputations;
  return with_progress(settings, replicates, [&] {
    SyntheticTables tables(data, elsewhere, study, settings);
    OwnAnalysis estimator(tables, function);
    ImputationRequest request = ImputationRequest::of(settings, tables.source());
    request.uses_design = false;
    request.steadying_cap = 0;  // The work of the user's function is unknown.
    MultipleImputation scheme(tables.source(), estimator, request);
    NoticeList of_replicates;
    const Combination combination = drive(estimator, scheme, of_replicates);

    Analysed result;
    const std::vector<CombinedBlock>& blocks = combination.blocks;
    result.estimates.assign(blocks[0].rows.begin(), blocks[0].rows.end());
    result.combiner = combination.covariances.at(0).combiner;
    for (std::size_t b = 1; b < blocks.size(); ++b)
      result.shifted.emplace_back(blocks[b].rows.begin(), blocks[b].rows.end());
    NoticeList notices = tables.notices();
    notices.append(of_replicates);
    if (scheme.is_unfinished()) {
      notices.add(NoticeCode::few_replicates, {},
                  "after " + counted(combination.imputations, "imputation") +
                      " a variance is not positive, or `target_mcse` is not met; raise "
                      "`simulated` or `max_imputations`");
    }
    notices.publish(result);
    return result;
  });
}

}  // namespace detail

GFMI_DEFINE Analysed analyse(const Table& data, const Study& study,
                             const std::function<EstimateVector(const Table&)>& analysis,
                             const SyntheticMi& options) {
  return detail::analyse_own(data, nullptr, study, analysis, settings_of(options));
}

GFMI_DEFINE Analysed analyse(const std::vector<Table>& completed, const Study& study,
                             const std::function<EstimateVector(const Table&)>& analysis,
                             const SyntheticMi& options) {
  return detail::analyse_own(detail::first_of(completed), &completed, study, analysis,
                             settings_of(options));
}

}  // namespace gfmi
