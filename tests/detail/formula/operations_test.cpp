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
}

TEST_CASE("A spline is 0 up to its first knot, straight past its last, and keeps a gap") {
  const std::vector<double> x{-5, -2, -1, 0.5, 1, 2, 3, gfmi::missing, -gfmi::missing};
  const std::vector<double> knot(x.size(), -2);
  const std::vector<double> weight(x.size(), 0.5);
  std::vector<double> out(x.size());
  apply(Op::spline, x.data(), knot.data(), weight.data(), count_of(x), out.data());
  CHECK(std::isnan(out[7]));
  CHECK(std::isnan(out[8]));
  out.resize(7);
  CHECK(out == std::vector<double>{0, 0, 0.5, 7.625, 12, 21, 30});
}

TEST_CASE("The share of an interval that is lived is that under a constant hazard") {
  const std::vector<double> spared{0.5, 0.999, 1, 0, gfmi::missing};
  std::vector<double> out(spared.size());
  apply(Op::share_lived, spared.data(), spared.data(), spared.data(), count_of(spared), out.data());
  CHECK(out[0] == Approx(0.5 / std::log(2)).epsilon(1e-14));
  CHECK(out[1] == Approx(-0.001 / std::log(0.999)).epsilon(1e-12));
  CHECK(out[2] == Approx(1));
  CHECK(out[3] == Approx(1 / std::log(1e9)));
  CHECK(std::isnan(out[4]));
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
