#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/data/table.hpp"
#include "gfmi/detail/adapt/adapt_models.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/checks/diagnostics/summaries.hpp"
#include "gfmi/detail/checks/diagnostics/support.hpp"
#include "gfmi/detail/checks/misfit/model_checks.hpp"
#include "gfmi/detail/checks/review/review.hpp"
#include "gfmi/detail/engine/estimands/estimands.hpp"
#include "gfmi/detail/engine/estimands/result_row.hpp"
#include "gfmi/detail/engine/fit/fitted_data.hpp"
#include "gfmi/detail/engine/fit/sparse_hazards.hpp"
#include "gfmi/detail/engine/simulate/program.hpp"
#include "gfmi/detail/engine/simulate/range_watch.hpp"
#include "gfmi/detail/engine/simulate/simulation.hpp"
#include "gfmi/detail/engine/simulate/simulator.hpp"
#include "gfmi/detail/engine/simulate/walk.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/inference/estimator.hpp"
#include "gfmi/detail/inference/estimators/simulation_models.hpp"
#include "gfmi/detail/missing/data_source.hpp"
#include "gfmi/detail/missing/gaps/table_completer.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/study/options/simulation_options.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/impute/draws.hpp"
#include "gfmi/study/study.hpp"
#include "gfmi/study/study_options.hpp"

namespace gfmi::detail {

/// Simulates every variable under every regime, and lays the rows out as the data were.
class SyntheticTables {
 public:
  /// Any sets that were imputed elsewhere, of which `data` is the first, and the settings must
  /// outlive it.
  SyntheticTables(const Table& data, ImputedElsewhere elsewhere, const Study& study,
                  const SyntheticSettings& settings)
      : settings_(settings),
        plan_(data, checked(study)),
        simulation_(adapt_models(plan_, settings.execution)),
        sinks_(make_sinks()),
        program_(simulation_, sinks_),
        source_(plan_, settings, {elsewhere}),
        models_(plan_, program_, source_, settings, &settings) {}

  [[nodiscard]] const Plan& plan() const { return plan_; }
  [[nodiscard]] DataSource& source() { return source_; }
  [[nodiscard]] const DataSource& source() const { return source_; }
  [[nodiscard]] const SimulationModels& models() const { return models_; }

  /// The regimes' rows of one replicate.
  [[nodiscard]] Table simulated(const SimulationModels::Fitted& fitted,
                                const Replicate& replicate) const {
    GrowingTable rows(plan_.timeline().variables.size());
    append_regimes(rows, fitted, replicate);
    return assemble(std::move(rows));
  }

  /// The same under the observed rows, which the column `R` marks.
  [[nodiscard]] Table observed_and_simulated(const DataSet& set, const Replicate& replicate) const {
    if (!plan_.sampling().is_plain())
      throw InputError(
          "observed rows cannot be handed out without their counts or weights; use `imputation`");
    GrowingTable rows(plan_.timeline().variables.size());
    NodeValues completed = *set.values;
    if (source_.imputer() != nullptr)
      completed = source_.imputer()->filled(std::move(completed), set.random, nullptr);
    append_people(rows, plan_.with_derived(std::move(completed)).data(), missing);
    std::vector<double> is_observed(rows.id.size(), 1);
    append_regimes(rows, *models_.fit(set, replicate.parameters), replicate);
    is_observed.resize(rows.id.size(), 0);
    return assemble(std::move(rows)).add("R", std::move(is_observed));
  }

  /// What was found while reading the data, imputing and fitting, and by the checks that the
  /// library's own estimates get. The first imputation stands for all.
  [[nodiscard]] NoticeList notices() const {
    NoticeList found;
    Overview unused;
    describe_data(plan_, unused, found);
    source_.describe(found);
    const FittedData& first = models_.first();
    add_fit_notices(plan_, first.fits, found);
    SparseHazards(plan_, first).report(models_.draws(), found);
    describe_support(plan_, *first.values, unused, found);
    found.append(models_.notices());
    if (const double df = plan_.sampling().df(); df < Sampling::least_normal_df) {
      found.add(NoticeCode::unreliable_interval, {},
                "an analysis of the simulated rows has at most the design's " + number_text(df) +
                    " degrees of freedom, which the combining rule does not know");
    }
    warn_of_ranges(found);
    if (!settings_.diagnostics) return found;
    review(plan_, rows_of_study(), {}, found);
    const std::vector<Estimate> unknown;
    ModelChecks({plan_, program_.needs(), first, unknown}, settings_).report(found);
    return found;
  }

 private:
  /// The columns of a table while its rows are added.
  struct GrowingTable {
    std::vector<std::vector<double>> variables;
    std::vector<double> id;
    std::vector<double> time;
    std::vector<double> regime;
    std::vector<double> person;  ///< the same under every regime, unlike `id`

    explicit GrowingTable(std::size_t width) : variables(width) {}
  };

  static const Study& checked(const Study& study) {
    refuse_own_estimands(spec_of(study), "an analysis of simulated rows");
    return study;
  }

  [[nodiscard]] bool paired() const { return settings_.draws == Draws::paired; }

