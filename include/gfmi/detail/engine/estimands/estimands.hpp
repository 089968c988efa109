#pragma once

#include <algorithm>
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "gfmi/core/limits.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/engine/estimands/arm.hpp"
#include "gfmi/detail/engine/estimands/constant_differences.hpp"
#include "gfmi/detail/engine/estimands/joint_rows.hpp"
#include "gfmi/detail/engine/estimands/moments.hpp"
#include "gfmi/detail/engine/estimands/pooled_trials.hpp"
#include "gfmi/detail/engine/estimands/proportion.hpp"
#include "gfmi/detail/engine/estimands/result_row.hpp"
#include "gfmi/detail/engine/estimands/subgroup.hpp"
#include "gfmi/detail/engine/fit/work.hpp"
#include "gfmi/detail/engine/simulate/program.hpp"
#include "gfmi/detail/engine/simulate/range_watch.hpp"
#include "gfmi/detail/engine/simulate/simulation.hpp"
#include "gfmi/detail/engine/simulate/simulator.hpp"
#include "gfmi/detail/engine/simulate/walk.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/detail/study/requests.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/impute/draws.hpp"
#include "gfmi/study/regime.hpp"

namespace gfmi::detail {

/// A regime's arm as it is simulated, and as it would be with paired draws. The second is never
/// run. Where two regimes' paired arms are the very same instructions, their contrast is exactly
/// zero.
struct Arms {
  const Arm* real = nullptr;
  const Arm* paired = nullptr;
};

/// Everything that a study asks for, as one program: each replicate gives every row an estimate,
/// and the variance that simulation adds to it.
class Estimands {
 public:
  /// Appends the estimates and variances of some rows to `out`, given the values that were kept.
  using RowFit = std::function<void(const NodeValues& kept, const SimulatedRows& rows,
                                    std::vector<ValueAndVariance>& out)>;

  Estimands(Plan& plan, Draws draws)
      : plan_(plan), draws_(draws), simulation_(plan), groups_(subgroups(plan)) {
    for (const RegimePlan& regime : plan.regimes) regimes_.push_back(add_arms(regime));
    if (!regimes_.empty()) add_regime_rows();
    const StudySpec& study = plan.study;
    if (study.mediation) study.mediation->add_rows(*study.mediation, *this);
    for (const HazardRatioSpec& ratio : study.hazard_ratios) ratio.add_rows(ratio, *this);
    if (study.msm) study.msm->add_rows(*study.msm, *this);
    joint_ = std::make_unique<JointRows>(plan, rows_);
    for (const int row : joint_->inputs()) moments_.keep_sample(row);
    if (!study.quantiles.empty()) add_outcome_quantiles();
    std::vector<Sink> sinks = moments_.sinks();
    for (const Slot slot : kept_) sinks.push_back({slot, slot});
    if (!plan.has_starts()) {
      program_.emplace(simulation_, sinks);
      return;
    }
    const std::size_t trials = std::max<std::size_t>(plan.trials.size(), 1);
    program_.emplace(
        Program::from_starts(simulation_, sinks_by_trial(simulation_.graph(), sinks, trials)));
    if (plan.target) plan.notices.append(plan.target->require(program_->needs().baseline_nodes));
  }

  [[nodiscard]] const std::vector<ResultRow>& rows() const { return rows_; }
  [[nodiscard]] const std::vector<Proportion>& proportions() const { return proportions_; }
  /// The sets of rows whose covariances are wanted.
  [[nodiscard]] const std::vector<std::vector<int>>& blocks() const { return joint_->blocks(); }
  [[nodiscard]] const Program& program() const { return *program_; }

  /// The work of finding quantiles and marginal structural models in a simulation of so many rows.
  [[nodiscard]] double work_of_fits(double rows) const {
    return work::of_function * rows * static_cast<double>(kept_.size());
  }

  /// What one simulation gives.
  struct Simulated {
    std::vector<ValueAndVariance> rows;  ///< each estimate, and the variance that simulation adds
    std::vector<Excursion> excursions;
    std::vector<RowCovariance> covariances;  ///< that simulation adds
  };

