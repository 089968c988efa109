#include <algorithm>
#include <cmath>
#include <sstream>
#include <string>

#include "gfmi/io/report.hpp"
#include "support/catch.hpp"
#include "support/notices.hpp"
#include "support/studies.hpp"

namespace adaptive_models_test {

using namespace gfmi;
using namespace gfmi::test::studies;
using gfmi::test::has_notice;
using gfmi::test::message_of;

constexpr int people = 1000;

/// The treatment a has a variance of over 0.2 given l, so its coefficient has at most this.
constexpr double effect_variance = 1 / (0.2 * people);

Study adaptive_study() { return adaptive(point_study()); }

/// Both tails of l bring treatment and a high outcome. Treatment adds 1, and main effects say 1.6.
Sheet u_shaped(int count = people) {
  return generate({"l", "u", "a", "y"}, count, [](Record& r, Random& random) {
    r["l"] = random.normal();
    r["u"] = random.normal();
    r["a"] = coin(random, 1.2 * std::abs(r["l"]) - 1);
    r["y"] = r["a"] + 1.5 * std::abs(r["l"]) + random.normal();
  });
}

bool bends_in(const ModelSummary& model, const std::string& input) {
  return std::any_of(model.curves.begin(), model.curves.end(),
                     [&](const ModelCurve& curve) { return curve.input == input; });
}

TEST_CASE("Default models follow a curve that main effects miss, and show it") {
  const Result result = run(u_shaped(), adaptive_study());
  CHECK(difference(result, "always").estimate == about(1, effect_variance));
  CHECK(difference(run(u_shaped(), point_study()), "always").estimate != about(1, effect_variance));
  CHECK(warnings_of(result).empty());

  const ModelSummary model = model_for(result, "y");
  CHECK(model.adaptive);
  CHECK(model.family == "normal");
  REQUIRE(bends_in(model, "l"));
  std::ostringstream report;
  write_report(report, result);
  CHECK_THAT(report.str(), Contains("Linear predictor by l"));
  const ModelCurve& curve = model.curves[0];
  // Each end is 2.3 from the middle, and its height has about a quarter of the noise of one row.
  for (const std::size_t end : {std::size_t{0}, curve.x.size() - 1})
    CHECK(curve.y[end] == about(1.5 * std::abs(curve.x[end]), 0.25 * 0.25));
}

TEST_CASE("Adaptive models are the default, and a formula is as written unless it asks") {
  const Study bare = with_never_always(Study().treatments({"a"}).outcomes({"y"}));
  CHECK(numbers_of(run(u_shaped(), bare)) == numbers_of(run(u_shaped(), adaptive_study())));
  const ModelSummary written = model_for(run(u_shaped(), adaptive_study().model("y ~ a + l")), "y");
  CHECK_FALSE(written.adaptive);
  CHECK(written.formula == "y ~ a + l");
  const Result asked = run(u_shaped(), point_study().model("y ~ a + l", ModelOptions().adaptive()));
  CHECK(bends_in(model_for(asked, "y"), "l"));
  CHECK_THAT(error_from(u_shaped(), point_study().model("y ~ 0 + a", ModelOptions().adaptive())),
             Contains("intercept"));
  CHECK(model_for(check(table_of(u_shaped()), adaptive_study()), "y").formula == "y ~ l + u + a");
}

/// The outcome has a product that the treatment does not, so the search must find it.
Sheet with_product() {
  return u_shaped().with([](Record& r) { r["y"] += r["a"] * r["u"]; });
}

TEST_CASE("A learnt formula can be pasted, and gives the same coefficients") {
  const Result learnt = run(with_product(), adaptive_study());
  const ModelSummary model = model_for(learnt, "y");
  const ModelSummary pasted =
      model_for(run(with_product(), point_study().model(model.formula)), "y");
  REQUIRE(pasted.coefficients.size() == model.coefficients.size());
  for (const Coefficient& c : model.coefficients) {
    CHECK(std::any_of(
        pasted.coefficients.begin(), pasted.coefficients.end(),
        [&](const Coefficient& other) { return other.estimate == exactly(c.estimate); }));
  }
  REQUIRE_FALSE(model.likely_terms.empty());
  CHECK(model.likely_terms[0].probability == 1);
  std::ostringstream text;
  text << learnt;
  CHECK_THAT(text.str(),
             Contains(model.formula) && Contains("1.00  " + model.likely_terms[0].term));
}

TEST_CASE("What is learnt depends on neither the seed, the threads nor the order of rows") {
  const Sheet data =
      two_treatments_with_gaps(5000).with([](Record& r) { r["y"] += std::abs(r["l0"]); });
  const Study study = adaptive(two_treatment_study());
  const auto options = SyntheticMi().imputations(4).diagnostics(false);
  const Result one = run(data, study, options);
  CHECK(numbers_of(estimate(table_of(data), study, SyntheticMi(options).threads(3))) ==
        numbers_of(one));
  CHECK(model_for(run(data, study, SyntheticMi(options).seed(2)), "y").formula ==
        model_for(one, "y").formula);
  CHECK(model_for(run(with_product().shuffled(), adaptive_study()), "y").formula ==
        model_for(run(with_product(), adaptive_study()), "y").formula);
}

TEST_CASE("Fits that replicates share do not make a result depend on the threads", "[threads]") {
  const Sheet data = with_product().with([](Record& r) { r["y"] = r["y"] > 1.5 ? 1 : 0; });
  const auto options = SyntheticMi().imputations(60).parameter_draws(ParameterDraws::posterior);
  const Result one = run(data, adaptive_study(), options);
  REQUIRE_FALSE(model_for(one, "y").likely_terms.empty());
  CHECK(numbers_of(estimate(table_of(data), adaptive_study(), SyntheticMi(options).threads(3))) ==
        numbers_of(one));
}

TEST_CASE("Counts give the terms of repeated rows") {
  Sheet counted = u_shaped(300).with([](Record& r) { r["n"] = 1; });
  Sheet repeated = counted;
  for (std::size_t i = 0; i < counted.rows.size(); i += 3) {
    counted.rows[i]["n"] = 2;
    repeated.rows.push_back(counted.rows[i]);
  }
  counted.columns.emplace_back("n");
  CHECK(model_for(run(counted, adaptive_study().counts("n")), "y").formula ==
        model_for(run(repeated, adaptive_study()), "y").formula);
}

TEST_CASE("Replicates draw their terms, so a product in doubt widens an interval") {
  // Without a product of the treatment, the effect is exactly the same whichever people really had.
  const Query between = Query().subgroup("1 - 0");
  const Study study = adaptive_study().by("a");
  const Result result = run(u_shaped(), study, SyntheticMi().imputations(100));
  const Study fixed = Study(study).model(model_for(result, "y").formula);
  REQUIRE(difference(run(u_shaped(), fixed), "always", between).std_error < 1e-9);
  CHECK(difference(result, "always", between).mcse > 1e-4);
  const auto robust =
      SyntheticMi().imputations(100).parameter_draws(ParameterDraws::bayesian_bootstrap);
  CHECK(difference(run(u_shaped(), study, robust), "always", between).mcse > 1e-4);
  CHECK(difference(run(u_shaped(), study, Bootstrap().samples(100)), "always", between).std_error >
        1e-3);
}

TEST_CASE("The guard forces in what decides treatment, although the outcome does not ask for it") {
  const Sheet data = u_shaped(2000).with([](Record& r) { r["y"] -= 1.5 * std::abs(r["l"]); });
  const Result result = run(data, adaptive_study());
  CHECK(bends_in(model_for(result, "y"), "l"));
  for (const LikelyTerm& likely : model_for(result, "y").likely_terms)
    CHECK(likely.probability < 0.9);
}

TEST_CASE("Every method, a survey and gaps get the curve") {
  const Approx truth = about(1, 1.5 * effect_variance);
  CHECK(difference(run(u_shaped(), adaptive_study(), Bootstrap().samples(0)), "always").estimate ==
        truth);
  CHECK(difference(run(u_shaped(), adaptive_study(), Ice()), "always").estimate == truth);
  CHECK(difference(run(u_shaped(), adaptive_study(), Tmle()), "always").estimate == truth);
  Random random(3);
  Sheet survey = u_shaped().with([&](Record& r) { r["w"] = 1 + random.uniform(); });
  survey.columns.emplace_back("w");
  CHECK(difference(run(survey, adaptive_study().weights("w")), "always").estimate == truth);
  const Sheet gaps = u_shaped().with([&](Record& r) {
    if (coin(random, 0.5 * r["y"] - 2.3) == 1) r["l"] = gap;
  });
  CHECK(difference(run(gaps, adaptive_study()), "always").estimate == truth);
}

TEST_CASE("Binary, unordered, ordered and counted responses get the curve") {
  const auto has_curve = [](const Sheet& data, const Study& study) {
    const std::string formula =
        model_for(run(data, study, plug_in().simulated(people)), "y").formula;
    return formula.find("max(") != std::string::npos || formula.find("^2") != std::string::npos;
  };
  // A randomised treatment leaves the guard nothing to force.
  Random random(6);
  const auto cut_into = [&](double levels) {
    return u_shaped().with([&](Record& r) {
      r["y"] = std::clamp(std::floor(r["y"] - r["a"]), 0.0, levels - 1);
      r["a"] = coin(random, 0);
    });
  };
  CHECK(has_curve(cut_into(2), adaptive_study()));
  CHECK(has_curve(cut_into(3), adaptive_study().categorical({"y"})));
  CHECK(has_curve(cut_into(3), adaptive_study().ordinal("y", {"0", "1", "2"})));
  CHECK(
      has_curve(cut_into(9), adaptive_study().model<Poisson>("y ~ .", ModelOptions().adaptive())));
}

TEST_CASE("A subgroup's effect is its own") {
  Random random(7);
  const Sheet data = u_shaped().with([&](Record& r) { r["u"] = coin(random, 0); });
  CHECK_THAT(model_for(check(table_of(data), adaptive_study().by("u")), "y").formula,
             Contains("u:a"));
}

TEST_CASE("Unequal spreads are modelled, and then need no robust draws") {
  Random random(8);
  const Sheet data =
      u_shaped().with([&](Record& r) { r["y"] = r["a"] + (1 + 2 * r["a"]) * random.normal(); });
  const Result result = run(data, adaptive_study());
  CHECK(model_for(result, "y").family == "location_scale");
  CHECK(result.parameter_draws == ParameterDraws::posterior);
  // The variance of 450 normal values, from which those of 5,000 draws differ by little.
  CHECK(simulated_rows(data, adaptive_study()).variance("y", {{"a", 1}}) / 9 ==
        about(1, 1.2 * relative_variance(450)));
}

// Long data

/// So many visits of a confounder l, a treatment a, and a measurement z. Each dose so far adds 0.3
/// to z.
Sheet doses(int count, int visits) {
  Sheet sheet{{"id", "t", "s", "l", "a", "z"}, {}, {}};
  Random random(9);
  for (int id = 0; id < count; ++id) {
    Record r{{"id", id}, {"s", coin(random, 0)}, {"l", 0}, {"a", 0}};
    double total = 0;
    for (int t = 0; t < visits; ++t) {
      r["t"] = t;
      r["l"] = 0.5 * r["l"] + random.normal();
      total += r["a"] = coin(random, 0.5 * r["l"]);
      r["z"] = t + 1 == visits ? 0.3 * total + r["l"] + random.normal() : gap;
      sheet.rows.push_back(r);
    }
  }
  return sheet;
}

TEST_CASE("A treatment's total is always in, and the guard does not widen its interval") {
  // Six coefficients of 0.3 each have the variance 1 / (0.23 n), and the model of l adds as much.
  const Approx truth = about(1.8, 2 * 6 / (0.23 * people));
  const Sheet data = doses(people, 6);
  const Study study = adaptive(measurement_study());
  const auto effect = [&](const Study& of) {
    return difference(run(data, of, SyntheticMi().imputations(200)), "always");
  };
  const Estimate learnt = effect(study);
  CHECK(learnt.estimate == truth);
  CHECK(effect(measurement_study()).estimate != truth);
  const Study forced = Study(study).model(model_for(check(table_of(data), study), "z").formula);
  CHECK(std::pow(learnt.std_error / effect(forced).std_error, 2) ==
        about(1, 2 * relative_variance(200)));
}

TEST_CASE("cumdecay halves a value's weight every so many visits") {
  const Sheet data = doses(50, 3);
  const auto slope = [&](const std::string& term) {
    return coefficient(run(data, measurement_study().model("z ~ " + term), plug_in().simulated(50)),
                       "z", term);
  };
  CHECK(slope("cumdecay(l, 0.5)") == exactly(slope("I(l + lag(l) / 4 + lag(l, 2) / 16)")));
  CHECK_THAT(error_from(data, measurement_study().model("z ~ cumdecay(l, 0)")),
             Contains("half-life"));
}

TEST_CASE("A trial's outcome is fitted at each visit on all its earlier values") {
  const Study trial =
      adaptive_study().id("id").time("t").baseline({"a"}).order({"l"}).outcomes({"l"});
  const Sheet data = doses(200, 4).with([](Record& r) { r["a"] = r["s"]; });
  const Overview overview = check(table_of(data), trial);
  REQUIRE(overview.models.size() == 4);
  CHECK(overview.models[3].formula == "l ~ a + lag(l) + lag(l, 2) + lag(l, 3)");
}

TEST_CASE("A positive confounder is kept positive only if a term needs that") {
  const Sheet data = doses(300, 3).with([](Record& r) { r["l"] = std::exp(r["l"]); });
  const Study study = adaptive(measurement_study());
  CHECK_FALSE(has_notice(run(data, study).notices, NoticeCode::assumption, "l"));
  const Study with_rule = Study(study).regime("sum", {"(l > 2) + (l < 1)"});
  CHECK_FALSE(has_notice(run(data, with_rule).notices, NoticeCode::assumption, "l"));
  const Result logged = run(data, Study(study).model("z ~ a + log(l)"));
  CHECK_THAT(message_of(logged, NoticeCode::assumption), Contains("raised to the least"));
}

TEST_CASE("A variable may be absent at the last visit") {
  for (const char* absent : {"a", "l"}) {
    const Sheet data = doses(200, 5).with([&](Record& r) {
      if (r["t"] == 4) r[absent] = gap;
    });
    CHECK_FALSE(warns_of(run(data, adaptive(measurement_study())), "could be sought"));
  }
}

TEST_CASE("A thin model still refuses a change of treatment that nobody made") {
  const Sheet data = doses(60, 6).with([](Record& r) { r["a"] = static_cast<int>(r["id"]) % 2; });
  const Study study = adaptive(measurement_study()).regime("late", {"t == 5"});
  CHECK_THAT(error_from<EstimationError>(data, study), Contains("'late' cannot be estimated"));
}

TEST_CASE("Values after dropout are filled in for a shift under robust draws") {
  Random random(11);
  const Sheet data = u_shaped(300).with([&](Record& r) {
    if (r["a"] == 1 && coin(random, -1) == 1) r["y"] = gap;
  });
  const Study study = adaptive_study().missing_shift(Shift().variables({"y"}).values({2}));
  const Result result =
      run(data, study, SyntheticMi().parameter_draws(ParameterDraws::bayesian_bootstrap));
  const double moved = difference(result, "always", Query().shift(2)).estimate -
                       difference(result, "always").estimate;
  // The shift reaches the share 0.27 of about 150 treated people.
  CHECK(moved == about(2 * 0.27, 4 * binomial_variance(0.27, 150)));
}

// Small and awkward data

TEST_CASE("Forty people get an estimate, and are told if their models lack a history") {
  CHECK(difference(run(u_shaped(40), adaptive_study()), "always").estimate ==
        about(1, 2 / (0.2 * 40)));
  const Result few = run(doses(20, 6), adaptive(measurement_study()));
  CHECK_THAT(message_of(few, NoticeCode::assumption), Contains("'z' look back only one visit"));
}

TEST_CASE("A hazard with 25 events is thinned, but keeps the treatment's sums") {
  Sheet data = doses(500, 6).with([](Record& r) {
    r["y"] =
        static_cast<int>(r["id"]) % 20 == 0 && r["t"] == static_cast<int>(r["id"]) / 20 % 6 ? 1 : 0;
  });
  data = data.where([](const Record& r) {
    return static_cast<int>(r.at("id")) % 20 != 0 ||
           r.at("t") <= static_cast<int>(r.at("id")) / 20 % 6;
  });
  data.columns.emplace_back("y");
  const Result result =
      run(data, adaptive(with_never_always(visit_roles({"l", "a", "y"}).event({"y"}))));
  const ModelSummary model = model_for(result, "y");
  CHECK_THAT(model.formula, Contains("cumsum(a)") && Contains("cumdecay(a") && !Contains("lag("));
  CHECK(model.coefficients.size() <= 11);
}

TEST_CASE("A level that one arm lacks does not stop the analysis") {
  Sheet data = u_shaped().with([](Record& r) {
    r["u"] = r["u"] > 1 && r["a"] == 0 ? 2 : r["u"] > 0 ? 1 : 0;
  });
  CHECK(difference(run(data, adaptive_study().categorical({"u"})), "always").estimate ==
        about(1, 1.2 * effect_variance));
}

TEST_CASE("Seventy idle covariates and some outliers draw in hardly a term") {
  Sheet data = u_shaped(500);
  for (int j = 0; j < 70; ++j) data.columns.insert(data.columns.begin(), "x" + std::to_string(j));
  Random random(10);
  data = data.with([&](Record& r) {
    for (int j = 0; j < 70; ++j) r["x" + std::to_string(j)] = random.normal();
    if (random.uniform() < 0.01) r["x0"] *= 100;
  });
  const Result result = run(data, adaptive_study());
  CHECK(model_for(result, "y").coefficients.size() <= 74 + 4);
  CHECK(difference(result, "always").estimate == about(1, 1 / (0.2 * (500 - 78))));
}

TEST_CASE("A random walk over 30 visits does not explode", "[statistical]") {
  double walk = 0;
  const Sheet data =
      doses(300, 30).with([&](Record& r) { r["l"] = walk = r["l"] + (r["t"] > 0 ? walk : 0); });
  const Sheet rows = simulated_rows(data, adaptive(measurement_study()), 10);
  // The variance of 300 values, and as much again from the draws of the parameters.
  CHECK(rows.variance("l", {{"t", 29}}) / data.variance("l", {{"t", 29}}) ==
        about(1, 2 * relative_variance(300)));
}

}  // namespace adaptive_models_test
