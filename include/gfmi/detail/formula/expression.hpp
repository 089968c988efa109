#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/number_text.hpp"

namespace gfmi::detail {

/// A parsed formula term or rule. Operators are calls: "+" takes any number of arguments, and
/// a - b is a + (-b).
struct Expression {
  enum class Kind { number, text, name, call };
  Kind kind = Kind::number;
  double number = 0;  ///< for a call: how many calls of `uniform` came before it
  std::string name;   ///< the text, variable, function or operator
  std::vector<Expression> arguments;
  std::string spelling;  ///< as the user wrote it
  std::size_t height = 1;

  [[nodiscard]] bool calls(std::string_view function) const {
    return kind == Kind::call && name == function;
  }

  /// Whether `function` is called here or in any argument.
  [[nodiscard]] bool uses(std::string_view function) const {
    return calls(function) || std::any_of(arguments.begin(), arguments.end(),
                                          [&](const Expression& e) { return e.uses(function); });
  }

  /// Whether this is a sum or a mean over the visits so far.
  [[nodiscard]] bool is_running() const {
    return calls("cumsum") || calls("cummean") || calls("cumdecay");
  }

  /// Whether this is a comparison, such as a < b.
  [[nodiscard]] bool is_comparison() const {
    return calls("==") || calls("!=") || calls("<") || calls("<=") || calls(">") || calls(">=");
  }

  /// Whether there is a comparison here or in any argument.
  [[nodiscard]] bool compares() const {
    return is_comparison() || std::any_of(arguments.begin(), arguments.end(),
                                          [](const Expression& e) { return e.compares(); });
  }

  /// Adds the variables named here to `names`.
  void collect_names(std::vector<std::string>& names) const {
    if (kind == Kind::name) add_once(names, name);
    for (const Expression& argument : arguments) argument.collect_names(names);
  }
};

inline bool is_name_character(char c) {
  return is_digit(c) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || c == '.' ||
         static_cast<unsigned char>(c) >= 0x80;
}

/// `text` between two of `mark`, with any of those within it written twice.
inline std::string between_marks(const std::string& text, char mark) {
  std::string quoted(1, mark);
  for (const char c : text) quoted.append(c == mark ? 2 : 1, c);
  return quoted + mark;
}

/// A variable's name as a formula must spell it.
inline std::string backquoted(const std::string& name) {
  const bool plain = !name.empty() && !is_digit(name[name[0] == '.' ? 1 : 0]) && name != "TRUE" &&
                     name != "FALSE" && std::all_of(name.begin(), name.end(), is_name_character);
  return plain ? name : between_marks(name, '`');
}

inline Expression name_expression(const std::string& name) {
  return {Expression::Kind::name, 0, name, {}, backquoted(name)};
}

inline Expression call_expression(const std::string& function, Expression argument) {
  std::string spelling = concat({function, "(", argument.spelling, ")"});
  return {Expression::Kind::call, 0, function, {std::move(argument)}, std::move(spelling)};
}

}  // namespace gfmi::detail