  [[nodiscard]] Simulated evaluate(const SimulationRun& run) const {
    const SimulatedRows rows{run.rows, run.baseline.twins()};
    const int summed = count_of(moments_.sinks());
    if (kept_.size() * run.rows > limits::cells) {
      throw InputError(
          "quantiles or a marginal structural model need too many simulated values; lower "
          "`simulated`",
          about_key("simulated"));
    }
    std::vector<Moments::Sums> sums = moments_.start(rows);
    NodeValues kept(kept_.size(), std::vector<double>(kept_.empty() ? 0 : run.rows));
    std::vector<Excursion> excursions =
        Simulator(*program_, run)
            .simulate([&](int sink, const double* a, const double* b, Index first, Index count) {
              if (sink < summed) {
                sums[sink].add(a, b, first, count, rows);
              } else {
                std::copy_n(a, count, &kept[sink - summed][first]);
              }
            });
    std::vector<ValueAndVariance> out = moments_.evaluate(sums, rows);
    for (const Proportion& p : proportions_) {
      out[p.row] = {out[p.indirect].value / out[p.total].value, missing};
    }
    for (const RowFit& fit : fits_) fit(kept, rows, out);

    JointRows::Found found{std::vector<Linearised>(rows_.size()), &kept, &rows};
    for (const int row : joint_->inputs()) found.rows[row] = moments_.linearised(row, sums, rows);
    joint_->evaluate(found);
    for (int row = joint_->first(); row < count_of(rows_); ++row)
      out.push_back({found.rows[row].value, found.rows[row].variance()});
    return {std::move(out), std::move(excursions), joint_->covariances(found)};
  }

  // The rest serves the requests, while they add their rows.

  Plan& plan() { return plan_; }
  Simulation& simulation() { return simulation_; }
  [[nodiscard]] const std::vector<Subgroup>& groups() const { return groups_; }
  /// The arms of the plan's regimes.
  [[nodiscard]] const std::vector<Arms>& regimes() const { return regimes_; }

  const RegimePlan& lowered(const Regime& regime) {
    return extra_regimes_.emplace_back(plan_.lower(regime));
  }

  WalkSetup setup_for(const RegimePlan& regime) {
    return draws_ == Draws::paired ? WalkSetup{&regime}
                                   : WalkSetup::fully_drawn(regime, row_sets_++);
  }

  const Arm* add_arm(WalkSetup setup) {
    if (plan_.trials.empty()) return &arms_.emplace_back(simulation_, std::move(setup));
    std::vector<const Arm*> each;
    for (const Trial& trial : plan_.trials) {
      setup.trial = &trial;
      each.push_back(&arms_.emplace_back(simulation_, setup));
    }
    arms_.back().stand_for(pooled_measures(plan_, simulation_.graph(), each));
    return &arms_.back();
  }

  Arms add_arms(const RegimePlan& regime) {
    const Arm* real = add_arm(setup_for(regime));
    return {real, draws_ == Draws::paired ? real : add_arm({&regime})};
  }

  /// Adds measure `m` of `arms`, or its contrast with that of `reference`. Returns its label.
  Estimate& add_row(int m, const Subgroup& group, Contrast contrast, const Arms& arms,
                    const Arms& reference) {
    const Measure& measure = arms.real->measures()[m];
    const Scale scale = scale_of(contrast) == Scale::identity ? measure.scale : scale_of(contrast);
    const auto pieces = [&](const Arm* Arms::*which, bool given_level) {
      std::vector<Piece> list;
      const auto add = [&](const Arms& each, int level, double weight) {
        const Arm& arm = *(each.*which);
        const Ratio ratio = given_level ? given_treatment(arm, m, level) : arm.measures()[m].ratio;
        list.push_back({arm.within(ratio, level), scale, weight});
      };
      add(arms, group.level, 1);
      if (contrast != Contrast::none) add(reference, group.level, -1);
      if (group.against >= 0) add(arms, group.against, -1);
      if (group.against >= 0 && contrast != Contrast::none) add(reference, group.against, 1);
      return list;
    };
    const bool cancels = cancel(pieces(&Arms::paired, false));
    // Treating the treated changes nothing. That zero is right, and is not forced by the models.
    const bool is_zero = cancels || (group.level >= 0 && is_by_treatment(plan_) &&
                                     cancel(pieces(&Arms::paired, true)));
    moments_.add(is_zero ? std::vector<Piece>{} : pieces(&Arms::real, false));
    Estimate label = measure.label;
    label.contrast = contrast;
    label.regime = arms.real->name();
    if (contrast != Contrast::none) label.reference = reference.real->name();
    rows_.push_back(make_row(plan_, group, std::move(label), measure.kind));
    rows_.back().is_forced_zero =
        cancels || (group.against >= 0 && contrast == Contrast::difference &&
                    is_same_for_everyone(m, *arms.paired, *reference.paired));
    return rows_.back().label;
  }

