#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/notice.hpp"
#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/formula/date_reader.hpp"
#include "gfmi/detail/study/prepare/column_definitions.hpp"
#include "gfmi/detail/study/prepare/column_maker.hpp"
#include "gfmi/detail/study/prepare/column_schedule.hpp"
#include "gfmi/detail/study/prepare/counted_times.hpp"
#include "gfmi/detail/study/prepare/first_visits.hpp"
#include "gfmi/detail/study/prepare/grid_builder.hpp"
#include "gfmi/detail/study/prepare/grid_study.hpp"
#include "gfmi/detail/study/prepare/prepared_data.hpp"
#include "gfmi/detail/study/prepare/row_merger.hpp"
#include "gfmi/detail/study/prepare/row_selection.hpp"
#include "gfmi/detail/study/prepare/rows_by_person.hpp"
#include "gfmi/detail/study/prepare/sampling_columns.hpp"
#include "gfmi/detail/study/prepare/working_table.hpp"
#include "gfmi/detail/study/study_spec.hpp"

namespace gfmi::detail {

/// Takes data as their owner holds them to a wide or a long table. It makes the study's `columns`,
/// counts time from its origin, selects rows and people, merges the rows of one time, and puts the
/// rest on the grid of `follow_up`.
class Preparation {
 public:
  Preparation(const Table& data, const StudySpec& study)
      : study_(study), schedule_(study, data), data_{data, {}}, result_{data, study} {}

  PreparedData run() && {
    if (data_.file.rows() == 0) throw InputError("the data have no rows");
    std::optional<ColumnMaker> maker = make_columns();
    RowSelection selection(data_.merged(), study_, result_.summary);
    if (schedule_.keep) apply_keep(*maker, selection);
    if (!has_grid()) apply_until(selection);

    const bool has_times = data_.merged().has(study_.time);
    const RowMerger merger(has_times ? selection.rows.simultaneous(selection.wanted)
                                     : std::vector<RowsByPerson::Rows>(),
                           study_);
    if (merger.has_work()) {
      // A column may be made from values that stand in different rows of one time.
      data_ = {merger.shared(data_.file), {}};
      maker.emplace(make_columns());
    }
    if (!schedule_.keep_people.empty()) apply_keep_people(selection);
    maker->refuse_undefined([&](int row) { return selection.wanted[row] != 0; });
    CountedTimes(data_.with_made(), study_, result_.notices).check_origins(selection.wanted);
    if (study_.has_sampling()) apply_sampling(selection);
    result_.summary.rows_merged = merger.merge(data_, schedule_.timed_inputs(), selection.wanted);
    return finish(selection.wanted_rows());
  }

 private:
  [[nodiscard]] bool has_grid() const { return study_.follow_up.step.has_value(); }

  /// Makes the columns that need not wait for the grid. Those that read other visits need the time.
  ColumnMaker make_columns() {
    ColumnMaker maker(data_, study_, result_.notices);
    for (const Definition& definition : schedule_.for_times) maker.add(definition);
    data_.counted = CountedTimes(data_.with_made(), study_, result_.notices).columns();
    for (const Definition& definition : schedule_.for_rows) maker.add(definition);
    return maker;
  }

  PreparedData finish(const std::vector<std::size_t>& rows) {
    const Table whole = data_.merged();
    const bool loses_rows = rows.size() < whole.rows();
    if (loses_rows) data_ = data_.select_rows(rows);
    result_.table = data_.merged();
    if (has_grid()) GridBuilder(data_, study_, schedule_.timed).build(result_);
    if (loses_rows || has_grid()) result_.table = retyped(std::move(result_.table), whole);
    return std::move(result_);
  }

  /// A condition's values. `units` names what it judges, such as "row".
  std::vector<double> judged(ColumnMaker& maker, const Table& source, const Definition& condition,
                             const std::pair<const char*, const char*>& units) {
    const Column column = maker.evaluate(condition, ReplacedName::made_column);
    const std::string key = concat({"`", condition.name, "`"});
    if (column.type() != ColumnType::binary) {
      throw InputError(key + " must be true or false in each row, as age >= 18 is",
                       condition.context.subject);
    }
    if (column.count_missing() > 0) {
      const int first = position_where(column.values(), [](double x) { return std::isnan(x); });
      result_.notices.add(NoticeCode::rows_left_out, condition.reads,
                          concat({key, " reads a missing value for ",
                                  counted(column.count_missing(), units.first, units.second),
                                  " (first: ", source.place(first),
                                  "), and leaves those out; say what is meant with missing()"}));
    }
    return column.values();
  }

  void apply_keep(ColumnMaker& maker, RowSelection& selection) {
    selection.wanted = judged(maker, data_.file, *schedule_.keep, {"row", "rows"});
    result_.summary.rows_left_out =
        selection.wanted.size() - std::count(selection.wanted.begin(), selection.wanted.end(), 1);
    // A value that is undefined says more than that no row is left.
    if (!contains(selection.wanted, 1))
      maker.refuse_undefined([&](int row) { return selection.wanted[row] != 0; });
    selection.note("keep", study_.keep);
    warn_of_cut_people(selection);
  }

