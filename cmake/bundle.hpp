#pragma once

#include <exception>
#include <initializer_list>
#include <iostream>
#include <string_view>
#include <type_traits>

/// Runs the programs that bundle.cmake has joined.
namespace bundle {

struct Entry {
  std::string_view name;
  int (*main)(int, char**);
};

template <auto Main>
int call([[maybe_unused]] int argc, [[maybe_unused]] char** argv) {
  if constexpr (std::is_invocable_v<decltype(Main)>) {
    return Main();
  } else {
    return Main(argc, argv);
  }
}

inline bool succeeds(const Entry& entry, int argc, char** argv) {
  std::cout << "--- " << entry.name << std::endl;
  try {
    const int status = entry.main(argc, argv);
    if (status == 0) return true;
    std::cerr << entry.name << " returned " << status << '\n';
  } catch (const std::exception& error) {
    std::cerr << entry.name << " threw: " << error.what() << '\n';
  }
  return false;
}

/// Runs the entry that the first argument names, with the other arguments; without any, runs all.
inline int run(int argc, char** argv, std::initializer_list<Entry> entries) {
  bool passed = true;
  for (const Entry& entry : entries) {
    if (argc == 1) {
      passed = succeeds(entry, argc, argv) && passed;
    } else if (entry.name == argv[1]) {
      return succeeds(entry, argc - 1, argv + 1) ? 0 : 1;
    }
  }
  if (argc > 1) std::cerr << "no program is named " << argv[1] << '\n';
  return argc == 1 && passed ? 0 : 1;
}

}  // namespace bundle
