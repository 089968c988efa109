#pragma once

#include <map>
#include <string>
#include <utility>
#include <vector>

// Searches of whole containers. libstdc++ unrolls its own sevenfold, which in a header-only library
// costs every user compile time and gains nothing on lists this short.

namespace gfmi::detail {

/// The one kind of map by name, since each kind is compiled anew by every user.
using NameMap = std::map<std::string, int>;

/// The number of `name` in order of first appearance, which it is given if it is new.
inline int number_for(NameMap& numbers, const std::string& name) {
  const std::size_t before = numbers.size();
  int& number = numbers[name];
  if (numbers.size() > before) number = static_cast<int>(before);
  return number;
}

/// Numbers the names in sorted order, and lists them.
inline std::vector<std::string> number_in_order(NameMap& numbers) {
  std::vector<std::string> names;
  for (auto& [name, number] : numbers) {
    number = static_cast<int>(names.size());
    names.push_back(name);
  }
  return names;
}

/// The size of a container as a signed number, which is how the library indexes.
template <class Container>
int count_of(const Container& items) {
  return static_cast<int>(items.size());
}

/// The position of the first item that passes `test`; the size if none does.
template <class Container, class Test>
int find_where(const Container& items, const Test& test) {
  int position = 0;
  for (const auto& item : items) {
    if (test(item)) break;
    ++position;
  }
  return position;
}

template <class Container, class Test>
bool any_in(const Container& items, const Test& test) {
  return find_where(items, test) < count_of(items);
}

template <class Container, class Test>
bool all_in(const Container& items, const Test& test) {
  for (const auto& item : items) {
    if (!test(item)) return false;
  }
  return true;
}

/// The position of the first item equal to `value`; the size if there is none.
template <class Item, class Value>
int position_of(const std::vector<Item>& items, const Value& value) {
  int position = 0;
  while (position < count_of(items) && !(items[position] == value)) ++position;
  return position;
}

template <class Item, class Value>
bool contains(const std::vector<Item>& items, const Value& value) {
  return position_of(items, value) < count_of(items);
}

template <class Item>
void add_once(std::vector<Item>& items, const Item& item) {
  if (!contains(items, item)) items.push_back(item);
}

/// Removes the items from position `first` on that pass `test`, keeping the order of the rest.
template <class Item, class Test>
void remove_where(std::vector<Item>& items, const Test& test, int first = 0) {
  int kept = first;
  for (int i = first; i < count_of(items); ++i) {
    if (test(items[i])) continue;
    if (kept != i) items[kept] = std::move(items[i]);
    ++kept;
  }
  while (count_of(items) > kept) items.pop_back();
}

template <class Item, class Value>
void remove_value(std::vector<Item>& items, const Value& value) {
  remove_where(items, [&](const Item& item) { return item == value; });
}

}  // namespace gfmi::detail
