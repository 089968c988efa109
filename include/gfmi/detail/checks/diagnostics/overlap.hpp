#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/checks/diagnostics/support.hpp"
#include "gfmi/detail/engine/fit/fitted_model.hpp"
#include "gfmi/detail/formula/order_statistics.hpp"
#include "gfmi/detail/study/plan/model_planner.hpp"
#include "gfmi/detail/study/plan/model_row_selector.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/overview.hpp"

namespace gfmi::detail {

/// What one model of a treatment says of who can be expected to get what.
class TreatmentChances {
 public:
  /// `fitted` may be empty. `frame` evaluates a graph that has the model's terms and the rules.
  TreatmentChances(const Plan& plan, const ModelPlan& model, FittedModel fitted,
                   const NodeValues& values, Frame& frame)
      : plan_(plan),
        model_(model),
        frame_(frame),
        rows_(ModelRowSelector(model, frame, DataGaps::skipped).fitted_rows(values)),
        means_(rows_.x.rows, model.mean_columns()) {
    if (!fitted.fit)
      fitted = fit_model(model, rows_, {}, {ParameterUse::estimate}, plan.sampling().weights());
    fitted.fit->estimate()->mean(fitted_design(rows_.x, *fitted.basis), model.mean_columns(),
                                 means_.data());
    if (model.levels > 0) return;
    constexpr double tail = 0.005;
    std::vector<double> errors(rows_.people.size());
    writable_view(errors.data(), rows_.x.rows) = rows_.y - means_.col(0);
    std::sort(errors.begin(), errors.end());
    const OrderStatistics sorted(std::move(errors));
    usual_errors_ = {sorted.quantile(tail), sorted.quantile(1 - tail)};
  }

  /// Adds the histograms of the model's first node.
  void add_bins(std::vector<OverlapBin>& bins) const {
    constexpr int most_levels = 6;
    const Column& column = plan_.timeline().column_of(model_.nodes[0]);
    if (model_.levels == 0) {
      ValueRange range;
      for (int row = 0; row < rows_.starts[1]; ++row) range.include(rows_.y[row]);
      add_histogram(
          {column.name(), "", "", range.low, range.high}, [&](int row) { return rows_.y[row]; },
          bins);
    }
    for (int of = model_.levels == 2 ? 1 : 0; of < model_.levels && model_.levels <= most_levels;
         ++of) {
      for (int received = 0; received < model_.levels; ++received) {
        add_histogram(
            {column.name(), column.levels()[of], column.levels()[received], 0, 1},
            [&](int row) { return rows_.y[row] == received ? chance(row, of) : missing; }, bins);
      }
    }
  }

  /// Judges the rows of the people who have followed a regime until then.
  void judge(const RegimePlan& regime, const std::vector<int>& departed,
             UnsupportedRegimes& unsupported) const {
    std::vector<Wanted> wanted;
    for (int k = 0; k < count_of(model_.nodes); ++k) {
      const int node = model_.nodes[k];
      if (regime.rules[node] == no_slot) continue;
      const double* const values = frame_[regime.rules[node]];
      for (int row = rows_.starts[k]; row < rows_.starts[k + 1]; ++row) {
        const int i = rows_.people[row];
        if (departed[i] >= node && !std::isnan(values[i]))
          wanted.push_back({row, values[i], departed[i] > node});
      }
    }
    const std::string problem = model_.levels > 0 ? unlikely_levels(wanted) : unusual_doses(wanted);
    if (!problem.empty())
      unsupported.add(regime.name, {model_.subject.variable},
                      problem + ", so its estimates for such people");
  }

 private:
  /// The share of people who must lack support for it to be worth a notice.
  static constexpr double least_share = 0.1;

  /// What a regime would give in one of the model's rows.
  struct Wanted {
    int row = 0;
    double value = 0;
    bool is_given = false;
  };

  [[nodiscard]] double copies(int row) const {
    return plan_.sampling().weights().copies(rows_.people[row]);
  }

  [[nodiscard]] double chance(int row, int level) const {
    if (model_.levels > 2) return means_(row, level);
    return level == 1 ? means_(row, 0) : 1 - means_(row, 0);
  }

  /// `whole` spans all the bins. `value_of` gives a row's value, or `missing` to leave it out.
  template <class ValueOf>
  void add_histogram(const OverlapBin& whole, const ValueOf& value_of,
                     std::vector<OverlapBin>& bins) const {
    constexpr int count = 20;
    const double width = (whole.high - whole.low) / count;
    if (!(width > 0)) return;
    const std::size_t first = bins.size();
    for (int k = 0; k < count; ++k) {
      bins.push_back(whole);
      bins.back().low = tidy_time(whole.low + k * width);
      bins.back().high = tidy_time(whole.low + (k + 1) * width);
    }
    for (int row = 0; row < rows_.starts[1]; ++row) {
      const double place = (value_of(row) - whole.low) / width;
      if (!std::isnan(place))
        bins[first + std::clamp(static_cast<int>(place), 0, count - 1)].people +=
            static_cast<std::size_t>(copies(row));
    }
  }

