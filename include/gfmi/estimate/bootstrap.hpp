#pragma once

#include "gfmi/estimate/resampling.hpp"
#include "gfmi/impute/chained_equations.hpp"

namespace gfmi {

/// Any estimator: a table without missing values in, a vector out.
using Estimator = std::function<Eigen::VectorXd(const Table&)>;

/// The bootstrap of `estimator`, with missing values imputed as `options` says. `study` gives the
/// layout, the column types and the imputation models. `estimator` is called from several threads
/// at once; if it throws a `gfmi::Error`, the resample counts as failed.
inline Bootstrapped bootstrap(const Table& data, const Estimator& estimator,
                              const Bootstrap& options = Bootstrap(), const Study& study = {}) {
  using namespace detail;
  const StudySpec& spec = spec_of(study);
  const BootstrapSettings& settings = settings_of(options);
  if (data.rows() == 0) throw InputError("the data have no rows");
  const RowIndex index = index_rows(data, spec.id, spec.time);
  const auto has_gaps = [](const Column& column) { return column.count_missing() > 0; };
  const bool imputing = spec.missing_method == MissingMethod::chained &&
                        (!spec.time.empty() || detail::any_in(data.columns(), has_gaps));
  std::optional<Plan> plan;
  std::optional<Imputer> imputer;
  std::optional<TableCompleter> completer;
  if (imputing && plan.emplace(data, study).imputes()) {
    imputer.emplace(*plan, imputation_stream(settings.seed, 0), true);
    completer.emplace(*plan);
  }
  const RowIndex& rows = completer ? completer->index() : index;
  const auto complete = [&](const People* people, const Random& random, bool proper) -> Statistic {
    Table table = data;
    if (imputer) {
      table = completer->fill(imputer->complete(random, proper, people).values, people);
    } else if (people != nullptr) {
      table = resample_table(data, index, *people, spec.id);
    }
    return [&, table](const People* chosen, const Random&) {
      std::vector<double> values;
      for (const double x :
           estimator(chosen == nullptr ? table : resample_table(table, rows, *chosen, spec.id))) {
        values.insert(values.end(), {x, missing});
      }
      return values;
    };
  };
  Bootstrapped result = Resampler(settings, index.people, complete).run();
  if (plan)
    result.warnings.insert(result.warnings.begin(), plan->warnings.begin(), plan->warnings.end());
  if (imputer) imputer->check(settings, result.warnings);
  return result;
}

}  // namespace gfmi
