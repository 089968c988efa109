#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <map>
#include <numeric>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "gfmi/core/errors.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/formula/expression.hpp"
#include "gfmi/detail/formula/graph.hpp"
#include "gfmi/detail/formula/operations.hpp"
#include "gfmi/detail/formula/timeline.hpp"
#include "gfmi/detail/formula/value.hpp"

namespace gfmi::detail {

/// Where in time an expression is read.
struct Place {
  int visit = 0;
  int limit = std::numeric_limits<int>::max();  ///< the first node that it may not see
  bool is_rule = false;  ///< then it sees node `limit`'s natural value, and may call `uniform`
};

/// Whether an expression can see missing values: call `missing`, and name one as NA. Only those
/// that prepare the data can, since a simulation has none.
enum class MissingValues { hidden, visible };

inline constexpr std::string_view missing_name = "NA";

/// Turns the expressions of one formula or rule into slots. Lags and running sums become references
/// to earlier nodes. The expressions must outlive it.
class Lowering {
 public:
  Lowering(Graph& graph, const Timeline& timeline, MissingValues gaps = MissingValues::hidden)
      : graph_(graph), timeline_(timeline), sees_missing_(gaps == MissingValues::visible) {}

  Value value(const Expression& e, const Place& place) {
    place_ = place;
    return lower(e, place.visit);
  }

  Slot number(const Expression& e, const Place& place) {
    return as_number(graph_, value(e, place));
  }

  /// `e` as a value of `column`.
  Slot stored(const Expression& e, const Place& place, const Column& column) {
    place_ = place;
    return lower_as(e, place.visit, column);
  }

  /// Whether, since the last call, the lag of an unordered variable was read before its first value
  /// was known. Such a lag is given the first level, which makes its indicators zero.
  bool met_unknown_lag() { return std::exchange(unknown_lag_, false); }

 private:
  Value lower(const Expression& e, int visit) {
    switch (e.kind) {
      case Expression::Kind::number:
        return {graph_.constant(e.number)};
      case Expression::Kind::text:
        throw InputError("the label " + e.spelling +
                         " must be compared with, or given to, a categorical variable");
      case Expression::Kind::name:
        return names_missing(e) ? Value{graph_.constant(missing)} : read(e.name, visit);
      default:
        break;
    }
    if (e.name == "I") return lower(arguments(e, 1, 1)[0], visit);
    if (e.name == "lag") return lag(e, visit);
    if (e.name == "lead") return lead(e, visit);
    if (e.is_running()) return {running(e, visit)};
    if (e.name == "uniform") return {uniform(e, visit)};
    if (e.name == "missing") return {is_missing(e, visit)};
    if (e.is_comparison()) return {compare(e, visit)};
    return {arithmetic(e, visit)};
  }

  Slot lower_number(const Expression& e, int visit) { return as_number(graph_, lower(e, visit)); }

  Slot lower_as(const Expression& e, int visit, const Column& column) {
    if (e.kind == Expression::Kind::text) return graph_.constant(level_index(column, e.name));
    if (names_missing(e)) return graph_.constant(missing);
    if (e.calls("ifelse")) {
      const std::vector<Expression>& x = arguments(e, 3, 3);
      const Slot test = lower_number(x[0], visit);
      if (graph_.is(test, 0) || graph_.is(test, 1)) {
        return lower_as(x[graph_.is(test, 1) ? 1 : 2], visit, column);
      }
      if (column.level_numbers().empty() || has_label(e)) {
        const Slot yes = lower_as(x[1], visit, column);
        return graph_.select(test, yes, lower_as(x[2], visit, column));
      }
      const Slot yes = lower_number(x[1], visit);
      const Slot chosen = graph_.select(test, yes, lower_number(x[2], visit));
      return as_stored(graph_, {chosen}, column, e.spelling);
    }
    if (compares_ranks(e, column)) {
      const std::vector<Expression>& x = arguments(e, 2, many);
      Slot result = lower_as(x[0], visit, column);
      for (std::size_t i = 1; i < x.size(); ++i) {
        const Slot other = lower_as(x[i], visit, column);
        result = graph_.binary(e.name == "min" ? Op::min : Op::max, result, other);
      }
      return result;
    }
    return as_stored(graph_, lower(e, visit), column, e.spelling);
  }

  /// Whether `e` is a min or max of levels. If the levels are rising numbers it is one of numbers,
  /// so that in min(dose + 1, 3) only the result need be a level.
  static bool compares_ranks(const Expression& e, const Column& column) {
    if (column.type() != ColumnType::ordinal || !(e.calls("min") || e.calls("max"))) return false;
    const std::vector<double>& numbers = column.level_numbers();
    return numbers.empty() || !std::is_sorted(numbers.begin(), numbers.end()) || has_label(e);
  }

