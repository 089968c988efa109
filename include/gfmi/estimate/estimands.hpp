#pragma once

#include <list>

#include "gfmi/estimate/mediation.hpp"
#include "gfmi/estimate/msm.hpp"

namespace gfmi::detail {

/// The rows that give a proportion mediated: indirect over total.
struct Proportion {
  int row = 0;
  int total = 0;
  int direct = 0;
  int indirect = 0;
};

/// Everything that a study asks for, as one program: each replicate gives every row an estimate,
/// and the variance that simulation adds to it.
class Estimands {
 public:
  Estimands(Plan& plan, Draws draws)
      : plan_(plan), draws_(draws), simulation_(plan), groups_(subgroups(plan)) {
    for (const RegimePlan& regime : plan.regimes) regimes_.push_back(add_arms(regime));
    for (const Subgroup& group : groups_) add_regime_rows(group);
    if (plan.study.mediation) add_mediation();
    add_models();
    sinks_ = moments_.sinks();
    for (const Regression& regression : regressions_) capture(regression.msm);
    program_.emplace(simulation_, sinks_);
  }

  [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }
  [[nodiscard]] const std::vector<Proportion>& proportions() const { return proportions_; }
  [[nodiscard]] const Program& program() const { return *program_; }

  /// Each row's estimate and variance, in turn.
  [[nodiscard]] std::vector<double> evaluate(const Run& run) const {
    const int summed = count_of(moments_.sinks());
    if (captured_.size() * run.rows > limits::cells) {
      throw InputError(
          "the marginal structural model needs too many simulated values; lower `simulated`");
    }
    std::vector<Moments::Sums> sums(summed);
    NodeValues kept(captured_.size(), std::vector<double>(captured_.empty() ? 0 : run.rows));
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
    fit_models(kept, run.rows, out);
    return out;
  }

 private:
  /// An arm as simulated, and as it would be with paired draws. The second is never run: it shows
  /// which contrasts are zero by construction.
  struct Arms {
    const Arm* real = nullptr;
    const Arm* paired = nullptr;
  };

  struct Regression {
    Msm msm;
    int first_row = 0;
    int first_against = -1;  ///< if not -1, the rows are those at `first_row` less these, not a fit
  };

  World world_of(const RegimePlan& regime) {
    return draws_ == Draws::paired ? World{&regime} : World{&regime, samples_++, true};
  }

  const Arm* add_arm(World world) { return &arms_.emplace_back(simulation_, std::move(world)); }

  Arms add_arms(const RegimePlan& regime) {
    const Arm* real = add_arm(world_of(regime));
    return {real, draws_ == Draws::paired ? real : add_arm({&regime})};
  }

  const RegimePlan& lowered(const Regime& regime) {
    return extra_regimes_.emplace_back(plan_.lower(regime));
  }

  /// Measure `m` of `arms`, or its contrast with that of `reference`.
  int add_row(int m, const Subgroup& group, Contrast contrast, const Arms& arms,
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
    return count_of(rows_) - 1;
  }

  void add_regime_rows(const Subgroup& group) {
    for (int m = 0; !regimes_.empty() && m < count_of(regimes_[0].real->measures()); ++m) {
      for (const Arms& arms : regimes_) add_row(m, group, Contrast::none, arms, {});
      for (const Contrast contrast : contrasts_for(regimes_[0].real->measures()[m].probability)) {
        for (std::size_t r = 1; r < regimes_.size(); ++r)
          add_row(m, group, contrast, regimes_[r], regimes_[0]);
      }
    }
  }

  void add_mediation() {
    const MediationRegimes regimes(plan_);
    const Arms unexposed = add_arms(lowered(regimes.reference()));
    const auto controlled = [&](const Regime& regime) {
      const std::optional<Regime> held = regimes.controlled(regime);
      return held ? add_arms(lowered(*held)) : Arms{};
    };
    const Arms unexposed_held = controlled(regimes.reference());
    for (const Regime& active : regimes.active(plan_.warnings)) {
      const RegimePlan& regime = lowered(active);
      const Arms exposed = add_arms(regime);
      const auto borrow = [&](World world) {
        return add_arm(borrowing_world(simulation_, std::move(world), exposed.paired->walk(),
                                       unexposed.paired->walk(), regimes.mediator_nodes(),
                                       plan_.warnings));
      };
      const Arms crossed{borrow(world_of(regime)), borrow({&regime})};
      const Arms exposed_held = controlled(active);
      for (const Subgroup& group : groups_) {
        for (int m = 0; m < count_of(exposed.real->measures()); ++m) {
          add_effects(m, group, {exposed, crossed, unexposed, exposed_held, unexposed_held});
        }
      }
    }
  }

