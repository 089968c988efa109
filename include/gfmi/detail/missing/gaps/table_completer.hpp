#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/detail/study/prepare/row_index.hpp"

namespace gfmi::detail {

/// All the rows of these people, with new ids so that copies of a person are distinct.
inline Table resample_table(const Table& data, const RowIndex& index, const People& people,
                            const std::string& id) {
  std::vector<std::size_t> rows;
  std::vector<double> ids;
  for (std::size_t k = 0; k < people.size(); ++k) {
    for (int visit = 0; visit < index.visits() && people[k] != absent; ++visit) {
      if (index.at(people[k], visit) < 0) continue;
      rows.push_back(index.at(people[k], visit));
      ids.push_back(static_cast<double>(k + 1));
    }
  }
  Table table = data.select_rows(rows);
  if (!id.empty()) table.replace(Column::continuous(id, std::move(ids)));
  return table;
}

/// Fails if the study has a shift, for work that gives one table for each imputation.
inline void refuse_shift(const StudySpec& study, const char* work) {
  if (!study.fills_in()) return;
  throw InputError(
      concat({work, " gives one table for each imputation, so it cannot apply `",
              study.filling_key(), "`; leave that out, or use the estimates of gfmi itself"}),
      about_key(study.filling_key()));
}

/// Fails if the study asks for what only the library's own estimates can give.
inline void refuse_own_estimands(const StudySpec& study, const char* work) {
  for (const auto& [is_asked, key] : {std::pair{study.trials.has_value(), "trials"},
                                      {study.target.has_value(), "target"},
                                      {study.reference.has_value(), reference_key}}) {
    if (is_asked)
      throw InputError(concat({work, " cannot apply `", key,
                               "`; leave that out, or use the estimates of gfmi itself"}),
                       about_key(key));
  }
}

/// Fails unless the rows are independent people, as an analysis of a bare table takes them to be.
inline void refuse_sampling(const StudySpec& study, const char* work) {
  if (!study.has_sampling()) return;
  const auto key = study.sampling_keys()[0];
  throw InputError(
      concat({work, " cannot allow for `", key.first, "`; the estimates of gfmi itself do"}),
      about_key(key.first, key.second));
}

/// Writes completed nodes back in the layout of the table that they were read from.
class TableCompleter {
 public:
  /// The visits at which each person of long data is to have a row.
  enum class Visits {
    followed,  ///< those before the end of their follow-up
    all        ///< every one, as shifted data may need
  };

  /// A visit without a row gets one, after the table's own.
  TableCompleter(const Plan& plan, Visits wanted)
      : plan_(plan), cohort_(plan.cohort), index_(cohort_.index) {
    std::vector<std::size_t> rows(cohort_.table.rows());
    std::iota(rows.begin(), rows.end(), std::size_t{0});
    std::vector<int> visits;
    for (int i = 0; i < cohort_.panel.people() && plan.timeline().is_long(); ++i) {
      const int person = cohort_.origin[i];
      const int last = last_visit(wanted == Visits::all ? cohort_.nodes() : cohort_.panel.end[i]);
      for (int visit = cohort_.entry_visit(i); visit <= last; ++visit) {
        if (index_.at(person, visit) >= 0) continue;
        index_.rows[person * index_.times.size() + visit] = count_of(rows);
        rows.push_back(cohort_.index.any_row(person, visit));
        visits.push_back(visit);
      }
    }
    blank_ = cohort_.table.select_rows(rows);
    for (const std::string& name : blank_.names()) {
      if (name != plan.study.id && !visits.empty()) blank_.replace(cleared(blank_[name], visits));
    }
  }

  /// The table with the values of `nodes` in its gaps. With `resample`, the nodes are those of
  /// these people of the panel, and so are the table's rows.
  [[nodiscard]] Table fill(const NodeValues& nodes, const People* resample = nullptr) const {
    return filled(layout_of(resample), nodes);
  }