  static bool has_label(const Expression& e) {
    const bool chooses = e.calls("ifelse") || e.calls("min") || e.calls("max");
    return e.kind == Expression::Kind::text ||
           (chooses && std::any_of(e.arguments.begin(), e.arguments.end(), has_label));
  }

  Value read(const std::string& name, int visit) {
    if (timeline_.is_long() && name == timeline_.time_name) {
      return {graph_.constant(timeline_.times[visit])};
    }
    if (is_trial_time(name)) {
      if (!place_.is_rule) throw InputError("trial_time can be used only in a regime's rule");
      return {graph_.add(Instruction::at_node(Op::trial_time, visit))};
    }
    const Variable& variable = timeline_.variables[timeline_.variable(name)];
    const Column* factor = variable.column.levels().empty() ? nullptr : &variable.column;
    const int node = variable.latest[visit];
    if (node < 0) return {before_first(factor), factor};
    if (node == place_.limit && place_.is_rule) return {graph_.natural(node), factor};
    if (node >= place_.limit) {
      const std::string& subject = timeline_.column_of(place_.limit).name();
      throw InputError(concat({"'", name, "' does not come before '", subject, "' in `order`, so '",
                               subject, "' cannot depend on it",
                               variable.fixed ? "" : "; its earlier value is lag(" + name + ")"}));
    }
    return {graph_.input(node), factor};
  }

  /// A variable's value before its first: 0, the lowest level, or the person's own first level.
  Slot before_first(const Column* factor) {
    if (factor == nullptr || factor->type() != ColumnType::categorical) return graph_.constant(0);
    const int first = timeline_.variables[timeline_.find(factor->name())].nodes[0];
    if (first < place_.limit) return graph_.input(first);
    if (first == place_.limit && place_.is_rule) return graph_.natural(first);
    unknown_lag_ = true;
    return graph_.constant(0);
  }

  Value lag(const Expression& e, int visit) {
    const std::vector<Expression>& x = history_arguments(e, 3);
    double steps = 1;
    if (x.size() > 1) steps = x[1].kind == Expression::Kind::number ? x[1].number : 0;
    if (steps < 1 || steps != std::floor(steps)) {
      throw InputError("in " + quote(e.spelling) + " the lag must be a whole number from 1 up");
    }
    if (visit - steps >= first_visit(x[0])) return lower(x[0], visit - static_cast<int>(steps));
    const Column* factor = factor_of(x[0]);
    if (x.size() < 3) return {before_first(factor), factor};
    return {factor == nullptr ? lower_number(x[2], visit) : lower_as(x[2], visit, *factor), factor};
  }

  Value lead(const Expression& e, int visit) {
    const Expression& x = history_arguments(e, 1)[0];
    if (place_.limit != Place{}.limit) {
      throw InputError(quote(e.spelling) + " looks ahead, which only an imputation model may do");
    }
    return visit + 1 < timeline_.visits() ? lower(x, visit + 1)
                                          : Value{graph_.constant(0), factor_of(x)};
  }

  /// The sum, mean or decaying sum over the visits so far at which the argument exists. Sums up to
  /// past visits are kept, so the work is linear in visits.
  Slot running(const Expression& e, int visit) {
    const bool decays = e.name == "cumdecay";
    const Expression& x = history_arguments(e, decays ? 2 : 1)[0];
    const Slot kept = graph_.constant(decays ? std::exp2(-1 / half_life(e)) : 1);
    const auto step = [&](Sum sum, int at) {
      sum.total = graph_.times(sum.total, kept);
      if (!exists(x, at)) return sum;
      return Sum{graph_.plus(sum.total, lower_number(x, at)), sum.count + 1};
    };
    std::vector<Sum>& before = sums_[&e];
    if (before.empty()) before.push_back({graph_.constant(0), 0});
    while (count_of(before) <= visit) before.push_back(step(before.back(), count_of(before) - 1));
    if (visit < place_.visit && count_of(before) == visit + 1) {
      before.push_back(step(before.back(), visit));
    }
    const Sum sum = visit < place_.visit ? before[visit + 1] : step(before[visit], visit);
    if (e.name != "cummean" || sum.count < 2) return sum.total;
    return graph_.binary(Op::divide, sum.total, graph_.constant(sum.count));
  }

