// What a result says of the study, and its warnings that an answer is not in the data.

#include <sstream>

#include "gfmi/io/report.hpp"
#include "support/notices.hpp"
#include "support/studies.hpp"

namespace description_test {

using namespace gfmi;
using namespace gfmi::test;
using namespace gfmi::test::studies;

TEST_CASE("Characteristics are by the first treatment, with standardised differences and gaps") {
  const Table data = parse_csv("x,a,y\n1,0,1\n2,0,3\n3,0,2\n,0,4\n4,1,2\n6,1,5\n8,1,3\n");
  const std::vector<Characteristic> rows = check(data, point_study()).characteristics;
  REQUIRE(rows.size() == 3);
  CHECK((rows[0].received.empty() && rows[0].people == 7 && rows[0].missing == 1));
  CHECK(rows[0].mean == exactly(4));
  CHECK(rows[2].received == "1");
  CHECK(rows[2].sd == exactly(2));
  CHECK(rows[2].standardised_difference == exactly((6 - 2) / std::sqrt((1 + 4) / 2.0)));
}

TEST_CASE("The numbers at risk are those of a life table, in all and among followers") {
  const Table data = parse_csv("a,end,d\n0,0.5,1\n0,1.2,0\n0,3,1\n1,1,0\n1,2.5,1\n1,3,0\n1,3,0\n");
  Study study = with_never_always(linear_study().treatments({"a"}).event({"d"}).order({"a", "d"}));
  std::string counts;
  for (const AtRisk& row : check(data, study.follow_up(FollowUp().end("end").step(1))).at_risk)
    counts += row.regime.substr(0, 1) + std::to_string(row.people) + "/" +
              std::to_string(row.events) + " ";
  CHECK(counts == "7/1 5/0 4/2 n3/1 n2/0 n1/1 a4/0 a3/0 a3/1 ");
}

Sheet treated_if(bool needs_high_x) {
  return generate({"w", "x", "a", "y"}, 1000, [=](Record& r, Random& random) {
    r["w"] = random.normal();
    r["x"] = random.normal();
    r["a"] = needs_high_x && r["x"] < -0.5 ? 0 : coin(random, 0.5 * r["x"]);
    r["y"] = r["x"] + r["a"] + random.normal();
  });
}

TEST_CASE("A kind of person who never follows a regime gets a notice, under any method") {
  for (const Result& result :
       {run(treated_if(true), point_study()), run(treated_if(true), point_study(), Ice())})
    CHECK_THAT(message_of(result, NoticeCode::no_support),
               Contains("regime 'always'") && Contains("most in 'x'") && !Contains("never"));
  CHECK(run(treated_if(true), point_study().keep_people({"x >= -0.5"})).notices.empty());
  const Result fine = run(treated_if(false), point_study());
  CHECK(fine.notices.empty());
  std::size_t people = 0;
  for (const OverlapBin& bin : fine.overlap) people += bin.people;
  CHECK(people == 1000);
}

TEST_CASE("A subgroup without followers gets a notice") {
  const Study study =
      point_study().columns({{"low", "x < -1.5"}}).order({"low", "x", "a", "y"}).by("low");
  CHECK_THAT(message_of(check(table_of(treated_if(true)), study), NoticeCode::no_support),
             Contains("with low = 1"));
}

TEST_CASE("A dose is judged by the doses of similar people, and not by exact ties") {
  Sheet data = generate({"x", "a", "y"}, 500, [](Record& r, Random& random) {
    r["x"] = random.normal();
    r["a"] = r["x"] + random.normal();
    r["y"] = r["x"] + r["a"] + random.normal();
  });
  data.rows[0]["a"] = 3;
  const auto message = [&](const char* rule) {
    return message_of(run(data, point_roles().regime("natural").regime("set", {rule})),
                      NoticeCode::no_support);
  };
  CHECK(message("0").empty());
  CHECK(message("a - 0.5").empty());
  CHECK_THAT(message("3"), Contains("hardly anyone with their covariates"));
}

TEST_CASE("A natural course that misses the data names the model behind a derived outcome") {
  const auto result = [](bool is_skewed) {
    const Sheet data = generate({"a", "y"}, 4000, [=](Record& r, Random& random) {
      r["a"] = coin(random, 0);
      r["y"] = is_skewed ? -std::log(random.uniform()) : 1.5 + random.normal();
    });
    return run(
        data,
        point_study().derived({{"high", "y > 3.5"}}).order({"a", "y", "high"}).outcomes({"high"}));
  };
  CHECK(has_notice(result(true).notices, NoticeCode::model_misfit, "y"));
  CHECK(message_of(result(false), NoticeCode::model_misfit).empty());
}

TEST_CASE("The natural course is that of the first 50 imputations, however many are made") {
  const auto course = [](int imputations) {
    const Result result = run(two_treatments_with_gaps(200), two_treatment_study(),
                              SyntheticMi().imputations(imputations));
    Numbers values;
    for (const NaturalCourse& row : result.natural_course) values.push_back(row.simulated);
    return values;
  };
  REQUIRE_FALSE(course(50).empty());
  CHECK(test::difference(course(70), course(50)) == 0);
  CHECK(test::difference(course(49), course(50)) > 0);
}

TEST_CASE("The tests of the models keep their power in a survey with few clusters") {
  const auto result = [](double bend) {
    const Sheet data = generate({"c", "w", "l", "a", "y"}, 2000, [=](Record& r, Random& random) {
      r["c"] = static_cast<double>(random.below(8));
      r["w"] = 1 + 3 * random.uniform();
      r["l"] = random.normal();
      r["a"] = coin(random, r["l"] * r["l"] - 1);
      r["y"] = r["a"] + bend * r["l"] * r["l"] + 0.2 * std::sin(r["c"]) + random.normal();
    });
    return run(data, point_study().order({"l", "a", "y"}).weights("w").clusters("c"));
  };
  CHECK_THAT(message_of(result(0.4), NoticeCode::model_misfit), Contains("rcs(l)"));
  CHECK(message_of(result(0), NoticeCode::model_misfit).empty());
}

TEST_CASE("Repeated measures without their own past get a misfit, even if a value is missing") {
  Sheet data{{"id", "t", "a", "y"}, {}, {}};
  Random random(1);
  for (int id = 0; id < 200; ++id) {
    const double level = random.normal();
    for (int t = 0; t < (id % 10 == 1 ? 2 : 4); ++t)
      data.rows.push_back(
          {{"id", id}, {"t", t}, {"a", id % 2}, {"y", level + 0.5 * random.normal()}});
  }
  data.rows[1]["y"] = gap;
  const Result result =
      run(data, point_study().id("id").time("t").baseline({"a"}).model("y ~ a * factor(t)"));
  CHECK_THAT(message_of(result, NoticeCode::model_misfit),
             Contains("people who stayed") && Contains("lag(y)"));
  CHECK(message_of(result, NoticeCode::robust_draws).empty());
}

TEST_CASE("The methods paragraph follows the settings, and cites what it lists") {
  const Result usual = run(two_treatments_with_gaps(200), two_treatment_study());
  CHECK_THAT(usual.methods, Contains("200 people") && Contains("50 imputations") &&
                                Contains("missing at random") && !Contains("sandwich"));
  const Result targeted = run(three_visits(300), event_study(), Tmle());
  CHECK_THAT(targeted.methods, Contains("(van der Laan and Gruber 2012)") &&
                                   Contains("competing event d") && !Contains("imputation"));
  CHECK(targeted.references.size() == 2);
}

TEST_CASE("The report describes the people, and draws bands and families") {
  Study study = event_roles()
                    .keep_people({"id >= 10"})
                    .regimes(regime_family("from {}", "a", "t >= {}", {3, 0, 1, 2}));
  std::ostringstream page;
  write_report(page, run(three_visits(400), study.contrast("delay", "`from 1` - `from 0`")));
  for (const char* part :
       {"keep_people: id &gt;= 10", "Characteristics before", "Fitted chance of a = 1",
        "At risk at t", "class=\"outer\"", "id=\"doses\"", "Named contrast", "Robins JM (1986)"})
    CHECK_THAT(page.str(), Contains(part));
}

}  // namespace description_test
