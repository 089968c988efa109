#pragma once

#include <map>
#include <string>
#include <vector>

#include "gfmi/detail/base/containers.hpp"

namespace gfmi::detail {

/// Names, each once, in the order in which they first came. It stays quick with thousands of them.
class NameList {
 public:
  void add(const std::string& name) {
    if (positions_.try_emplace(name, count_of(names_)).second) names_.push_back(name);
  }

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  /// The place of a name in `names`; their number if it is not there.
  [[nodiscard]] int position(const std::string& name) const {
    const auto found = positions_.find(name);
    return found == positions_.end() ? count_of(names_) : found->second;
  }

 private:
  std::vector<std::string> names_;
  std::map<std::string, int> positions_;
};

}  // namespace gfmi::detail
