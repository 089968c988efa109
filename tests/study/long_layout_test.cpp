#include "support/studies.hpp"

namespace long_layout_test {

using namespace gfmi;
using namespace gfmi::test::studies;

TEST_CASE("A long result does not depend on the order of visits or on text ids") {
  Sheet data = three_visits(200);
  const std::string expected = numbers_of(run(data, event_study()));
  CHECK(numbers_of(run(data.shuffled(), event_study())) == expected);
  for (int i = 0; i < 200; ++i) data.labels["id"].push_back("patient " + std::to_string(999 - i));
  CHECK(numbers_of(run(data.shuffled(), event_study())) == expected);
}

TEST_CASE("Results are labelled with times that start anywhere") {
  const Sheet data = three_visits(200, false);
  const Sheet years = data.with([](Record& r) { r["t"] = 2001 + 5 * r["t"]; });
  const auto always_at = [](const Sheet& sheet, double time) {
    return under(run(sheet, measurement_study(), plug_in()), "always", Query().time(time)).estimate;
  };
  CHECK(always_at(years, 2011) == Approx(always_at(data, 2)));
}

TEST_CASE("Both rows are named if they disagree about an id and time") {
  Sheet data = three_visits(20, false);
  data.rows.push_back(data.rows[4]);
  data.rows.back()["z"] += 1;
  CHECK_THAT(error_from(data, measurement_study()),
             Contains("row 5 ") && Contains("row 61 ") && Contains("id = 1"));
}

TEST_CASE("A baseline column that changes is refused") {
  Sheet data = three_visits(20, false);
  data.rows[1]["s"] = 1 - data.rows[1]["s"];
  CHECK_THAT(error_from(data, measurement_study()), Contains("'s' differs"));
}

TEST_CASE("An event column that is not 0 or 1 is refused") {
  const Sheet data = three_visits(50).with([](Record& r) { r["y"] += 1; });
  CHECK_THAT(error_from(data, event_study()), Contains("'y' must be 0 or 1") && Contains("row "));
}

TEST_CASE("A final outcome that is repeated at every visit is pointed out") {
  Sheet data = three_visits(100, false);
  for (int i = 0; i < data.size(); ++i) data.rows[i]["z"] = data.rows[i - i % 3 + 2]["z"];
  CHECK_THAT(warnings_of(run(data, measurement_study())), Contains("'z' never changes"));
}

TEST_CASE("Treatment may exist at some visits only, and the outcome later") {
  const Sheet visits = three_visits(300, false).with([](Record& r) {
    if (r["t"] < 2) r["z"] = gap;
    if (r["t"] == 2) r["a"] = gap;
  });
  Study long_study = measurement_roles().regime("late", {Rule::by_visit({0, 1})});
  long_study.model("l ~ lag(l) + lag(a)", ModelOptions().pooled(false)).model("z ~ l + lag(a)");
  Study wide_study;
  wide_study.order({"s", "l0", "a0", "l1", "a1", "l2", "z2"});
  wide_study.treatments({"a0", "a1"}).outcomes({"z2"}).regime("late", {0, 1});
  wide_study.model("l1 ~ l0 + a0").model("l2 ~ l1 + a1").model("z2 ~ l2 + a1");

  const Result in_long = run(visits, long_study);
  CHECK(in_long.estimates.at(0).time == 2);
  CHECK(in_long.imputed.empty());
  CHECK(numbers_of(in_long) == numbers_of(run(widened(visits, {"l", "a", "z"}), wide_study)));
}

TEST_CASE("History functions are the columns that one would make by hand") {
  Sheet data = three_visits(200, false);
  for (int i = 0; i < data.size(); ++i) {
    Record& r = data.rows[i];
    const int t = static_cast<int>(r["t"]);
    double sum_a = 0;
    double sum_l = 0;
    for (int back = 0; back <= t; ++back) {
      sum_a += data.rows[i - back]["a"];
      sum_l += data.rows[i - back]["l"];
    }
    const double lag_l = t >= 1 ? data.rows[i - 1]["l"] : 0;
    const double lag_a = t >= 2 ? data.rows[i - 2]["a"] : 1;
    r["z"] = sum_a + 2 * sum_l / (t + 1) + 3 * lag_l + 4 * lag_a + 1e-6 * r["z"];
  }
  const Result result =
      run(data, measurement_study().model("z ~ cumsum(a) + cummean(l) + lag(l) + lag(a, 2, 1)"));
  CHECK(coefficient(result, "z", "cumsum(a)") == Approx(1));
  CHECK(coefficient(result, "z", "cummean(l)") == Approx(2));
  CHECK(coefficient(result, "z", "lag(l)") == Approx(3));
  CHECK(coefficient(result, "z", "lag(a, 2, 1)") == Approx(4));
}

TEST_CASE("The default long models do not depend on where a covariate's zero lies") {
  Random random(5);
  const Sheet data = three_visits(200, false).with([&](Record& r) { r["l"] += random.normal(); });
  const auto effect = [&](double shift) {
    const Sheet shifted = data.with([=](Record& r) { r["l"] += shift; });
    return difference(run(shifted, measurement_study(), plug_in()), "always", Query().time(2))
        .estimate;
  };
  // Far from zero the first visit gets a term of its own, which makes the origin irrelevant.
  CHECK(effect(140) == exactly(effect(-3000)));
  // Near zero it gets none. The two models then differ by less than one standard error. Given the
  // blurred l, z has the variance 1.8; a has 0.22, and enters 600 rows itself and 400 as a lag.
  const double std_error = std::sqrt(1.8 / 0.22 * (1.0 / 600 + 1.0 / 400));
  CHECK(effect(140) == Approx(effect(0)).margin(std_error));
}

TEST_CASE("A skipped visit is a row of missing values") {
  const auto skips = [](const Record& r) { return r.at("t") == 1 && r.at("id") < 40; };
  const Sheet full = three_visits(200, false);
  const Sheet blank = full.with([&](Record& r) {
    if (skips(r)) r["l"] = r["a"] = r["z"] = gap;
  });
  const Sheet absent = full.where([&](const Record& r) { return !skips(r); });
  const SyntheticMi options = SyntheticMi().imputations(5);
  const Result result = run(absent, measurement_study(), options);
  CHECK(imputation_of(result, "a").imputed == 40);
  CHECK(numbers_of(result) == numbers_of(run(blank, measurement_study(), options)));
}

TEST_CASE("An event may be on the row of the visit before it, or of the one after") {
  const Sheet same_row = three_visits(400).with([](Record& r) { r["y"] = r["y"] == 0 ? 0 : 1; });
  Sheet next_row{same_row.columns, {}, {}};
  for (const Record& r : same_row.rows) {
    if (r.at("t") == 0) next_row.rows.push_back({{"id", r.at("id")}, {"s", r.at("s")}, {"t", 0}});
    next_row.rows.back().insert({{"l", r.at("l")}, {"a", r.at("a")}});
    next_row.rows.push_back(
        {{"id", r.at("id")}, {"s", r.at("s")}, {"t", r.at("t") + 1}, {"y", r.at("y")}});
  }
  const auto study = [](const Study::Names& order, const std::string& hazard) {
    return with_never_always(
        visit_roles(order).event({"y"}).model("l ~ lag(l) + lag(a)").model(hazard));
  };
  const Result first = run(same_row, study({"l", "a", "y"}, "y ~ l + a"), plug_in());
  const Result second = run(next_row, study({"y", "l", "a"}, "y ~ lag(l) + lag(a)"), plug_in());
  CHECK(coefficient(second, "y", "lag(a)") == Approx(coefficient(first, "y", "a")));
  for (int t = 0; t < 3; ++t) {
    CHECK(under(second, "always", risk_of("y", t + 1)).estimate ==
          Approx(under(first, "always", risk_of("y", t)).estimate));
  }
}

}  // namespace long_layout_test
