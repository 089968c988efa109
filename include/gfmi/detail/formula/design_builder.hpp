#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/errors.hpp"
#include "gfmi/core/limits.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/formula/design_columns.hpp"
#include "gfmi/detail/formula/expression.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/formula/lowering.hpp"
#include "gfmi/detail/formula/operations.hpp"
#include "gfmi/detail/formula/order_statistics.hpp"
#include "gfmi/detail/formula/terms.hpp"
#include "gfmi/detail/formula/timeline.hpp"
#include "gfmi/detail/formula/value.hpp"

namespace gfmi::detail {

/// Fails because a model that cannot have an offset was given `name` as one.
[[noreturn]] inline void refuse_offset(const std::string& name) {
  throw InputError(
      concat({"it cannot have the offset ", quote(name),
              "; make that an ordinary term. Only the families normal, logistic, probit, poisson "
              "and negative_binomial, and models of your own whose traits say so, take offset(), "
              "and not in ice or a marginal structural model"}));
}

/// Codes terms as R does with treatment contrasts. The data decide the levels of `factor(x)` and
/// the default knots of `rcs(x)`, once for all places, so a column means the same at each.
class DesignBuilder {
 public:
  DesignBuilder(Graph& graph, const Timeline& timeline, Frame& data, std::vector<Place> places)
      : graph_(graph),
        lowering_(graph, timeline),
        data_(data),
        counts_(timeline.counts),
        places_(std::move(places)) {}

  /// Offsets are refused unless the caller `takes_offset`. Their sum is then the last column.
  DesignColumns build(const Terms& terms, bool takes_offset = false) {
    if (!terms.offsets.empty() && !takes_offset)
      refuse_offset(terms.factors[terms.offsets[0]].spelling);
    DesignColumns design;
    design.slots.resize(places_.size());
    if (terms.intercept) append(design, constant("(Intercept)"), {});
    std::vector<Factor> factors(terms.factors.size());
    bool spans_constant = terms.intercept;
    for (int t = 0; t < count_of(terms.terms); ++t) {
      const Terms::Term& term = terms.terms[t];
      std::vector<Part> parts{constant("")};
      ColumnOrigin origin;
      origin.term = t;
      origin.is_optional = terms.is_optional(t);
      origin.is_interaction = term.size() > 1;
      for (const int f : term) {
        if (factors[f].parts.empty()) factors[f] = coded(terms.factors[f]);
        const Factor& factor = factors[f];
        // The first level is left out if the term without this factor is in the model.
        Terms::Term margin = term;
        remove_value(margin, f);
        const bool covered = margin.empty() ? spans_constant : contains(terms.terms, margin);
        if (factor.has_levels && margin.empty()) spans_constant = true;
        parts = crossed(parts, factor.parts, factor.has_levels && covered ? 1 : 0);
        terms.factors[f].collect_names(origin.variables);
      }
      for (const Part& part : parts) append(design, part, origin);
    }
    if (design.names.empty()) throw InputError("the formula has no term and no intercept");
    if (!terms.offsets.empty()) append_offset(design, terms);
    return design;
  }

 private:
  /// One column, at each place.
  struct Part {
    std::string name;
    std::vector<Slot> slots;
  };

  struct Factor {
    std::vector<Part> parts;
    bool has_levels = false;
  };

  Part constant(std::string name) {
    return {std::move(name), std::vector<Slot>(places_.size(), graph_.constant(1))};
  }

  template <class Function>
  static Part mapped(std::string name, std::vector<Slot> slots, const Function& function) {
    for (Slot& slot : slots) slot = function(slot);
    return {std::move(name), std::move(slots)};
  }

