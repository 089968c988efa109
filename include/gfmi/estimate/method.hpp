#pragma once

#include <array>
#include <cstddef>

#include "gfmi/combine/bootstrap_intervals.hpp"

namespace gfmi {

/// How a study was estimated.
enum class Method {
  synthetic,
  bootstrap,
  mi_boot,
  mi_boot_pooled,
  boot_mi,
  boot_mi_pooled,
  von_hippel,
  ice,
  tmle
};

/// The method's name as it is spelt in the enum.
inline const char* to_string(Method method) {
  constexpr std::array names{"synthetic",      "bootstrap", "mi_boot",
                             "mi_boot_pooled", "boot_mi",   "boot_mi_pooled",
                             "von_hippel",     "ice",       "tmle"};
  return names[static_cast<std::size_t>(method)];
}

namespace detail {

/// Whether a method works by a sequence of regressions, and simulates nothing.
inline bool is_sequential(Method method) { return method == Method::ice || method == Method::tmle; }

}  // namespace detail

}  // namespace gfmi