  static double half_life(const Expression& e) {
    const Expression& visits = arguments(e, 2, 2)[1];
    if (visits.kind == Expression::Kind::number && visits.number > 0) return visits.number;
    throw InputError("in " + quote(e.spelling) +
                     " the half-life must be a number of visits above 0");
  }

  Slot uniform(const Expression& e, int visit) {
    arguments(e, 0, 0);
    if (!place_.is_rule) throw InputError("uniform() can be used only in a regime's rule");
    const Variable& treatment = timeline_.variables[timeline_.nodes[place_.limit].variable];
    Instruction instruction = Instruction::at_node(Op::uniform, treatment.latest[visit]);
    instruction.call = static_cast<int>(e.number);
    return graph_.add(std::move(instruction));
  }

  [[nodiscard]] bool is_trial_time(const std::string& name) const {
    return timeline_.has_trials && name == trial_time_name;
  }

  [[nodiscard]] bool names_missing(const Expression& e) const {
    return sees_missing_ && e.kind == Expression::Kind::name && e.name == missing_name &&
           timeline_.find(e.name) < 0;
  }

  Slot is_missing(const Expression& e, int visit) {
    if (!sees_missing_)
      throw InputError("missing() can be used only in `keep`, `keep_people` and `columns`");
    return graph_.equals(graph_.unary(Op::finite, lower(arguments(e, 1, 1)[0], visit).slot), 0);
  }

  /// As in R, one false operand decides an "and", and one true operand an "or", even if others are
  /// missing. `falses` say where each operand is false, and `result` is that of known operands.
  Slot decided_despite_gaps(bool is_and, const std::vector<Slot>& falses, Slot result) {
    for (const Slot is_false : falses) {
      const Slot decides =
          graph_.select(graph_.unary(Op::finite, is_false), graph_.equals(is_false, is_and ? 1 : 0),
                        graph_.constant(0));
      result = graph_.select(decides, graph_.constant(is_and ? 0 : 1), result);
    }
    return result;
  }

  Slot compare(const Expression& e, int visit) {
    const Expression& left = e.arguments[0];
    const Expression& right = e.arguments[1];
    if (names_missing(left) || names_missing(right))
      throw InputError(quote(e.spelling) + " is missing in every row; write missing(x)");
    const bool equality = e.name == "==" || e.name == "!=";
    const Column* factor = factor_of(left) != nullptr ? factor_of(left) : factor_of(right);
    const bool labelled = has_label(left) || has_label(right);
    const bool by_level = factor != nullptr && (labelled || factor->level_numbers().empty());
    if (by_level && !equality && factor->type() == ColumnType::categorical) {
      throw InputError(concat({"in '", e.spelling, "' the levels of '", factor->name(),
                               "' have no order; declare it ordinal"}));
    }
    Slot a = by_level ? lower_as(left, visit, *factor) : lower_number(left, visit);
    Slot b = by_level ? lower_as(right, visit, *factor) : lower_number(right, visit);
    if (e.name[0] == '>') std::swap(a, b);
    if (!equality) return graph_.binary(e.name.size() == 2 ? Op::less_equal : Op::less, a, b);
    const Slot equal = graph_.binary(Op::equal, a, b);
    return e.name == "==" ? equal : graph_.equals(equal, 0);
  }

  Slot arithmetic(const Expression& e, int visit) {
    const std::string& f = e.name;
    check_function(e);
    std::vector<Slot> x;
    for (const Expression& argument : e.arguments) x.push_back(lower_number(argument, visit));
    const auto fold = [&](Op op) {
      return std::accumulate(x.begin() + 1, x.end(), x[0],
                             [&](Slot a, Slot b) { return graph_.binary(op, a, b); });
    };
    if (f == "+") return fold(Op::add);
    if (f == "*") return fold(Op::multiply);
    if (f == "/") return fold(Op::divide);
    if (f == "min") return fold(Op::min);
    if (f == "max") return fold(Op::max);
    if (f == "^") return graph_.is(x[1], 2) ? graph_.times(x[0], x[0]) : fold(Op::power);
    if (f == "%%")
      return graph_.minus(x[0], graph_.times(x[1], graph_.unary(Op::floor, fold(Op::divide))));
    if (f == "-") return graph_.unary(Op::negate, x[0]);
    if (f == "log") return graph_.unary(Op::log, x[0]);
    if (f == "exp") return graph_.unary(Op::exp, x[0]);
    if (f == "sqrt") return graph_.unary(Op::sqrt, x[0]);
    if (f == "floor") return graph_.unary(Op::floor, x[0]);
    if (f == "abs") return graph_.binary(Op::max, x[0], graph_.unary(Op::negate, x[0]));
    if (f == "ifelse") return graph_.select(x[0], x[1], x[2]);
    for (Slot& operand : x) operand = graph_.equals(operand, 0);  // now true where it was false
    if (f == "!") return x[0];
    const Slot result = graph_.equals(fold(f[0] == '&' ? Op::add : Op::multiply), 0);
    return sees_missing_ ? decided_despite_gaps(f[0] == '&', x, result) : result;
  }

