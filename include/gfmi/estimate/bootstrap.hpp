#pragma once

#include "gfmi/estimate/resampling.hpp"
#include "gfmi/impute/chained_equations.hpp"

namespace gfmi {
namespace detail {

/// All the rows of these people, with new ids so that copies of a person are distinct.
inline Table resample_table(const Table& data, const RowIndex& index, const People& people,
                            const std::string& id) {
  std::vector<std::size_t> rows;
  std::vector<double> ids;
  for (std::size_t k = 0; k < people.size(); ++k) {
    for (int visit = 0; visit < index.visits() && people[k] != absent; ++visit) {
      if (index.at(people[k], visit) < 0) continue;
      rows.push_back(index.at(people[k], visit));
      ids.push_back(static_cast<double>(k + 1));
    }
  }
  Table table = data.select_rows(rows);
  if (!id.empty()) table.replace(Column::continuous(id, std::move(ids)));
  return table;
}

}  // namespace detail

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
  const bool imputing =
      spec.missing_method == MissingMethod::chained &&
      (!spec.time.empty() || std::any_of(data.columns().begin(), data.columns().end(), has_gaps));
  const auto complete = [&](const People* people, const Random& random, bool proper) -> Statistic {
    Table table = people == nullptr ? data : resample_table(data, index, *people, spec.id);
    if (imputing) {
      const Plan plan(table, study);
      if (plan.imputes())
        table = TableCompleter(plan).fill(Imputer(plan, random, proper).first().values);
    }
    const RowIndex rows = people == nullptr ? index_rows(table, spec.id, spec.time) : RowIndex{};
    return [&estimator, &spec, table, rows](const People* chosen, const Random&) {
      std::vector<double> values;
      for (const double x :
           estimator(chosen == nullptr ? table : resample_table(table, rows, *chosen, spec.id))) {
        values.insert(values.end(), {x, missing});
      }
      return values;
    };
  };
  Bootstrapped result = Resampler(settings, index.people, complete).run();
  if (!imputing || !settings.diagnostics) return result;
  const Plan plan(data, study);
  result.warnings.insert(result.warnings.begin(), plan.warnings.begin(), plan.warnings.end());
  if (plan.imputes()) {
    Imputer(plan, imputation_stream(settings.seed, 0), true)
        .check(settings.seed, 20, settings.execution, result.warnings);
  }
  return result;
}

}  // namespace gfmi
