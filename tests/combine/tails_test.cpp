#include "gfmi/combine/tails.hpp"

#include <boost/math/distributions/fisher_f.hpp>
#include <boost/math/distributions/normal.hpp>

#include "support/catch.hpp"

namespace tails_test {

// Below 1e-200 the reference itself loses digits.
TEST_CASE("Tail probabilities equal Boost's") {
  for (const double df1 : {1.0, 2.0, 7.0, 49.0, 999.0}) {
    for (const double df2 : {0.03, 0.9, 4.0, 59.0, 61.0, 1e3, 1e5, 1e7}) {
      const boost::math::fisher_f exact(df1, df2);
      for (const double f : {1e-9, 0.2, 0.97, 1.0, 1.05, 3.0, 3.9, 30.0, 500.0}) {
        INFO("F(" << df1 << ", " << df2 << ") > " << f);
        CHECK(gfmi::detail::f_tail(f, df1, df2) ==
              Approx(cdf(complement(exact, f))).epsilon(2e-9).margin(1e-200));
      }
    }
  }
  CHECK(gfmi::detail::two_sided_p(0, 5) == 1);
  CHECK(gfmi::detail::two_sided_p(gfmi::detail::infinity, 5) == 0);
  CHECK(std::isnan(gfmi::detail::two_sided_p(gfmi::missing, 5)));
}

TEST_CASE("Normal quantiles equal Boost's") {
  using gfmi::detail::normal_quantile;
  for (int step = 0; step <= 3000; ++step) {
    const double tail = 0.5 * std::pow(10.0, -std::pow(step / 3000.0, 3) * 300);
    for (const double p : {tail, 1 - std::max(tail, 1e-15)}) {
      INFO("p = " << p);
      CHECK(normal_quantile(p) ==
            Approx(quantile(boost::math::normal(), p)).epsilon(4e-15).margin(1e-15));
    }
  }
  CHECK(normal_quantile(0) == -gfmi::detail::infinity);
  CHECK(normal_quantile(1) == gfmi::detail::infinity);
  CHECK(std::isnan(normal_quantile(gfmi::missing)));
  CHECK(std::isnan(normal_quantile(1.5)));
}

}  // namespace tails_test