  /// Adds the proportion mediated, given the rows of the three effects.
  void add_proportion(int total, int direct, int indirect) {
    proportions_.push_back({count_of(rows_), total, direct, indirect});
    moments_.add({});
    ResultRow proportion{rows_[total].label};
    proportion.label.quantity = Quantity::proportion_mediated;
    proportion.label.contrast = Contrast::none;
    rows_.push_back(std::move(proportion));
  }

  /// Keeps a slot's value for every simulated row, and returns its place among those kept.
  int keep(Slot slot) {
    const auto [place, is_new] = places_.emplace(slot, count_of(kept_));
    if (is_new) kept_.push_back(slot);
    return place->second;
  }

  /// Adds rows that need the simulated rows themselves, not their sums. They follow those.
  void add_fitted(const std::vector<Estimate>& labels, RowFit fit) {
    for (const Estimate& label : labels) {
      ResultRow row{label};
      row.tested = true;
      rows_.push_back(std::move(row));
    }
    fits_.push_back(std::move(fit));
  }

 private:
  /// Measure `m` of a paired arm, for someone whose natural first treatment is `level`.
  Ratio given_treatment(const Arm& arm, int m, int level) {
    Graph& graph = simulation_.graph();
    SlotCopies& given = given_levels_[level];
    given[arm.subgroup()] = graph.constant(level);
    const Ratio& ratio = arm.measures()[m].ratio;
    return {graph.copy_from(graph, ratio.top, given), graph.copy_from(graph, ratio.bottom, given)};
  }

  /// Whether measure `m` differs between two arms by one amount, whoever the person is.
  bool is_same_for_everyone(int m, const Arm& first, const Arm& second) {
    const Ratio& a = first.measures()[m].ratio;
    const Ratio& b = second.measures()[m].ratio;
    return a.bottom == no_slot && b.bottom == no_slot && differences_.is_constant(a.top, b.top);
  }

  void add_regime_rows() {
    std::vector<MeasureKind> kinds;
    for (const Measure& measure : regimes_[0].real->measures()) kinds.push_back(measure.kind);
    for (const RegimeRow& row : regime_rows(plan_, kinds))
      add_row(row.measure, row.group, row.contrast, regimes_[row.regime], regimes_[0]);
  }

  /// Each visit's quantiles take a sort of the rows, so a long study has them at some visits only.
  void add_outcome_quantiles() {
    constexpr std::size_t most_visits = 12;
    const std::vector<Measure>& measures = regimes_[0].real->measures();
    for (const Variable* outcome : continuous_outcomes(plan_)) {
      std::vector<int> own;
      for (int m = 0; m < count_of(measures); ++m) {
        if (measures[m].label.outcome == outcome->column.name()) own.push_back(m);
      }
      for (const std::size_t k : spread(own.size(), most_visits)) {
        joint_->add_quantiles(measures[own[k]].label, [&](int level, int r) {
          return quantiles_of(*regimes_[r].real, own[k], level);
        });
      }
    }
  }

  JointRows::Quantiles quantiles_of(const Arm& arm, int m, int level) {
    std::vector<SimulatedDistribution::Columns> columns;
    for (const WeightedSlot& each : arm.measures()[m].distribution)
      columns.push_back({keep(each.value), keep(arm.within({each.weight}, level).top)});
    return [columns, asked = plan_.study.quantiles](const JointRows::Found& found) {
      const SimulatedDistribution distribution(columns, *found.kept, *found.simulated);
      std::vector<Linearised> quantiles;
      quantiles.reserve(asked.size());
      for (const double p : asked) quantiles.push_back(distribution.quantile(p));
      return quantiles;
    };
  }

  Plan& plan_;
  Draws draws_;
  Simulation simulation_;
  ConstantDifferences differences_{simulation_};
  std::vector<Subgroup> groups_;
  std::map<int, SlotCopies> given_levels_;  ///< by level of the first treatment
  int row_sets_ = 0;
  std::list<RegimePlan> extra_regimes_;
  std::list<Arm> arms_;
  std::vector<Arms> regimes_;
  std::vector<ResultRow> rows_;
  std::vector<Proportion> proportions_;
  Moments moments_;
  std::vector<Slot> kept_;
  std::map<Slot, int> places_;  ///< of each slot in `kept_`
  std::vector<RowFit> fits_;
  std::unique_ptr<JointRows> joint_;
  std::optional<Program> program_;
};

}  // namespace gfmi::detail