  Factor coded(const Expression& e) {
    const bool as_factor = e.calls("factor");
    if ((as_factor && e.arguments.size() != 1) || (e.calls("rcs") && e.arguments.empty())) {
      throw InputError("write " + quote(e.spelling) + " as factor(x) or rcs(x, knots...)");
    }
    const Expression& inner = as_factor || e.calls("rcs") ? e.arguments[0] : e;
    std::vector<Slot> slots;
    const Column* column = nullptr;
    for (const Place& place : places_) {
      const Value value = lowering_.value(inner, place);
      column = e.calls("rcs") ? nullptr : value.factor;
      slots.push_back(column != nullptr ? value.slot : as_number(graph_, value));
    }
    if (e.calls("rcs")) return spline(e, slots);
    if (column != nullptr && (as_factor || column->type() != ColumnType::binary)) {
      return indicators(e, slots, column->levels());
    }
    return as_factor ? factor_of_numbers(e, slots) : Factor{{{e.spelling, slots}}};
  }

  Factor indicators(const Expression& e, const std::vector<Slot>& codes,
                    const std::vector<std::string>& levels) {
    Factor factor{{}, true};
    for (int k = 0; k < count_of(levels); ++k) {
      factor.parts.push_back(mapped(concat({e.spelling, "[", levels[k], "]"}), codes,
                                    [&](Slot code) { return graph_.equals(code, k); }));
    }
    return factor;
  }

  Factor factor_of_numbers(const Expression& e, std::vector<Slot> slots) {
    std::vector<double> numbers = sorted_values(slots);
    numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
    const bool of_time = std::all_of(slots.begin(), slots.end(),
                                     [&](Slot slot) { return graph_.is_constant(slot); });
    if (numbers.size() > (of_time ? limits::coefficients : limits::levels)) {
      throw InputError(concat({"'", e.spelling, "' has ", counted(numbers.size(), "level"),
                               ", which is too many; use the number itself, or rcs()"}));
    }
    const std::string message =
        quote(e.spelling) +
        " takes a value that is not in the data; declare its variable categorical";
    for (Slot& slot : slots) slot = position_among(graph_, slot, numbers, message);
    std::vector<std::string> levels;
    levels.reserve(numbers.size());
    for (const double number : numbers) levels.push_back(number_text(number));
    return indicators(e, slots, levels);
  }

  /// Harrell's restricted cubic spline: x, and for each knot t_j but the last two, s and t,
  /// ((x - t_j)+^3 - (x - s)+^3 (t - t_j)/(t - s) + (x - t)+^3 (s - t_j)/(t - s)) / (t - t_1)^2.
  /// It is computed on the scale that puts s at 0 and t at 1, where each column is one instruction.
  Factor spline(const Expression& e, const std::vector<Slot>& x) {
    const std::vector<double> knots = knots_of(e, x);
    const double s = knots[knots.size() - 2];
    const double t = knots.back();
    const Slot weight = graph_.constant((t - s) * std::pow((t - s) / (t - knots[0]), 2));
    // A knot is scaled by the same arithmetic as a value, so that the column is exactly 0 there.
    const auto scaled = [&](Slot value) {
      return graph_.times(graph_.plus(value, graph_.constant(-s)), graph_.constant(1 / (t - s)));
    };
    Factor factor{{{e.spelling + "[1]", x}}};
    for (std::size_t j = 0; j + 2 < knots.size(); ++j) {
      const Slot knot = scaled(graph_.constant(knots[j]));
      factor.parts.push_back(
          mapped(concat({e.spelling, "[", std::to_string(j + 2), "]"}), x, [&](Slot value) {
            return graph_.add(Instruction(Op::spline, {scaled(value), knot, weight}));
          }));
    }
    return factor;
  }

  /// The knots given, or as many as asked for (4) at Harrell's quantiles.
  std::vector<double> knots_of(const Expression& e, const std::vector<Slot>& x) {
    std::vector<double> knots;
    for (std::size_t i = 1; i < e.arguments.size(); ++i) {
      const Slot knot = lowering_.number(e.arguments[i], places_[0]);
      const bool known = graph_.is_constant(knot) && e.arguments[i].kind != Expression::Kind::name;
      knots.push_back(known ? graph_[knot].value : missing);
    }
    const double count = knots.empty() ? 4 : knots[0];
    const OrderStatistics values = order_statistics(knots.size() < 2 ? x : std::vector<Slot>());
    if (values.size() > 0 && count >= 3 && count <= 20 && count == std::floor(count)) {
      knots.clear();
      for (int k = 0; k < count; ++k) knots.push_back(values.quantile(knot_share(k, count)));
    }
    const auto not_rising = [](double a, double b) { return !(a < b); };
    if (knots.size() < 3 ||
        std::adjacent_find(knots.begin(), knots.end(), not_rising) != knots.end()) {
      throw InputError(quote(e.spelling) + " needs three or more distinct knots; give them in " +
                       "rising order, as in rcs(age, 30, 45, 60)");
    }
    return knots;
  }

