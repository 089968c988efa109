#pragma once

#include "gfmi/impute/imputations.hpp"

namespace gfmi {

/// Yields synthetic imputations as tables, for analyses of one's own. Combine their estimates by
/// the synthetic rule, not Rubin's.
///
/// A table has the layout of the data, with a column `regime`. Outcomes and events are drawn, and a
/// path ends at its event. With independent draws, the default here, rows can be analysed as if
/// they were observed. With paired draws one person appears under every regime: cluster on
/// `person`.
class SyntheticImputer {
 public:
  /// Checks the study and fits its models.
  SyntheticImputer(const Table& data, const Study& study, const SyntheticMi& options = {})
      : SyntheticImputer(data, {}, study, options) {}

  /// The same from data sets completed elsewhere: imputation m comes from the m-th.
  SyntheticImputer(const std::vector<Table>& completed, const Study& study,
                   const SyntheticMi& options = {})
      : SyntheticImputer(completed.empty() ? Table() : completed[0], completed, study, options) {}

  /// The regimes' rows of imputation `m`, from 0. It may be called from several threads at once.
  [[nodiscard]] Table imputation(int m) const { return table_of(m, false); }

  /// The same under the observed rows (completed, if they had gaps), as in the paper. The column
  /// `R` is 1 for observed rows, whose `regime` is missing.
  [[nodiscard]] Table imputation_with_observed(int m) const { return table_of(m, true); }

  /// What was found while reading the data and fitting the models. With missing values it runs
  /// twenty chains to check their convergence.
  [[nodiscard]] std::vector<std::string> warnings() const {
    std::vector<std::string> found = plan_.warnings;
    if (imputations_.imputer()) {
      imputations_.imputer()->check(settings_, found);
    }
    for (std::string& warning : fit_warnings(plan_, imputations_.first().fits))
      found.push_back(std::move(warning));
    return found;
  }

 private:
  SyntheticImputer(const Table& data, std::vector<Table> completed, const Study& study,
                   const SyntheticMi& options)
      : completed_(std::move(completed)),
        settings_(settings_of(options)),
        plan_(data, study),
        simulation_(plan_),
        sinks_(make_sinks()),
        program_(simulation_, sinks_),
        imputations_(plan_, program_, settings_, completed_.empty() ? nullptr : &completed_) {
    const auto reserve = [&](const std::string& name) {
      if (plan_.timeline().find(name) < 0 && plan_.study.id != name) return;
      throw InputError("simulated rows have a column " + detail::quote(name) +
                       "; rename the variable of that name");
    };
    reserve("regime");
    if (paired()) reserve("person");
  }

  /// The columns of a table as they grow: one per variable, then id, time, regime and person.
  using Growing = std::vector<std::vector<double>>;

  [[nodiscard]] bool paired() const { return settings_.draws == Draws::paired; }

  [[nodiscard]] bool is_simulated(Role role) const {
    return role != Role::auxiliary && role != Role::censoring &&
           (role != Role::competing_event ||
            plan_.study.competing_effect == CompetingEffect::total);
  }

  std::vector<detail::Sink> make_sinks() {
    if (plan_.regimes.empty()) throw InputError("simulated rows need at least one regime");
    std::vector<detail::Sink> sinks;
    for (int r = 0; r < detail::count_of(plan_.regimes); ++r) {
      detail::Walk& walk = simulation_.add_walk({&plan_.regimes[r], paired() ? 0 : r, true});
      for (int node = 0; node < plan_.cohort.nodes(); ++node) {
        const detail::Slot slot =
            is_simulated(plan_.cohort.role(node)) ? walk.expected(node) : walk.value(node);
        sinks.push_back({slot, slot});
      }
    }
    return sinks;
  }

  [[nodiscard]] Table table_of(int m, bool with_observed) const {
    const double last =
        completed_.empty() ? limits::replicates : detail::count_of(completed_) - 1.0;
    const auto data = imputations_.fitted(detail::in_range("the imputation's number", m, 0, last));
    const detail::NodeValues rows =
        simulate_rows(program_, sinks_.size(), imputations_.run(m, *data));
    Growing columns(plan_.timeline().variables.size() + 4);
    double people = 0;
    if (with_observed) append(columns, data->values->data(), missing, people);
    const std::size_t observed = columns[0].size();
    for (std::size_t r = 0; r < plan_.regimes.size(); ++r) {
      append(columns, &rows[r * plan_.cohort.nodes()], static_cast<double>(r), people);
    }
    Table table = assemble(std::move(columns));
    if (!with_observed) return table;
    std::vector<double> indicator(table.rows());
    std::fill_n(indicator.begin(), observed, 1.0);
    return table.add("R", std::move(indicator));
  }

  /// Appends each person's rows, as far as their event or their last value.
  void append(Growing& columns, const std::vector<double>* nodes, double regime,
              double& people) const {
    const detail::Timeline& timeline = plan_.timeline();
    const std::size_t width = timeline.variables.size();
    for (std::size_t i = 0; i < nodes[0].size(); ++i) {
      int end = 0;
      for (int node = 0; node < plan_.cohort.nodes(); ++node) {
        if (!std::isnan(nodes[node][i])) end = node + 1;
        if (detail::is_event(plan_.cohort.role(node)) && nodes[node][i] == 1) break;
      }
      ++people;
      for (int visit = 0; visit <= timeline.nodes[std::max(end, 1) - 1].visit; ++visit) {
        for (std::size_t v = 0; v < width; ++v) {
          const int node = timeline.node_at(static_cast<int>(v), visit);
          columns[v].push_back(node >= 0 && node < end ? nodes[node][i] : missing);
        }
        columns[width].push_back(people);
        columns[width + 1].push_back(timeline.times[visit]);
        columns[width + 2].push_back(regime);
        columns[width + 3].push_back(std::isnan(regime) ? missing : static_cast<double>(i + 1));
      }
    }
  }

  [[nodiscard]] Table assemble(Growing columns) const {
    const detail::Timeline& timeline = plan_.timeline();
    const std::size_t width = timeline.variables.size();
    Table table;
    for (const std::string& name : plan_.cohort.table.names()) {
      const int v = timeline.find(name);
      if (name == plan_.study.id) {
        table.add(Column::continuous(name, std::move(columns[width])));
      } else if (name == plan_.study.time) {
        table.add(Column::continuous(name, std::move(columns[width + 1])));
      } else if (v >= 0 && plan_.cohort.roles[v] != Role::auxiliary) {
        table.add(timeline.variables[v].column.with_values(std::move(columns[v])));
      }
    }
    std::vector<std::string> names;
    for (const detail::RegimePlan& regime : plan_.regimes) names.push_back(regime.name);
    table.add(
        Column::coded("regime", ColumnType::categorical, std::move(columns[width + 2]), names));
    if (paired()) table.add(Column::continuous("person", std::move(columns[width + 3])));
    return table;
  }

  std::vector<Table> completed_;
  detail::SyntheticSettings settings_;
  detail::Plan plan_;
  detail::Simulation simulation_;
  std::vector<detail::Sink> sinks_;
  detail::Program program_;
  detail::Imputations imputations_;
};

}  // namespace gfmi
