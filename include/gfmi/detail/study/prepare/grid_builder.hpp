#pragma once

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/formula/expression.hpp"
#include "gfmi/detail/study/prepare/column_definitions.hpp"
#include "gfmi/detail/study/prepare/column_maker.hpp"
#include "gfmi/detail/study/prepare/grid_columns.hpp"
#include "gfmi/detail/study/prepare/grid_events.hpp"
#include "gfmi/detail/study/prepare/grid_notices.hpp"
#include "gfmi/detail/study/prepare/grid_study.hpp"
#include "gfmi/detail/study/prepare/late_values.hpp"
#include "gfmi/detail/study/prepare/named_columns.hpp"
#include "gfmi/detail/study/prepare/person_records.hpp"
#include "gfmi/detail/study/prepare/prepared_data.hpp"
#include "gfmi/detail/study/prepare/recurrences.hpp"
#include "gfmi/detail/study/prepare/sampling_columns.hpp"
#include "gfmi/detail/study/prepare/visit_grid.hpp"
#include "gfmi/detail/study/prepare/working_table.hpp"
#include "gfmi/detail/study/study_spec.hpp"
#include "gfmi/study/follow_up.hpp"

namespace gfmi::detail {

/// Turns rows with times of their own into long data, with a row for each person and visit.
class GridBuilder {
 public:
  /// `timed` are the study's `columns` that wait for the grid, each after those that it reads.
  GridBuilder(const WorkingTable& data, const StudySpec& study, std::vector<Definition> timed)
      : data_(data),
        rows_(data.merged()),
        given_(study),
        timed_(std::move(timed)),
        records_(rows_, study),
        grid_(records_, study, variable_names(study).size()),
        columns_(rows_, records_, grid_) {
    for (const Definition& definition : timed_) timed_names_.push_back(definition.name);
  }

  /// Gives `result` its table and study, and adds to its summary and notices.
  void build(PreparedData& result) && {
    for (const std::string& name : given_.follow_up.carry) {
      if (!contains(timed_names_, name)) require_column(rows_, "carry", name);
    }
    result.study = study_on_grid(given_, timed_names_, result.notices);
    Table table({ids(result.study.id), columns_.times(result.study.time)});
    copy_places(table, rows_, columns_.source_rows());
    const std::vector<Column> values =
        variables(result.study, timed_columns(table, result.study, result.notices));
    for (const Column& column : values) table.add(column);
    for (const auto& key : given_.sampling_keys())
      put_column(table, columns_.fixed(rows_[key.second]));
    add_reasons_for_dropout(table);
    const GridEvents events(records_, grid_, values);
    check_events(events);
    for (int k = 0; k < count_of(records_.indicators); ++k) put_column(table, events.indicator(k));
    result.table = std::move(table);

    summary_.step = given_.follow_up.step.value_or(1);
    summary_.person_visits = grid_.rows;
    summary_.events = events.events();
    summary_.later_events = grid_.later_events;
    summary_.lost_in_interval = records_.indicators.empty() ? 0 : events.lost_in_interval();
    summary_.unobserved_visits = records_.indicators.empty() ? 0 : events.unobserved_visits();
    result.summary.grid = summary_;
    result.summary.event_share = events.mean_event_share(SamplingColumns(rows_, given_));
    count_unseen(result.summary);
    const double window =
        LateValues(rows_, records_, grid_, given_, measured_).report(result.notices);
    if (!result.summary.are_people_cut)
      warn_of_entries(records_, grid_, given_, window, result.notices);
    warn_of_breaks(records_, summary_, given_, result.notices);
    warn_of_distant_times(records_, given_, result.notices);
    warn_of_until(grid_, given_, result.notices);
    warn_of_near_boundaries(records_, grid_, given_, result.notices);
    warn_of_early_censoring(records_, result.notices);
    warn_of_wide_competition(records_, grid_, given_, result.notices);
    warn_of_statuses(rows_, records_, given_, result.notices);
    check_empty_visits(columns_.visits_without_rows(), grid_, given_, not_carried_, result.notices);
  }

 private:
  /// The `where` of a reference can read columns that are no variables.
  void add_reasons_for_dropout(Table& table) const {
    if (!given_.reference || given_.reference->where.empty()) return;
    std::vector<std::string> names;
    parse_expression(given_.reference->where).collect_names(names);
    for (const std::string& name : names) {
      if (rows_.has(name) && !table.has(name) && !contains(indicator_names(given_), name))
        table.add(columns_.fixed(rows_[name]));
    }
  }

  void count_unseen(PreparationSummary& summary) const {
    if (grid_.unseen.empty()) return;
    const SamplingColumns sampling(rows_, given_);
    double people = 0;
    for (const PersonRecord* person : grid_.unseen) people += sampling.count(person->rows[0]);
    summary.exclusions.push_back({"late_entry", "", static_cast<std::size_t>(people)});
  }

