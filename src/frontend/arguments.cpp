#include "frontend/arguments.hpp"

#include <utility>
#include <variant>
#include <vector>

#include "frontend/inference_section.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/messages.hpp"

namespace gfmi::frontend {
namespace {

bool takes_a_list(const std::string& key) {
  return key == "model" || key == "regime" || key == "contrast";
}

/// The entry `key` of a table; null if there is none, or if `value` is no table.
Value* entry_in(Value& value, const std::string& key) {
  auto* table = std::get_if<Value::Table>(&value.content);
  if (table == nullptr) return nullptr;
  for (Value::Entry& entry : *table) {
    if (entry.key == key) return &entry.value;
  }
  return nullptr;
}

/// A table whose only entry is `value`.
Value table_with(const std::string& key, const Value& value) {
  return {Value::Table{{key, value}}, value.place};
}

/// Turns one model, or a list of them, into a list of tables.
void expand_models(Value& models) {
  if (models.as<Value::List>() == nullptr) models = {Value::List{{models}}, models.place};
  for (Value& model : std::get<Value::List>(models.content).items) {
    if (model.as<Value::Table>() == nullptr) model = table_with("formula", model);
  }
}

/// No rule is a table, so one under `set` marks the file's own form, with its other keys.
Value regime_table(Value regime) {
  const Value* rules = entry_in(regime, "set");
  if (rules != nullptr && rules->as<Value::Table>() != nullptr) return regime;
  return table_with("set", regime);
}

Value contrast_table(const Value& contrast) { return table_with("of", contrast); }

/// Turns a table that goes by names into a list of tables, each with its `name`.
template <class Expand>
void expand_named(Value& named, const Expand& table_of) {
  if (named.as<Value::Table>() == nullptr) return;
  Value::List list;
  for (const auto& [name, value] : *named.as<Value::Table>()) {
    Value& table = list.items.emplace_back(table_of(value));
    if (entry_in(table, "name") != nullptr)
      throw InputError(value.place + " is named by its place; leave out `name`");
    std::get<Value::Table>(table.content).push_back({"name", {name, value.place}});
  }
  named.content = std::move(list);
}

bool is_empty_list(const Value& value) {
  return value.as<Value::List>() != nullptr && value.as<Value::List>()->items.empty();
}

}  // namespace

void check_argument_name(const std::string& name) {
  Section::Names known = inference_keys();
  for (const std::string& key : top_keys()) known.push_back(takes_a_list(key) ? key + "s" : key);
  std::string advice;
  if (name == "inference") {
    advice = "give its keys, such as `method` and `seed`, as arguments of their own";
  } else if (name == "csv") {
    advice = "read the file into a data frame first";
  } else if (detail::contains(known, name)) {
    return;
  } else {
    known.insert(known.end(), {"file", "threads", "progress"});
    const std::string* nearest = detail::nearest_name(name, known);
    advice = nearest != nullptr ? "did you mean `" + *nearest + "`?"
                                : "the arguments are the keys of the analysis file";
  }
  throw InputError(detail::concat({"`", name, "` is no argument; ", advice}),
                   detail::about_key(name));
}

Analysis analysis_from_arguments(Value arguments, Syntax syntax) {
  Value::Table top;
  Value::Table inference;
  for (auto& [key, value] : std::get<Value::Table>(arguments.content)) {
    if (key == "models") expand_models(value);
    if (key == "regimes") expand_named(value, regime_table);
    if (key == "contrasts") expand_named(value, contrast_table);
    if (key == "msm" && value.as<std::string>() != nullptr) value = table_with("formula", value);
    if (Value* models = key == "missing" || key == "ice" ? entry_in(value, "model") : nullptr)
      expand_models(*models);
    if (const std::string singular = key.substr(0, key.size() - 1); takes_a_list(singular)) {
      if (!is_empty_list(value)) top.push_back({singular, std::move(value)});
    } else {
      (detail::contains(inference_keys(), key) ? inference : top)
          .push_back({key, std::move(value)});
    }
  }
  if (!inference.empty()) top.push_back({"inference", {std::move(inference), arguments.place}});
  return analysis_from({std::move(top), arguments.place}, syntax);
}

}  // namespace gfmi::frontend
