#pragma once

#include <cstddef>
#include <string>

#include "gfmi/gfmi.hpp"

namespace gfmi::test {

/// A column of the prepared data, as its values with spaces between them.
inline std::string prepared(const std::string& csv, const Study& study, const std::string& name) {
  const Column column = prepare(parse_csv(csv), study)[name];
  std::string text;
  for (std::size_t row = 0; row < column.size(); ++row)
    text += (row > 0 ? " " : "") + column.text(row);
  return text;
}

}  // namespace gfmi::test