  void check_events(const GridEvents& events) const {
    if (records_.indicators.empty()) return;
    if (const int visit = events.first_unobserved_visit(); visit >= 0) {
      throw InputError(
          concat({"nobody is under observation in the interval from ", grid_time_name(given_),
                  " = ", number_text(grid_.start_of(visit)),
                  ", so no risk can be carried over it; stop follow-up there with `until`"}),
          about_key("end"));
    }
    // The people of one row would have to be divided between those who count in the interval and
    // those who do not.
    if (given_.counts.empty() || events.lost_in_interval() == 0) return;
    throw InputError(
        "with `counts`, follow-up without an event must end at a multiple of `step`; choose such a "
        "step, or repeat the rows",
        about_key("counts", given_.counts));
  }

  /// The file's ids, or else the people's numbers.
  [[nodiscard]] Column ids(const std::string& name) const {
    if (!given_.id.empty()) return columns_.fixed(rows_[name]);
    std::vector<double> numbers;
    numbers.reserve(grid_.rows);
    for (const VisitSpan& span : grid_.spans)
      numbers.insert(numbers.end(), span.count, span.person->rows[0] + 1);
    return Column::continuous(name, std::move(numbers));
  }

  [[nodiscard]] Between between_rows(const std::string& name) const {
    return contains(given_.follow_up.carry, name) ? Between::carried : Between::missing_value;
  }

  /// Whether `e` compares `name` with the time. That tells only whether something has happened yet,
  /// so it does not matter on which of a person's rows the file records it.
  static bool is_compared_with(const Expression& e, const std::string& name,
                               const std::string& time) {
    if (e.is_comparison()) {
      std::vector<std::string> names;
      e.collect_names(names);
      return contains(names, name) && contains(names, time);
    }
    return std::any_of(e.arguments.begin(), e.arguments.end(),
                       [&](const Expression& part) { return is_compared_with(part, name, time); });
  }

  /// The columns that use the time. `frame` holds the grid's id and time.
  [[nodiscard]] Table timed_columns(const Table& frame, const StudySpec& study,
                                    NoticeList& notices) const {
    WorkingTable on_grid{frame, {}};
    ColumnMaker maker(on_grid, study, notices);
    for (const Definition& definition : timed_) {
      for (const std::string& name : definition.reads) {
        const bool is_files = data_.file.has(name);
        Table& target = is_files ? on_grid.file : on_grid.made;
        if (frame.has(name) || target.has(name) || !rows_.has(name)) continue;
        const Column& input = is_files ? data_.file[name] : data_.made[name];
        GridSummary uncounted;
        const bool is_onset = is_compared_with(definition.expression, name, study.time) &&
                              columns_.has_one_value(input);
        target.add(is_onset || contains(given_.baseline, name) || columns_.is_fixed(input)
                       ? columns_.fixed(input)
                       : columns_.measured(input, between_rows(name), uncounted));
      }
      maker.add(definition);
    }
    maker.refuse_undefined([](int) { return true; });
    return on_grid.made;
  }

  /// The study's variables on the grid, but for those that end follow-up or are derived.
  std::vector<Column> variables(const StudySpec& study, const Table& timed) {
    const std::vector<std::string> indicators = indicator_names(study);
    std::vector<Column> placed;
    for (const std::string& name : variable_names(study)) {
      if (contains(indicators, name) || study.is_derived(name)) continue;
      if (name == given_.recurrent_event) {
        placed.push_back(recurrences_on_grid(rows_, records_, grid_, given_));
        continue;
      }
      if (contains(timed_names_, name)) {
        placed.push_back(timed[name]);
        continue;
      }
      require_column(rows_, contains(given_.baseline, name) ? "baseline" : "order", name);
      if (contains(study.baseline, name)) {
        placed.push_back(columns_.fixed(rows_[name]));
        continue;
      }
      measured_.push_back(name);
      placed.push_back(columns_.measured(rows_[name], between_rows(name), summary_));
      if (between_rows(name) != Between::carried && !contains(study.auxiliary, name))
        not_carried_.push_back(name);
    }
    return placed;
  }

  const WorkingTable& data_;
  Table rows_;  ///< the file's, with the columns that did not wait for the grid
  const StudySpec& given_;
  std::vector<Definition> timed_;
  std::vector<std::string> timed_names_;
  PersonRecords records_;
  VisitGrid grid_;
  GridColumns columns_;
  GridSummary summary_;
  std::vector<std::string> measured_;  ///< the file's columns that vary in time
  std::vector<std::string> not_carried_;
};

}  // namespace gfmi::detail
