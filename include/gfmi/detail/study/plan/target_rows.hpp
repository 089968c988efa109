#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/study/plan/cohort.hpp"
#include "gfmi/detail/study/prepare/column_definitions.hpp"
#include "gfmi/detail/study/prepare/named_columns.hpp"
#include "gfmi/detail/study/prepare/preparation.hpp"
#include "gfmi/detail/study/study_spec.hpp"

namespace gfmi::detail {

/// The people of a study's `target`, as values of its baseline nodes. A column that no estimate
/// reads need not be there, so faults are kept until that is known.
class TargetRows {
 public:
  NodeValues values;  ///< by node; empty for those that the target does not give
  int people = 0;

  TargetRows(const StudySpec& study, const Table& target, const Cohort& cohort)
      : values(cohort.nodes()),
        people(static_cast<int>(target.rows())),
        faults_(cohort.nodes()),
        findings_(cohort.nodes()) {
    with_context([] { return context(); },
                 [&] {
                   if (people < 2) throw InputError("it needs at least two people");
                   refuse_repeats(study, target);
                   const Table table = with_columns(study, target);
                   for (int node = 0; node < cohort.resampled; ++node)
                     faults_[node] = failure_of([&] { read(cohort, node, table); });
                 });
    for (const auto& [key, column] : study.sampling_keys()) {
      if (!target.has(column)) continue;
      notices_.add(NoticeCode::unused_setting, {column},
                   concat({"the `target` has the column '", column,
                           "', but its people each count once, and as independent"}));
    }
  }

  /// Fails unless it gives these nodes. Returns what the user should know of them.
  [[nodiscard]] NoticeList require(const std::vector<int>& nodes) const {
    NoticeList notices = notices_;
    for (const int node : nodes) {
      if (!faults_[node].empty())
        throw InputError(concat({context().place, ": ", faults_[node]}), context().subject);
      notices.append(findings_[node]);
    }
    return notices;
  }

 private:
  static ErrorContext context() { return {"`target`", about_key("target")}; }

  static void refuse_repeats(const StudySpec& study, const Table& target) {
    if (!target.has(study.id)) return;
    std::set<double> ids;
    for (std::size_t row = 0; row < target.rows(); ++row) {
      const double id = target[study.id][row];
      if (!std::isnan(id) && !ids.insert(id).second)
        throw InputError(concat({target.place(row), " repeats a value of '", study.id,
                                 "'; give one row for each person"}));
    }
  }

  /// Adds those of the study's `columns` whose inputs it has.
  static Table with_columns(const StudySpec& study, Table target) {
    StudySpec own;
    own.ordinal = study.ordinal;
    const ColumnDefinitions definitions(study, target);
    for (const Definition& definition : definitions.in_order()) {
      const auto is_known = [&](const std::string& name) {
        return target.has(name) || own.defines_column(name) || name == missing_name;
      };
      if (reads_history(definition.expression) ||
          !std::all_of(definition.reads.begin(), definition.reads.end(), is_known))
        continue;
      add_labels(definition.expression, study, target);
      own.columns.push_back(study.columns[position_where(
          study.columns, [&](const auto& column) { return column.first == definition.name; })]);
    }
    return prepare_data(target, own).table;
  }

  /// An expression may compare a column with a label that nobody in the target has.
  static void add_labels(const Expression& e, const StudySpec& study, Table& target) {
    for (const Expression& argument : e.arguments) add_labels(argument, study, target);
    if (!e.is_comparison()) return;
    const bool is_label_first = e.arguments[0].kind == Expression::Kind::text;
    const Expression& label = e.arguments[is_label_first ? 0 : 1];
    const Expression& name = e.arguments[is_label_first ? 1 : 0];
    if (label.kind != Expression::Kind::text || name.kind != Expression::Kind::name ||
        !target.has(name.name))
      return;
    const Column column = target[name.name];
    const auto is_its_order = [&](const auto& entry) { return entry.first == name.name; };
    if (column.type() != ColumnType::categorical || !column.level_numbers().empty() ||
        column.find_level(label.name) ||
        std::any_of(study.ordinal.begin(), study.ordinal.end(), is_its_order))
      return;
    std::vector<std::string> levels = column.levels();
    levels.push_back(label.name);
    target.replace(Column::coded(name.name, column.type(), column.values(), std::move(levels)));
  }

  void read(const Cohort& cohort, int node, const Table& table) {
    const Column& typed = cohort.timeline.column_of(node);
    const std::string& name = typed.name();
    if (!table.has(name)) {
      throw InputError(concat(
          {"it has no column '", name, "'",
           cohort.role(node) == Role::treatment
               ? ", whose natural value a regime or `by` needs; add it, or have every regime set it"
               : ", which the estimates need; add it"}));
    }
    const Column& given = table[name];
    for (std::size_t row = 0; row < given.size(); ++row) {
      if (std::isnan(given[row]))
        throw InputError(concat(
            {table.place(row), ": '", name,
             "' is missing, and a target is not imputed; fill it in, or leave the row out"}));
    }
    values[node] = typed.levels().empty() ? numbers_for_key(table, "target", name)
                                          : levels_of(cohort, node, table);
    if (typed.levels().empty()) warn_of_range(cohort, node);
  }

  static std::vector<double> levels_of(const Cohort& cohort, int node, const Table& table) {
    const Column& typed = cohort.timeline.column_of(node);
    const Column& given = table[typed.name()];
    std::map<double, double> known;  // by the target's value
    std::vector<double> levels(given.size());
    for (std::size_t row = 0; row < given.size(); ++row) {
      if (known.count(given[row]) == 0) {
        const std::optional<int> level = typed.find_level(given.text(row));
        if (!level || !contains(cohort.panel.values[node], *level)) {
          throw InputError(concat(
              {table.place(row), ": '", typed.name(), "' is '", given.text(row),
               "', which nobody in the study has, ",
               "so the models say nothing of such people; leave them out, or mend the spelling"}));
        }
        known[given[row]] = *level;
      }
      levels[row] = known[given[row]];
    }
    return levels;
  }

  /// Of people like the study's own, about 2 in n + 1 lie outside the range of its n.
  void warn_of_range(const Cohort& cohort, int node) {
    ValueRange range;
    for (const double x : cohort.panel.values[node]) range.include(x);
    const auto is_outside = [&](double x) { return x < range.low || x > range.high; };
    const auto is_far = [&](double x) {
      return x < range.low - range.width() / 4 || x > range.high + range.width() / 4;
    };
    const std::vector<double>& own = values[node];
    const std::size_t outside = std::count_if(own.begin(), own.end(), is_outside);
    const double by_chance = 2.0 * people / (cohort.sampling.people() + 1);
    constexpr double well_beyond = 5;
    if (static_cast<double>(outside) <= well_beyond * by_chance &&
        std::none_of(own.begin(), own.end(), is_far))
      return;
    const std::string& name = cohort.timeline.column_of(node).name();
    findings_[node].add(
        NoticeCode::out_of_range, {name},
        concat({"in the `target`, ", counted(outside, "person has", "people have"), " a value of '",
                name, "' outside the study's range, ", rounded_text(range.low), " to ",
                rounded_text(range.high),
                "; their estimates rest on extrapolation, so check the units, or leave them out"}));
  }

  std::vector<std::string> faults_;   ///< by node
  std::vector<NoticeList> findings_;  ///< by node
  NoticeList notices_;
};

}  // namespace gfmi::detail
