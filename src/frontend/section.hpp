#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "frontend/value.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/study/rule.hpp"

namespace gfmi::frontend {

/// How the user wrote the settings, and so how an error must speak of them.
enum class Syntax { toml, r, python };

/// One table of an analysis's settings. Every error says where the key at fault was given.
class Section {
 public:
  using Names = std::vector<std::string>;

  /// Fails at the first key that is not among `keys`. Without `keys`, any is allowed.
  Section(const Value& table, Syntax syntax, const Names& keys = {});

  [[nodiscard]] bool has(const std::string& key) const { return find(key) != nullptr; }
  /// The keys, in the order given.
  [[nodiscard]] Names keys() const;
  /// The place of a key's value, or if it is absent, of the table.
  [[nodiscard]] const std::string& place(const std::string& key) const;

  [[nodiscard]] std::optional<std::string> text(const std::string& key) const;
  [[nodiscard]] std::string required_text(const std::string& key) const;
  [[nodiscard]] std::optional<double> number(const std::string& key) const;
  [[nodiscard]] std::optional<std::int64_t> integer(const std::string& key, std::int64_t least,
                                                    std::int64_t most) const;
  [[nodiscard]] std::optional<bool> flag(const std::string& key) const;
  /// One text or a list of them; numbers count as their text. Empty if the key is absent.
  [[nodiscard]] Names names(const std::string& key) const;
  [[nodiscard]] std::vector<double> numbers(const std::string& key) const;
  [[nodiscard]] std::optional<Rule> rule(const std::string& key) const;
  /// The position of the key's text among `choices`.
  [[nodiscard]] std::optional<int> choice(const std::string& key, const Names& choices) const;

  [[nodiscard]] bool is_table(const std::string& key) const;
  [[nodiscard]] bool is_number(const std::string& key) const;
  /// The table `[key]`.
  [[nodiscard]] std::optional<Section> section(const std::string& key,
                                               const Names& keys = {}) const;
  /// The tables `[[key]]`.
  [[nodiscard]] std::vector<Section> sections(const std::string& key, const Names& keys) const;

  [[noreturn]] void fail(const std::string& key, const std::string& problem) const;
  /// Fails because the table `[name]` lacks a key. `more` ends the message.
  [[noreturn]] void fail_without(const std::string& key, const std::string& name,
                                 const std::string& more = "") const;

  /// Runs `action`, and gives any error in it the place of `key`.
  template <class Action>
  auto at(const std::string& key, const Action& action) const {
    return detail::with_context(
        [&] {
          return detail::ErrorContext{place(key), detail::about_key(key)};
        },
        action);
  }

 private:
  [[nodiscard]] const Value* find(const std::string& key) const;
  [[nodiscard]] std::string scalar(const std::string& key, const Value& value) const;
  /// The wording for the user's syntax. The packages share one, unless Python is given its own.
  [[nodiscard]] std::string phrase(const std::string& for_toml, const std::string& for_packages,
                                   const std::string& for_python = "") const;

  const Value* table_;
  Syntax syntax_;
};

/// The names of an enum's values, from the first to `last`.
template <class Enum>
Section::Names names_to(Enum last) {
  Section::Names names;
  for (int value = 0; value <= static_cast<int>(last); ++value)
    names.emplace_back(to_string(static_cast<Enum>(value)));
  return names;
}

}  // namespace gfmi::frontend