  static void check_function(const Expression& e) {
    const std::string& f = e.name;
    if (f == ":" || f == "factor" || f == "rcs") {
      throw InputError(quote(e.spelling) + " can stand only as a term of a formula");
    }
    if (f == "is.na") throw InputError("there is no function 'is.na'; write missing(x)");
    if (f == "date") {
      throw InputError(
          "date() can be used only in `keep`, `keep_people` and `columns`; compute a column there");
    }
    if (f == "~") throw InputError("unexpected '~' in " + quote(e.spelling));
    if (!is_name_character(f[0])) return;  // an operator: the parser counted its arguments
    if (f == "min" || f == "max") {
      arguments(e, 2, many);
    } else if (f == "ifelse") {
      arguments(e, 3, 3);
    } else if (f == "log" || f == "exp" || f == "sqrt" || f == "floor" || f == "abs") {
      arguments(e, 1, 1);
    } else {
      throw InputError("there is no function " + quote(f) +
                       suggestion(f, {"I", "factor", "rcs", "log", "exp", "sqrt", "abs", "floor",
                                      "min", "max", "ifelse", "lag", "lead", "cumsum", "cummean",
                                      "cumdecay", "uniform", "missing", "date"}));
    }
  }

  /// The variable whose levels `e` yields, if it does.
  [[nodiscard]] const Column* factor_of(const Expression& e) const {
    if (e.calls("I") || e.calls("lag") || e.calls("lead")) {
      return e.arguments.empty() ? nullptr : factor_of(e.arguments[0]);
    }
    const int variable = variable_of(e);
    if (variable < 0 || timeline_.variables[variable].column.levels().empty()) return nullptr;
    return &timeline_.variables[variable].column;
  }

  /// The variable that `e` names; -1 for the time column and for anything but a name.
  [[nodiscard]] int variable_of(const Expression& e) const {
    if (e.kind != Expression::Kind::name || names_missing(e) || is_trial_time(e.name)) return -1;
    return timeline_.is_long() && e.name == timeline_.time_name ? -1 : timeline_.variable(e.name);
  }

  /// The first visit by which every variable that `e` reads without a lag has a value.
  [[nodiscard]] int first_visit(const Expression& e) const {
    if (e.calls("lag")) return 0;
    int first = variable_of(e) < 0 ? 0 : timeline_.first_visit(variable_of(e));
    for (const Expression& x : e.arguments) first = std::max(first, first_visit(x));
    return first;
  }

  /// Whether every variable that `e` reads without a lag has a node at `visit`.
  [[nodiscard]] bool exists(const Expression& e, int visit) const {
    if (variable_of(e) >= 0) return timeline_.node_at(variable_of(e), visit) >= 0;
    return e.calls("lag") || std::all_of(e.arguments.begin(), e.arguments.end(),
                                         [&](const Expression& x) { return exists(x, visit); });
  }

  const std::vector<Expression>& history_arguments(const Expression& e, std::size_t most) const {
    if (timeline_.is_long()) return arguments(e, 1, most);
    throw InputError(quote(e.spelling) + " needs the long layout; in wide data, name the column");
  }

  static constexpr std::size_t many = std::numeric_limits<std::size_t>::max();

  static const std::vector<Expression>& arguments(const Expression& e, std::size_t least,
                                                  std::size_t most) {
    if (e.arguments.size() >= least && e.arguments.size() <= most) return e.arguments;
    const bool few = e.arguments.size() < least;
    throw InputError(concat({"in '", e.spelling, "' ", e.name, " takes ",
                             least == most ? "" : (few ? "at least " : "at most "),
                             counted(few ? least : most, "argument")}));
  }

  struct Sum {
    Slot total;
    int count;
  };

  Graph& graph_;
  const Timeline& timeline_;
  bool sees_missing_;
  Place place_;
  bool unknown_lag_ = false;
  std::map<const Expression*, std::vector<Sum>> sums_;  ///< [v]: over the visits before v
};

}  // namespace gfmi::detail