  void reserve_name(const std::string& name) const {
    if (plan_.timeline().find(name) < 0 && plan_.study.id != name) return;
    throw InputError(
        "simulated rows have a column " + quote(name) + "; rename the variable of that name",
        about_variable(name));
  }

  [[nodiscard]] bool is_simulated(Role role) const {
    return role != Role::auxiliary && role != Role::censoring &&
           (role != Role::competing_event ||
            plan_.study.competing_effect == CompetingEffect::total);
  }

  /// Checks the settings too, before anything is fitted.
  std::vector<Sink> make_sinks() {
    check_parameter_draws(settings_.parameter_draws, plan_.sampling());
    reserve_name("regime");
    if (paired()) reserve_name("person");
    if (plan_.regimes.empty())
      throw InputError("simulated rows need at least one regime", about_key("regime"));
    std::vector<Sink> sinks;
    for (int r = 0; r < count_of(plan_.regimes); ++r) {
      Walk& walk = simulation_.add_walk(WalkSetup::fully_drawn(plan_.regimes[r], paired() ? 0 : r));
      for (int node = 0; node < plan_.cohort.nodes(); ++node) {
        const Slot slot =
            is_simulated(plan_.cohort.role(node)) ? walk.expected(node) : walk.value(node);
        sinks.push_back({slot, slot});
      }
    }
    return sinks;
  }

  void warn_of_ranges(NoticeList& notices) const {
    const DataSet set = source_.imputation(0);
    const SimulationRun run =
        models_.run(*models_.fit(set, ParameterUse::draw), {set.random, ParameterUse::draw, true},
                    RowUse::handed_out);
    RangeReport ranges;
    ranges.add(
        Simulator(program_, run).simulate([](int, const double*, const double*, Index, Index) {}));
    ranges.report(plan_, notices);
  }

  /// The rows that the library would estimate. Handing out needs no outcome, so there may be none.
  [[nodiscard]] std::vector<ResultRow> rows_of_study() const {
    std::vector<ResultRow> rows;
    Plan plan(plan_);
    failure_of([&] { rows = Estimands(plan, Draws::paired).rows(); });
    return rows;
  }

  void append_regimes(GrowingTable& rows, const SimulationModels::Fitted& fitted,
                      const Replicate& replicate) const {
    const NodeValues nodes =
        simulate_rows(program_, sinks_.size(), models_.run(fitted, replicate, RowUse::handed_out));
    for (std::size_t r = 0; r < plan_.regimes.size(); ++r) {
      append_people(rows, &nodes[r * plan_.cohort.nodes()], static_cast<double>(r));
    }
  }

  /// Appends each person's rows, as far as their event or their last value.
  void append_people(GrowingTable& rows, const std::vector<double>* nodes, double regime) const {
    const Timeline& timeline = plan_.timeline();
    for (std::size_t i = 0; i < nodes[0].size(); ++i) {
      int end = 0;
      for (int node = 0; node < plan_.cohort.nodes(); ++node) {
        if (!std::isnan(nodes[node][i])) end = node + 1;
        if (is_event(plan_.cohort.role(node)) && nodes[node][i] == 1) break;
      }
      const double id = rows.id.empty() ? 1 : rows.id.back() + 1;
      const int first = std::isnan(regime) ? plan_.cohort.entry_visit(static_cast<int>(i)) : 0;
      for (int visit = first; visit <= timeline.nodes[std::max(end, 1) - 1].visit; ++visit) {
        for (int v = 0; v < count_of(rows.variables); ++v) {
          const int node = timeline.node_at(v, visit);
          rows.variables[v].push_back(node >= 0 && node < end ? nodes[node][i] : missing);
        }
        rows.id.push_back(id);
        rows.time.push_back(timeline.times[visit]);
        rows.regime.push_back(regime);
        rows.person.push_back(std::isnan(regime) ? missing : static_cast<double>(i + 1));
      }
    }
  }

  [[nodiscard]] Table assemble(GrowingTable rows) const {
    const Timeline& timeline = plan_.timeline();
    Table table;
    std::vector<std::string> columns = plan_.cohort.table.names();
    for (const auto& derived : plan_.study.derived) add_once(columns, derived.first);
    for (const std::string& name : columns) {
      const int v = timeline.find(name);
      if (name == plan_.study.id) {
        table.add(Column::continuous(name, std::move(rows.id)));
      } else if (name == plan_.study.time) {
        table.add(Column::continuous(name, std::move(rows.time)));
      } else if (v >= 0 && plan_.cohort.roles[v] != Role::auxiliary) {
        table.add(timeline.variables[v].column.with_values(std::move(rows.variables[v])));
      }
    }
    std::vector<std::string> names;
    for (const RegimePlan& regime : plan_.regimes) names.push_back(regime.name);
    table.add(Column::coded("regime", ColumnType::categorical, std::move(rows.regime), names));
    if (paired()) table.add(Column::continuous("person", std::move(rows.person)));
    return table;
  }

  const SyntheticSettings& settings_;
  Plan plan_;
  Simulation simulation_;
  std::vector<Sink> sinks_;
  Program program_;
  DataSource source_;
  SimulationModels models_;
};

}  // namespace gfmi::detail
