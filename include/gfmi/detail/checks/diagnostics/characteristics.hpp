#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/engine/estimands/outcomes.hpp"
#include "gfmi/detail/engine/fit/starts.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/overview.hpp"

namespace gfmi::detail {

// The table of baseline characteristics, from the values that were observed.

/// The visits at which a study's comparisons start, and the nodes that they have there.
class FirstTreatments {
 public:
  /// Everyone at the first visit.
  explicit FirstTreatments(const Plan& plan) : plan_(plan) {
    const bool is_treated = plan.cohort.has(Role::treatment);
    treatment_ = is_treated ? plan.first_treatment() : -1;
    add_nodes(is_treated ? treatment_ : plan.cohort.resampled);
    const int visit = is_treated ? plan.timeline().nodes[treatment_].visit : 0;
    for (int i = 0; i < plan.cohort.panel.people(); ++i) starts_.push_back({i, visit});
  }

  /// Each start of a trial at its own visit.
  FirstTreatments(const Plan& plan, const Starts& starts)
      : plan_(plan), treatment_(plan.trials[0].treatment) {
    add_nodes(treatment_);
    for (std::size_t k = 0; k < plan.trials.size(); ++k) {
      for (int j = starts.first_of(k); j < starts.ends[k]; ++j)
        starts_.push_back({starts.people[j], plan.trials[k].visit});
    }
  }

  /// What precedes the treatment, in everyone and at each of its levels.
  [[nodiscard]] std::vector<Characteristic> characteristics() const {
    constexpr int most_groups = 10;
    std::vector<std::string> labels;
    if (treatment_ >= 0 && count_of(plan_.timeline().column_of(treatment_).levels()) <= most_groups)
      labels = plan_.timeline().column_of(treatment_).levels();
    std::vector<std::vector<Start>> groups(labels.size());
    for (const Start& start : starts_) {
      if (!labels.empty() && !std::isnan(value_of(treatment_, start)))
        groups[static_cast<std::size_t>(value_of(treatment_, start))].push_back(start);
    }
    std::vector<Characteristic> rows;
    for (const int node : nodes_) {
      const Column& column = plan_.timeline().column_of(node);
      for (const int level :
           column.type() == ColumnType::binary ? std::vector{1} : levels_to_report(column))
        add_rows(node, level, groups, labels, rows);
    }
    return rows;
  }

 private:
  struct Start {
    int person = 0;
    int visit = 0;
  };

  /// Takes the latest node before `end` of each covariate.
  void add_nodes(int end) {
    for (int v = 0; v < count_of(plan_.cohort.roles); ++v) {
      const std::vector<int>& nodes = plan_.timeline().variables[v].nodes;
      const bool is_covariate =
          plan_.cohort.roles[v] == Role::covariate || plan_.cohort.roles[v] == Role::derived;
      if (is_covariate && nodes[0] < end)
        nodes_.push_back(std::lower_bound(nodes.begin(), nodes.end(), end)[-1]);
    }
  }

  /// The value that a start has, so many visits before it as `node` is before the first treatment.
  [[nodiscard]] double value_of(int node, const Start& start) const {
    const Timeline& timeline = plan_.timeline();
    const int delay = treatment_ < 0 ? 0 : start.visit - timeline.nodes[treatment_].visit;
    const int own = timeline.variables[timeline.nodes[node].variable]
                        .latest[timeline.nodes[node].visit + delay];
    return plan_.cohort.panel.values[own][start.person];
  }

  void add_rows(int node, int level, const std::vector<std::vector<Start>>& groups,
                const std::vector<std::string>& labels, std::vector<Characteristic>& rows) const {
    rows.push_back(summary_of(node, level, starts_).first);
    std::optional<ValueAndVariance> first;
    for (std::size_t g = 0; g < groups.size(); ++g) {
      if (groups[g].empty()) continue;
      auto [row, variance] = summary_of(node, level, groups[g]);
      row.received = labels[g];
      if (first && variance + first->variance > 0)
        row.standardised_difference =
            (row.mean - first->value) / std::sqrt((variance + first->variance) / 2);
      if (!first) first = {row.mean, variance};
      rows.push_back(std::move(row));
    }
  }

  /// A node's mean, or the share of a `level`, in some starts. Returns its variance too.
  [[nodiscard]] std::pair<Characteristic, double> summary_of(int node, int level,
                                                             const std::vector<Start>& some) const {
    const Column& column = plan_.timeline().column_of(node);
    const PersonWeights& weights = plan_.sampling().weights();
    Characteristic row{column.name(), level < 0 ? "" : column.levels()[level], ""};
    double total = 0;
    double mean = 0;
    double squares = 0;
    for (const Start& start : some) {
      const double value = value_of(node, start);
      const double weight = weights[start.person];
      const auto copies = static_cast<std::size_t>(weights.copies(start.person));
      row.people += copies;
      row.missing += std::isnan(value) ? copies : 0;
      if (std::isnan(value) || weight == 0) continue;
      const double x = level < 0 ? value : static_cast<double>(value == level);
      const double change = x - mean;
      total += weight;
      mean += change * weight / total;
      squares += weight * change * (x - mean);
    }
    const auto observed = static_cast<double>(row.people - row.missing);
    if (observed > 0) row.mean = mean;
    if (level >= 0) return {row, squares / total};
    row.sd = std::sqrt(squares / total * observed / (observed - 1));
    return {row, row.sd * row.sd};
  }

  const Plan& plan_;
  int treatment_ = -1;  ///< the first node of a treatment that is compared; -1 if there is none
  std::vector<int> nodes_;
  std::vector<Start> starts_;
};

}  // namespace gfmi::detail