  /// The same for data under a shift, in which nobody is censored or lost. A row that was added
  /// is left out again if it follows the person's event.
  [[nodiscard]] Table fill_shifted(const Panel& panel, const People* resample) const {
    Layout layout = layout_of(resample);
    for (const std::string& name : plan_.study.censoring) {
      const Column& column = layout.table[name];
      layout.table.replace(column.with_values(std::vector<double>(column.size(), missing)));
    }
    std::vector<std::size_t> rows(layout.table.rows());
    std::iota(rows.begin(), rows.end(), std::size_t{0});
    std::vector<bool> is_unwanted(rows.size());
    for (int i = 0; i < panel.people(); ++i) {
      const int person = cohort_.origin[resample == nullptr ? i : (*resample)[i]];
      for (int visit = last_visit(panel.end[i]) + 1; visit < index_.visits(); ++visit) {
        if (cohort_.index.at(person, visit) < 0)
          is_unwanted[layout.index.at(layout.origin[i], visit)] = true;
      }
    }
    remove_where(rows, [&](std::size_t row) { return is_unwanted[row]; });
    return filled(std::move(layout), panel.values).select_rows(rows);
  }

 private:
  /// A table with gaps, and where each person of a panel has their rows in it.
  struct Layout {
    Table table;
    RowIndex index;
    People origin;  ///< each person of the panel, as `index` numbers them
  };

  /// The visit of the last node before `end`.
  [[nodiscard]] int last_visit(int end) const {
    return plan_.timeline().nodes[std::max(end, 1) - 1].visit;
  }

  [[nodiscard]] Layout layout_of(const People* resample) const {
    if (resample == nullptr) return {blank_, index_, cohort_.origin};
    People people;
    RowIndex index{index_.times, count_of(*resample), {}};
    int rows = 0;
    for (const int i : *resample) {
      people.push_back(cohort_.origin[i]);
      for (int visit = 0; visit < index.visits(); ++visit)
        index.rows.push_back(index_.at(people.back(), visit) < 0 ? -1 : rows++);
    }
    Table table = resample_table(blank_, index_, people, plan_.study.id);
    std::iota(people.begin(), people.end(), 0);
    return {std::move(table), std::move(index), std::move(people)};
  }

  [[nodiscard]] Table filled(Layout layout, const NodeValues& nodes) const {
    Table& table = layout.table;
    const Timeline& timeline = plan_.timeline();
    for (int v = 0; v < count_of(timeline.variables); ++v) {
      if (cohort_.roles[v] == Role::derived) continue;
      const Column& typed = timeline.variables[v].column;
      const Column& column = table[typed.name()];
      if (column.count_missing() == 0) continue;
      const std::vector<double> stored = stored_levels(typed, column);
      std::vector<double> values = column.values();
      for (int visit = 0; visit < timeline.visits(); ++visit) {
        const int node = timeline.node_at(v, visit);
        for (int i = 0; node >= 0 && i < count_of(layout.origin); ++i) {
          const int row = layout.index.at(layout.origin[i], visit);
          const double x = nodes[node][i];
          if (row < 0 || !std::isnan(values[row]) || std::isnan(x)) continue;
          values[row] = stored.empty() ? x : stored[static_cast<std::size_t>(x)];
        }
      }
      table.replace(column.with_values(std::move(values)));
    }
    return std::move(table);
  }

  /// What `column` holds for each level of `typed`, the same column as the study declared it.
  static std::vector<double> stored_levels(const Column& typed, const Column& column) {
    std::vector<double> stored;
    for (const std::string& label : typed.levels()) {
      const std::optional<int> level = column.find_level(label);
      stored.push_back(level ? *level : parse_number(label).value_or(missing));
    }
    return stored;
  }

  /// The column with its added rows missing, or in the time column set to their visits.
  [[nodiscard]] Column cleared(const Column& column, const std::vector<int>& visits) const {
    const bool is_time = column.name() == plan_.study.time;
    std::vector<double> values = is_time ? time_values(column) : column.values();
    for (std::size_t k = 0; k < visits.size(); ++k) {
      values[cohort_.table.rows() + k] = is_time ? index_.times[visits[k]] : missing;
    }
    return is_time ? Column::continuous(column.name(), std::move(values))
                   : column.with_values(std::move(values));
  }

  const Plan& plan_;
  const Cohort& cohort_;
  RowIndex index_;
  Table blank_;
};

}  // namespace gfmi::detail
