#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/study/prepare/sampling_columns.hpp"
#include "gfmi/detail/study/study_spec.hpp"
#include "gfmi/study/exclusion.hpp"
#include "gfmi/study/follow_up.hpp"

namespace gfmi::detail {

/// What preparation did to the data.
struct PreparationSummary {
  std::size_t rows_left_out = 0;
  std::size_t rows_merged = 0;
  std::vector<Exclusion> exclusions;
  bool are_people_cut = false;  ///< whether `keep` has been found to take visits from people
  std::optional<GridSummary> grid;
  double event_share = 1;  ///< how far into their intervals the events fall, on average
};

/// Wide or long data, and the study in their terms: on a grid it always has an `id` and a `time`.
struct PreparedData {
  Table table;
  StudySpec study;
  PreparationSummary summary{};
  NoticeList notices{};
  StratumSizes stratum_sizes{};  ///< empty unless it is a survey
};

}  // namespace gfmi::detail
