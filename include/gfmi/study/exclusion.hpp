#pragma once

#include <cstddef>
#include <string>

namespace gfmi {

/// People whom a setting leaves out of an analysis, of those whom the settings before it have kept.
struct Exclusion {
  std::string key;        ///< such as "keep_people"
  std::string condition;  ///< that they fail; empty unless the key is `keep` or `keep_people`
  std::size_t people = 0;
};

}  // namespace gfmi
