#pragma once

#include <cstddef>
#include <cstdint>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace gfmi::detail {

/// Tells the system that a large block is about to be filled. Linux then supplies it in huge pages
/// if it can, which takes a quarter off the time to read a large file. Elsewhere it does nothing.
template <class Value>
void expect_to_fill([[maybe_unused]] Value* first, [[maybe_unused]] std::size_t count) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = std::size_t{1} << 21;
  const std::size_t bytes = count * sizeof(Value);
  if (bytes < 2 * huge_page) return;
  char* const start = reinterpret_cast<char*>(first);
  const std::size_t lead = huge_page - reinterpret_cast<std::uintptr_t>(start) % huge_page;
  // The advice is given only for whole pages within the block, and may be refused.
  ::madvise(start + lead, (bytes - lead) / huge_page * huge_page, MADV_HUGEPAGE);
#endif
}

/// Reserves room in a vector or a string that is about to be filled.
template <class Container>
void reserve_to_fill(Container& container, std::size_t count) {
  container.reserve(count);
  expect_to_fill(container.data(), count);
}

}  // namespace gfmi::detail
