#pragma once

#include <string>
#include <vector>

#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/study/plan/cohort.hpp"
#include "gfmi/study/role.hpp"

// With the population "entrants", a late entrant is simulated from the first visit. That takes only
// what is fixed in time, since their other values of that visit were never seen.

namespace gfmi::detail {

/// The nodes of the first visit that belong to covariates which vary in time.
inline std::vector<int> first_timed_covariates(const Cohort& cohort) {
  std::vector<int> nodes;
  for (int node = 0; node < cohort.nodes() && cohort.timeline.nodes[node].visit == 0; ++node) {
    if (cohort.role(node) == Role::covariate && cohort.panel.kinds[node] != NodeKind::fixed)
      nodes.push_back(node);
  }
  return nodes;
}

/// Fails unless late entrants have values at these nodes.
inline void require_of_entrants(const Cohort& cohort, const std::vector<int>& nodes) {
  for (const int node : nodes) {
    if (cohort.panel.kinds[node] == NodeKind::fixed || !cohort.panel.has_late_entry()) continue;
    const std::string& name = cohort.timeline.column_of(node).name();
    throw InputError(
        concat({"the `population` entrants needs everyone's value of '", name,
                "' at the first visit, but it varies in time; leave `population` out, ",
                "and the estimates are for the people who are there then"}),
        about_key("population", name));
  }
}

}  // namespace gfmi::detail