  /// Looks at the rows that are less likely to follow than any row that did. A fit always puts some
  /// there, so they must be many more than could lack followers by chance.
  [[nodiscard]] std::string unlikely_levels(const std::vector<Wanted>& wanted) const {
    constexpr double least_expected_followers = 50;
    const auto chance_of = [&](const Wanted& each) {
      return chance(each.row, static_cast<int>(each.value));
    };
    double least = infinity;
    double rows = 0;
    double followers = 0;
    for (const Wanted& each : wanted) {
      rows += copies(each.row);
      followers += each.is_given ? copies(each.row) : 0;
      if (each.is_given) least = std::min(least, chance_of(each));
    }
    // Someone who does not follow has no later row, so each of these is another person.
    std::vector<int> unlikely;
    double people = 0;
    for (const Wanted& each : wanted) {
      if (chance_of(each) >= least) continue;
      unlikely.push_back(each.row);
      people += copies(each.row);
    }
    if (people < least_share * plan_.sampling().people() ||
        !(people * followers / rows >= least_expected_followers))
      return {};
    return concat({"of the ", number_text(people), " people who were least likely to have its '",
                   model_.subject.variable, "', none did", telling_term(unlikely)});
  }

  [[nodiscard]] std::string unusual_doses(const std::vector<Wanted>& wanted) const {
    double rows = 0;
    double unusual = 0;
    for (const Wanted& each : wanted) {
      const double error = each.value - means_(each.row, 0);
      rows += copies(each.row);
      if (!each.is_given && (error < usual_errors_.low || error > usual_errors_.high))
        unusual += copies(each.row);
    }
    if (unusual < least_share * std::max<double>(rows, plan_.sampling().people())) return {};
    return concat({"it gives ", number_text(unusual), " people a value of '",
                   model_.subject.variable, "' that hardly anyone with their covariates had"});
  }

  /// " (they stand out most in 'x')".
  [[nodiscard]] std::string telling_term(const std::vector<int>& some) const {
    std::string term;
    double largest = 0;
    for (Index j = 0; j < rows_.x.cols(); ++j) {
      RunningMoments all;
      RunningMoments own;
      for (Index row = 0; row < rows_.x.rows; ++row) all.add(rows_.x.pointers[j][row]);
      for (const int row : some) own.add(rows_.x.pointers[j][row]);
      const double distance = std::abs(own.mean - all.mean) / std::sqrt(all.variance());
      if (!(distance > largest)) continue;
      largest = distance;
      term = model_.design.names[j];
    }
    return term.empty() ? term : concat({" (they stand out most in '", term, "')"});
  }

  const Plan& plan_;
  const ModelPlan& model_;
  Frame& frame_;
  ModelRows rows_;
  Matrix means_;             ///< by row: the mean, or each level's chance
  ValueRange usual_errors_;  ///< of a continuous treatment
};

/// Describes how the treated and the others overlap, and warns of a regime that some kind of person
/// never follows. `known` has any fits of the plan's models that there are already.
inline void describe_overlap(const Plan& plan, const NodeValues& values, Fits known,
                             Overview& overview, NoticeList& notices) {
  constexpr int most_pictured = 6;
  constexpr std::size_t most_regimes = 100;
  known.resize(plan.models.size());
  Graph graph = plan.graph;
  Frame frame(graph, values, BorrowedValues::freed);
  std::map<std::size_t, std::vector<int>> departed;  // by regime
  for (const std::size_t r : spread(plan.regimes.size(), most_regimes))
    departed[r] = departures(plan, plan.regimes[r], frame);

  UnsupportedRegimes unsupported;
  int pictured = 0;
  for (int node = 0; node < plan.cohort.nodes(); ++node) {
    const int m = plan.model_at[node];
    if (plan.cohort.role(node) != Role::treatment || plan.position_at[node] > 0) continue;
    // A treatment that no model can be fitted to has too few rows to judge.
    failure_of([&] {
      NoticeList unused;
      const ModelPlan model =
          m >= 0 ? plan.models[m]
                 : ModelPlanner(plan.study, plan.cohort, graph, unused).plan_first_value(node);
      const TreatmentChances chances(plan, model, m >= 0 ? known[m] : FittedModel(), values, frame);
      const bool is_first =
          plan.timeline().variables[plan.timeline().nodes[node].variable].nodes[0] == node;
      if (is_first && ++pictured <= most_pictured) chances.add_bins(overview.overlap);
      for (const auto& [r, first] : departed) chances.judge(plan.regimes[r], first, unsupported);
    });
  }
  // A regime that nobody follows at all is the graver finding, and needs no second notice.
  const auto is_known = [](const NoticeList::Entry& entry) {
    return entry.finding.code == NoticeCode::no_support;
  };
  if (std::none_of(notices.entries().begin(), notices.entries().end(), is_known))
    unsupported.report(notices);
}

}  // namespace gfmi::detail
