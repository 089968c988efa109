#include "support/program.hpp"

namespace regime_rules_test {

using namespace gfmi::test::end_to_end;
using gfmi::Random;

/// The treatment is an outcome too, and its model has no terms, so its share is known exactly.
std::string shares() {
  return long_layout("'l', 'a'") + "outcomes = ['a']\n" + model("l ~ 1") + model("a ~ 1");
}

const Sheet& visits() {
  static const Sheet data = three_visits(300, false);
  return data;
}

/// The natural chance that a column is 1: resampled at the first visit, and pooled after it.
double chance(const std::string& column, int t) {
  return t == 0 ? visits().mean(column, {{"t", 0}})
                : (visits().mean(column, {{"t", 1}}) + visits().mean(column, {{"t", 2}})) / 2;
}

void check_shares(const std::string& rule, const std::vector<double>& expected) {
  const Printed result = run_study(visits(), shares() + regime("it", "a = " + rule) + plug_in());
  for (int t = 0; t < 3; ++t) {
    CAPTURE(rule, t);
    CHECK(result.under("it", {{"time", t}}).matches(expected[t]));
  }
}

TEST_CASE("The program gives a constant dynamic rule exactly the static regime's numbers") {
  const Sheet data = three_visits(200);
  const auto numbers = [&](const std::string& rule) {
    return run_study(data, event_layout() + regime("natural") + regime("it", "a = " + rule) +
                               inference("imputations = 10"))
        .numbers();
  };
  const std::string expected = numbers("1");
  for (const char* rule : {"'l > -1'", "[1, 1, 1]", "'t >= 0'", "'max(a, 1)'", "'uniform() < 2'"})
    CHECK(numbers(rule) == expected);
}

TEST_CASE("The program follows rules by visit and on the history") {
  check_shares("[0, 1, 0]", {0, 1, 0});
  check_shares("'t >= 1'", {0, 1, 1});
  check_shares("'!lag(a)'", {1, 0, 1});
  check_shares("'l == 1'", {chance("l", 0), chance("l", 1), chance("l", 2)});
  check_shares("'lag(l, 1, 1)'", {1, chance("l", 0), chance("l", 1)});
  const double first = 1 - chance("l", 0);
  const double later = 1 - chance("l", 1);
  const std::vector<double> ever{1 - first, 1 - first * later, 1 - first * later * later};
  check_shares("'max(lag(a), l)'", ever);
  check_shares("'cumsum(l) > 0'", ever);
}

TEST_CASE("The program draws a stochastic rule afresh at each visit and each call") {
  check_shares("'uniform() < 0.3'", {0.3, 0.3, 0.3});
  check_shares("'uniform() < 0.5 & uniform() < 0.5'", {0.25, 0.25, 0.25});
  check_shares("'lag(a) == 1 | uniform() < 0.5'", {0.5, 0.75, 0.875});
}

TEST_CASE("The program follows natural and uniform grace periods") {
  const double first = 1 - chance("a", 0);
  check_shares("'ifelse(lag(a) == 1 | t >= 2, 1, a)'",
               {1 - first, 1 - first * (1 - chance("a", 1)), 1});
  check_shares("'lag(a) == 1 | uniform() < 1 / (3 - t)'", {1.0 / 3, 2.0 / 3, 1});
}

TEST_CASE("The program reports the share of people whose treatment a regime changes") {
  constexpr double simulated = 20000;
  const Printed result =
      run_study(visits(), shares() + regime("always", "a = 1") + regime("same", "a = 'a'") +
                              inference("method = 'bootstrap'\nsamples = 0\nsimulated = 20000"));
  const auto changed = [&](const char* name) {
    return number_in(result.entry("regime_changes", {{"regime", name}})["share"]);
  };
  const double kept = chance("a", 0) * chance("a", 1) * chance("a", 2);
  CHECK(changed("same") == 0);
  CHECK(changed("always") == Approx(1 - kept).margin(4 * std::sqrt(kept * (1 - kept) / simulated)));
}

TEST_CASE("The program shifts and bounds the natural value of a dose") {
  const Sheet data = generate({"l", "a", "y"}, 300, [](Record& r, Random& random) {
    r["l"] = random.normal();
    r["a"] = r["l"] + random.normal();
    r["y"] = r["l"] + 2 * r["a"] + random.normal();
  });
  const Printed result = run_study(data, "treatments = ['a']\noutcomes = ['y']\n" +
                                             regime("natural") + regime("more", "a = 'a + 1.5'") +
                                             regime("at least", "a = 'max(a, 0)'") + plug_in());
  const double slope = result.coefficient("y", "a");
  const double raised = data.average([](const Record& r) { return std::max(0.0, -r.at("a")); });
  CHECK(result.difference("more").matches(1.5 * slope));
  CHECK(result.difference("at least").matches(raised * slope));
}

TEST_CASE("The program lets a treatment that is not set follow its natural course") {
  const Sheet data = two_treatments(200);
  const Printed result =
      run_study(data, "treatments = ['a0', 'a1']\noutcomes = ['y']\n" + regime("unset", "a0 = 1") +
                          regime("own", "a0 = 1, a1 = 'a1'"));
  CHECK(result.difference("own").estimate == 0);
  CHECK(result.difference("own").std_error == 0);
  CHECK(result.json["imputations"] == 50);
}

TEST_CASE("The program sets a categorical treatment by its labels") {
  Sheet data = generate({"a", "y"}, 240, [](Record& r, Random& random) {
    r["a"] = static_cast<double>(random.below(3));
    r["y"] = r["a"] * r["a"] + random.normal();
  });
  data.labels["a"] = {"none", "low dose", "high dose"};
  const std::string keys = "treatments = ['a']\noutcomes = ['y']\n";
  const Printed result = run_study(
      data,
      keys + regime("low", "a = 'low dose'") +
          regime("switched", R"toml(a = "ifelse(a == 'none', 'high dose', 'high dose')")toml") +
          plug_in());
  CHECK(result.under("low").matches(data.mean("y", {{"a", 1}})));
  CHECK(result.under("switched").matches(data.mean("y", {{"a", 2}})));
  CHECK(run_study(data, keys + "level_regimes = true\n" + plug_in())
            .under("always none")
            .matches(data.mean("y", {{"a", 0}})));
  CHECK_THAT(refusal(data, keys + regime("low", "a = 'low does'")),
             Contains("did you mean 'low dose'"));
}

TEST_CASE("The program writes out a family of regimes") {
  const std::string keys = long_layout("'l', 'a', 'z'") + "outcomes = ['z']\n";
  const Printed family =
      run_study(visits(), keys + regime("from {}", "a = 't >= {}'") + "values = [0, 2]\n");
  const Printed spelt = run_study(
      visits(), keys + regime("from 0", "a = 't >= 0'") + regime("from 2", "a = 't >= 2'"));
  CHECK(family.json["estimates"] == spelt.json["estimates"]);
}

TEST_CASE("The program refuses rules that cannot be followed") {
  const auto refused = [](const std::string& rules) {
    return refusal(visits(), shares() + regime("it", rules));
  };
  CHECK_THAT(refused("a = [0, 1]"), Contains("2 entries") && Contains("3 visits"));
  CHECK_THAT(refused("l = 0"), Contains("`treatments`"));
  CHECK_THAT(refused("a = 'l / 2'"), Contains("not a level of 'a'"));
  CHECK_THAT(refused("a = 'l = 1'"), Contains("=="));
  CHECK_THAT(refused("a = '0 < t < 2'"), Contains("&"));
}

}  // namespace regime_rules_test
