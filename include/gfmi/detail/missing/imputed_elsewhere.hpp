#pragma once

#include <string>
#include <utility>
#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/study/plan/cohort_reader.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/detail/study/prepare/preparation.hpp"
#include "gfmi/detail/study/prepare/prepared_data.hpp"

namespace gfmi::detail {

/// Data sets that were completed by other software; null if the data are to be imputed here.
using ImputedElsewhere = const std::vector<Table>*;

/// The set from which a plan for all of `sets` is made.
inline const Table& first_of(const std::vector<Table>& sets) {
  if (sets.size() < 2) throw InputError("give at least 2 completed data sets");
  return sets[0];
}

/// Fails unless `cohort`, which was read from set `m`, is complete and is like the plan's.
inline void check_completed(const Plan& plan, const Cohort& cohort, int m) {
  const std::string set = "completed data set " + std::to_string(m + 1);
  if (cohort.nodes() != plan.cohort.nodes() ||
      cohort.panel.people() != plan.cohort.panel.people() ||
      cohort.panel.entry != plan.cohort.panel.entry ||
      !cohort.sampling.is_same_as(plan.sampling())) {
    const char* const key = plan.given.keep.empty() ? "keep_people" : "keep";
    if (plan.given.keep.empty() && plan.given.keep_people.empty())
      throw InputError(set + " does not have the people, visits and variables of the first");
    throw InputError(concat({set, " does not have the people and visits of the first once `", key,
                             "` is applied; let it read only columns that were not imputed"}),
                     about_key(key));
  }
  for (int node = 0; node < cohort.nodes(); ++node) {
    const Column& column = cohort.timeline.column_of(node);
    const Column& first = plan.timeline().column_of(node);
    if (column.name() != first.name() || column.levels() != first.levels()) {
      throw InputError(
          concat({set, ": '", column.name(),
                  "' does not have the place, type and levels that it has in the first"}),
          about_variable(column.name()));
    }
    if (cohort.gaps[node] > 0) {
      throw InputError(
          concat({set, ": ", cohort.timeline.describe(node), " still has missing values; ",
                  "impute them too, or give the incomplete data instead"}),
          about_variable(column.name()));
    }
  }
}

/// Set `m`, read as the plan's was.
inline Panel read_completed(const Plan& plan, const std::vector<Table>& sets, int m) {
  NoticeList repeated;
  const PreparedData prepared = prepare_data(sets[m], plan.given);
  Cohort cohort = read_cohort(prepared, repeated);
  check_completed(plan, cohort, m);
  return std::move(cohort.panel);
}

}  // namespace gfmi::detail
