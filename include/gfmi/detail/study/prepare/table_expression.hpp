#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/limits.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/formula/expression.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/formula/lowering.hpp"
#include "gfmi/detail/formula/timeline.hpp"
#include "gfmi/detail/formula/value.hpp"
#include "gfmi/detail/study/prepare/row_index.hpp"

namespace gfmi::detail {

/// Whether an expression reads other visits than its own.
inline bool reads_history(const Expression& e) {
  return e.calls("lag") || e.calls("lead") || e.is_running() ||
         std::any_of(e.arguments.begin(), e.arguments.end(), reads_history);
}

/// The index that makes each row a person with one visit.
inline RowIndex each_row_alone(std::size_t rows) {
  RowIndex index;
  index.people = static_cast<int>(rows);
  index.rows.resize(rows);
  std::iota(index.rows.begin(), index.rows.end(), 0);
  return index;
}

/// The value of one expression in each row of a table. It goes through the graph that formulas use,
/// so it means what it would mean there.
class TableExpression {
 public:
  /// `inputs` are the columns that `e` names, and `index` arranges their rows. `time` is the name
  /// of its times, or empty if each row stands alone.
  TableExpression(const Expression& e, std::vector<Column> inputs, RowIndex index,
                  const std::string& time)
      : expression_(e), inputs_(std::move(inputs)), index_(std::move(index)) {
    timeline_.times = index_.times;
    timeline_.time_name = time;
    for (Column& input : inputs_) {
      // An id is read as levels, and turning each into its number would take a step for each.
      if (input.level_numbers().size() > limits::levels)
        input = Column::continuous(input.name(), time_values(input));
      timeline_.add_variable(input, false);
    }
    for (int visit = 0; visit < index_.visits(); ++visit) {
      for (int v = 0; v < count_of(inputs_); ++v) add_node(v, visit);
    }
    // A frame takes its number of rows from its first column.
    if (values_.empty()) values_.emplace_back(index_.people);
  }

  struct Values {
    /// It has levels if the expression gives labels or another column's levels.
    Column column;
    /// Where the value is missing although its inputs are known, as log(0) is.
    std::vector<int> undefined_rows;
  };

  /// The values as the column `name` of a table with this many rows.
  [[nodiscard]] Values values(const std::string& name, std::size_t rows) const {
    std::vector<int> undefined;
    std::optional<Column> typed = labelled_column(name);
    const std::optional<Column> labels = typed;
    Graph graph(Graph::Inputs::incomplete);
    Lowering lowering(graph, timeline_, MissingValues::visible);
    Frame frame(graph, values_);
    std::vector<double> result(rows, missing);
    for (int visit = 0; visit < index_.visits(); ++visit) {
      const Value value = labels ? Value{lowering.stored(expression_, {visit}, *labels)}
                                 : lowering.value(expression_, {visit});
      if (!typed && value.factor != nullptr) {
        typed = Column::coded(name, value.factor->type(), {}, value.factor->levels(),
                              value.factor->level_numbers());
      }
      const double* const computed = frame[value.slot];
      for (int person = 0; person < index_.people; ++person) {
        const int row = index_.at(person, visit);
        if (row < 0) continue;
        if (!std::isfinite(computed[person]) && !may_be_missing(person)) undefined.push_back(row);
        result[row] = std::isfinite(computed[person]) ? computed[person] : missing;
      }
    }
    return {typed ? typed->with_values(std::move(result)) : Column(name, std::move(result)),
            std::move(undefined)};
  }

 private:
  void add_node(int variable, int visit) {
    timeline_.add_node(variable, visit);
    std::vector<double>& values = values_.emplace_back(index_.people, missing);
    for (int person = 0; person < index_.people; ++person) {
      const int row = index_.at(person, visit);
      if (row >= 0) values[person] = inputs_[variable][row];
    }
  }

  /// Whether the expression can ask for a missing value, or reads one of this person's.
  [[nodiscard]] bool may_be_missing(int person) const {
    const auto lacks = [&](const std::vector<double>& node) { return std::isnan(node[person]); };
    return gives_missing(expression_) || std::any_of(values_.begin(), values_.end(), lacks);
  }

  static bool gives_missing(const Expression& e) {
    return (e.kind == Expression::Kind::name && e.name == missing_name) ||
           std::any_of(e.arguments.begin(), e.arguments.end(), gives_missing);
  }

  /// An empty column with the labels that the branches of `ifelse` give; none if they are numbers.
  [[nodiscard]] std::optional<Column> labelled_column(const std::string& name) const {
    std::vector<std::string> labels;
    collect_labels(expression_, labels);
    if (labels.empty() || expression_.kind == Expression::Kind::name) return {};
    return Column::categorical(name, labels).with_values({});
  }

  void collect_labels(const Expression& e, std::vector<std::string>& labels) const {
    if (e.kind == Expression::Kind::text) labels.push_back(e.name);
    const int v = e.kind == Expression::Kind::name ? timeline_.find(e.name) : -1;
    if (v >= 0 && inputs_[v].level_numbers().empty())
      labels.insert(labels.end(), inputs_[v].levels().begin(), inputs_[v].levels().end());
    for (std::size_t k = 1; e.calls("ifelse") && k < e.arguments.size(); ++k)
      collect_labels(e.arguments[k], labels);
  }

  const Expression& expression_;
  std::vector<Column> inputs_;
  RowIndex index_;
  Timeline timeline_;
  NodeValues values_;
};

}  // namespace gfmi::detail
