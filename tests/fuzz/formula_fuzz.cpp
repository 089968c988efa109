// Any right side of a formula is refused, or gives a design that reads only earlier nodes.

#include <cstdint>

#include "support/small_timeline.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const gfmi::test::SmallTimeline people;
  try {
    (void)people.design(std::string(data, data + size));
  } catch (const gfmi::InputError&) {
    return 0;
  }
  return 0;
}
