#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "gfmi/estimate/check.hpp"
#include "gfmi/impute/impute.hpp"
#include "gfmi/models/mean_matching.hpp"
#include "support/catch.hpp"
#include "support/distribution_checks.hpp"
#include "support/notices.hpp"
#include "support/studies.hpp"

namespace joint_imputation_test {

using namespace gfmi;
using namespace gfmi::test::studies;
using test::has_notice;

Study jointly(Study study) { return study.missing_method(MissingMethod::joint); }

std::vector<Table> completed_sets(const Sheet& data, const Study& study, int count) {
  return impute(table_of(data), jointly(study), ImputeOptions().imputations(count).threads(1)).sets;
}

TEST_CASE("Imputations follow the posterior that enumeration gives", "[statistical]") {
  // With flat priors on the log odds, the cells of a two-by-two table have a Dirichlet posterior.
  // So among the people with y = 1 who lack l, the number with l = 1 is beta-binomial.
  constexpr int with_l = 40;
  constexpr int without_l = 20;
  constexpr int lacking = 60;
  Sheet data{{"l", "y"}, {}, {}};
  const auto add = [&](int count, double l, double y) {
    data.rows.insert(data.rows.end(), count, {{"l", l}, {"y", y}});
  };
  add(lacking, gap, 1);
  add(with_l, 1, 1);
  add(without_l, 0, 1);
  add(30, 1, 0);
  add(50, 0, 0);
  std::vector<double> counts;
  for (const Table& set : completed_sets(data, linear_study().model("y ~ l"), 3000)) {
    const std::vector<double>& l = set["l"].values();
    counts.push_back(static_cast<double>(std::count(l.begin(), l.begin() + lacking, 1.0)));
  }
  const auto log_beta = [](double a, double b) {
    return detail::log_gamma(a) + detail::log_gamma(b) - detail::log_gamma(a + b);
  };
  std::vector<double> exact;
  std::vector<double> improper;
  for (int k = 0; k <= lacking; ++k) {
    const double ways = -std::log(lacking + 1.0) - log_beta(k + 1, lacking - k + 1);
    exact.push_back(std::exp(ways + log_beta(with_l + k, without_l + lacking - k) -
                             log_beta(with_l, without_l)));
    improper.push_back(std::exp(ways + k * std::log(2.0 / 3) + (lacking - k) * std::log(1.0 / 3)));
  }
  CHECK(test::counts_p(counts, exact) > test::alpha);
  CHECK(test::counts_p(counts, improper) < test::alpha);
}

TEST_CASE("The result says what was done about missing values") {
  const Sheet data = two_treatments_with_gaps(200);
  const auto method_for = [&](const Study& study) {
    const Result result = run(data, study, SyntheticMi().imputations(4));
    CHECK(check(table_of(data), study).missing_method == result.missing_method);
    return result.missing_method;
  };
  const Study study = two_treatment_study();
  CHECK(method_for(study) == MissingMethod::joint);
  CHECK(method_for(Study(study).imputation_model("l1 ~ .")) == MissingMethod::chained);
  for (const MissingMethod method : {MissingMethod::chained, MissingMethod::complete_case})
    CHECK(method_for(Study(study).missing_method(method)) == method);
  CHECK_FALSE(run(two_treatments(200), study).missing_method);

  const Result both = run(data, jointly(study).imputation_model("l1 ~ ."));
  CHECK(both.missing_method == MissingMethod::joint);
  CHECK_THAT(warnings_of(both), Contains("imputation models are not used"));
}

TEST_CASE("Without a density that it needs, gfmi falls back on chained equations and says why") {
  const Study study = two_treatment_study().model<MeanMatching>("y ~ .");
  const Result result = run(two_treatments_with_gaps(200), study);
  CHECK(result.missing_method == MissingMethod::chained);
  CHECK(has_notice(result.notices, NoticeCode::rough_imputation, "y"));
  CHECK_THAT(warnings_of(result), Contains("density") && Contains("pmm"));

  // The last variable's own gaps need none.
  Sheet last_only = two_treatments(200);
  last_only.rows[0]["y"] = gap;
  CHECK(run(last_only, study).missing_method == MissingMethod::joint);
}

TEST_CASE("Dropout alone draws nothing, and gives the numbers of the complete rows") {
  const Sheet data = two_treatments(300).with([](Record& r) {
    if (r["l0"] > 1) r["l1"] = r["a1"] = gap;
    if (r["l0"] > 0.5) r["y"] = gap;
  });
  const Result result = run(data, two_treatment_study());
  const Study complete_case = two_treatment_study().missing_method(MissingMethod::complete_case);
  CHECK(numbers_of(result) == numbers_of(run(data, complete_case)));
  CHECK(result.notices.size() == 1);
  CHECK(has_notice(result.notices, NoticeCode::not_identified, "y"));
  CHECK(imputation_of(result, "y").imputed == data.gaps("y"));
  CHECK(imputation_of(result, "y").means.empty());
  CHECK(model_for(check(table_of(data), two_treatment_study()), "y").rows == 300 - data.gaps("y"));

  const SyntheticImputer imputer(table_of(data), two_treatment_study(), SyntheticMi().threads(1));
  CHECK(imputer.imputation_with_observed(1)["y"].count_missing() == 0);
  CHECK(completed_sets(data, two_treatment_study(), 1).at(0)["y"].count_missing() == 0);
}

TEST_CASE("Joint imputation is the same on any threads, and with one more regime", "[threads]") {
  const Table data = table_of(two_treatments_with_gaps(300));
  const SyntheticMi options = SyntheticMi().imputations(10);
  const Result result = estimate(data, two_treatment_study(), SyntheticMi(options).threads(1));
  CHECK(numbers_of(estimate(data, two_treatment_study(), SyntheticMi(options).threads(3))) ==
        numbers_of(result));
  const Result wider = estimate(data, two_treatment_study().regime("late", {0, 1}), options);
  CHECK(difference(wider, "always").estimate == difference(result, "always").estimate);
}

TEST_CASE("`iterations` is the least burn-in, which the traces show") {
  const Result result = run(two_treatments_with_gaps(300), two_treatment_study().iterations(70));
  const ImputedVariable imputed = imputation_of(result, "l1");
  REQUIRE(imputed.means.size() == 4);
  CHECK(imputed.means[0].size() == 70);
  CHECK(imputed.sds[3].size() == 70);
  CHECK(std::isfinite(imputed.r_hat));
}

/// The mediator m is observed in only `observed` of `people`, and all of the effect of a runs
/// through it.
Sheet scarce_mediator(int people, int observed) {
  Sheet data = generate({"a", "m", "y"}, people, [](Record& r, Random& random) {
    r["a"] = coin(random, 0);
    r["m"] = r["a"] + random.normal();
    r["y"] = r["m"] + random.normal();
  });
  for (int i = observed; i < people; ++i) data.rows[i]["m"] = gap;
  return data;
}

TEST_CASE("Chains run longer by themselves where that matters, and warn if it is not enough",
          "[statistical]") {
  const SyntheticMi options = SyntheticMi().imputations(4);
  const auto sweeps_of = [](const Result& result) {
    return imputation_of(result, "m").means.at(0).size();
  };
  const Study of_mediator = point_study().outcomes({"m", "y"});
  const Result easy = run(scarce_mediator(400, 360), of_mediator, options);
  const Result hard = run(scarce_mediator(400, 40), of_mediator, options);
  CHECK(sweeps_of(easy) == 15);
  CHECK(sweeps_of(hard) >= 60);
  CHECK(hard.warnings.empty());

  const Sheet hopeless = scarce_mediator(4000, 12);
  CHECK(has_notice(run(hopeless, of_mediator, options).notices, NoticeCode::not_converged, "m"));
  // The estimates of the total effect hardly vary, as those of stuck chains would not either. But
  // the chains have not met.
  CHECK(has_notice(run(hopeless, point_study(), options).notices, NoticeCode::not_converged, "m"));
}

/// The question q was put only to the group w = 1, and the mediator m is seldom missing.
Sheet asked_of_one_group() {
  return generate({"w", "q", "a", "m", "y"}, 2000, [](Record& r, Random& random) {
    r["w"] = coin(random, 0);
    r["q"] = r["w"] == 1 ? random.normal() : gap;
    r["a"] = coin(random, 0);
    r["m"] = r["a"] + random.normal();
    r["y"] = r["m"] + random.normal();
    if (coin(random, -3) == 1) r["m"] = gap;
  });
}

TEST_CASE("Chains do not wait for values that nothing identifies, unless an estimate needs them",
          "[statistical]") {
  const SyntheticMi options = SyntheticMi().imputations(4);
  const Study study = point_study().model("q ~ w").model("m ~ a + q").model("y ~ a + m + q");
  const Result aside = run(asked_of_one_group(), study, options);
  CHECK(imputation_of(aside, "q").means.at(0).size() <= 30);
  CHECK(has_notice(aside.notices, NoticeCode::not_converged, "q"));
  CHECK_FALSE(has_notice(aside.notices, NoticeCode::not_converged, "m"));

  const Result needed = run(asked_of_one_group(), Study(study).outcomes({"q", "y"}), options);
  CHECK(imputation_of(needed, "q").means.at(0).size() == 480);
  CHECK_THAT(test::message_of(needed, NoticeCode::not_converged), Contains("may be biased"));
}

/// Skewed and positive l, missing more often where y is high.
Sheet skewed_confounder() {
  return generate({"w", "l", "a", "y"}, 500, [](Record& r, Random& random) {
    r["w"] = random.normal();
    r["l"] = std::exp(r["w"] + random.normal());
    r["a"] = coin(random, std::log(r["l"]));
    r["y"] = r["a"] + std::log(r["l"]) + random.normal();
    if (coin(random, 0.3 * r["y"] - 1) == 1) r["l"] = gap;
  });
}

TEST_CASE("A baseline column is given observed values, and treatments the study's curves of it") {
  const Sheet data = skewed_confounder();
  const Study study = point_study().model("y ~ a + log(l)");
  const ImputedVariable imputed =
      imputation_of(run(data, study, SyntheticMi().imputations(4)), "l");
  CHECK(imputed.family == "donors");
  CHECK(imputed.formulas == std::vector<std::string>{"l ~ 1 + w", "a ~ w + l + log(l)"});
  const std::vector<double> observed = table_of(data)["l"].values();
  const Table set = completed_sets(data, study, 1).at(0);
  const auto was_observed = [&](double l) {
    return std::count(observed.begin(), observed.end(), l) > 0;
  };
  CHECK(std::all_of(set["l"].values().begin(), set["l"].values().end(), was_observed));
}

TEST_CASE("A normal variable under a log is imputed only where the log is defined") {
  const Study study = point_study().model("y ~ a + log(l)").model("l ~ w", ModelOptions().clip());
  for (const Table& set : completed_sets(skewed_confounder(), study, 3))
    CHECK(*std::min_element(set["l"].values().begin(), set["l"].values().end()) > 0);
}

TEST_CASE("Skipped visits keep age exact, and a count of doses in step with the treatments") {
  Sheet full{{"id", "t", "age", "a", "doses", "y"}, {}, {}};
  Random random(5);
  for (int id = 0; id < 200; ++id) {
    const double age = 40 + 20 * random.uniform();
    double doses = 0;
    for (int t = 0; t < 5; ++t) {
      const double a = coin(random, 0);
      doses += a;
      full.rows.push_back({{"id", id},
                           {"t", t},
                           {"age", age + t},
                           {"a", a},
                           {"doses", doses},
                           {"y", doses + random.normal()}});
    }
  }
  const Sheet data = full.with([&](Record& r) {
    if (r["t"] == 2 && coin(random, 0) == 1) r["age"] = r["a"] = r["doses"] = r["y"] = gap;
  });
  const Study study = point_study().id("id").time("t");
  for (const Table& set : completed_sets(data, study, 2)) {
    for (const char* column : {"age", "a", "doses"}) {
      double largest = 0;
      for (std::size_t i = 0; i < set.rows(); ++i)
        largest = std::max(largest, std::abs(set[column][i] - full.rows[i].at(column)));
      INFO(column);
      CHECK(largest < 1e-6);
    }
  }
}

TEST_CASE("An auxiliary column with too few values is left out, with a notice") {
  Sheet data = two_treatments_with_gaps(200);
  data.columns.emplace_back("z");
  for (int i = 0; i < 5; ++i) data.rows[i]["z"] = 0.5 * i;
  const Result result =
      run(data, two_treatment_study().auxiliary({"z"}), SyntheticMi().imputations(4));
  CHECK(has_notice(result.notices, NoticeCode::unused_setting, "z"));
}

TEST_CASE("An auxiliary column with very many levels is left to chained equations") {
  Sheet data = two_treatments_with_gaps(1000);
  data.columns.emplace_back("site");
  for (int i = 0; i < data.size(); ++i) data.rows[i]["site"] = i % 60;
  const Overview overview =
      check(table_of(data), two_treatment_study().categorical({"site"}).auxiliary({"site"}));
  CHECK(overview.missing_method == MissingMethod::chained);
  CHECK(has_notice(overview.notices, NoticeCode::rough_imputation, "site"));
}

TEST_CASE("The model that is given for a treatment at baseline imputes its confounders") {
  const Study study = point_study().model("y ~ a + log(l)").model("a ~ sqrt(l)");
  const Result result = run(skewed_confounder(), study, SyntheticMi().imputations(4));
  CHECK(imputation_of(result, "l").formulas.back() == "a ~ sqrt(l)");
  CHECK_FALSE(has_notice(result.notices, NoticeCode::unused_setting, "a"));
}

TEST_CASE("Auxiliary values after the last event indicator say nothing of survival") {
  Random random(6);
  Sheet data = three_visits(400).with([&](Record& r) {
    r["u"] = random.normal();
    if (r["t"] > 0 && static_cast<int>(r["id"]) % 2 == 0)
      r["l"] = r["a"] = r["c"] = r["d"] = r["y"] = gap;
  });
  data.columns.emplace_back("u");
  const Sheet without = data.with([](Record& r) {
    if (r["t"] == 2 && std::isnan(r["l"])) r["u"] = gap;
  });
  const Study study = event_study().auxiliary({"u"});
  const Result result = run(data, study, SyntheticMi().imputations(4));
  CHECK(numbers_of(result) == numbers_of(run(without, study, SyntheticMi().imputations(4))));
  CHECK(has_notice(result.notices, NoticeCode::unused_setting, "u"));
}

TEST_CASE("An auxiliary column is filled for people who were lost, whatever its units") {
  Random random(6);
  Sheet data = three_visits(400).with(
      [&](Record& r) { r["u"] = coin(random, 0) == 1 ? gap : 1e9 * random.normal(); });
  data.columns.emplace_back("u");
  const Table set = completed_sets(data, event_study().auxiliary({"u"}), 1).at(0);
  CHECK(set["u"].count_missing() == 0);
  CHECK(set["y"].count_missing() == data.gaps("y"));
  CHECK(rows_of(set).variance("u") / 1e18 == about(1, relative_variance(data.size() / 3.0)));
}

TEST_CASE("A value that no censored person has is not imputed for them, with a notice") {
  const auto notice_for = [](double share_lacking, auto... method) {
    const Sheet data = generate({"a", "l", "c", "y"}, 300, [&](Record& r, Random& random) {
      const double l = random.normal();
      r["a"] = coin(random, 0);
      r["c"] = coin(random, l - 1);
      r["l"] = random.uniform() < (r["c"] == 1 ? share_lacking : 0.2) ? gap : l;
      r["y"] = r["c"] == 1 ? gap : l + random.normal();
    });
    const Study study = point_study().censoring({"c"}).model("c ~ l");
    return test::message_of(check(table_of(data), study, method...), NoticeCode::rough_imputation);
  };
  CHECK(notice_for(0.5).empty());
  CHECK_THAT(notice_for(1), Contains("depends on 'l'") && Contains("no censored person"));
  CHECK_THAT(notice_for(0.5, Ice()), Contains("depends on 'l'") && Contains("method synthetic"));
}

TEST_CASE("Censoring that is left empty beside a missing value gets a notice") {
  const Sheet data = generate({"a", "l", "c", "y"}, 300, [](Record& r, Random& random) {
    r = {{"a", coin(random, 0)}, {"l", random.normal()}, {"c", coin(random, -1)}};
    r["y"] = r["c"] == 1 ? gap : r["l"] + random.normal();
    if (coin(random, -1) == 1) r["l"] = r["c"] = r["y"] = gap;
  });
  const Overview overview = check(table_of(data), point_study().censoring({"c"}).model("c ~ l"));
  CHECK(has_notice(overview.notices, NoticeCode::rough_imputation, "c"));
}

TEST_CASE("A person who is seen later counts as uncensored in the model of censoring") {
  Random random(1);
  const Sheet written = three_visits(300).with([&](Record& r) {
    if (r["t"] > 0 && coin(random, -1) == 1) r["l"] = gap;
  });
  const Sheet blank = written.with([](Record& r) {
    if (std::isnan(r["l"]) && r["c"] == 0) r["c"] = gap;
  });
  const Study study = event_study().model("c ~ l");
  const SyntheticMi few = SyntheticMi().imputations(4);
  CHECK(numbers_of(run(blank, study, few)) == numbers_of(run(written, study, few)));
}

TEST_CASE("Completed data are never handed out with a gap") {
  const Sheet data = generate({"a", "l", "y"}, 200, [](Record& r, Random& random) {
    r["a"] = coin(random, 0);
    r["l"] = std::exp(random.normal());
    r["y"] = std::log(r["l"]) + random.normal();
    if (coin(random, 0) == 1) r["l"] = r["y"] = gap;
  });
  const Study study = point_study().model("y ~ log(l)");
  CHECK_THAT(error_of([&] { completed_sets(data, Study(study).model("l ~ a"), 1); }),
             Contains("'y'") && Contains("`clip`"));
  CHECK(completed_sets(data, Study(study).model("l ~ a", ModelOptions().clip()), 1)
            .at(0)["y"]
            .count_missing() == 0);
}

}  // namespace joint_imputation_test
