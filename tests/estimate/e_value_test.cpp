// E-values of risk ratios.

#include "gfmi/detail/engine/estimands/result_row.hpp"

#include <cmath>
#include <sstream>

#include "examples/support/shift_designs.hpp"
#include "gfmi/gfmi.hpp"
#include "gfmi/io/report.hpp"
#include "support/catch.hpp"

namespace e_value_test {

using namespace gfmi;

TEST_CASE("E-values are those of VanderWeele and Ding, on either side of 1") {
  CHECK(detail::e_value(3.9) == Approx(7.26).margin(0.005));
  CHECK(detail::e_value(1 / 3.9) == Approx(7.26).margin(0.005));
  CHECK(detail::e_value_of_interval(1.8, 8.7) == Approx(3));
  CHECK(detail::e_value_of_interval(1 / 8.7, 1 / 1.8) == Approx(3));
  CHECK(detail::e_value_of_interval(0.9, 8.7) == 1);
  CHECK(std::isnan(detail::e_value_of_interval(missing, missing)));
}

Table binary_data() {
  Random random(1);
  designs::Rows rows({"l", "a", "m", "y"});
  for (int i = 0; i < 300; ++i) {
    const double l = designs::flip(random, 0);
    const double a = designs::flip(random, l - 0.5);
    const double m = designs::flip(random, a - 0.5);
    rows.add({l, a, m, designs::flip(random, l + a + m - 2)});
  }
  return rows.table();
}

TEST_CASE("Only a ratio of two probabilities under regimes has an E-value") {
  Study study = designs::point_study().by("l");
  study.mediation(Mediation().exposure("a", 0, 1).mediator("m", 0));
  const Result result = estimate(binary_data(), study, designs::synthetic(1, 10));
  int with_one = 0;
  for (const Estimate& row : result.estimates) {
    CAPTURE(to_string(row.quantity), to_string(row.contrast), row.subgroup);
    const bool is_due = row.contrast == Contrast::ratio && row.subgroup != "1 / 0" &&
                        (row.quantity == Quantity::mean || row.quantity == Quantity::total_effect);
    CHECK(std::isnan(row.e_value) != is_due);
    if (!is_due) continue;
    ++with_one;
    CHECK(row.e_value == detail::e_value(row.estimate));
    CHECK(row.e_value_limit == detail::e_value_of_interval(row.conf_low, row.conf_high));
  }
  CHECK(with_one == 6);
}

TEST_CASE("Every method gives E-values, and they are shown with their caveat") {
  const Query ratio = Query().contrast(Contrast::ratio);
  const Study study = designs::point_study().order({"l", "a", "y"});
  const Result unbounded = estimate(binary_data(), study, Bootstrap().samples(0));
  CHECK(unbounded.find(ratio).e_value > 1);
  CHECK(std::isnan(unbounded.find(ratio).e_value_limit));

  Result result = estimate(binary_data(), study, Ice());
  CHECK(result.find(ratio).e_value > result.find(ratio).e_value_limit);
  result.estimates = {result.find(ratio)};
  result.estimates[0].e_value = 7.25;
  result.estimates[0].e_value_limit = 3;
  std::ostringstream text;
  std::ostringstream page;
  std::ostringstream csv;
  text << result;
  write_report(page, result);
  write_csv(csv, result);
  for (const std::string& shown : {text.str(), page.str()}) {
    CHECK_THAT(shown, Contains("7.25 (3.00)"));
    CHECK_THAT(shown, Contains("only a guide for a sustained regime"));
  }
  CHECK_THAT(csv.str(), Contains("mcse,shift,e_value,e_value_limit,limit_mcse,"));
  CHECK_THAT(csv.str(), Contains(",,7.25,3,0,"));
}

}  // namespace e_value_test
