#pragma once

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/engine/estimands/result_row.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// Everyone, one level of `by`, or the difference between two.
struct Subgroup {
  int level = -1;
  int against = -1;

  [[nodiscard]] std::string label(const Plan& plan, Contrast contrast) const {
    if (level < 0) return "";
    const auto& levels =
        plan.timeline().variables[plan.timeline().find(plan.study.by)].column.levels();
    if (against < 0) return levels[level];
    return concat(
        {levels[level], scale_of(contrast) == Scale::identity ? " - " : " / ", levels[against]});
  }
};

/// The node whose natural value sorts people into subgroups. The study must have `by`.
inline int subgroup_node(const Plan& plan) {
  return plan.timeline().variables[plan.timeline().variable(plan.study.by)].nodes[0];
}

/// Whether the subgroups are by the first treatment that people really had.
inline bool is_by_treatment(const Plan& plan) {
  return !plan.study.by.empty() && subgroup_node(plan) == plan.first_treatment();
}

/// Someone whose event came before the first treatment never had one, and so has no subgroup.
inline void refuse_events_before_treatment(const Plan& plan) {
  const int treatment = plan.first_treatment();
  for (int node = plan.cohort.resampled; node < treatment; ++node) {
    if (!is_event(plan.cohort.role(node))) continue;
    throw InputError(
        concat({"`by` needs a treatment that everyone has, but the event ",
                plan.timeline().describe(node), " can come before ",
                plan.timeline().describe(treatment), "; start follow-up at the treatment"}),
        about_key("by", plan.study.by));
  }
}

/// Everyone; each level of `by` that occurs; and each of those against the first.
inline std::vector<Subgroup> subgroups(const Plan& plan) {
  std::vector<Subgroup> groups(1);
  if (plan.study.by.empty()) return groups;
  const Variable& by = plan.timeline().variables[plan.timeline().variable(plan.study.by)];
  const int node = subgroup_node(plan);
  if (is_by_treatment(plan)) {
    refuse_events_before_treatment(plan);
  } else if (!by.fixed || node > plan.first_treatment() ||
             plan.cohort.role(node) != Role::covariate) {
    throw InputError(
        "`by` must be the first treatment, or a baseline variable that precedes it, but " +
            quote(plan.study.by) + " is neither",
        about_key("by", plan.study.by));
  }
  if (by.column.levels().empty()) {
    throw InputError("`by` needs levels, but " + quote(plan.study.by) +
                         " is continuous; group it, or list it under `categorical`",
                     about_key("by", plan.study.by));
  }
  for (int level = 0; level < count_of(by.column.levels()); ++level) {
    if (contains(plan.cohort.panel.values[node], level)) groups.push_back({level});
  }
  if (is_by_treatment(plan) && groups.size() < 3) {
    throw InputError("`by` sorts people by their first treatment, but " +
                         plan.timeline().describe(node) +
                         " is the same for everyone; leave `by` out",
                     about_key("by", plan.study.by));
  }
  for (std::size_t k = 2, end = groups.size(); k < end; ++k)
    groups.push_back({groups[k].level, groups[1].level});
  return groups;
}

/// What one row of a result says of a regime: its value of a measure, such as a mean or a risk, or
/// the contrast of that with the first regime's.
struct RegimeRow {
  Subgroup group;
  int measure = 0;
  int regime = 0;
  Contrast contrast = Contrast::none;
};

/// Those rows, in the order in which every method reports them. `kinds` is by measure.
inline std::vector<RegimeRow> regime_rows(const Plan& plan, const std::vector<MeasureKind>& kinds) {
  std::vector<RegimeRow> rows;
  const int regimes = count_of(plan.regimes);
  for (const Subgroup& group : subgroups(plan)) {
    for (int m = 0; m < count_of(kinds); ++m) {
      for (int r = 0; r < regimes; ++r) rows.push_back({group, m, r, Contrast::none});
      for (const Contrast contrast : contrasts_for(kinds[m])) {
        for (int r = 1; r < regimes; ++r) rows.push_back({group, m, r, contrast});
      }
    }
  }
  return rows;
}

/// The row with this label in a subgroup. A difference between two subgroups is tested, and is no
/// probability.
inline ResultRow make_row(const Plan& plan, const Subgroup& group, Estimate label,
                          MeasureKind kind) {
  label.subgroup = group.label(plan, label.contrast);
  ResultRow row = make_row(std::move(label), kind == MeasureKind::probability && group.against < 0);
  row.tested = row.tested || group.against >= 0;
  return row;
}

}  // namespace gfmi::detail
