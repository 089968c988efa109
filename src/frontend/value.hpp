#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

namespace gfmi::frontend {

/// Settings or a result, in a form that is that of no language. Each front end converts
/// between this and its own, so that keys and fields are named in one place.
struct Value {
  struct Entry;
  /// Its entries are in the order in which they were given.
  using Table = std::vector<Entry>;

  struct List {
    std::vector<Value> items;
    /// In a result, one item of no meaning, which shows what the items are like if there are none.
    std::vector<Value> blank{};
  };

  /// Nothing stands for an absent part of a result, or for a setting of a type that no key has.
  /// Only the seed of a result is unsigned.
  std::variant<std::monostate, bool, std::int64_t, std::uint64_t, double, std::string, List, Table>
      content;
  /// Where a setting was given, such as "line 3 of study.toml" or "`missing$method`".
  std::string place{};

  /// The content, if it is of this type; otherwise null.
  template <class Content>
  [[nodiscard]] const Content* as() const {
    return std::get_if<Content>(&content);
  }
};

struct Value::Entry {
  std::string key;
  Value value;
};

}  // namespace gfmi::frontend
