#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <tuple>
#include <utility>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/data/column.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/tuning.hpp"
#include "gfmi/detail/study/prepare/person_records.hpp"
#include "gfmi/detail/study/prepare/sampling_columns.hpp"
#include "gfmi/detail/study/prepare/visit_grid.hpp"
#include "gfmi/study/role.hpp"

namespace gfmi::detail {

/// Gives the events their values on a grid.
///
/// Someone who is lost a share s into an interval was at risk for s of it. To count them as having
/// lived through it makes its hazard too low, and to leave them out makes it too high, since those
/// with an event before their loss stay in. So of the people lost in an interval, as many count as
/// their shares add up to. They are taken at even steps along the running sum of the shares, which
/// gives each the chance s, whatever their covariates. One alone counts if s is a half or more. The
/// same goes for people who are out of observation for a part of an interval.
class GridEvents {
 public:
  /// `values` are the study's other columns on the grid. They order the people whose shares are
  /// equal, so that neither ids nor the order of rows can matter.
  GridEvents(const PersonRecords& records, const VisitGrid& grid, const std::vector<Column>& values)
      : records_(records), grid_(grid), values_(values), is_counted_(grid.rows, true) {
    const bool heeds_breaks = unobserved_share() >= tuning::least_unobserved_share;
    std::vector<Part> parts;
    for (const VisitSpan& span : grid.spans) {
      std::map<int, double> shares = heeds_breaks ? shares_after_breaks(span) : Shares();
      if (span.last_share < 1)
        shares.try_emplace(span.last_visit(), 1).first->second -= 1 - span.last_share;
      if (has_event(span)) shares.erase(span.last_visit());
      lost_in_interval_ += !has_event(span) && span.last_share > 0 && span.last_share < 1 ? 1 : 0;
      for (const auto& [visit, share] : shares) parts.push_back({&span, visit, share});
    }
    std::sort(parts.begin(), parts.end(),
              [&](const Part& a, const Part& b) { return precedes(a, b); });
    count_by_shares(parts);
  }

  [[nodiscard]] std::size_t lost_in_interval() const { return lost_in_interval_; }
  /// The visits before their last in which people do not count, as they were out of observation.
  [[nodiscard]] std::size_t unobserved_visits() const { return unobserved_visits_; }

  [[nodiscard]] std::size_t events() const {
    return std::count_if(grid_.spans.begin(), grid_.spans.end(),
                         [&](const VisitSpan& span) { return has_event(span); });
  }

  /// The first visit in which nobody counts, although someone does later; -1 if there is none.
  [[nodiscard]] int first_unobserved_visit() const {
    std::vector<bool> has_anyone(grid_.visits);
    for (const VisitSpan& span : grid_.spans) {
      for (int k = 0; k < span.count; ++k) {
        if (is_counted_[span.first_row + k]) has_anyone[span.first + k] = true;
      }
    }
    const auto start = std::find(has_anyone.begin(), has_anyone.end(), true);
    const auto hole = std::find(start, has_anyone.end(), false);
    const bool resumes = std::find(hole, has_anyone.end(), true) != has_anyone.end();
    return resumes ? static_cast<int>(hole - has_anyone.begin()) : -1;
  }

  /// How far into their intervals the events fall, on average; 1 if there is none.
  [[nodiscard]] double mean_event_share(const SamplingColumns& sampling) const {
    std::vector<std::pair<double, double>> shares;  // each with its weight
    for (const VisitSpan& span : grid_.spans) {
      const int row = span.person->rows[0];
      if (has_event(span))
        shares.emplace_back(span.last_share, sampling.count(row) * sampling.weight(row));
    }
    std::sort(shares.begin(), shares.end());  // The sum must not depend on the order of people.
    double sum = 0;
    double total = 0;
    for (const auto& [share, weight] : shares) {
      sum += weight * share;
      total += weight;
    }
    return shares.empty() ? 1 : sum / total;
  }

  /// The k-th indicator. An event is missing in an interval that the person does not count in.
  [[nodiscard]] Column indicator(int k) const {
    const Indicator& given = records_.indicators[k];
    std::vector<double> values(grid_.rows);
    for (std::size_t row = 0; row < grid_.rows && is_event(given.role); ++row) {
      if (!is_counted_[row]) values[row] = missing;
    }
    for (const VisitSpan& span : grid_.spans) {
      if (span.ending == k) values[span.last_row()] = 1;
    }
    return given.column.with_values(std::move(values));
  }

 private:
  using Shares = std::map<int, double>;  ///< by visit

  /// An interval that a person was observed in for only a share, and without an event.
  struct Part {
    const VisitSpan* span;
    int visit;
    double share;

    [[nodiscard]] std::size_t row() const { return span->first_row + visit - span->first; }
  };

  [[nodiscard]] bool has_event(const VisitSpan& span) const {
    return span.ending >= 0 && is_event(records_.indicators[span.ending].role);
  }

  /// What is left of each interval that a break in the person's observation reaches into.
  [[nodiscard]] Shares shares_after_breaks(const VisitSpan& span) const {
    Shares shares;
    for (const PersonRecord::Break& gap : span.person->breaks) {
      const double from = std::max<double>(grid_.position_of_time(gap.from), span.first);
      const double to =
          std::min(grid_.position_of_time(gap.to), span.last_visit() + span.last_share);
      for (double start = std::floor(from); start < to && from < to; ++start) {
        const double lost = std::min(to, start + 1) - std::max(from, start);
        shares.try_emplace(static_cast<int>(start), 1).first->second -= lost;
      }
    }
    return shares;
  }

  [[nodiscard]] double unobserved_share() const {
    double lost = 0;
    for (const VisitSpan& span : grid_.spans) {
      for (const auto& [visit, share] : shares_after_breaks(span)) lost += 1 - share;
    }
    return lost / static_cast<double>(grid_.rows);
  }

  [[nodiscard]] bool precedes(const Part& a, const Part& b) const {
    const auto key = [](const Part& part) {
      return std::tuple(part.visit, part.share, part.span->count, part.span->ending,
                        part.span->first);
    };
    if (key(a) != key(b)) return key(a) < key(b);
    const auto ordered = [](double x) { return std::isnan(x) ? infinity : x; };
    for (int back = 0; back < a.span->count; ++back) {
      for (const Column& column : values_) {
        const double x = ordered(column[a.span->last_row() - back]);
        const double y = ordered(column[b.span->last_row() - back]);
        if (x != y) return x < y;
      }
    }
    return false;
  }

  /// `parts` is sorted by interval.
  void count_by_shares(const std::vector<Part>& parts) {
    int visit = -1;
    double owed = 0;  // the sum of the shares so far, less the number of people counted
    for (const Part& part : parts) {
      if (part.visit != visit) owed = 0;
      visit = part.visit;
      owed += part.share;
      is_counted_[part.row()] = owed >= 0.5;
      if (owed >= 0.5) {
        --owed;
      } else if (visit < part.span->last_visit()) {
        ++unobserved_visits_;
      }
    }
  }

  const PersonRecords& records_;
  const VisitGrid& grid_;
  const std::vector<Column>& values_;
  std::vector<bool> is_counted_;  ///< by row of the grid: whether the person counts in its interval
  std::size_t lost_in_interval_ = 0;
  std::size_t unobserved_visits_ = 0;
};

}  // namespace gfmi::detail
