#include "gfmi/detail/formula/operations.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "support/catch.hpp"

namespace operations_test {

using namespace gfmi::detail;
using Limits = std::numeric_limits<double>;

/// Awkward numbers, with both signs.
std::vector<double> awkward_numbers() {
  std::vector<double> numbers{0.5};
  for (const double x : {0.0, Limits::denorm_min(), 1.0, std::nextafter(1.0, 2.0), 7.25,
                         Limits::max(), Limits::infinity(), gfmi::missing}) {
    numbers.insert(numbers.end(), {x, -x});
  }
  return numbers;
}

/// Checks `op` against `plain`, with each awkward number as the second argument.
template <class Plain>
void check_against(Op op, const Plain& plain) {
  const std::vector<double> a = awkward_numbers();
  const std::vector<double> c(a.size(), -0.3);
  for (const double y : a) {
    if (op == Op::cube_past && !std::isfinite(y)) continue;
    const std::vector<double> b(a.size(), y);
    std::vector<double> out(a.size());
    apply(op, a.data(), b.data(), c.data(), count_of(a), out.data());
    for (std::size_t i = 0; i < a.size(); ++i) {
      const double expected = plain(a[i], y);
      CAPTURE(a[i], y, out[i], expected);
      CHECK((std::isnan(expected) ? std::isnan(out[i]) : out[i] == expected));
    }
  }
}

TEST_CASE("Operations on packs give what plain arithmetic gives") {
  check_against(Op::min, [](double x, double y) { return std::isnan(y) ? y : std::min(x, y); });
  check_against(Op::max, [](double x, double y) { return std::isnan(y) ? y : std::max(x, y); });
  check_against(Op::finite, [](double x, double) { return std::isfinite(x) ? 1.0 : 0.0; });
  check_against(Op::cube_past, [](double x, double knot) {
    const double past = std::max(x - knot, 0.0);
    return past * past * past * -0.3;
  });
}

TEST_CASE("A condition that is not 1 is found in any row") {
  const std::vector<double> values{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17};
  std::vector<double> out(values.size());
  for (std::size_t row = 0; row < values.size(); ++row) {
    for (const double condition : awkward_numbers()) {
      std::vector<double> conditions(values.size(), 1);
      conditions[row] = condition;
      CHECK(copy_if_all_met(values.data(), conditions.data(), count_of(values), out.data()) ==
            (condition == 1));
    }
  }
  CHECK(out == values);
}

}  // namespace operations_test
