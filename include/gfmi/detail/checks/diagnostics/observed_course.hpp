#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <tuple>
#include <vector>

#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/engine/estimands/event_chances.hpp"
#include "gfmi/detail/engine/fit/study_fitter.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/models/solver/fitted_design.hpp"
#include "gfmi/detail/study/plan/model_row_selector.hpp"
#include "gfmi/detail/study/plan/plan.hpp"

namespace gfmi::detail {

/// The risks of an event and a competing event from their hazards, which are independent estimates.
/// Variances are by the delta method; with one kind of event that is Greenwood's formula.
class AalenJohansen {
 public:
  /// The chance of being free of events so far.
  [[nodiscard]] double alive() const { return alive_; }

  /// Takes the next hazard h, of the kind `role`, and returns that kind's risk F so far. With S for
  /// `alive`, the step is F + S h and S (1 - h).
  ValueAndVariance add(Role role, const ValueAndVariance& hazard) {
    const double h = hazard.value;
    const double noise = alive_ * alive_ * hazard.variance;
    Risk& own = risks_[role == Role::event ? 0 : 1];
    own.value += alive_ * h;
    own.variance += 2 * h * own.covariance + h * h * alive_variance_ + noise;
    own.covariance += h * alive_variance_;
    for (Risk& risk : risks_) risk.covariance *= 1 - h;
    own.covariance -= noise;
    alive_variance_ = (1 - h) * (1 - h) * alive_variance_ + noise;
    alive_ -= alive_ * h;
    return {own.value, own.variance};
  }

 private:
  struct Risk {
    double value = 0;
    double variance = 0;
    double covariance = 0;  ///< with `alive_`
  };

  double alive_ = 1;
  double alive_variance_ = 0;
  std::array<Risk, 2> risks_;
};

/// A mean of one node, or the share of one of its levels, among some of the people at risk.
struct CourseMean {
  int node = 0;
  int level = -1;
  int treatment = -1;  ///< a node that must have the level `received`; -1 for everyone
  int received = 0;
  double up_to = infinity;  ///< if it is finite, the share of values up to this is meant

  /// What a person with this value adds to the mean.
  [[nodiscard]] double of_value(double value) const {
    if (up_to < infinity) return value <= up_to ? 1 : 0;
    return level < 0 ? value : static_cast<double>(value == level);
  }

  bool operator<(const CourseMean& other) const {
    return std::tie(node, level, treatment, received, up_to) <
           std::tie(other.node, other.level, other.treatment, other.received, other.up_to);
  }
};

/// What the data show, to set beside the simulated natural course: means among those at risk, and
/// Aalen-Johansen risks, with their sampling variances. Where censoring has a model, each person is
/// weighted by the inverse of their probability of having stayed uncensored.
class ObservedCourse {
 public:
  /// `wanted` are the means that will be asked for.
  ObservedCourse(const Plan& plan, const StudyFitter& fitter, const FittedData& data,
                 const std::vector<CourseMean>& wanted)
      : plan_(plan), risks_(plan.cohort.nodes()), alive_(risks_.size()) {
    for (const CourseMean& mean : wanted) means_[mean];
    std::vector<double> weights = plan.sampling().weights().values;
    weights.resize(plan.cohort.panel.people(), 1);
    const NodeValues staying = staying_chances(fitter, data);
    AalenJohansen risks;
    auto next = means_.begin();
    for (int node = 0; node < plan.cohort.nodes(); ++node) {
      for (std::size_t i = 0; i < staying[node].size(); ++i) weights[i] /= staying[node][i];
      for (; next != means_.end() && next->first.node == node; ++next)
        next->second = weighted_mean(next->first, weights);
      alive_[node] = risks.alive();
      if (!is_event(plan.cohort.role(node))) continue;
      risks_[node] = risks.add(plan.cohort.role(node), weighted_mean({node}, weights));
    }
  }

  [[nodiscard]] ValueAndVariance mean(const CourseMean& wanted) const { return means_.at(wanted); }
  [[nodiscard]] ValueAndVariance risk(int node) const { return risks_[node]; }

  /// log(risk / expected visits at risk), given an event's last node.
  [[nodiscard]] double log_rate(int node) const {
    double visits = 0;
    for (const RiskInterval& interval : risk_intervals(plan_)) visits += alive_[interval.nodes[0]];
    return std::log(risks_[node].value / visits);
  }

  /// The share of people whose follow-up ended before `node` without an event.
  [[nodiscard]] double lost(int node) const {
    const Panel& panel = plan_.cohort.panel;
    const PersonWeights& weights = plan_.sampling().weights();
    double gone = 0;
    double total = 0;
    for (int i = 0; i < panel.people(); ++i) {
      gone += panel.end[i] <= node && !plan_.cohort.had_event(i) ? weights[i] : 0;
      total += weights[i];
    }
    return gone / total;
  }

 private:
  /// The weights are taken as known.
  [[nodiscard]] ValueAndVariance weighted_mean(const CourseMean& wanted,
                                               const std::vector<double>& weights) const {
    const NodeValues& observed = plan_.cohort.panel.values;
    const std::vector<double>& values = observed[wanted.node];
    const auto each_value = [&](const auto& use) {
      for (std::size_t i = 0; i < values.size(); ++i) {
        if (std::isnan(values[i])) continue;
        if (wanted.treatment >= 0 && observed[wanted.treatment][i] != wanted.received) continue;
        use(wanted.of_value(values[i]), i);
      }
    };
    double sum = 0;
    double total = 0;
    each_value([&](double value, std::size_t i) {
      sum += weights[i] * value;
      total += weights[i];
    });
    const double mean = sum / total;
    Vector parts = Vector::Zero(count_of(values));
    each_value([&](double value, std::size_t i) {
      parts[static_cast<Index>(i)] = weights[i] * (value - mean);
    });
    return {mean, plan_.sampling().variance_of(parts) / (total * total)};
  }

  /// For each censoring node that has a model, each person's chance of staying; 1 if not at risk.
  [[nodiscard]] NodeValues staying_chances(const StudyFitter& fitter,
                                           const FittedData& data) const {
    NodeValues chances(plan_.cohort.nodes());
    for (std::size_t m = 0; m < plan_.models.size(); ++m) {
      const ModelPlan& model = plan_.models[m];
      if (plan_.cohort.role(model.nodes[0]) != Role::censoring) continue;
      Frame frame(plan_.graph, *data.values, BorrowedValues::freed);
      const ModelRows rows = fitter.model_rows(m, frame, *data.values);
      std::vector<double> hazards(rows.people.size());
      data.fits[m].fit->estimate()->mean(fitted_design(rows.x, *data.fits[m].basis), 1,
                                         hazards.data());
      for (std::size_t k = 0; k < model.nodes.size(); ++k) {
        std::vector<double>& staying = chances[model.nodes[k]];
        staying = std::vector<double>(frame.rows(), 1);
        for (int row = rows.starts[k]; row < rows.starts[k + 1]; ++row)
          staying[rows.people[row]] -= hazards[row];
      }
    }
    return chances;
  }

  const Plan& plan_;
  std::map<CourseMean, ValueAndVariance> means_;
  std::vector<ValueAndVariance> risks_;
  std::vector<double> alive_;
};

}  // namespace gfmi::detail
