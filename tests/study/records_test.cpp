// Health records as they come. Where gfmi gives advice, the test follows it.

#include <set>
#include <sstream>

#include "support/notices.hpp"
#include "support/prepared.hpp"
#include "support/studies.hpp"

namespace records_test {

using namespace gfmi;
using namespace gfmi::test;
using namespace gfmi::test::studies;

Study on_grid(const FollowUp& follow_up, const Study::Names& order = {"x", "d"}) {
  return linear_study().id("id").time("t").order(order).event({"d"}).follow_up(follow_up);
}

FollowUp tens() { return FollowUp().end("stop").step(10); }

/// The number after `lead` in a message.
double number_after(const std::string& message, const std::string& lead) {
  REQUIRE_THAT(message, Contains(lead));
  return std::stod(message.substr(message.find(lead) + lead.size()));
}

TEST_CASE("In a window, a visit takes the nearest value, and carries on the latest") {
  const std::string csv = "id,t,x,stop,d\n1,2,5,45,1\n1,9,6,45,1\n1,12,7,45,1\n1,31,8,45,1\n";
  CHECK(prepared(csv, on_grid(tens().window(3)), "x") == "5 6 NA 8 NA");
  CHECK(prepared(csv, on_grid(tens().window(3).carry({"x"})), "x") == "5 6 7 8 8");
}

TEST_CASE("No window reaches past an event") {
  const std::string csv = "id,t,x,stop,d\n1,0,5,12,1\n1,12,9,30,0\n";
  CHECK(prepared(csv, on_grid(tens().window(3).carry({"x"})), "x") == "5 5");
}

TEST_CASE("The window that is advised for late visits gives the result of punctual ones") {
  Random random(1);
  const Sheet punctual = three_visits(200, false).with([](Record& r) { r["t"] *= 28; });
  const Sheet scattered = punctual.with([&](Record& r) {
    if (r["t"] > 0) r["t"] += static_cast<double>(random.below(11)) - 5;
  });
  const auto study = [](double window) {
    return measurement_study().follow_up(FollowUp().step(28).window(window));
  };
  const double window = number_after(
      message_of(check(table_of(scattered), study(0)), NoticeCode::layout), "window = ");
  CHECK(window == 5);
  const Result result = run(scattered, study(window));
  CHECK(message_of(result, NoticeCode::layout).empty());
  CHECK(numbers_of(result) == numbers_of(run(punctual, study(0))));

  const Sheet unscheduled = punctual.with([&](Record& r) {
    if (r["t"] > 0) r["t"] += 28 * (random.uniform() - 0.5);
  });
  CHECK_THAT(warnings_of(check(table_of(unscheduled), study(0))), !Contains("window"));
}

TEST_CASE("A confounder that is first measured just after time 0 gets a window") {
  Sheet data = three_visits(100, false);
  const Sheet whole = data;
  for (Record& row : data.rows) {
    if (row["t"] == 0) row["l"] = gap;
  }
  for (const Record& row : whole.rows) {
    if (row.at("t") == 0)
      data.rows.push_back({{"id", row.at("id")}, {"t", 0.1}, {"l", row.at("l")}});
  }
  const auto study = [](double window) {
    return measurement_study().follow_up(FollowUp().step(1).window(window));
  };
  const double window = number_after(
      message_of(check(table_of(data), study(0)), NoticeCode::time_order), "window = ");
  CHECK(numbers_of(run(data, study(window))) == numbers_of(run(whole, study(0))));
}

TEST_CASE("Rows of one time are merged, on a grid or not") {
  const Sheet whole = three_visits(60, false);
  Sheet split = whole.with([](Record& r) { r["l"] = gap; });
  for (const Record& row : whole.with([](Record& r) { r["z"] = gap; }).rows)
    split.rows.push_back(row);
  Study study = measurement_study().columns({{"sum", "l + z"}}).order({"l", "a", "sum"});
  study.outcomes({"sum"});
  if (GENERATE(false, true)) study.follow_up(FollowUp().step(1));
  const Result result = run(split.shuffled(), study);
  CHECK(result.rows_merged == whole.rows.size());
  CHECK(numbers_of(result) == numbers_of(run(whole, study)));

  split.rows[4]["a"] = 1 - split.rows[4]["a"];
  CHECK_THAT(error_from(split, study), Contains("row 5 and") && Contains("'a' is"));
}

/// Events at the rate 0.1. Half the people are out of sight from 1.5 to 4.5, and what happens to
/// them then is never known.
Sheet with_breaks(int people) {
  Sheet data{{"id", "t", "stop", "x", "d"}, {}, {}};
  Random random(2);
  for (int id = 0; id < people; ++id) {
    const auto follow = [&](double from, double to) {
      const double event = from - std::log(random.uniform()) / 0.1;
      data.rows.push_back({{"id", id}, {"t", from}, {"stop", std::min(event, to)}});
      data.rows.back().insert({{"x", random.normal()}, {"d", event <= to ? 1 : 0}});
      return event > to;
    };
    if (follow(0, id % 2 == 0 ? 6 : 1.5) && id % 2 == 1) follow(4.5, 6);
  }
  return data;
}

TEST_CASE("People are not at risk while they are out of observation") {
  constexpr int people = 6000;
  const Sheet data = with_breaks(people);
  const Study study = on_grid(FollowUp().end("stop").step(1), {"d"}).model("d ~ factor(t)");
  const Result result = run(data, study, plug_in());
  // Taking the breaks for free of events gives 0.36. Greenwood's variance is below 0.36 / people.
  CHECK(under(result, "natural", risk_of("d", 6)).estimate ==
        about(1 - std::exp(-0.6), 0.36 / people));
  CHECK(result.grid.value_or(GridSummary()).unobserved_visits > 0);
  CHECK_THAT(error_from(data, study, Ice()), Contains("breaks"));
  CHECK_THAT(
      error_from(data.where([](const Record& r) { return std::fmod(r.at("id"), 2) == 1; }), study),
      Contains("nobody is under observation"));
}

TEST_CASE("Values are imputed across breaks, but events are not") {
  constexpr int people = 1000;
  const Sheet data = with_breaks(people).with([](Record& r) {
    if (std::fmod(r["id"], 7) == 0) r["x"] = gap;
  });
  const Study study = on_grid(FollowUp().end("stop").step(1)).model("d ~ x").model("x ~ 1");
  const Result result = run(data, study, SyntheticMi().imputations(20).diagnostics(false));
  CHECK(result.imputed.size() == 1);
  CHECK(under(result, "natural", risk_of("d", 6)).estimate ==
        about(1 - std::exp(-0.6), 0.4 / people));
}

TEST_CASE("Rows that run from 0 to 30 and from 31 to 60 have no break") {
  CHECK(prepared("id,t,stop,d\n1,0,2,0\n1,3,4,0\n1,5,6,1\n", on_grid(tens().step(1), {"d"}), "d") ==
        "0 0 0 0 0 1");
}

TEST_CASE("The population of entrants is everyone, as the notice advises") {
  // Those who are there at time 0 have x = 0, and the others x = 1 and twice the rate.
  constexpr int people = 6000;
  const Sheet data = generate({"t", "stop", "x", "d"}, people, [](Record& r, Random& random) {
    r["x"] = random.uniform() < 0.8 ? 1 : 0;
    r["t"] = r["x"] * (0.2 + 2 * random.uniform());
    r["stop"] = r["t"] - std::log(random.uniform()) / (0.1 + 0.1 * r["x"]);
    r["d"] = 1;
  });
  const FollowUp late = FollowUp().end("stop").step(1).until(4).late_entry();
  Study study = linear_study().time("t").baseline({"x"}).order({"d"}).event({"d"}).model("d ~ x");
  const Result of_first = run(data, study.follow_up(late), plug_in());
  CHECK_THAT(message_of(of_first, NoticeCode::layout), Contains("population = \"entrants\""));
  CHECK(under(of_first, "natural", risk_of("d", 4)).estimate == about(0.330, 0.22 / 1200));

  const Result result =
      run(data, study.follow_up(FollowUp(late).population(Population::entrants)), plug_in());
  const double share = 1200.0 / static_cast<double>(result.people);
  CHECK(under(result, "natural", risk_of("d", 4)).estimate ==
        about(share * 0.330 + (1 - share) * 0.551, 0.4 / people));
  CHECK(message_of(result, NoticeCode::layout).empty());
}

TEST_CASE("Entrants cannot supply what varies in time") {
  const Sheet data =
      three_visits(200).where([](const Record& r) { return r.at("id") > 40 || r.at("t") > 0; });
  const FollowUp follow_up = FollowUp().late_entry().population(Population::entrants);
  CHECK_THAT(error_from(data, event_study().follow_up(follow_up)),
             Contains("'l' at the first visit"));
}

TEST_CASE("keep warns if it cuts people, and keep_people gives the result of the eligible") {
  const Sheet data = three_visits(200, false);
  const Overview cut = check(table_of(data), measurement_study().keep("l < 0.5"));
  CHECK(has_notice(cut.notices, NoticeCode::layout, "l"));
  CHECK_THAT(warnings_of(cut), Contains("`keep_people`") && !Contains("late_entry"));
  CHECK_THAT(warnings_of(check(table_of(data), measurement_study().keep("t < 2 & s == 1"))),
             !Contains("`keep"));

  std::set<double> low;
  for (const Record& r : data.rows) {
    if (r.at("t") == 0 && r.at("l") < 0.5) low.insert(r.at("id"));
  }
  const Sheet eligible =
      data.where([&](const Record& r) { return low.count(r.at("id")) != 0 && r.at("s") == 1; });
  const Result result =
      run(data.shuffled(), measurement_study().keep_people({"l < 0.5", "s == 1"}));
  CHECK(numbers_of(result) == numbers_of(run(eligible, measurement_study())));
  REQUIRE(result.exclusions.size() == 2);
  CHECK(result.exclusions[0].people == 200 - low.size());
  CHECK(result.exclusions[1].people == low.size() - result.people);
}

TEST_CASE("On a grid, people are judged by the values of their first visit") {
  const std::string csv =
      "id,t,x,onset,stop,d\n1,-9,1,5,9,0\n1,-2,7,5,9,0\n2,0,7,0,9,0\n3,0,1,5,9,1\n";
  Study study = on_grid(tens()).columns({{"begun", "t >= onset"}});
  CHECK(prepared(csv, study.keep_people({"x > 5"}), "id") == "1 2");
  CHECK(prepared(csv, study.keep_people({"!begun"}), "id") == "1 3");
}

TEST_CASE("Recorded totals that a derived variable would discard get advice that uses them") {
  const Sheet whole = two_treatments(200).with([](Record& r) { r["total"] = r["l1"] + r["y"]; });
  Sheet data = whole.with([](Record& r) {
    if (r["l0"] > 0) r["l1"] = r["y"] = gap;
    if (r["l0"] < -1) r["total"] = gap;
  });
  data.columns.emplace_back("total");
  Study study = with_never_always(linear_study().treatments({"a0"}).outcomes({"total"}));
  const Study deriving =
      Study(study).order({"l0", "a0", "l1", "y", "total"}).derived({{"total", "l1 + y"}});
  CHECK_THAT(message_of(check(table_of(data), deriving), NoticeCode::derived_column),
             Contains("ifelse(missing(total), EXPRESSION, total)"));
  study.order({"l0", "a0", "total"});
  const std::string expected = numbers_of(run(whole, Study(study).columns({{"total", "l1 + y"}})));
  CHECK(
      numbers_of(run(data, study.columns({{"total", "ifelse(missing(total), l1 + y, total)"}}))) ==
      expected);
}

TEST_CASE("A shift reaches a change from baseline") {
  const Sheet data = two_treatments(200).with([](Record& r) {
    if (r["l1"] > 0.5) r["y"] = gap;
  });
  Study study = two_treatment_study().order({"l0", "a0", "l1", "a1", "y", "change"});
  study.outcomes({"change"}).missing_shift(Shift().variables({"y"}).values({3}));
  const Study computing = Study(study).columns({{"change", "y - l0"}});
  const SyntheticMi options = SyntheticMi().imputations(10);
  CHECK(numbers_of(run(data, computing, options)) ==
        numbers_of(run(data, study.derived({{"change", "y - l0"}}), options)));
  CHECK(has_notice(check(table_of(data), Study(computing).model("change ~ l0 + a0 + a1")).notices,
                   NoticeCode::derived_column, "change"));
}

TEST_CASE("A rule that builds on itself is pointed out, and a copy gives the other meaning") {
  // Each value is the last plus noise, and z is the present value plus noise.
  constexpr int people = 400;
  Sheet data{{"id", "t", "x", "z"}, {}, {}};
  Random random(4);
  for (int id = 0; id < people; ++id) {
    double x = 10;
    for (int t = 0; t < 3; ++t) {
      x += random.normal();
      data.rows.push_back({{"id", id}, {"t", t}, {"x", x}, {"z", x + random.normal()}});
    }
  }
  const Study base = linear_study().id("id").time("t").outcomes({"z"}).model("x ~ lag(x)");
  const auto lowered = [&](Study study, const std::string& treatment, const std::string& rule) {
    study.treatments({treatment})
        .model("z ~ " + treatment)
        .regime("natural")
        .regime("less", {rule});
    return run(data, study);
  };
  const Result building = lowered(Study(base).order({"x", "z"}), "x", "x - 1");
  CHECK(has_notice(building.notices, NoticeCode::assumption, "x"));
  // The slope of z has the variance 1 / 2400, and that of x about 1 / 1200.
  CHECK(difference(building, "less", Query().time(2)).estimate ==
        about(-3, 9.0 / 2400 + 9.0 / 1200));
  CHECK(!has_notice(lowered(Study(base).order({"x", "z"}), "x", "min(x, 10)").notices,
                    NoticeCode::assumption, "x"));

  const Result copied =
      lowered(Study(base).order({"x", "felt", "z"}).columns({{"felt", "x"}}), "felt", "x - 1");
  CHECK(!has_notice(copied.notices, NoticeCode::assumption, "felt"));
  CHECK(difference(copied, "less", Query().time(2)).estimate == about(-1, 1.0 / 2400));
}

TEST_CASE("Rules that apply before time 0 are pointed out") {
  const Sheet data = three_visits(50, false).with([](Record& r) { r["t"] -= 1; });
  CHECK_THAT(message_of(check(table_of(data), measurement_study()), NoticeCode::layout),
             Contains("[trials]"));
}

TEST_CASE("No advice picks the level that is the event") {
  const std::string message = error_of<InputError>(
      [] { check(parse_csv("id,t,x,stop,d\n1,0,1,5,alive\n2,0,2,5,dead\n"), on_grid(tens())); });
  CHECK_THAT(message, Contains("'alive', 'dead'") && !Contains("== \"alive\""));
}

TEST_CASE("The formula that a misfit advises brings no new notice when it is pasted") {
  const Sheet data = generate({"x", "a", "stop", "d"}, 1500, [](Record& r, Random& random) {
    r["x"] = random.normal();
    r["a"] = coin(random, r["x"] * r["x"] - 1);
    const double rate = 0.2 * std::exp(0.6 * std::min(r["x"] * r["x"], 4.0));
    r["stop"] = std::pow(-std::log(random.uniform()) / rate, 2);
    r["d"] = 1;
  });
  Study study =
      with_never_always(linear_study().baseline({"x", "a"}).order({"d"}).treatments({"a"}));
  study.event({"d"}).follow_up(FollowUp().end("stop").step(1).until(8));
  const std::string advice = message_of(run(data, study), NoticeCode::model_misfit);
  const std::size_t start = advice.find("`d ~ ");
  REQUIRE(start != std::string::npos);
  const std::string formula = advice.substr(start + 1, advice.find('`', start + 1) - start - 1);
  CHECK_THAT(formula, Contains("rcs(log(time"));
  CHECK(warnings_of(run(data, study.model(formula))).empty());
}

TEST_CASE("Separation names its terms, and says nothing of a state that is never left") {
  const Sheet rare = two_treatments(200).with([](Record& r) { r["y"] = r["a1"] * (r["y"] > 0); });
  CHECK_THAT(message_of(run(rare, two_treatment_study()), NoticeCode::separation),
             Contains("by 'a1'"));

  double before = 0;
  const Sheet absorbing = three_visits(200, false).with([&](Record& r) {
    before = r["a"] = std::max(r["a"], r["t"] > 0 ? before : 0);
  });
  CHECK(message_of(run(absorbing, measurement_roles()), NoticeCode::separation).empty());
}

TEST_CASE("Names and labels may hold quotes, and cannot give commands to a terminal") {
  const std::string csv = "a`b,g\n1,it's \"so\"\n2,\x1B[31m\n";
  const Study study = Study().columns({{"x", "`a``b` * (g == 'it''s \"so\"')"}}).outcomes({"x"});
  CHECK(prepared(csv, study, "x") == "1 0");
  std::ostringstream text;
  text << check(parse_csv(csv), study);
  CHECK_THAT(text.str(), Contains("?[31m") && !Contains("\x1B"));
}

TEST_CASE("A missing value stays missing when it is multiplied by 0") {
  CHECK(prepared("u,v\n1,1\nNA,1\n", Study().columns({{"x", "missing(u * 0)"}}), "x") == "0 1");
}

}  // namespace records_test