  OrderStatistics order_statistics(const std::vector<Slot>& slots) {
    if (counts_.empty()) return OrderStatistics(sorted_values(slots));
    std::vector<std::pair<double, double>> counted;
    for (const Slot slot : slots) {
      const bool constant = graph_.is_constant(slot);
      for (Index i = 0; i < (constant ? 1 : data_.rows()); ++i) {
        const double x = constant ? graph_[slot].value : data_[slot][i];
        if (std::isfinite(x)) counted.emplace_back(x, constant ? 1 : counts_[i]);
      }
    }
    return OrderStatistics(std::move(counted));
  }

  std::vector<double> sorted_values(const std::vector<Slot>& slots) {
    std::vector<double> values;
    for (const Slot slot : slots) {
      const bool constant = graph_.is_constant(slot);
      const double* column = constant ? &graph_[slot].value : data_[slot];
      std::copy_if(column, column + (constant ? 1 : data_.rows()), std::back_inserter(values),
                   [](double x) { return std::isfinite(x); });
    }
    std::sort(values.begin(), values.end());
    return values;
  }

  std::vector<Part> crossed(const std::vector<Part>& left, const std::vector<Part>& right,
                            std::size_t skip) {
    check_size(left.size() * right.size());
    std::vector<Part> parts;
    for (std::size_t j = skip; j < right.size(); ++j) {
      for (Part part : left) {
        part.name += (part.name.empty() ? "" : ":") + right[j].name;
        for (std::size_t i = 0; i < places_.size(); ++i) {
          part.slots[i] = graph_.times(part.slots[i], right[j].slots[i]);
        }
        parts.push_back(std::move(part));
      }
    }
    return parts;
  }

  /// The column is named without "offset", since imputation models may take it as a predictor.
  void append_offset(DesignColumns& design, const Terms& terms) {
    Part sum{"", std::vector<Slot>(places_.size(), graph_.constant(0))};
    ColumnOrigin origin;
    origin.is_offset = true;
    for (const int f : terms.offsets) {
      const Expression& e = terms.factors[f];
      const bool needs_brackets = terms.offsets.size() > 1 && e.kind == Expression::Kind::call &&
                                  !is_name_character(e.name[0]);
      if (!sum.name.empty()) sum.name += " + ";
      sum.name += needs_brackets ? concat({"(", e.spelling, ")"}) : e.spelling;
      for (std::size_t i = 0; i < places_.size(); ++i)
        sum.slots[i] = graph_.plus(sum.slots[i], lowering_.number(e, places_[i]));
      e.collect_names(origin.variables);
    }
    append(design, sum, origin);
  }

  void append(DesignColumns& design, const Part& part, const ColumnOrigin& origin) const {
    design.names.push_back(part.name);
    design.origins.push_back(origin);
    for (std::size_t i = 0; i < part.slots.size(); ++i) design.slots[i].push_back(part.slots[i]);
    check_size(design.names.size());
    const int column = count_of(design.names) - 1;
    const auto is_constant = [&](Slot slot) { return graph_.is_constant(slot); };
    design.origins.back().may_be_redundant =
        std::all_of(part.slots.begin(), part.slots.end(), is_constant) ||
        place_in(design, design, column) < column;
  }

  static void check_size(std::size_t columns) {
    if (columns <= limits::coefficients) return;
    throw InputError("the formula gives more than " + std::to_string(limits::coefficients) +
                     " coefficients; use fewer interactions or levels");
  }

  Graph& graph_;
  Lowering lowering_;
  Frame& data_;
  const std::vector<double>& counts_;
  std::vector<Place> places_;
};

}  // namespace gfmi::detail
