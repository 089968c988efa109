#pragma once

#include <functional>

#include "gfmi/formula/expression.hpp"

namespace gfmi::detail {

/// The right side of a formula, expanded as in R: a*b is a + b + a:b.
struct Terms {
  using Term = std::vector<int>;  ///< indices into `factors`, ascending
  std::vector<Expression> factors;
  std::vector<Term> terms;  ///< main effects first
  bool intercept = true;

  /// The index of `factor`, which is added if it is new.
  int index_of(const Expression& factor) {
    const int known =
        find_where(factors, [&](const Expression& other) { return same(factor, other); });
    if (known == count_of(factors)) factors.push_back(factor);
    return known;
  }

  void add_main_effect(const Expression& factor) { add_once(terms, Term{index_of(factor)}); }

  /// Keeps only the terms whose factors all satisfy `keep`.
  void retain(const std::function<bool(const Expression&)>& keep) {
    const auto unwanted = [&](const Term& term) {
      return !all_in(term, [&](int f) { return keep(factors[f]); });
    };
    remove_where(terms, unwanted);
  }

  [[nodiscard]] std::string text() const {
    std::string text = intercept ? "" : "0";
    for (const Term& term : terms) {
      if (!text.empty()) text += " + ";
      for (const int f : term) text += (f == term[0] ? "" : ":") + factors[f].spelling;
    }
    return text.empty() ? "1" : text;
  }

 private:
  static bool same(const Expression& a, const Expression& b) {
    return a.name == b.name && a.kind == b.kind && a.number == b.number &&
           std::equal(a.arguments.begin(), a.arguments.end(), b.arguments.begin(),
                      b.arguments.end(), same);
  }
};

/// Applies the algebra of formulas to a parsed right side.
class TermExpander {
 public:
  /// `dot` is what "." stands for.
  explicit TermExpander(const std::vector<Expression>& dot) : dot_(dot) {}

  Terms run(const Expression& right_side) && {
    const List all = expand(right_side);
    for (std::size_t order = 1; result_.terms.size() < all.size(); ++order) {
      for (const Terms::Term& term : all) {
        if (term.size() == order) result_.terms.push_back(term);
      }
    }
    return std::move(result_);
  }

 private:
  using List = std::vector<Terms::Term>;

  List expand(const Expression& e) {
    const std::vector<Expression>& parts = e.arguments;
    List list;
    if (e.calls("+")) {
      for (const Expression& part : parts) add_or_remove(list, part);
    } else if (e.calls("-") || e.kind == Expression::Kind::number) {
      add_or_remove(list, e);
    } else if (e.calls(":") || e.calls("*")) {
      const List left = expand(parts[0]);
      const List right = expand(parts[1]);
      if (e.calls("*")) list = joined(left, right);
      list = joined(list, crossed(left, right));
    } else if (e.calls("^")) {
      list = power(e);
    } else if (e.spelling == ".") {
      for (const Expression& factor : dot_) list.push_back({result_.index_of(factor)});
    } else if (e.calls("/") || e.calls("|") || e.calls("~") || e.kind == Expression::Kind::text) {
      throw InputError(quote(e.spelling) + " is not a term; write arithmetic inside I(...)");
    } else {
      list.push_back({result_.index_of(e)});
    }
    return list;
  }

  void add_or_remove(List& list, const Expression& part) {
    const bool removing = part.calls("-");
    const Expression& e = removing ? part.arguments[0] : part;
    if (e.kind == Expression::Kind::number) {
      if (e.number != 0 && e.number != 1) {
        throw InputError(quote(e.spelling) + " is not a term; write arithmetic inside I(...)");
      }
      result_.intercept = (e.number == 1) != removing;
    } else if (removing) {
      for (const Terms::Term& term : expand(e)) {
        remove_value(list, term);
      }
    } else {
      for (const Terms::Term& term : expand(e)) add_once(list, term);
      check_size(list.size());
    }
  }

  List power(const Expression& e) {
    const Expression& exponent = e.arguments[1];
    const List base = expand(e.arguments[0]);
    // R reads x^2 as x, which is never what was meant.
    if (base.size() < 2 || exponent.kind != Expression::Kind::number || exponent.number < 1 ||
        exponent.number != std::floor(exponent.number)) {
      throw InputError(
          concat({"in a formula ^ crosses terms, as in (a + b)^2; for a power write I(", e.spelling,
                  ")"}));
    }
    List list = base;
    for (int order = 1; order < exponent.number && order < count_of(base); ++order) {
      list = joined(list, crossed(list, base));
    }
    return list;
  }

  static List crossed(const List& left, const List& right) {
    check_size(left.size() * right.size() / 16);
    List list;
    for (const Terms::Term& a : left) {
      for (const Terms::Term& b : right) {
        std::set_union(a.begin(), a.end(), b.begin(), b.end(),
                       std::back_inserter(list.emplace_back()));
      }
    }
    return list;
  }

  static List joined(List list, const List& more) {
    for (const Terms::Term& term : more) {
      add_once(list, term);
      check_size(list.size());
    }
    return list;
  }

  static void check_size(std::size_t terms) {
    if (terms <= limits::coefficients) return;
    throw InputError("the formula has more than " + std::to_string(limits::coefficients) +
                     " terms; use fewer interactions");
  }

  const std::vector<Expression>& dot_;
  Terms result_;
};

/// "response ~ right side", parsed but not yet expanded.
struct Formula {
  Expression response;
  Expression right_side;

  explicit Formula(std::string_view text) {
    Expression whole = parse_expression(text);
    if (!whole.calls("~")) {
      throw InputError("the formula " + quote(text) + " must read 'variable ~ terms'");
    }
    response = std::move(whole.arguments[0]);
    right_side = std::move(whole.arguments[1]);
  }

  /// The variable on the left, which must not be transformed.
  [[nodiscard]] const std::string& variable() const {
    if (response.kind == Expression::Kind::name) return response.name;
    throw InputError("the left side of a formula must be one variable, not " +
                     quote(response.spelling) + "; make it a column of the data");
  }

  [[nodiscard]] Terms terms(const std::vector<Expression>& dot) const {
    return TermExpander(dot).run(right_side);
  }
};

/// An intercept and these main effects, which must be distinct.
inline Terms main_effects(std::vector<Expression> factors) {
  Terms terms;
  for (int f = 0; f < count_of(factors); ++f) terms.terms.push_back({f});
  terms.factors = std::move(factors);
  return terms;
}

}  // namespace gfmi::detail
