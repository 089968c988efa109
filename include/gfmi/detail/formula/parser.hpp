#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "gfmi/core/errors.hpp"
#include "gfmi/core/limits.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/formula/expression.hpp"

namespace gfmi::detail {

/// Precedence climbing, with R's operators and their order.
class Parser {
 public:
  explicit Parser(std::string_view source) : source_(source) {}

  Expression parse() {
    Expression expression = operation(0);
    if (!at_end()) fail(peek("=") ? "write == to compare" : "expected an operator");
    return expression;
  }

 private:
  struct Operator {
    std::string_view symbol;
    int precedence;
  };
  static constexpr int negation = 4;
  static constexpr int comparison = 5;
  static constexpr int sign = 10;

  Expression operation(int least) {
    if (++depth_ > limits::expression_depth) fail_depth();
    at_end();
    const std::size_t start = position_;
    Expression left = operand();
    bool summing = false;
    bool comparing = false;
    while (const Operator* next = take_operator(least)) {
      // Read from the left, 0 < x < 5 would always be true.
      if (comparing && next->precedence == comparison) {
        fail("comparisons cannot be chained; write a < b & b < c");
      }
      comparing = next->precedence == comparison;
      const std::size_t operator_start = position_ - next->symbol.size();
      Expression right = operation(next->symbol == "^" ? sign : next->precedence + 1);
      if (next->symbol == "-") right = call("-", {std::move(right)}, operator_start);
      const bool is_sum = next->symbol == "+" || next->symbol == "-";
      if (summing && is_sum) {
        left.height = std::max(left.height, right.height + 1);
        left.arguments.push_back(std::move(right));
      } else {
        std::vector<Expression> both(2);
        both[0] = std::move(left);
        both[1] = std::move(right);
        left = call(is_sum ? "+" : next->symbol, std::move(both), start);
      }
      summing = is_sum;
    }
    if (summing) left.spelling = spelled_from(start);
    --depth_;
    return left;
  }

  const Operator* take_operator(int least) {
    static constexpr std::array<Operator, 18> operators{{{"~", 1},
                                                         {"||", 2},
                                                         {"|", 2},
                                                         {"&&", 3},
                                                         {"&", 3},
                                                         {"==", 5},
                                                         {"!=", 5},
                                                         {"<=", 5},
                                                         {">=", 5},
                                                         {"<", 5},
                                                         {">", 5},
                                                         {"+", 6},
                                                         {"-", 6},
                                                         {"*", 7},
                                                         {"/", 7},
                                                         {"%%", 8},
                                                         {":", 9},
                                                         {"^", 11}}};
    for (const Operator& candidate : operators) {
      if (peek(candidate.symbol)) {
        return candidate.precedence >= least && take(candidate.symbol) ? &candidate : nullptr;
      }
    }
    return nullptr;
  }

  Expression operand() {
    if (at_end()) fail("expected a value");
    const std::size_t start = position_;
    if (take("-")) return call("-", {operation(sign)}, start);
    if (take("+")) return operation(sign);
    if (take("!")) return call("!", {operation(negation)}, start);
    if (take("(")) {
      Expression inner = operation(2);
      expect_close();
      return inner;
    }
    const char c = source_[position_];
    if (c == '"' || c == '\'' || c == '`') return quoted(c);
    if (is_digit(c) || (c == '.' && is_digit(character(position_ + 1)))) return number();
    if (!is_name_character(c)) fail("expected a value");
    return name_or_call();
  }

  /// The mark itself is written twice.
  Expression quoted(char mark) {
    const std::size_t start = position_;
    std::string text;
    do {
      if (position_ > start) text += mark;
      const std::size_t end = source_.find(mark, position_ + 1);
      if (end == std::string_view::npos) fail("this quote is never closed");
      text += source_.substr(position_ + 1, end - position_ - 1);
      position_ = end + 1;
    } while (character(position_) == mark);
    return {mark == '`' ? Expression::Kind::name : Expression::Kind::text,
            0,
            std::move(text),
            {},
            spelled_from(start)};
  }

  Expression number() {
    const std::size_t start = position_;
    for (char last = 0;; last = source_[position_++]) {
      const char c = character(position_);
      if (!is_name_character(c) && !((c == '+' || c == '-') && (last == 'e' || last == 'E'))) break;
    }
    const std::string spelling = spelled_from(start);
    const std::optional<double> value = parse_number(spelling);
    if (!value) fail(quote(spelling) + " is not a number; put such a name in `backquotes`");
    return {Expression::Kind::number, *value, {}, {}, spelling};
  }

  Expression name_or_call() {
    const std::size_t start = position_;
    while (is_name_character(character(position_))) ++position_;
    const std::string name = spelled_from(start);
    if (name == "TRUE" || name == "FALSE") {
      return {Expression::Kind::number, name == "TRUE" ? 1.0 : 0.0, {}, {}, name};
    }
    if (!take("(")) return {Expression::Kind::name, 0, name, {}, name};
    std::vector<Expression> arguments;
    if (!peek(")")) {
      do {
        arguments.push_back(operation(2));
      } while (take(","));
    }
    expect_close();
    Expression result = call(name, std::move(arguments), start);
    if (name == "uniform") result.number = uniforms_++;
    return result;
  }

  Expression call(std::string_view name, std::vector<Expression> arguments, std::size_t start) {
    Expression result{Expression::Kind::call, 0, std::string(name), std::move(arguments),
                      spelled_from(start)};
    for (const Expression& argument : result.arguments) {
      result.height = std::max(result.height, argument.height + 1);
    }
    if (result.height > limits::expression_depth) fail_depth();
    return result;
  }

  void expect_close() {
    if (take(")")) return;
    fail(peek("=") ? "write == to compare; arguments are given by position, not by name"
                   : "expected ')'");
  }

  [[nodiscard]] std::string spelled_from(std::size_t start) const {
    std::size_t end = position_;
    while (end > start && is_space(source_[end - 1])) --end;
    return std::string(source_.substr(start, end - start));
  }

  static bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
  [[nodiscard]] char character(std::size_t i) const {
    return i < source_.size() ? source_[i] : '\0';
  }

  bool at_end() {
    while (is_space(character(position_))) ++position_;
    return position_ == source_.size();
  }

  bool peek(std::string_view symbol) {
    return !at_end() && source_.substr(position_, symbol.size()) == symbol;
  }

  bool take(std::string_view symbol) {
    if (!peek(symbol)) return false;
    position_ += symbol.size();
    return true;
  }

  [[noreturn]] void fail_depth() const {
    fail("nested more than " + std::to_string(limits::expression_depth) + " deep; simplify it");
  }

  [[noreturn]] void fail(const std::string& problem) const {
    constexpr std::size_t shown = 200;
    throw InputError(
        concat({"cannot read '", source_.substr(0, shown), source_.size() > shown ? "..." : "",
                "' at character ", std::to_string(position_ + 1), ": ", problem}));
  }

  std::string_view source_;
  std::size_t position_ = 0;
  std::size_t depth_ = 0;
  int uniforms_ = 0;
};

inline Expression parse_expression(std::string_view source) { return Parser(source).parse(); }

}  // namespace gfmi::detail
