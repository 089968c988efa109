#pragma once

#include "gfmi/impute/imputations.hpp"

namespace gfmi {
namespace detail {

struct ChainedSettings {
  std::uint64_t seed = 1;
  Execution execution;
  int imputations = 50;
};

/// Writes completed nodes back in the layout of the table that they were read from.
class TableCompleter {
 public:
  /// In the long layout a skipped visit gets a row, after the table's own.
  explicit TableCompleter(const Plan& plan)
      : plan_(plan), cohort_(plan.cohort), index_(cohort_.index) {
    std::vector<std::size_t> rows(cohort_.table.rows());
    std::iota(rows.begin(), rows.end(), std::size_t{0});
    std::vector<int> visits;
    for (int i = 0; i < cohort_.panel.people() && plan.timeline().is_long(); ++i) {
      const int person = cohort_.origin[i];
      const int last = plan.timeline().nodes[std::max(cohort_.panel.end[i], 1) - 1].visit;
      for (int visit = 0; visit <= last; ++visit) {
        if (index_.at(person, visit) >= 0) continue;
        index_.rows[person * index_.times.size() + visit] = count_of(rows);
        rows.push_back(cohort_.index.near(person, visit));
        visits.push_back(visit);
      }
    }
    blank_ = cohort_.table.select_rows(rows);
    for (const std::string& name : blank_.names()) {
      if (name != plan.study.id && !visits.empty()) blank_.replace(cleared(blank_[name], visits));
    }
  }

  [[nodiscard]] Table fill(const NodeValues& nodes) const {
    Table table = blank_;
    const Timeline& timeline = plan_.timeline();
    for (int v = 0; v < count_of(timeline.variables); ++v) {
      const Column& typed = timeline.variables[v].column;
      const Column& column = blank_[typed.name()];
      const std::vector<double> stored = stored_levels(typed, column);
      std::vector<double> values = column.values();
      for (int visit = 0; visit < timeline.visits(); ++visit) {
        const int node = timeline.node_at(v, visit);
        for (int i = 0; node >= 0 && i < cohort_.panel.people(); ++i) {
          const int row = index_.at(cohort_.origin[i], visit);
          const double x = nodes[node][i];
          if (row < 0 || !std::isnan(values[row]) || std::isnan(x)) continue;
          values[row] = stored.empty() ? x : stored[static_cast<std::size_t>(x)];
        }
      }
      table.replace(column.with_values(std::move(values)));
    }
    return table;
  }

 private:
  /// What `column` holds for each level of `typed`, the same column as the study declared it.
  static std::vector<double> stored_levels(const Column& typed, const Column& column) {
    std::vector<double> stored;
    for (const std::string& label : typed.levels()) {
      const std::optional<int> level = column.find_level(label);
      stored.push_back(level ? *level : parse_number(label).value_or(missing));
    }
    return stored;
  }

  /// The column with its added rows missing, or in the time column set to their visits.
  [[nodiscard]] Column cleared(const Column& column, const std::vector<int>& visits) const {
    const bool is_time = column.name() == plan_.study.time;
    std::vector<double> values = is_time ? time_values(column) : column.values();
    for (std::size_t k = 0; k < visits.size(); ++k) {
      values[cohort_.table.rows() + k] = is_time ? index_.times[visits[k]] : missing;
    }
    return is_time ? Column::continuous(column.name(), std::move(values))
                   : column.with_values(std::move(values));
  }

  const Plan& plan_;
  const Cohort& cohort_;
  RowIndex index_;
  Table blank_;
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
