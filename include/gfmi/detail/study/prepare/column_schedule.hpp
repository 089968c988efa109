#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/study/prepare/column_definitions.hpp"
#include "gfmi/detail/study/prepare/grid_study.hpp"
#include "gfmi/detail/study/prepare/table_expression.hpp"
#include "gfmi/detail/study/study_spec.hpp"

namespace gfmi::detail {

/// The expressions that prepare a study's data, by the stage at which each can be computed. Within
/// a stage, each comes after those that it reads.
class ColumnSchedule {
 public:
  std::vector<Definition> for_times;  ///< those that the id, the times and their origin need
  std::vector<Definition> for_rows;
  /// Those that wait for the grid, since they use its time or other visits. One that `keep` reads
  /// is made for the rows too.
  std::vector<Definition> timed;
  std::optional<Definition> keep;
  std::vector<Definition> keep_people;

  /// The study must outlive it.
  ColumnSchedule(const StudySpec& study, const Table& file)
      : study_(study), definitions_(study, file) {
    if (!study.keep.empty()) {
      keep = make_definition("keep", study.keep, {"`keep`", about_key("keep")});
      refuse_history_on_grid(*keep);
    }
    for (const std::string& condition : study.keep_people) {
      keep_people.push_back(
          make_definition("keep_people", condition, {"`keep_people`", about_key("keep_people")}));
      refuse_history_at_first_visit(keep_people.back());
    }
    sort_columns(file);
  }

  /// The names that `keep` reads, itself or through columns, but for those of the columns.
  [[nodiscard]] std::vector<std::string> read_by_keep() const {
    std::vector<std::string> names = keep ? keep->reads : std::vector<std::string>();
    for (const std::string& column : definitions_.needed_by(names)) {
      if (column == study_.time || column == study_.follow_up.end) continue;
      for (const std::string& name : definitions_.named(column).reads) add_once(names, name);
    }
    remove_where(names, [&](const std::string& name) {
      return name == missing_name || definitions_.means_definition(name);
    });
    return names;
  }

  /// The timed columns that a condition of `keep_people` needs.
  [[nodiscard]] std::vector<Definition> timed_for(const Definition& condition) const {
    const std::vector<std::string> needed = definitions_.needed_by(condition.reads);
    std::vector<Definition> found = timed;
    remove_where(found, [&](const Definition& each) { return !contains(needed, each.name); });
    for (const Definition& definition : found) refuse_history_at_first_visit(definition);
    return found;
  }

  /// The names that the timed columns read.
  [[nodiscard]] std::vector<std::string> timed_inputs() const {
    std::vector<std::string> names;
    for (const Definition& definition : timed) definition.expression.collect_names(names);
    return names;
  }

 private:
  [[nodiscard]] bool has_grid() const { return study_.follow_up.step.has_value(); }

  void sort_columns(const Table& file) {
    std::vector<std::string> keys{study_.id, study_.time, study_.follow_up.end,
                                  study_.follow_up.origin};
    const std::vector<std::string> of_times = definitions_.needed_by(keys);
    for (const std::string& name : indicator_names(study_)) keys.push_back(name);
    for (const auto& key : study_.sampling_keys()) keys.push_back(key.second);
    const std::vector<std::string> of_grid = definitions_.needed_by(keys);
    const std::vector<std::string> of_keep =
        definitions_.needed_by(keep ? keep->reads : std::vector<std::string>());
    for (const Definition& definition : definitions_.in_order()) {
      const bool waits = has_grid() && !contains(of_grid, definition.name) && is_timed(definition);
      if (waits) {
        check_timed(definition, file);
        timed.push_back(definition);
      }
      if (waits && !contains(of_keep, definition.name)) continue;
      refuse_history_on_grid(definition);
      (contains(of_times, definition.name) ? for_times : for_rows).push_back(definition);
    }
  }

  [[nodiscard]] bool is_timed(const Definition& definition) const {
    const auto varies = [&](const std::string& name) {
      const auto is_named = [&](const Definition& earlier) { return earlier.name == name; };
      return name == grid_time_name(study_) || (definitions_.means_definition(name) &&
                                                std::any_of(timed.begin(), timed.end(), is_named));
    };
    return reads_history(definition.expression) ||
           std::any_of(definition.reads.begin(), definition.reads.end(), varies);
  }

  [[noreturn]] static void refuse(const Definition& definition, const std::string& problem) {
    throw InputError(definition.context.place + problem, definition.context.subject);
  }

  void check_timed(const Definition& definition, const Table& file) const {
    if (definition.expression.uses("lead"))
      refuse(definition, " would take a value from a visit's future");
    const std::string& time = study_.time;
    if (contains(definition.reads, time) && study_.defines_column(time) && file.has(time)) {
      refuse(definition,
             concat({" is computed on the grid, where '", time, "' no longer has the file's ",
                     "values; give the new time a name of its own, and use that"}));
    }
  }

  void refuse_history_on_grid(const Definition& definition) const {
    if (has_grid() && reads_history(definition.expression))
      refuse(definition, " is needed to make the visits, so it cannot read other visits");
  }

  static void refuse_history_at_first_visit(const Definition& definition) {
    if (reads_history(definition.expression))
      refuse(definition, " is judged at a person's first visit, so it cannot read other visits");
  }

  const StudySpec& study_;
  ColumnDefinitions definitions_;
};

}  // namespace gfmi::detail
