#pragma once

#include <list>

#include "gfmi/estimate/measures.hpp"
#include "gfmi/estimate/proportion.hpp"

namespace gfmi::detail {

/// An arm as simulated, and as it would be with paired draws. The second is never run: it shows
/// which contrasts are zero by construction.
struct Arms {
  const Arm* real = nullptr;
  const Arm* paired = nullptr;
};

/// Everything that a study asks for, as one program: each replicate gives every row an estimate,
/// and the variance that simulation adds to it.
class Estimands {
 public:
  /// Appends the estimates and variances of some rows to `out`, given the values that were kept.
  using RowFit =
      std::function<void(const NodeValues& kept, Index people, std::vector<double>& out)>;

  Estimands(Plan& plan, Draws draws)
      : plan_(plan), draws_(draws), simulation_(plan), groups_(subgroups(plan)) {
    for (const RegimePlan& regime : plan.regimes) regimes_.push_back(add_arms(regime));
    for (const Subgroup& group : groups_) add_regime_rows(group);
    const StudySpec& study = plan.study;
    if (study.mediation) study.mediation->add_rows(*study.mediation, *this);
    for (const HazardRatioSpec& ratio : study.hazard_ratios) ratio.add_rows(ratio, *this);
    if (study.msm) study.msm->add_rows(*study.msm, *this);
    std::vector<Sink> sinks = moments_.sinks();
    for (const Slot slot : kept_) sinks.push_back({slot, slot});
    program_.emplace(simulation_, sinks);
  }

  [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }
  [[nodiscard]] const std::vector<Proportion>& proportions() const { return proportions_; }
  [[nodiscard]] const Program& program() const { return *program_; }

  /// Each row's estimate and variance, in turn.
  [[nodiscard]] std::vector<double> evaluate(const Run& run) const {
    const int summed = count_of(moments_.sinks());
    if (kept_.size() * run.rows > limits::cells) {
      throw InputError(
          "the marginal structural model needs too many simulated values; lower `simulated`");
    }
    std::vector<Moments::Sums> sums(summed);
    NodeValues kept(kept_.size(), std::vector<double>(kept_.empty() ? 0 : run.rows));
    Simulator(*program_, run)
        .simulate([&](int sink, const double* a, const double* b, Index first, Index count) {
          if (sink < summed) {
            sums[sink].add(a, b, first, count);
          } else {
            std::copy_n(a, count, &kept[sink - summed][first]);
          }
        });
    std::vector<double> out;
    out.reserve(2 * rows_.size());
    moments_.evaluate(sums, static_cast<double>(run.rows), out);
    for (const Proportion& p : proportions_) {
      out[2 * std::size_t(p.row)] =
          out[2 * std::size_t(p.indirect)] / out[2 * std::size_t(p.total)];
      out[2 * std::size_t(p.row) + 1] = missing;
    }
    for (const RowFit& fit : fits_) fit(kept, run.rows, out);
    return out;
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

  World world_of(const RegimePlan& regime) {
    return draws_ == Draws::paired ? World{&regime} : World{&regime, samples_++, true};
  }

  const Arm* add_arm(World world) { return &arms_.emplace_back(simulation_, std::move(world)); }

  Arms add_arms(const RegimePlan& regime) {
    const Arm* real = add_arm(world_of(regime));
    return {real, draws_ == Draws::paired ? real : add_arm({&regime})};
  }

  /// Adds measure `m` of `arms`, or its contrast with that of `reference`. Returns its label.
  Estimate& add_row(int m, const Subgroup& group, Contrast contrast, const Arms& arms,
                    const Arms& reference) {
    const Measure& measure = arms.real->measures()[m];
    const Scale scale = scale_of(contrast) == Scale::identity ? measure.scale : scale_of(contrast);
    const auto pieces = [&](const Arm* Arms::*which) {
      std::vector<Piece> list;
      const auto add = [&](const Arms& each, int level, double weight) {
        const Arm& arm = *(each.*which);
        list.push_back({arm.within(arm.measures()[m].ratio, level), scale, weight});
      };
      add(arms, group.level, 1);
      if (contrast != Contrast::none) add(reference, group.level, -1);
      if (group.against >= 0) add(arms, group.against, -1);
      if (group.against >= 0 && contrast != Contrast::none) add(reference, group.against, 1);
      return list;
    };
    moments_.add(cancel(pieces(&Arms::paired)) ? std::vector<Piece>{} : pieces(&Arms::real));
    Estimate label = measure.label;
    label.contrast = contrast;
    label.regime = arms.real->name();
    if (contrast != Contrast::none) label.reference = reference.real->name();
    label.subgroup = group.label(plan_, contrast);
    rows_.push_back(make_row(std::move(label), measure.probability && group.against < 0));
    rows_.back().tested = rows_.back().tested || group.against >= 0;
    return rows_.back().label;
  }

  /// Adds the proportion mediated, given the row of a total effect that the natural direct and
  /// indirect ones follow.
  void add_proportion(int total) {
    proportions_.push_back({count_of(rows_), total, total + 1, total + 2});
    moments_.add({});
    Row proportion{rows_[total].label};
    proportion.label.quantity = Quantity::proportion_mediated;
    proportion.label.contrast = Contrast::none;
    rows_.push_back(std::move(proportion));
  }

  /// Keeps a slot's value for every simulated row, and returns its place among those kept.
  int keep(Slot slot) {
    places_.resize(simulation_.graph().size(), -1);
    if (places_[slot] < 0) {
      places_[slot] = count_of(kept_);
      kept_.push_back(slot);
    }
    return places_[slot];
  }

  /// Adds rows that need the simulated rows themselves, not their sums. They follow all others.
  void add_fitted(const std::vector<Estimate>& labels, RowFit fit) {
    for (const Estimate& label : labels) rows_.push_back({label, Row::Range::any, true});
    fits_.push_back(std::move(fit));
  }

 private:
  void add_regime_rows(const Subgroup& group) {
    for (int m = 0; !regimes_.empty() && m < count_of(regimes_[0].real->measures()); ++m) {
      for (const Arms& arms : regimes_) add_row(m, group, Contrast::none, arms, {});
      for (const Contrast contrast : contrasts_for(regimes_[0].real->measures()[m].probability)) {
        for (std::size_t r = 1; r < regimes_.size(); ++r)
          add_row(m, group, contrast, regimes_[r], regimes_[0]);
      }
    }
  }

  Plan& plan_;
  Draws draws_;
  Simulation simulation_;
  std::vector<Subgroup> groups_;
  int samples_ = 0;
  std::list<RegimePlan> extra_regimes_;
  std::list<Arm> arms_;
  std::vector<Arms> regimes_;
  std::vector<Row> rows_;
  std::vector<Proportion> proportions_;
  Moments moments_;
  std::vector<Slot> kept_;
  std::vector<int> places_;  ///< by slot: its place in `kept_`, or -1
  std::vector<RowFit> fits_;
  std::optional<Program> program_;
};

}  // namespace gfmi::detail
