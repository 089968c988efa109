#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/base/parallel/progress_watch.hpp"
#include "gfmi/detail/study/prepare/person_records.hpp"
#include "gfmi/detail/study/prepare/row_index.hpp"
#include "gfmi/detail/study/prepare/visit_grid.hpp"
#include "gfmi/study/follow_up.hpp"

namespace gfmi::detail {

/// What a visit has if nothing was measured since the one before.
enum class Between { missing_value, carried };

/// Moves columns from the rows of a file to those of a grid.
class GridColumns {
 public:
  /// `data` has the file's rows.
  GridColumns(const Table& data, const PersonRecords& records, const VisitGrid& grid)
      : data_(data), records_(records), grid_(grid) {}

  /// For each row of the grid, the file's row that messages name: the person's latest by then.
  [[nodiscard]] std::vector<std::size_t> source_rows() const {
    std::vector<std::size_t> sources(grid_.rows);
    for (const VisitSpan& span : grid_.spans) {
      std::size_t latest = span.person->rows[0];
      each_visit(span, [&](std::size_t row, Rows first, Rows last) {
        if (first != last) latest = last[-1];
        sources[row] = latest;
      });
    }
    return sources;
  }

  /// The start of each row's visit.
  [[nodiscard]] Column times(const std::string& name) const {
    std::vector<double> starts;
    starts.reserve(grid_.visits);
    for (int visit = 0; visit < grid_.visits; ++visit) starts.push_back(grid_.start_of(visit));
    std::vector<double> values(grid_.rows);
    for (const VisitSpan& span : grid_.spans)
      std::copy_n(&starts[span.first], span.count, &values[span.first_row]);
    return Column::continuous(name, std::move(values));
  }

  /// A column with one value for each person, on which their rows must agree.
  [[nodiscard]] Column fixed(const Column& column) const {
    std::vector<double> values(grid_.rows);
    for (const VisitSpan& span : grid_.spans) {
      int known = -1;
      for (const int row : span.person->rows) known = agreeing_row(data_, column, known, row);
      std::fill_n(&values[span.first_row], span.count, known < 0 ? missing : column[known]);
    }
    return column.with_values(std::move(values));
  }

  /// Whether each person has one value on all their rows. A value that is recorded on only some may
  /// not have been known before then.
  [[nodiscard]] bool is_fixed(const Column& column) const {
    return std::all_of(grid_.spans.begin(), grid_.spans.end(), [&](const VisitSpan& span) {
      const std::vector<int>& rows = span.person->rows;
      const double first = column[rows[0]];
      return std::all_of(rows.begin(), rows.end(), [&](int row) {
        return column[row] == first || (std::isnan(column[row]) && std::isnan(first));
      });
    });
  }

  /// Whether nobody has two different values, although they may lack it on some rows.
  [[nodiscard]] bool has_one_value(const Column& column) const {
    return std::all_of(grid_.spans.begin(), grid_.spans.end(), [&](const VisitSpan& span) {
      ValueRange range;
      for (const int row : span.person->rows) range.include(column[row]);
      return !(range.width() > 0);
    });
  }

  /// A column that varies in time. Of the values that count for a visit, it takes the one that
  /// was measured nearest to its start. What became of the values is added to `summary`.
  [[nodiscard]] Column measured(const Column& column, Between between, GridSummary& summary) const {
    check_for_cancellation();
    std::vector<double> values(grid_.rows);
    std::size_t used = 0;
    for (const VisitSpan& span : grid_.spans) {
      double held = missing;
      each_visit(span, [&](std::size_t row, Rows first, Rows last) {
        if (first != last || between == Between::missing_value) held = missing;
        values[row] = held;
        const double visit = span.first + static_cast<double>(row - span.first_row);
        double nearest = infinity;
        for (auto source = first; source != last; ++source) {
          if (std::isnan(column[*source])) continue;
          held = column[*source];
          const double offset = grid_.position_of_time(records_.times[*source]) - visit;
          if (offset <= 0 || offset < nearest) values[row] = held;
          nearest = std::min(nearest, std::abs(offset));
        }
        if (std::isnan(held)) {
          ++summary.values_missing;
        } else {
          ++(first != last ? used : summary.values_carried);
        }
      });
    }
    summary.values_used += used;
    summary.values_passed_over += column.size() - column.count_missing() - used;
    return column.with_values(std::move(values));
  }

  /// The number of visits that take no row of the file.
  [[nodiscard]] std::size_t visits_without_rows() const {
    std::size_t count = 0;
    for (const VisitSpan& span : grid_.spans)
      each_visit(span, [&](std::size_t, Rows first, Rows last) { count += first == last ? 1 : 0; });
    return count;
  }

 private:
  using Rows = std::vector<int>::const_iterator;

  /// No window reaches to the person's event, or a value would tell of it.
  [[nodiscard]] double visit_of(const PersonRecord& person, int row) const {
    const double time = records_.times[row];
    const bool follows_event = records_.has_event(person) && time >= person.end;
    return follows_event ? grid_.visit_after(time) : grid_.visit_that_takes(time);
  }

  /// Calls `use` with each of a person's rows of the grid, and the range of the file's rows that it
  /// can take values from.
  template <class Use>
  void each_visit(const VisitSpan& span, const Use& use) const {
    const std::vector<int>& rows = span.person->rows;
    auto first = rows.begin();
    for (int k = 0; k < span.count; ++k) {
      auto last = first;
      while (last != rows.end() && visit_of(*span.person, *last) <= span.first + k) ++last;
      use(span.first_row + k, first, last);
      first = last;
    }
  }

  const Table& data_;
  const PersonRecords& records_;
  const VisitGrid& grid_;
};

}  // namespace gfmi::detail
