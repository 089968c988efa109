#include "support/studies.hpp"

namespace regime_test {

using namespace gfmi;
using namespace gfmi::test::studies;

using Names = Study::Names;

Names names_of(const std::vector<Regime>& regimes) {
  Names names;
  names.reserve(regimes.size());
  for (const Regime& regime : regimes) names.push_back(regime.name());
  return names;
}

Names treatments_of(const Regime& regime) {
  Names names;
  names.reserve(regime.rules().size());
  for (const auto& [treatment, rule] : regime.rules()) names.push_back(treatment);
  return names;
}

TEST_CASE("A regime's rules go to treatments by name, in any order") {
  const Regime late = Regime("late").set("a1", 1).set("a0", 0);
  CHECK(late.name() == "late");
  CHECK(treatments_of(late) == Names{"a1", "a0"});
  const Sheet data = two_treatments(100);
  CHECK(numbers_of(run(data, two_treatment_roles().regime(late))) ==
        numbers_of(run(data, two_treatment_roles().regime("late", {0, 1}))));
}

TEST_CASE("A treatment that is not set follows its natural course") {
  const Study study =
      two_treatment_roles().regime(Regime("unset").set("a0", 1)).regime("own", {1, "a1"});
  const Result result = run(two_treatments(200), study);
  CHECK(difference(result, "own").estimate == 0);
  CHECK(difference(result, "own").std_error == 0);
  CHECK(result.imputations == default_imputations);
}

TEST_CASE("The natural course may be the only regime, and is so by default") {
  constexpr int people = 300;
  const Sheet data = two_treatments(people);
  const Study roles = two_treatment_roles().outcomes({"y", "l0"});
  const Result result = run(data, Study(roles).regime("as it was"));
  CHECK(result.estimates.size() == 2);
  for (const std::string outcome : {"l0", "y"}) {
    // The posterior and the simulation each give an imputation at most a sample mean's variance.
    CHECK(under(result, "as it was", Query().outcome(outcome)).estimate ==
          about(data.mean(outcome), 2 * data.variance_of_mean(outcome) / default_imputations));
  }
  CHECK(numbers_of(run(data, roles)) == numbers_of(result));
}

TEST_CASE("A categorical treatment is set by its labels") {
  Sheet data = generate({"a", "y"}, 240, [](Record& r, Random& random) {
    r["a"] = static_cast<double>(random.below(3));
    r["y"] = r["a"] * r["a"] + random.normal();
  });
  data.labels["a"] = {"none", "low dose", "high dose"};
  Study study = point_roles().regime("low", {"low dose"});
  study.regime("switched", {"ifelse(a == 'none', 'high dose', 'high dose')"});
  study.regimes(level_regimes(table_of(data), {"a"}));
  const Result result = run(data, study, plug_in());
  CHECK(under(result, "low").estimate == exactly(data.mean("y", {{"a", 1}})));
  CHECK(under(result, "switched").estimate == exactly(data.mean("y", {{"a", 2}})));
  CHECK(under(result, "always none").estimate == exactly(data.mean("y", {{"a", 0}})));
  CHECK_THAT(error_from(data, point_roles().regime("low", {"low does"})),
             Contains("did you mean 'low dose'"));
}

TEST_CASE("A treatment value or sequence that nobody received is pointed out") {
  const Sheet data = two_treatments(200);
  CHECK_THAT(error_from(data, two_treatment_study().regime("double", {2, 2})),
             Contains("regime 'double'") && Contains("no level '2'"));

  const Sheet nobody_stops = data.with([](Record& r) { r["a1"] = std::max(r["a0"], r["a1"]); });
  const Result result = run(nobody_stops, two_treatment_study().regime("stop", {1, 0}));
  CHECK_THAT(warnings_of(result), Contains("regime 'stop': 0 of 200 people follow it"));
  const Support support = only(
      result.support, [](const Support& x) { return x.regime == "always" && x.treatment == "a1"; });
  CHECK(support.following == nobody_stops.count({{"a0", 1}}));
}

TEST_CASE("Regimes need distinct names, and set a treatment once") {
  const Sheet data = two_treatments(50);
  CHECK_THAT(error_from(data, two_treatment_study().regime("")), Contains("needs a name"));
  CHECK_THAT(error_from(data, two_treatment_study().regime("never")),
             Contains("two regimes are named 'never'"));
  CHECK_THAT(error_from(data, two_treatment_study().regime(Regime("r").set("a0", 0).set("a0", 1))),
             Contains("regime 'r'") && Contains("given twice"));
}

TEST_CASE("A family of regimes is the regimes written out") {
  const Sheet data = three_visits(300, false);
  const std::vector<Regime> family = regime_family("from {}", "a", "t >= {}", {0, 2});
  CHECK(names_of(family) == Names{"from 0", "from 2"});
  const Study spelt = measurement_roles().regime("from 0", {"t >= 0"}).regime("from 2", {"t >= 2"});
  CHECK(numbers_of(run(data, measurement_roles().regimes(family))) == numbers_of(run(data, spelt)));
}

TEST_CASE("A family's value fills every {}, and a negative one keeps its sign under a power") {
  const Sheet data = normal_trial().with([](Record& r) { r["a"] *= 3; });
  const std::vector<Regime> family = regime_family("{} squared {}", "a", "{}^2 + {}", {-1.5});
  CHECK(names_of(family) == Names{"-1.5 squared -1.5"});
  CHECK(numbers_of(run(data, point_roles().regimes(family))) ==
        numbers_of(run(data, point_roles().regime("by hand", {0.75}))));
}

TEST_CASE("A family of regimes needs {} in its name and its rule") {
  CHECK_THAT(error_of([] {
               regime_family("from", "a", "t >= {}", {0, 2});
             }),
             Contains("'from' must contain {}"));
  CHECK_THAT(error_of([] {
               regime_family("from {}", "a", "t >= 1", {0, 2});
             }),
             Contains("'t >= 1' must contain {}"));
}

TEST_CASE("Too many regimes are refused, in one family or one at a time") {
  const std::vector<double> values(limits::regimes + 1);
  CHECK_THAT(error_of<InputError>([&] { regime_family("from {}", "a", "l > {}", values); }),
             Contains("at most 1000000 regimes; give fewer `values`"));
  Study study;
  for (std::size_t r = 0; r < limits::regimes; ++r) study.regime("one more");
  CHECK_THAT(error_of<InputError>([&] { study.regime("one more"); }),
             Contains("at most 1000000 regimes"));
}

TEST_CASE("A regime has the same numbers among hundreds as beside the reference alone") {
  std::vector<double> cuts(300);
  for (std::size_t k = 0; k < cuts.size(); ++k) cuts[k] = static_cast<double>(k) / 200;
  // These leave a1 alone, so under ice and tmle each has regressions of its own.
  const std::vector<Regime> family = regime_family("above {}", "a0", "l0 > {}", cuts);
  const Sheet data = two_treatments(100).with([](Record& r) { r["y"] = r["y"] > 1 ? 1 : 0; });
  const Study reference = two_treatment_roles().regime("never", {0, 0});
  const auto check = [&](const auto& options) {
    const Result all = run(data, Study(reference).regimes(family), options);
    const Result pair = run(data, Study(reference).regime(family[200]), options);
    REQUIRE(pair.estimates.size() == 5);
    for (const Estimate& row : pair.estimates) {
      const Estimate same = under(all, row.regime, Query().contrast(row.contrast));
      CHECK(same.estimate == exactly(row.estimate));
      CHECK(same.std_error == exactly(row.std_error));
    }
  };
  check(SyntheticMi().imputations(20).max_imputations(20).simulated(1000));
  check(Ice());
  check(Tmle());
}

TEST_CASE("level_regimes holds all treatments at each value that the first one has") {
  const Table data = Table().add("a0", {5, 0, missing, 2.5, 5}).add("a1", {1, 1, 1, 1, 1});
  const std::vector<Regime> regimes = level_regimes(data, {"a0", "a1"});
  CHECK(names_of(regimes) == Names{"always 0", "always 2.5", "always 5"});
  for (const Regime& regime : regimes) CHECK(treatments_of(regime) == Names{"a0", "a1"});
  CHECK(names_of(level_regimes(data, {"a1"})) == Names{"always 1"});
  CHECK(level_regimes(data, {}).empty());
  CHECK_THROWS_AS(level_regimes(data, {"absent"}), InputError);
}

TEST_CASE("level_regimes gives nothing for a treatment with over ten values") {
  std::vector<double> doses{1, 2, 3, 4, 5, 6, 7, 8, 9, 10};
  CHECK(level_regimes(Table().add("a", doses), {"a"}).size() == 10);
  doses.push_back(11);
  CHECK(level_regimes(Table().add("a", doses), {"a"}).empty());
}

}  // namespace regime_test
