#include "gfmi/detail/engine/fit/known_fits.hpp"

#include <vector>

#include "support/catch.hpp"
#include "support/fitting.hpp"

namespace known_fits_test {

using namespace gfmi::detail;
using namespace gfmi::test;

TEST_CASE("A set of terms is fitted once for each model, while there is room") {
  const Problem problem{gfmi::Family(gfmi::NormalLinear{}), {1, 2, 4}};
  FittedModel fitted{problem.fit(design({{0, 1, 2}})), std::make_shared<const Basis>(), 3};
  KnownFits known;
  int fits = 0;
  const auto fits_after = [&](std::size_t m, const std::vector<int>& set) {
    const FittedModel found = known.of(m, ModelPlan(), set, [&] {
      ++fits;
      return fitted;
    });
    CHECK(found.fit == fitted.fit);
    return fits;
  };
  CHECK(fits_after(0, {0, 1}) == 1);
  CHECK(fits_after(0, {0, 2}) == 2);
  CHECK(fits_after(1, {0, 1}) == 3);
  CHECK(fits_after(0, {0, 1}) == 3);
  fitted.rows = 1'000'000'000;
  CHECK(fits_after(2, {0}) == 4);
  CHECK(fits_after(2, {0}) == 5);
}

}  // namespace known_fits_test
