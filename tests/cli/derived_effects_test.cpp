#include "support/program.hpp"

namespace derived_effects_test {

using namespace gfmi::test::end_to_end;
using gfmi::Random;

/// A confounder l that the exposure a affects, and which interacts with the mediator m.
Sheet mediated(int people, double interaction) {
  return generate({"c", "a", "l", "m", "y"}, people, [&](Record& r, Random& random) {
    r["c"] = random.normal();
    r["a"] = coin(random, r["c"]);
    r["l"] = r["a"] + random.normal();
    r["m"] = r["a"] + r["l"] + random.normal();
    r["y"] = r["c"] + r["a"] + r["m"] + (1 + interaction * r["m"]) * r["l"] + random.normal();
  });
}

std::string mediation(const std::string& keys = "active = 1\ncontrol = {m = 1}\n") {
  return "outcomes = ['y']\n[mediation]\nexposure = 'a'\nmediators = ['m']\nreference = 0\n" + keys;
}

Figures effect(const Printed& result, const std::string& quantity) {
  return result.row({{"quantity", quantity}, {"contrast", "difference"}});
}

Figures msm_term(const Printed& result, const std::string& term) {
  return result.row({{"quantity", "msm"}, {"term", term}});
}

std::string msm(const std::string& formula, const std::string& family) {
  return "[msm]\nformula = '" + formula + "'\nfamily = '" + family + "'\n";
}

std::string four_regimes() {
  return wide_study() + regime("early", "a0 = 1, a1 = 0") + regime("late", "a0 = 0, a1 = 1");
}

TEST_CASE("The program's mediation effects in a linear system are sums over paths") {
  const Printed result = run_study(mediated(400, 0), mediation() + plug_in());
  const double to_l = result.coefficient("l", "a");
  const double direct = result.coefficient("y", "a") + result.coefficient("y", "l") * to_l;
  const double indirect = result.coefficient("y", "m") *
                          (result.coefficient("m", "a") + result.coefficient("m", "l") * to_l);
  CHECK(effect(result, "total_effect").matches(direct + indirect));
  CHECK(effect(result, "natural_direct").matches(direct));
  CHECK(effect(result, "natural_indirect").matches(indirect));
  CHECK(effect(result, "controlled_direct").matches(direct));
  CHECK(result.row({{"quantity", "proportion_mediated"}}).estimate ==
        Approx(effect(result, "natural_indirect").estimate /
               effect(result, "total_effect").estimate));
}

TEST_CASE("The program's borrowed mediator does not share the draws of an affected confounder") {
  // E(l m) is 3 if exposed and 1 if not. Across worlds it is 0, and would be 1 with shared draws.
  const Printed result = run_study(mediated(2000, 1), mediation() + model("y ~ c + a + l * m"));
  CHECK(effect(result, "total_effect").recovers(6));
  CHECK(effect(result, "natural_direct").recovers(1));
  CHECK(effect(result, "natural_direct").high < 2);
  CHECK(effect(result, "controlled_direct").recovers(3));
  CHECK(effect(result, "natural_direct").estimate + effect(result, "natural_indirect").estimate ==
        Approx(effect(result, "total_effect").estimate).epsilon(1e-12));
}

TEST_CASE("The program compares each person's own exposure with the reference") {
  const Sheet data = mediated(300, 0).with([](Record& r) { r["a"] *= 2 + std::abs(r["l"]); });
  const double per_unit = effect(run_study(data, mediation() + plug_in()), "total_effect").estimate;
  CHECK(effect(run_study(data, mediation("") + plug_in()), "total_effect")
            .matches(per_unit * data.mean("a")));
}

TEST_CASE("The program compares each level of an exposure with the reference") {
  const Sheet data = generate({"a", "m", "y"}, 300, [](Record& r, Random& random) {
    r["a"] = static_cast<double>(random.below(3));
    r["m"] = r["a"] + random.normal();
    r["y"] = r["m"] + random.normal();
  });
  const Printed result = run_study(data, "categorical = ['a']\n" + mediation("") + plug_in());
  for (const int level : {1, 2}) {
    CHECK(result.difference(std::to_string(level), {{"quantity", "total_effect"}})
              .matches(data.mean("y", {{"a", level}}) - data.mean("y", {{"a", 0}})));
  }
}

TEST_CASE("The program's saturated structural model restates the regimes' means") {
  const Printed result =
      run_study(two_treatments(200),
                four_regimes() + model("y ~ l0 + l1 + a0 * a1") + msm("y ~ a0 * a1", "normal"));
  for (const auto& [term, name] : {std::pair{"a0", "early"}, {"a1", "late"}}) {
    CHECK(msm_term(result, term).estimate == Approx(result.difference(name).estimate));
    CHECK(msm_term(result, term).std_error == Approx(result.difference(name).std_error));
  }
  CHECK(msm_term(result, "(Intercept)").estimate == Approx(result.under("never").estimate));
}

TEST_CASE("The program's logistic structural model gives the log odds ratio") {
  const Sheet data = two_treatments(300).with([](Record& r) { r["y"] = r["y"] > 1 ? 1 : 0; });
  const Printed result = run_study(data, wide_study() + msm("y ~ a0", "logistic"));
  CHECK(msm_term(result, "a0").estimate ==
        Approx(std::log(result.under("always", {{"contrast", "odds_ratio"}}).estimate)));
}

TEST_CASE("The program's hazard ratio is that of constant hazards") {
  const Sheet data = three_visits(500);
  const Printed result =
      run_study(data, event_layout() + "hazard_ratio = ['always', 'never']\n" + model("d ~ a") +
                          model("y ~ a") + never_always() + msm("y ~ a", "cox") + plug_in());
  const auto hazard = [&](double a) {
    return (1 - data.mean("d", {{"a", a}})) * data.mean("y", {{"a", a}});
  };
  CHECK(msm_term(result, "a").matches(std::log(hazard(1) / hazard(0))));
  CHECK(result.under("always", {{"quantity", "hazard"}, {"contrast", "ratio"}}).estimate ==
        Approx(std::exp(msm_term(result, "a").estimate)));
}

TEST_CASE("The program refuses a structural model that has no meaning") {
  const Sheet data = two_treatments(100);
  CHECK_THAT(refusal(data, four_regimes() + regime("guided", "a0 = 1, a1 = 'l1 > 0'") +
                               msm("y ~ a0 + a1", "normal")),
             Contains("'guided' is dynamic"));
  CHECK_THAT(refusal(data, four_regimes() + msm("y ~ a0 + l1", "normal")), Contains("'l1'"));
  CHECK_THAT(refusal(data, wide_study() + msm("y ~ a0 + a1", "normal")), Contains("'a1'"));
}

TEST_CASE("The program gives results within subgroups, and their difference") {
  Sheet data = generate({"sex", "a", "y"}, 300, [](Record& r, Random& random) {
    r["sex"] = coin(random, -0.5);
    r["a"] = coin(random, r["sex"]);
    r["y"] = r["a"] * (1 + 2 * r["sex"]) + random.normal();
  });
  data.labels["sex"] = {"female", "male"};
  const auto within = [&](double sex) {
    return data.mean("y", {{"sex", sex}, {"a", 1}}) - data.mean("y", {{"sex", sex}, {"a", 0}});
  };
  for (const std::string& method : {plug_in(), inference("")}) {
    const Printed result =
        run_study(data, point_study("by = 'sex'") + model("y ~ a * sex") + method);
    CHECK(result.difference("always", {{"subgroup", "female"}}).matches(within(0)));
    CHECK(result.difference("always", {{"subgroup", "male"}}).matches(within(1)));
    CHECK(result.difference("always", {{"subgroup", "male - female"}})
              .matches(within(1) - within(0)));
    CHECK(result.difference("always").matches(within(0) +
                                              data.mean("sex") * (within(1) - within(0))));
  }
  CHECK_THAT(refusal(two_treatments(50), wide_study("by = 'a1'")), Contains("baseline"));
}

}  // namespace derived_effects_test
