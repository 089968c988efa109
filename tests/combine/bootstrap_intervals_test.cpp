#include "gfmi/combine/bootstrap_intervals.hpp"

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "support/recorded_numerics.hpp"

namespace bootstrap_intervals_test {

using namespace gfmi;
using namespace gfmi::test;

Numbers ends(const Bounds& bounds) { return {bounds.low, bounds.high}; }

Numbers at_both_levels(const std::function<Bounds(double)>& interval) {
  return {interval(0.8).low, interval(0.8).high, interval(0.9).low, interval(0.9).high};
}

TEST_CASE("Bootstrap intervals equal R's boot.ci", "[bootstrap]") {
  const double estimate = recorded::boot_estimate[0];
  const Numbers& replicates = recorded::boot_replicates;
  const auto percentile = [&](double level) { return percentile_interval(replicates, level); };
  const auto corrected = [&](double level) {
    return bca_interval(estimate, replicates, {}, level);
  };
  const auto bca = [&](double level) {
    return bca_interval(estimate, replicates, recorded::boot_influence, level);
  };
  CHECK(difference(at_both_levels(percentile), recorded::boot_percentile) < 1e-10);
  CHECK(difference(at_both_levels(corrected), recorded::boot_bias_corrected) < 1e-10);
  CHECK(difference(at_both_levels(bca), recorded::boot_bca) < 1e-10);
}

TEST_CASE("Degenerate replicates give a point or no interval", "[bootstrap]") {
  CHECK(ends(percentile_interval({3, 1, 2})) == Numbers{1, 3});
  CHECK(ends(bca_interval(2, {2, 2, 2}, {0, 0})) == Numbers{2, 2});
  for (const Bounds& none :
       {percentile_interval({}), percentile_interval({1}), percentile_interval({1, missing, 2}),
        bca_interval(0, {1, 2, 3}), bca_interval(4, {1, 2, 3}, {-1, -1, 2}),
        bca_interval(missing, {1, 2, 3})}) {
    CHECK(difference(ends(none), {missing, missing}) == 0);
  }
}

TEST_CASE("von_hippel agrees with an analysis of variance by hand", "[bootstrap]") {
  // Means 2, 6, 10: MSB = 2 (16 + 16) / 2 = 32 and MSW = (2 + 8 + 2) / 3 = 4.
  const Combined result = von_hippel({1, 3, 4, 8, 9, 11}, 2);
  const double between = 4.0 / 6 * 32;
  const double variance = between - 2;
  CHECK(difference({result.estimate, result.variance, result.std_error, result.df},
                   {6, variance, std::sqrt(variance),
                    variance * variance / (between * between / 2 + 4.0 / 3)}) < 1e-14);
  CHECK(std::isnan(von_hippel({1, 9, 2, 8}, 2).std_error));
  CHECK(ends(von_hippel({5, 5, 5, 5}, 2).interval()) == Numbers{5, 5});
  for (const int imputations : {0, 1, 2, 5}) {
    CHECK_THAT(error_of([&] {
                 von_hippel({1, 2, 3, 4, 5}, imputations);
               }),
               Contains("at least 2 resamples"));
  }
}

}  // namespace bootstrap_intervals_test
