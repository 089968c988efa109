#pragma once

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "frontend/value.hpp"
#include "gfmi/core/errors.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "r_objects.hpp"

// The package's R code hands over its arguments as a list, with its formulas made text.

namespace gfmi::r {

/// How the user wrote the entry `key` of what they wrote as `path`. The empty path is the call.
inline std::string argument_path(const std::string& path, const std::string& key) {
  return path.empty() ? key : path + "$" + key;
}

inline std::string place_of(const std::string& path) {
  return path.empty() ? "the call" : "`" + path + "`";
}

inline frontend::Value settings_from_r(SEXP object, const std::string& path = "");

/// Element `k` of an atomic vector. NA is nothing, which no key accepts.
inline frontend::Value atom_from_r(SEXP vector, R_xlen_t k, const std::string& path) {
  frontend::Value value{{}, place_of(path)};
  if (Rf_isObject(vector) != 0) return value;
  if (TYPEOF(vector) == STRSXP && STRING_ELT(vector, k) != NA_STRING)
    value.content = text_at(vector, k);
  if (TYPEOF(vector) == LGLSXP && LOGICAL_ELT(vector, k) != NA_LOGICAL)
    value.content = LOGICAL_ELT(vector, k) != 0;
  if (TYPEOF(vector) == INTSXP || TYPEOF(vector) == REALSXP) value.content = numbers_of(vector)[k];
  return value;
}

inline frontend::Value::Table table_from_r(SEXP list, const std::string& path) {
  const std::vector<std::string> names = names_of(list);
  frontend::Value::Table table;
  for (int k = 0; k < detail::count_of(names); ++k) {
    if (names[k].empty() || detail::position_of(names, names[k]) < k) {
      throw InputError(place_of(path) + ": give each of its elements a name of its own",
                       detail::about_key(names[k]));
    }
    SEXP entry = VECTOR_ELT(list, k);
    if (entry != R_NilValue)
      table.push_back({names[k], settings_from_r(entry, argument_path(path, names[k]))});
  }
  return table;
}

/// A named or an empty list is a table, and a vector of one element is that element.
inline frontend::Value settings_from_r(SEXP object, const std::string& path) {
  const R_xlen_t size = Rf_xlength(object);
  const bool is_list = TYPEOF(object) == VECSXP;
  if (is_list && (size == 0 || !names_of(object).empty()))
    return {table_from_r(object, path), place_of(path)};
  if (!is_list && size == 1) return atom_from_r(object, 0, path);
  frontend::Value::List list;
  for (R_xlen_t k = 0; k < size; ++k) {
    list.items.push_back(
        is_list ? settings_from_r(VECTOR_ELT(object, k), path + "[[" + std::to_string(k + 1) + "]]")
                : atom_from_r(object, k, path));
  }
  return {std::move(list), place_of(path)};
}

}  // namespace gfmi::r
