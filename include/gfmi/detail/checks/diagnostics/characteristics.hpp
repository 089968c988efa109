#pragma once

#include <cmath>
#include <cstddef>
#include <numeric>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/engine/estimands/outcomes.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/overview.hpp"

namespace gfmi::detail {

// The table of baseline characteristics, from the values that were observed.

/// A node's mean, or the share of a `level`, among some people. Returns its variance too.
inline std::pair<Characteristic, double> characteristic_of(const Plan& plan, int node, int level,
                                                           const People& people) {
  const Column& column = plan.timeline().column_of(node);
  const PersonWeights& weights = plan.sampling().weights();
  Characteristic row{column.name(), level < 0 ? "" : column.levels()[level], ""};
  double total = 0;
  double mean = 0;
  double squares = 0;
  for (const int i : people) {
    const double value = plan.cohort.panel.values[node][i];
    const auto copies = static_cast<std::size_t>(weights.copies(i));
    row.people += copies;
    row.missing += std::isnan(value) ? copies : 0;
    if (std::isnan(value) || weights[i] == 0) continue;
    const double x = level < 0 ? value : static_cast<double>(value == level);
    const double change = x - mean;
    total += weights[i];
    mean += change * weights[i] / total;
    squares += weights[i] * change * (x - mean);
  }
  const auto observed = static_cast<double>(row.people - row.missing);
  if (observed > 0) row.mean = mean;
  if (level >= 0) return {row, squares / total};
  row.sd = std::sqrt(squares / total * observed / (observed - 1));
  return {row, row.sd * row.sd};
}

/// What precedes the first treatment, in everyone and at each level of that treatment.
inline std::vector<Characteristic> characteristics_of(const Plan& plan) {
  constexpr int most_groups = 10;
  const Cohort& cohort = plan.cohort;
  const bool is_treated = cohort.has(Role::treatment);
  const int end = is_treated ? plan.first_treatment() : cohort.resampled;
  std::vector<std::string> labels;
  if (is_treated && count_of(plan.timeline().column_of(end).levels()) <= most_groups)
    labels = plan.timeline().column_of(end).levels();
  People everyone(cohort.panel.people());
  std::iota(everyone.begin(), everyone.end(), 0);
  std::vector<People> groups(labels.size());
  for (const int i : everyone) {
    if (!labels.empty() && !std::isnan(cohort.panel.values[end][i]))
      groups[static_cast<std::size_t>(cohort.panel.values[end][i])].push_back(i);
  }

  std::vector<Characteristic> rows;
  for (int node = 0; node < end && plan.timeline().nodes[node].visit == 0; ++node) {
    if (cohort.role(node) != Role::covariate && cohort.role(node) != Role::derived) continue;
    const Column& column = plan.timeline().column_of(node);
    for (const int level :
         column.type() == ColumnType::binary ? std::vector{1} : levels_to_report(column)) {
      rows.push_back(characteristic_of(plan, node, level, everyone).first);
      std::optional<ValueAndVariance> first;
      for (std::size_t g = 0; g < groups.size(); ++g) {
        if (groups[g].empty()) continue;
        auto [row, variance] = characteristic_of(plan, node, level, groups[g]);
        row.received = labels[g];
        if (first && variance + first->variance > 0)
          row.standardised_difference =
              (row.mean - first->value) / std::sqrt((variance + first->variance) / 2);
        if (!first) first = {row.mean, variance};
        rows.push_back(std::move(row));
      }
    }
  }
  return rows;
}

}  // namespace gfmi::detail
