#pragma once

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/data/column.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/formula/lowering.hpp"
#include "gfmi/detail/study/prepare/column_definitions.hpp"
#include "gfmi/detail/study/prepare/date_arithmetic.hpp"
#include "gfmi/detail/study/prepare/row_index.hpp"
#include "gfmi/detail/study/prepare/table_expression.hpp"
#include "gfmi/detail/study/prepare/working_table.hpp"
#include "gfmi/detail/study/study_spec.hpp"

namespace gfmi::detail {

/// Which column a name means if `columns` replaces one of the file's.
enum class ReplacedName { files_column, made_column };

/// Evaluates definitions on a table. A value that is undefined, such as log(0), is an error only in
/// a row that is kept, so those are remembered until that is known.
class ColumnMaker {
 public:
  /// `data` is given the columns that are made. `study` names its id and time.
  ColumnMaker(WorkingTable& data, const StudySpec& study, NoticeList& notices)
      : data_(data), study_(study), notices_(notices) {}

  /// Makes one of the study's `columns`.
  void add(const Definition& definition) {
    put_column(data_.made, evaluate(definition, ReplacedName::files_column));
  }

  Column evaluate(const Definition& definition, ReplacedName meaning) {
    TableExpression::Values values = with_context([&] { return definition.context; },
                                                  [&] { return values_of(definition, meaning); });
    if (!values.undefined_rows.empty())
      undefined_.push_back({definition.context, std::move(values.undefined_rows)});
    return std::move(values.column);
  }

  /// Fails if a value was undefined in a row for which `matters` is true.
  template <class Test>
  void refuse_undefined(const Test& matters) const {
    for (const Undefined& each : undefined_) {
      const auto row = std::find_if(each.rows.begin(), each.rows.end(), matters);
      if (row == each.rows.end()) continue;
      throw InputError(
          concat({each.context.place, " is not a finite number for ", data_.file.place(*row),
                  "; if it should be missing there, write ifelse(test, NA, value)"}),
          each.context.subject);
    }
  }

 private:
  struct Undefined {
    ErrorContext context;
    std::vector<int> rows;
  };

  [[nodiscard]] TableExpression::Values values_of(const Definition& definition,
                                                  ReplacedName meaning) const {
    const bool has_history = reads_history(definition.expression) && !study_.time.empty();
    std::vector<Column> inputs;
    for (const std::string& name : definition.reads) {
      const bool is_keyword = name == missing_name && !data_.file.has(name);
      if (!is_keyword && !(has_history && name == study_.time))
        inputs.push_back(input(name, meaning));
    }
    RowIndex index = has_history ? index_rows(data_.merged(), study_.id, study_.time)
                                 : each_row_alone(data_.file.rows());
    // A column that only renames another keeps its labels, whatever they look like.
    const bool is_copy = definition.expression.kind == Expression::Kind::name && !inputs.empty();
    if (is_copy && !inputs[0].is_dates())
      return evaluated(definition.name, definition.expression, inputs, std::move(index), "");
    const DateArithmetic dated(definition.expression, std::move(inputs), data_.file, notices_);
    TableExpression::Values values = evaluated(definition.name, dated.expression, dated.inputs,
                                               std::move(index), has_history ? study_.time : "");
    if (dated.coding) {
      values.column = with_date_coding(Column::continuous(definition.name, values.column.values()),
                                       *dated.coding);
    }
    return values;
  }

  [[nodiscard]] TableExpression::Values evaluated(const std::string& name, const Expression& e,
                                                  const std::vector<Column>& inputs, RowIndex index,
                                                  const std::string& time) const {
    return TableExpression(e, inputs, std::move(index), time).values(name, data_.file.rows());
  }

  /// A column that an expression reads. It has any order that the study declares for its levels.
  [[nodiscard]] Column input(const std::string& name, ReplacedName meaning) const {
    const bool is_made =
        data_.made.has(name) && (meaning == ReplacedName::made_column || !data_.file.has(name));
    Column column = is_made ? data_.made[name] : data_.file[name];
    const bool is_replaced = !is_made && study_.defines_column(name);
    for (const auto& [ordinal, levels] : study_.ordinal) {
      if (ordinal != name || is_replaced) continue;
      // The rows that `keep` leaves out can have levels that the declaration lacks.
      const auto is_declared = [&, &declared = levels](const std::string& level) {
        return contains(declared, level);
      };
      if (!column.levels().empty() &&
          std::all_of(column.levels().begin(), column.levels().end(), is_declared))
        return column.as_ordinal(levels);
    }
    return column;
  }

  WorkingTable& data_;
  const StudySpec& study_;
  NoticeList& notices_;
  std::vector<Undefined> undefined_;
};

}  // namespace gfmi::detail