  /// `worlds`: (x, M(x)), (x, M(x0)), (x0, M(x0)), (x, m), (x0, m).
  void add_effects(int m, const Subgroup& group, const std::array<Arms, 5>& worlds) {
    for (const Contrast contrast : contrasts_for(worlds[0].real->measures()[m].probability)) {
      const auto effect = [&](Quantity quantity, int first, int second) {
        const int row = add_row(m, group, contrast, worlds[first], worlds[second]);
        rows_[row].label.quantity = quantity;
        rows_[row].label.reference = worlds[2].real->name();
        return row;
      };
      const int total = effect(Quantity::total_effect, 0, 2);
      const int direct = effect(Quantity::natural_direct, 1, 2);
      const int indirect = effect(Quantity::natural_indirect, 0, 1);
      if (worlds[3].real != nullptr) effect(Quantity::controlled_direct, 3, 4);
      if (contrast != Contrast::difference || group.against >= 0) continue;
      proportions_.push_back({count_of(rows_), total, direct, indirect});
      moments_.add({});
      Row proportion{rows_[total].label};
      proportion.label.quantity = Quantity::proportion_mediated;
      proportion.label.contrast = Contrast::none;
      rows_.push_back(std::move(proportion));
    }
  }

  const Arm& arm_named(const std::string& name) const {
    if (plan_.find_regime(name) >= 0) return *regimes_[plan_.find_regime(name)].real;
    std::vector<std::string> names;
    for (const RegimePlan& regime : plan_.regimes) names.push_back(regime.name);
    throw InputError("there is no regime " + quote(name) + suggestion(name, names));
  }

  void add_models() {
    for (const auto& [regime, reference] : plan_.study.hazard_ratios) {
      if (regime == reference) throw InputError("a hazard ratio needs two different regimes");
      add_regression(
          hazard_ratio_model(plan_, simulation_.graph(), arm_named(regime), arm_named(reference)));
    }
    if (!plan_.study.msm) return;
    with_context(
        [] { return std::string("the marginal structural model"); },
        [&] {
          std::vector<const Arm*> arms;
          for (const std::string& name : plan_.study.msm->regimes) arms.push_back(&arm_named(name));
          for (const Arms& each : regimes_) {
            if (plan_.study.msm->regimes.empty() && !each.real->walk().regime().is_natural())
              arms.push_back(each.real);
          }
          if (arms.empty() && plan_.study.mediation) {
            for (const Regime& regime : MediationRegimes(plan_).grid())
              arms.push_back(add_arm(world_of(lowered(regime))));
          }
          add_regression(MsmBuilder(plan_, simulation_.graph()).build(arms));
        });
  }

  void add_regression(const Msm& msm) {
    std::vector<int> first_rows(limits::levels + 1);  // by level, from -1
    for (const Subgroup& group : groups_) {
      if (group.against < 0) {
        regressions_.push_back(
            {msm.within(group.level), first_rows[group.level + 1] = count_of(rows_)});
      } else {
        regressions_.push_back({{msm.family, msm.labels, {}},
                                first_rows[group.level + 1],
                                first_rows[group.against + 1]});
      }
      for (Estimate label : msm.labels) {
        label.subgroup = group.label(plan_, label.contrast);
        rows_.push_back({std::move(label), Row::Range::any, true});
      }
    }
  }

  /// A regression needs the rows themselves, not their sums.
  void capture(const Msm& msm) {
    for (const Msm::Cell& cell : msm.cells) {
      std::vector<Slot> slots = cell.x;
      slots.insert(slots.end(), {cell.response.top, cell.response.bottom});
      for (const Slot slot : slots) {
        if (simulation_.graph().is_constant(slot)) continue;
        if (captured_.emplace(slot, count_of(captured_)).second) sinks_.push_back({slot, slot});
      }
    }
  }

  void fit_models(const NodeValues& kept, Index people, std::vector<double>& out) const {
    const Graph& graph = simulation_.graph();
    const auto column = [&](Slot slot) {
      return graph.is_constant(slot) ? PerPerson{&graph[slot].value, 0}
                                     : PerPerson{kept[captured_.at(slot)].data(), 1};
    };
    for (const Regression& regression : regressions_) {
      if (regression.first_against < 0) {
        for (const double value : regression.msm.fit(people, column)) out.push_back(value);
        continue;
      }
      for (std::size_t j = 0; j < regression.msm.labels.size(); ++j) {  // subgroups share no rows
        const std::size_t a = 2 * (regression.first_row + j);
        const std::size_t b = 2 * (regression.first_against + j);
        out.insert(out.end(), {out[a] - out[b], out[a + 1] + out[b + 1]});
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
  std::vector<Regression> regressions_;
  Moments moments_;
  std::map<Slot, int> captured_;
  std::vector<Sink> sinks_;
  std::optional<Program> program_;
};

}  // namespace gfmi::detail
