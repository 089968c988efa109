#pragma once

#include <nanobind/nanobind.h>

#include <cmath>
#include <cstdint>
#include <string>

#include "frontend/value.hpp"

// The fields of a result as dictionaries and lists, as `json.load` would read the program's.

namespace gfmi::python {

namespace nb = nanobind;

/// A message may quote a part of a name, which need not end with a whole character.
inline nb::object text_to_python(const std::string& text) {
  return nb::bytes(text.data(), text.size()).attr("decode")("utf-8", "replace");
}

/// Empty text and missing numbers become None.
inline nb::object fields_to_python(const frontend::Value& value) {
  if (const auto* table = value.as<frontend::Value::Table>()) {
    nb::dict fields;
    for (const auto& [key, field] : *table) fields[key.c_str()] = fields_to_python(field);
    return std::move(fields);
  }
  if (const auto* list = value.as<frontend::Value::List>()) {
    nb::list items;
    for (const frontend::Value& item : list->items) items.append(fields_to_python(item));
    return std::move(items);
  }
  if (const auto* text = value.as<std::string>(); text != nullptr && !text->empty())
    return text_to_python(*text);
  if (const auto* number = value.as<double>(); number != nullptr && !std::isnan(*number))
    return nb::float_(*number);
  if (const auto* flag = value.as<bool>()) return nb::bool_(*flag);
  if (const auto* whole = value.as<std::int64_t>()) return nb::int_(*whole);
  if (const auto* seed = value.as<std::uint64_t>()) return nb::int_(*seed);
  return nb::none();
}

/// For each field that is a list of tables, the Python type of each column of single values. A
/// frame needs these where it has no rows, or only missing values.
inline nb::dict column_types(const frontend::Value& fields) {
  nb::dict tables;
  for (const auto& [key, field] : *fields.as<frontend::Value::Table>()) {
    const auto* list = field.as<frontend::Value::List>();
    const auto* row = list == nullptr ? nullptr : list->blank.at(0).as<frontend::Value::Table>();
    if (row == nullptr) continue;
    nb::dict types;
    for (const auto& [name, cell] : *row) {
      if (cell.as<std::string>() != nullptr) types[name.c_str()] = nb::str("").type();
      if (cell.as<double>() != nullptr) types[name.c_str()] = nb::float_(0.0).type();
      if (cell.as<std::int64_t>() != nullptr) types[name.c_str()] = nb::int_(0).type();
      if (cell.as<bool>() != nullptr) types[name.c_str()] = nb::bool_(false).type();
    }
    if (!types.empty()) tables[key.c_str()] = types;
  }
  return tables;
}

}  // namespace gfmi::python
