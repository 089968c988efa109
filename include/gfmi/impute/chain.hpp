#pragma once

#include "gfmi/impute/fitting.hpp"
#include "gfmi/impute/scheme.hpp"

namespace gfmi::detail {

/// One completed data set.
struct Completed {
  NodeValues values;
  /// After each sweep, for each incomplete variable: the mean and SD of its imputed values.
  std::vector<double> trace;
  Fits fits;  ///< of the last sweep, by conditional
};

/// Chained equations on one panel. It can complete the panel many times, from several threads.
class Chains {
 public:
  Chains(const Plan& plan, const Scheme& scheme, const Panel& panel)
      : plan_(plan),
        scheme_(scheme),
        panel_(panel),
        start_(panel.values),
        gaps_(start_.size()),
        donors_(start_.size()) {
    const std::vector<int> tails = tail_starts(panel, scheme.dropout);
    for (const Conditional& conditional : scheme.conditionals)
      cells_.push_back(Scheme::cells(conditional, panel, tails));
    for (int node = 0; node < plan.cohort.nodes(); ++node) prepare(node);
    std::vector<double> ends(panel.end.begin(), panel.end.end());
    start_.push_back(std::move(ends));
  }

  [[nodiscard]] int sweeps() const { return scheme_.needs_sweeps() ? plan_.study.iterations : 1; }

  /// A `proper` imputation draws its parameters; the other kind uses their estimates. `warm` holds
  /// the fits of another chain to start from, or nothing.
  [[nodiscard]] Completed complete(Random random, bool proper, const Fits& warm) const {
    Completed result{start_, {}, warm};
    result.fits.resize(cells_.size());
    Frame frame(scheme_.graph, result.values);
    for (std::size_t node = 0; node < gaps_.size(); ++node) {
      for (const int i : gaps_[node])
        result.values[node][i] = donors_[node][random.below(count_of(donors_[node]))];
    }
    // Tails are first drawn forwards: random ones would take many sweeps to forget.
    const bool blocked = !scheme_.dropout.empty() && scheme_.needs_sweeps();
    for (int sweep = blocked ? -1 : 0; sweep < sweeps(); ++sweep) {
      for (std::size_t c = 0; c < cells_.size(); ++c) {
        const Conditional& conditional = scheme_.conditionals[c];
        if (sweep < 0 && conditional.serves != Conditional::Serves::tail) continue;
        const FitHints hints{proper, sweep > 0 || &panel_ == &plan_.cohort.panel};
        with_context([&] { return conditional.model.label; },
                     [&] { update(c, hints, random.stream(sweep + 1).stream(c), frame, result); });
      }
      if (sweep >= 0) record(result);
    }
    result.values.pop_back();
    for (int node = 0; node < plan_.cohort.nodes(); ++node) {
      std::vector<double>& column = result.values[node];
      const bool imputed = plan_.cohort.role(node) != Role::censoring;
      for (int i = 0; i < panel_.people(); ++i) {
        if (!imputed || node >= panel_.end[i]) column[i] = panel_.values[node][i];
      }
    }
    return result;
  }

 private:
  /// Cells after the end of follow-up get a constant, which the marks of follow-up absorb.
  void prepare(int node) {
    std::vector<double>& column = start_[node];
    std::vector<double>& donors = donors_[node];
    for (int i = 0; i < panel_.people(); ++i) {
      if (!std::isnan(column[i])) donors.push_back(column[i]);
      if (panel_.is_gap(node, i) && plan_.cohort.role(node) != Role::censoring)
        gaps_[node].push_back(i);
    }
    if (donors.empty() && !gaps_[node].empty()) {
      throw EstimationError(plan_.timeline().describe(node) + " has no observed value");
    }
    double filler = 0;
    if (!donors.empty() && plan_.timeline().column_of(node).levels().empty()) {
      filler = plan_.timeline().is_long()
                   ? variable_mean(node)
                   : sum_of(donors.data(), count_of(donors)) / count_of(donors);
    }
    for (double& x : column) x = std::isnan(x) ? filler : x;
    if (gaps_[node].empty()) donors = {};
  }

  /// One filler for all of a variable's visits, since they share their marks' coefficients.
  [[nodiscard]] double variable_mean(int node) const {
    double sum = 0;
    double count = 0;
    for (const double x :
         panel_
             .values[plan_.timeline().variables[plan_.timeline().nodes[node].variable].nodes[0]]) {
      sum += std::isnan(x) ? 0 : x;
      count += std::isnan(x) ? 0 : 1;
    }
    return sum / std::max(count, 1.0);
  }

  /// Refits one equation and redraws its cells, a node at a time so that each sees the one before.
  void update(std::size_t c, const FitHints& hints, Random random, Frame& frame,
              Completed& result) const {
    const ModelPlan& model = scheme_.conditionals[c].model;
    if (all_in(cells_[c], [](const auto& some) { return some.empty(); })) return;
    Gatherer gatherer(model, frame, true);
    FittedModel& fitted = result.fits[c] =
        refit_in_chain(model, gatherer.fitted_rows(panel_.values), result.fits[c], hints);
    const AnyParameters parameters =
        hints.draws ? fitted.fit->draw(random) : fitted.fit->estimate();
    std::vector<double> drawn;
    for (int k = 0; k < count_of(model.nodes); ++k) {
      std::vector<double>& column = result.values[model.nodes[k]];
      std::vector<int> people = cells_[c][k];
      if (people.empty()) continue;
      if (model.otherwise[k] != no_slot) {
        const double* when = frame[model.when[k]];
        const double* otherwise = frame[model.otherwise[k]];
        for (const int i : people) column[i] = when[i] == 0 ? otherwise[i] : column[i];
        remove_where(people, [&](int i) { return when[i] == 0; });
      }
      drawn.resize(people.size());
      parameters->sample(Design(gatherer.design_for(k, people).select(fitted.basis->kept)), random,
                         drawn.data());
      check_draws(drawn.data(), count_of(drawn), model.levels);
      for (std::size_t j = 0; j < people.size(); ++j) column[people[j]] = drawn[j];
      frame.changed(model.nodes[k]);
    }
  }

  void record(Completed& result) const {
    for (const Variable& variable : plan_.timeline().variables) {
      double count = 0;
      double sum = 0;
      double squares = 0;
      double shift = missing;
      for (const int node : variable.nodes) {
        for (const int i : gaps_[node]) {
          if (count++ == 0) shift = result.values[node][i];
          const double x = result.values[node][i] - shift;
          sum += x;
          squares += x * x;
        }
      }
      if (count == 0) continue;
      result.trace.push_back(shift + sum / count);
      result.trace.push_back(
          std::sqrt(std::max(0.0, squares - sum * sum / count) / std::max(count - 1, 1.0)));
    }
  }

  const Plan& plan_;
  const Scheme& scheme_;
  const Panel& panel_;
  NodeValues start_;
  std::vector<std::vector<int>> gaps_;  ///< by node
  NodeValues donors_;                   ///< by node with gaps: its observed values
  std::vector<std::vector<std::vector<int>>> cells_;
};

}  // namespace gfmi::detail
