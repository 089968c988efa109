#include "frontend/section.hpp"

#include <algorithm>
#include <cmath>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/io/unicode/labels.hpp"

namespace gfmi::frontend {
namespace {

/// Missing unless the value is a number.
double number_in(const Value& value) {
  if (const auto* whole = value.as<std::int64_t>()) return static_cast<double>(*whole);
  return value.as<double>() != nullptr ? *value.as<double>() : missing;
}

std::optional<std::int64_t> whole_number_in(const Value& value) {
  constexpr double first_too_large = 0x1p63;
  if (const auto* whole = value.as<std::int64_t>()) return *whole;
  const double number = number_in(value);
  if (number != std::floor(number) || !(std::abs(number) < first_too_large)) return {};
  return static_cast<std::int64_t>(number);
}

}  // namespace

Section::Section(const Value& table, Syntax syntax, const Names& keys)
    : table_(&table), syntax_(syntax) {
  for (const std::string& key : this->keys()) {
    if (keys.empty() || detail::contains(keys, key)) continue;
    const bool is_nested = syntax == Syntax::toml && !table.place.empty();
    throw InputError(detail::concat({place(key), ": unknown ", phrase("key", "name"), " '", key,
                                     "'", detail::suggestion(key, keys),
                                     is_nested ? " (A key belongs to the [table] above it.)" : ""}),
                     detail::about_key(key));
  }
}

const Value* Section::find(const std::string& key) const {
  for (const Value::Entry& entry : *table_->as<Value::Table>()) {
    if (entry.key == key) return &entry.value;
  }
  return nullptr;
}

Section::Names Section::keys() const {
  Names keys;
  for (const Value::Entry& entry : *table_->as<Value::Table>()) keys.push_back(entry.key);
  return keys;
}

const std::string& Section::place(const std::string& key) const {
  return has(key) ? find(key)->place : table_->place;
}

std::string Section::phrase(const std::string& for_toml, const std::string& for_packages,
                            const std::string& for_python) const {
  if (syntax_ == Syntax::toml) return for_toml;
  return syntax_ == Syntax::python && !for_python.empty() ? for_python : for_packages;
}

bool Section::is_table(const std::string& key) const {
  return has(key) && find(key)->as<Value::Table>() != nullptr;
}

bool Section::is_number(const std::string& key) const {
  return has(key) &&
         (find(key)->as<double>() != nullptr || find(key)->as<std::int64_t>() != nullptr);
}

void Section::fail(const std::string& key, const std::string& problem) const {
  // The place of an argument ends with its name.
  const bool is_named = syntax_ != Syntax::toml && has(key);
  throw InputError(detail::concat({place(key), is_named ? " " : ": `" + key + "` ", problem}),
                   detail::about_key(key));
}

void Section::fail_without(const std::string& key, const std::string& name,
                           const std::string& more) const {
  fail(key, detail::concat({"is needed", phrase(" in [" + name + "]", ""), more}));
}

std::optional<std::string> Section::text(const std::string& key) const {
  if (!has(key)) return {};
  if (find(key)->as<std::string>() == nullptr)
    fail(key, phrase("must be text in quotes", "must be one string"));
  return scalar(key, *find(key));
}

std::string Section::required_text(const std::string& key) const {
  const std::optional<std::string> value = text(key);
  if (!value) fail(key, phrase("is needed in this table", "is needed"));
  return *value;
}

std::optional<double> Section::number(const std::string& key) const {
  if (!has(key)) return {};
  const double value = number_in(*find(key));
  if (std::isnan(value))
    fail(key, phrase("must be a number, without quotes", "must be one number"));
  return value;
}

std::optional<std::int64_t> Section::integer(const std::string& key, std::int64_t least,
                                             std::int64_t most) const {
  if (!has(key)) return {};
  const std::optional<std::int64_t> value = whole_number_in(*find(key));
  if (!value || *value < least || *value > most) {
    fail(key,
         "must be a whole number from " + std::to_string(least) + " to " + std::to_string(most));
  }
  return value;
}

std::optional<bool> Section::flag(const std::string& key) const {
  if (!has(key)) return {};
  if (find(key)->as<bool>() == nullptr)
    fail(key, phrase("must be true or false, without quotes", "must be TRUE or FALSE",
                     "must be True or False"));
  return *find(key)->as<bool>();
}

std::string Section::scalar(const std::string& key, const Value& value) const {
  // An accent that was written as an escape is still apart from its letter.
  if (const auto* text = value.as<std::string>()) return detail::composed(*text);
  if (const auto* flag = value.as<bool>()) return *flag ? "1" : "0";
  if (!std::isfinite(number_in(value))) fail(key, "must hold text or finite numbers");
  return detail::number_text(number_in(value));
}

Section::Names Section::names(const std::string& key) const {
  if (!has(key)) return {};
  const auto* list = find(key)->as<Value::List>();
  if (list == nullptr) return {scalar(key, *find(key))};
  Names result;
  for (const Value& item : list->items) result.push_back(scalar(key, item));
  return result;
}

std::vector<double> Section::numbers(const std::string& key) const {
  std::vector<double> result;
  for (const std::string& item : names(key)) {
    result.push_back(detail::parse_number(item).value_or(missing));
    if (std::isnan(result.back())) fail(key, "must be a list of numbers");
  }
  return result;
}

std::optional<Rule> Section::rule(const std::string& key) const {
  if (!has(key)) return {};
  const Names items = names(key);
  if (find(key)->as<Value::List>() == nullptr) return items[0];
  return at(key, [&] { return Rule::by_visit({items.begin(), items.end()}); });
}

std::optional<int> Section::choice(const std::string& key, const Names& choices) const {
  const std::optional<std::string> value = text(key);
  if (!value) return {};
  const auto found = std::find(choices.begin(), choices.end(), *value);
  if (found != choices.end()) return static_cast<int>(found - choices.begin());
  fail(key,
       detail::concat({"is '", *value, "' but must be one of ", detail::quoted_list(choices, 12),
                       detail::did_you_mean(*value, choices)}));
}

std::optional<Section> Section::section(const std::string& key, const Names& keys) const {
  if (!has(key)) return {};
  if (!is_table(key)) {
    fail(key, phrase("must be a table: [" + key + "], or " + key + " = { name = value }",
                     "must be a list with names", "must be a dictionary"));
  }
  return Section(*find(key), syntax_, keys);
}

std::vector<Section> Section::sections(const std::string& key, const Names& keys) const {
  std::vector<Section> result;
  if (!has(key)) return result;
  const auto* list = find(key)->as<Value::List>();
  const auto holds_table = [](const Value& item) { return item.as<Value::Table>() != nullptr; };
  if (list == nullptr || list->items.empty() ||
      !std::all_of(list->items.begin(), list->items.end(), holds_table))
    fail(key, phrase("needs double brackets: [[" + key + "]]", "must be a list of lists",
                     "must be a list of dictionaries"));
  for (const Value& item : list->items) result.emplace_back(item, syntax_, keys);
  return result;
}

}  // namespace gfmi::frontend
