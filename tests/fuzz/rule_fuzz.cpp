// Any rule is refused, or reads only the past and gives values that its treatment can take.

#include <cstdint>

#include "support/small_timeline.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const gfmi::test::SmallTimeline people;
  const std::string rule(data, data + size);
  for (const char* treatment : {"g", "o", "code", "dose", "a", "y"}) {
    try {
      for (const int visit : {3, 0}) (void)people.rule(rule, treatment, visit);
    } catch (const gfmi::InputError&) {
      continue;
    }
  }
  return 0;
}