  /// A condition on the time only shortens everyone's follow-up. One on a measurement takes out the
  /// visits at which people were ill, or well.
  void warn_of_cut_people(const RowSelection& selection) {
    std::vector<std::string> read = schedule_.read_by_keep();
    for (const std::string& name : {study_.time, study_.follow_up.end, study_.follow_up.origin})
      remove_value(read, name);
    remove_where(read, [&](const std::string& name) {
      return data_.file.has(name) && !selection.rows.varies_within_people(data_.file[name]);
    });
    const std::vector<int> cut = selection.rows_cut_from_people();
    if (read.empty() || cut.empty()) return;
    result_.summary.are_people_cut = true;
    result_.notices.add(
        NoticeCode::layout, read,
        concat({"`keep` reads ", quoted_list(read), ", and takes some rows but not all from ",
                counted(cut.size(), "person", "people"), " (first: ", data_.file.place(cut[0]),
                "), who then seem to have missed those visits or to have been lost; to choose ",
                "people by their first visit, give the condition as `keep_people` instead"}));
  }

  void apply_until(RowSelection& selection) const {
    if (!study_.follow_up.until) return;
    require_column(data_.merged(), "time", study_.time);
    for (std::size_t row = 0; row < selection.wanted.size(); ++row) {
      if (selection.rows.times[row] > *study_.follow_up.until) selection.wanted[row] = 0;
    }
    selection.note("until");
  }

  void apply_keep_people(RowSelection& selection) {
    for (std::size_t k = 0; k < schedule_.keep_people.size(); ++k) {
      const Definition& condition = schedule_.keep_people[k];
      const FirstVisits visits(selection.rows, selection.wanted, study_);
      WorkingTable first = visits.of(data_);
      add_timed_columns(first, visits.starts, schedule_.timed_for(condition));
      ColumnMaker maker(first, study_, result_.notices);
      const std::vector<double> passes = judged(maker, first.file, condition, {"person", "people"});
      maker.refuse_undefined([](int) { return true; });
      for (std::size_t i = 0; i < passes.size(); ++i) {
        for (const int row : visits.people[i]) selection.wanted[row] = passes[i] == 1 ? 1 : 0;
      }
      selection.note("keep_people", study_.keep_people[k]);
    }
  }

  /// Gives the table of first visits some columns that use the grid's time.
  void add_timed_columns(WorkingTable& first, const std::vector<double>& starts,
                         const std::vector<Definition>& definitions) {
    if (definitions.empty()) return;
    WorkingTable on_grid = first;
    put_column(on_grid.file, Column::continuous(grid_time_name(study_), starts));
    ColumnMaker maker(on_grid, study_, result_.notices);
    for (const Definition& definition : definitions) maker.add(definition);
    first.made = std::move(on_grid.made);
  }

  /// Checks the columns of sampling, and leaves out the rows that count for nothing.
  void apply_sampling(RowSelection& selection) {
    const Table whole = data_.merged();
    const SamplingColumns columns(whole, study_);
    std::vector<double>& wanted = selection.wanted;
    columns.check(wanted);
    if (study_.is_survey()) result_.stratum_sizes = columns.stratum_sizes();
    std::size_t weightless = 0;
    for (std::size_t row = 0; row < wanted.size(); ++row) {
      if (wanted[row] != 1 || (columns.count(row) > 0 && columns.weight(row) > 0)) continue;
      wanted[row] = 0;
      weightless += columns.weight(row) == 0 ? 1 : 0;
    }
    selection.note(weightless > 0 ? "weights" : "counts");
    if (weightless == 0) return;
    result_.notices.add(NoticeCode::rows_left_out, {study_.weights},
                        counted(weightless, "row has", "rows have") +
                            " a weight of 0; such rows count only towards the design");
  }

  const StudySpec& study_;
  ColumnSchedule schedule_;
  WorkingTable data_;
  PreparedData result_;
};

/// Whether the analysis sees other rows or columns than it is given.
inline bool is_reshaped(const Table& data, const StudySpec& study) {
  if (study.reshapes_data()) return true;
  if (!data.has(study.time) || !data.has(study.id)) return false;
  const Column& time = data[study.time];
  if (time.is_dates() || looks_like_date_digits(time)) return true;
  if (!time.levels().empty() && time.level_numbers().empty()) return true;
  return !RowsByPerson(data, study).simultaneous(std::vector<double>(data.rows(), 1)).empty();
}

inline PreparedData prepare_data(const Table& data, const StudySpec& study) {
  check_follow_up_keys(study);
  if (!study.has_sampling() && !is_reshaped(data, study)) return {data, study};
  return Preparation(data, study).run();
}

}  // namespace gfmi::detail
