#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/study/prepare/named_columns.hpp"
#include "gfmi/detail/study/prepare/prepared_data.hpp"
#include "gfmi/detail/study/prepare/rows_by_person.hpp"
#include "gfmi/detail/study/study_spec.hpp"
#include "gfmi/study/exclusion.hpp"

namespace gfmi::detail {

/// The rows that an analysis uses, as one condition after another narrows them down, and the people
/// whom each leaves out.
class RowSelection {
 public:
  const RowsByPerson rows;
  /// By row: 1 or 0, or missing where a condition could not be decided.
  std::vector<double> wanted;

  /// It adds to `summary`, which must outlive it.
  RowSelection(const Table& data, const StudySpec& study, PreparationSummary& summary)
      : rows(data, study), wanted(data.rows(), 1), summary_(summary) {
    if (!study.counts.empty()) counts_ = numbers_for_key(data, "counts", study.counts);
    people_ = count_people();
  }

  /// To be called once the setting `key` has changed `wanted`. It fails if no row is left.
  void note(const char* key, const std::string& condition = "") {
    const std::size_t before = std::exchange(people_, count_people());
    if (before > people_ || !condition.empty())
      summary_.exclusions.push_back({key, condition, before - people_});
    if (!contains(wanted, 1))
      throw InputError(concat({"`", key, "` leaves no row"}), about_key(key));
  }

  /// For each person who is left with some of their times but not all, the first row that is lost.
  [[nodiscard]] std::vector<int> rows_cut_from_people() const {
    std::vector<int> cut;
    for (const RowsByPerson::Rows& all : rows.people) {
      const RowsByPerson::Rows kept = RowsByPerson::only(all, wanted);
      const auto is_lost = [&](int row) {
        return wanted[row] != 1 && std::none_of(kept.begin(), kept.end(), [&](int other) {
                 return rows.times[other] == rows.times[row];
               });
      };
      const auto lost = std::find_if(all.begin(), all.end(), is_lost);
      if (!kept.empty() && lost != all.end()) cut.push_back(*lost);
    }
    return cut;
  }

  [[nodiscard]] std::vector<std::size_t> wanted_rows() const {
    std::vector<std::size_t> chosen;
    for (std::size_t row = 0; row < wanted.size(); ++row) {
      if (wanted[row] == 1) chosen.push_back(row);
    }
    return chosen;
  }

 private:
  /// A count that is no number of people is refused later, if its row is kept.
  [[nodiscard]] std::size_t count_people() const {
    constexpr double most_in_a_row = 1e12;
    double count = 0;
    for (const RowsByPerson::Rows& own : rows.people) {
      if (std::none_of(own.begin(), own.end(), [&](int row) { return wanted[row] == 1; })) continue;
      count += counts_.empty() ? 1 : std::fmin(std::fmax(counts_[own[0]], 0), most_in_a_row);
    }
    return static_cast<std::size_t>(count);
  }

  PreparationSummary& summary_;
  std::vector<double> counts_;  ///< by row; empty if each is one person's
  std::size_t people_ = 0;      ///< who have a wanted row
};

}  // namespace gfmi::detail
