#pragma once

#include "gfmi/impute/missing_values.hpp"
#include "gfmi/impute/table_completer.hpp"

namespace gfmi {
namespace detail {

struct ChainedSettings {
  std::uint64_t seed = 1;
  Execution execution;
  int imputations = 50;
};

}  // namespace detail

/// The options of `impute`. The models, the sweeps and the layout are the study's.
class ChainedEquations : public detail::RandomOptions<ChainedEquations, detail::ChainedSettings> {
 public:
  /// The number of completed data sets. Default 50.
  ChainedEquations& imputations(int count) {
    return set(settings_.imputations, detail::replicate_count("imputations", count, 1));
  }
};

/// What `impute` did.
struct Imputed {
  std::vector<Table> sets;  ///< the completed data sets, unless they were streamed
  std::vector<ImputedVariable> variables;
  std::vector<std::string> warnings;
};

/// Imputes missing values by chained equations, and hands each completed set to `use` in turn, with
/// its number from 0. Observed values and unlisted columns are unchanged.
inline Imputed impute(const Table& data, const Study& study, const ChainedEquations& options,
                      const std::function<void(int, const Table&)>& use) {
  const detail::ChainedSettings& settings = settings_of(options);
  const detail::Plan plan(data, Study(study).missing_method(MissingMethod::chained));
  Imputed result{{}, {}, plan.warnings};
  const detail::TableCompleter completer(plan);
  if (!plan.imputes()) {
    for (int m = 0; m < settings.imputations; ++m) use(m, completer.fill(plan.cohort.panel.values));
    return result;
  }
  const detail::Imputer imputer(plan, detail::imputation_stream(settings.seed, 0), true);
  detail::ConvergenceMonitor monitor = imputer.monitor();
  const std::size_t people = plan.cohort.panel.people();
  const auto produce = [&](int m) {
    const detail::Completed set =
        m == 0 ? imputer.first()
               : imputer.complete(detail::imputation_stream(settings.seed, m), true);
    detail::Replicate flat{set.trace, {}};
    for (const std::vector<double>& node : set.values)
      flat.values.insert(flat.values.end(), node.begin(), node.end());
    return flat;
  };
  const auto consume = [&](int m, detail::Replicate& flat) {
    monitor.add(flat.values.data());
    detail::NodeValues nodes;
    for (std::size_t at = monitor.trace_size(); at < flat.values.size(); at += people) {
      nodes.emplace_back(flat.values.data() + at, flat.values.data() + at + people);
    }
    use(m, completer.fill(nodes));
  };
  detail::run_replicates(0, settings.imputations, settings.execution, produce, consume);
  imputer.add_warnings(result.warnings);
  result.variables = monitor.finish(result.warnings);
  detail::merge_alike(result.warnings);
  return result;
}

/// The same, keeping all completed sets. With no study, every column is imputed from all others.
inline Imputed impute(const Table& data, const Study& study = {},
                      const ChainedEquations& options = {}) {
  std::vector<Table> sets;
  Imputed result =
      impute(data, study, options, [&](int, const Table& set) { sets.push_back(set); });
  result.sets = std::move(sets);
  return result;
}

}  // namespace gfmi
