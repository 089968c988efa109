#include "support/program.hpp"

namespace long_data_test {

using namespace gfmi::test::end_to_end;
using gfmi::Random;

std::string measured() { return long_layout("'l', 'a', 'z'") + "outcomes = ['z']\n"; }

TEST_CASE("The program's result does not depend on the order of visits or on text ids") {
  Sheet data = three_visits(200);
  const std::string study = event_layout() + never_always();
  const std::string expected = run_study(data, study).numbers();
  CHECK(run_study(data.shuffled(), study).numbers() == expected);
  for (int i = 0; i < 200; ++i) data.labels["id"].push_back("patient " + std::to_string(999 - i));
  CHECK(run_study(data.shuffled(), study).numbers() == expected);
}

TEST_CASE("The program labels results with times that start anywhere") {
  const Sheet data = three_visits(200, false);
  const Sheet years = data.with([](Record& r) { r["t"] = 2001 + 5 * r["t"]; });
  const std::string study = measured() + never_always() + plug_in();
  CHECK(run_study(years, study).under("always", {{"time", 2011}}).estimate ==
        Approx(run_study(data, study).under("always", {{"time", 2}}).estimate));
}

TEST_CASE("The program names both lines of a repeated id and time") {
  Sheet data = three_visits(20, false);
  data.rows.push_back(data.rows[4]);
  CHECK_THAT(refusal(data, measured() + never_always()),
             Contains("line 6 ") && Contains("line 62 ") && Contains("id = 1"));
}

TEST_CASE("The program refuses a baseline column that changes") {
  Sheet data = three_visits(20, false);
  data.rows[1]["s"] = 1 - data.rows[1]["s"];
  CHECK_THAT(refusal(data, measured() + never_always()), Contains("'s' differs"));
}

TEST_CASE("The program drops time from a model of the second of two visits") {
  const Sheet data = three_visits(200, false).where([](const Record& r) { return r.at("t") < 2; });
  const auto run = [&](const std::string& formula) {
    return run_study(data, measured() + model(formula) + never_always() + plug_in());
  };
  const Printed result = run("l ~ lag(l) + lag(a) + t");
  CHECK_THAT(result.warnings(), Contains("the model for 'l': dropped 't'"));
  CHECK(result.under("always", {{"time", 1}}).estimate ==
        Approx(run("l ~ lag(l) + lag(a)").under("always", {{"time", 1}}).estimate));
}

TEST_CASE("The program handles treatment at some visits only and an outcome later") {
  const Sheet visits = three_visits(300, false).with([](Record& r) {
    if (r["t"] < 2) r["z"] = gap;
    if (r["t"] == 2) r["a"] = gap;
  });
  const Printed in_long =
      run_study(visits, measured() + model("l ~ lag(l) + lag(a)", "pooled = false") +
                            model("z ~ l + lag(a)") + regime("late", "a = [0, 1]"));
  const Printed in_wide =
      run_study(widened(visits, {"l", "a", "z"}),
                "order = ['s', 'l0', 'a0', 'l1', 'a1', 'l2', 'z2']\ntreatments = ['a0', 'a1']\n"
                "outcomes = ['z2']\n" +
                    model("l1 ~ l0 + a0") + model("l2 ~ l1 + a1") + model("z2 ~ l2 + a1") +
                    regime("late", "a0 = 0, a1 = 1"));
  CHECK(in_long.json["estimates"][0]["time"] == 2);
  CHECK(in_long.json["imputed"].empty());
  CHECK(in_long.numbers() == in_wide.numbers());
}

TEST_CASE("The program's history functions are the columns that one would make by hand") {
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
  const Printed result =
      run_study(data, measured() + model("z ~ cumsum(a) + cummean(l) + lag(l) + lag(a, 2, 1)") +
                          never_always());
  CHECK(result.coefficient("z", "cumsum(a)") == Approx(1));
  CHECK(result.coefficient("z", "cummean(l)") == Approx(2));
  CHECK(result.coefficient("z", "lag(l)") == Approx(3));
  CHECK(result.coefficient("z", "lag(a, 2, 1)") == Approx(4));
}

TEST_CASE("The program's default long models do not depend on where a covariate's zero lies") {
  Random random(5);
  const Sheet data = three_visits(200, false).with([&](Record& r) { r["l"] += random.normal(); });
  const auto effect = [](const Sheet& sheet) {
    return run_study(sheet, measured() + never_always() + plug_in())
        .difference("always", {{"time", 2}});
  };
  const auto shifted = [&](double by) {
    return effect(data.with([=](Record& r) { r["l"] += by; }));
  };
  // Far from zero the first visit gets a term of its own, which makes the origin irrelevant.
  CHECK(shifted(140).matches(shifted(-3000).estimate));
  // Near zero it gets none. The two models then differ by less than the estimate's standard error.
  const double error =
      run_study(data, measured() + never_always()).difference("always", {{"time", 2}}).std_error;
  CHECK(shifted(140).estimate == Approx(effect(data).estimate).margin(error));
}

TEST_CASE("The program keeps an absorbing variable where it is") {
  Sheet data = three_visits(400, false);
  for (int i = 0; i < data.size(); ++i) {
    if (data.rows[i]["t"] > 0 && data.rows[i - 1]["l"] == 1) data.rows[i]["l"] = 1;
  }
  const Printed result =
      run_study(data, long_layout("'l', 'a'") + "outcomes = ['l']\n" +
                          model("l ~ 1", "when = 'lag(l) == 0'\notherwise = 'lag(l)'") + plug_in());
  const auto free_at = [&](int t) { return 1 - data.mean("l", {{"t", t}}); };
  const double stays_free = (free_at(1) + free_at(2)) / (free_at(0) + free_at(1));
  CHECK(result.under("natural", {{"time", 2}}).matches(1 - free_at(0) * stays_free * stays_free));
}

TEST_CASE("The program says so when a final outcome is repeated at every visit") {
  Sheet data = three_visits(100, false);
  for (int i = 0; i < data.size(); ++i) data.rows[i]["z"] = data.rows[i - i % 3 + 2]["z"];
  CHECK_THAT(Workspace(data, measured() + never_always()).run({"run", "study.toml"}).err,
             Contains("'z'"));
}

}  // namespace long_data_test
