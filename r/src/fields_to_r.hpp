#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "frontend/value.hpp"
#include "gfmi/core/missing.hpp"
#include "r_objects.hpp"

// The fields of a result as R objects. A list of tables becomes a data frame.

namespace gfmi::r {

using Values = std::vector<const frontend::Value*>;

inline cpp11::sexp fields_to_r(const frontend::Value& value);

inline double number_in(const frontend::Value& value) {
  if (const auto* flag = value.as<bool>()) return *flag ? 1 : 0;
  if (const auto* whole = value.as<std::int64_t>()) return static_cast<double>(*whole);
  if (const auto* seed = value.as<std::uint64_t>()) return static_cast<double>(*seed);
  return value.as<double>() != nullptr ? *value.as<double>() : missing;
}

/// Values that are all `like` one, as a vector. Tables and lists need a list.
inline cpp11::sexp vector_to_r(const Values& values, const frontend::Value& like) {
  if (like.as<frontend::Value::List>() != nullptr || like.as<frontend::Value::Table>() != nullptr) {
    cpp11::sexp list = new_vector(VECSXP, values.size());
    for (std::size_t k = 0; k < values.size(); ++k)
      SET_VECTOR_ELT(list, k, fields_to_r(*values[k]));
    return list;
  }
  if (like.as<std::string>() != nullptr) {
    std::vector<std::string> texts;
    for (const frontend::Value* value : values) texts.push_back(*value->as<std::string>());
    return new_strings(texts);
  }
  std::vector<double> numbers;
  for (const frontend::Value* value : values) numbers.push_back(number_in(*value));
  SEXPTYPE type = like.as<bool>() != nullptr ? LGLSXP : REALSXP;
  if (like.as<std::int64_t>() != nullptr) type = INTSXP;
  return cpp11::safe[Rf_coerceVector](new_numbers(numbers), type);
}

inline cpp11::sexp list_to_r(const frontend::Value::List& list) {
  const frontend::Value& like = list.blank.at(0);
  Values values(list.items.size());
  const auto* columns = like.as<frontend::Value::Table>();
  if (columns == nullptr) {
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = &list.items[k];
    return vector_to_r(values, like);
  }
  ListBuilder frame;
  for (std::size_t j = 0; j < columns->size(); ++j) {
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] = &list.items[k].as<frontend::Value::Table>()->at(j).value;
    frame.add((*columns)[j].key, vector_to_r(values, (*columns)[j].value));
  }
  return frame.data_frame(values.size());
}

/// A table's fields, to which more can be added.
inline ListBuilder entries_to_r(const frontend::Value& table) {
  ListBuilder list;
  for (const frontend::Value::Entry& entry : *table.as<frontend::Value::Table>())
    list.add(entry.key, fields_to_r(entry.value));
  return list;
}

inline cpp11::sexp fields_to_r(const frontend::Value& value) {
  if (value.as<std::monostate>() != nullptr) return R_NilValue;
  if (value.as<frontend::Value::Table>() != nullptr) return entries_to_r(value).list();
  if (const auto* list = value.as<frontend::Value::List>()) return list_to_r(*list);
  return vector_to_r({&value}, value);
}

}  // namespace gfmi::r
