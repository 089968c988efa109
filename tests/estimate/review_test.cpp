#include <algorithm>
#include <cmath>
#include <sstream>
#include <string>
#include <vector>

#include "support/catch.hpp"
#include "support/notices.hpp"
#include "support/studies.hpp"

namespace review_test {

using namespace gfmi;
using namespace gfmi::test::studies;
using gfmi::test::has_notice;
using gfmi::test::message_of;

bool finds(const Sheet& data, const Study& study, NoticeCode code, const std::string& variable) {
  return has_notice(check(table_of(data), study).notices, code, variable);
}

bool is_quiet(const Sheet& data, const Study& study) {
  return check(table_of(data), study).notices.empty();
}

/// A group g, a confounder l, a treatment a, a later measurement x that `fill` gives, and y.
template <class Fill>
Sheet with_measurement(const Fill& fill) {
  return generate({"g", "l", "a", "x", "y"}, 500, [&](Record& r, Random& random) {
    r["g"] = coin(random, 0);
    r["l"] = std::round(100 * (5 + random.normal())) / 100;
    r["a"] = coin(random, r["l"] - 5);
    r["x"] = fill(r, random);
    r["y"] = r["a"] + r["l"] + random.normal();
  });
}

Sheet plain_data() {
  return with_measurement([](Record& r, Random& random) { return r["l"] + random.normal(); });
}

TEST_CASE("Sound studies get no notice") {
  CHECK(is_quiet(plain_data(), point_study()));
  CHECK(is_quiet(two_treatments_with_gaps(500), two_treatment_study()));
  CHECK(is_quiet(three_visits(500), event_study()));
}

TEST_CASE("Numbered arms that a model takes for doses are noticed") {
  const Sheet data = generate({"a", "y"}, 300, [](Record& r, Random& random) {
    r["a"] = 1 + static_cast<double>(random.below(3));
    r["y"] = random.normal();
  });
  const auto arms = [] { return point_roles().regime("first", {1}).regime("second", {2}); };
  constexpr NoticeCode code = NoticeCode::codes_as_numbers;
  CHECK(finds(data, arms(), code, "a"));
  CHECK(is_quiet(data, arms().categorical({"a"})));
  CHECK(is_quiet(data, arms().model("y ~ factor(a)")));
  CHECK_FALSE(finds(data, point_roles().regime("natural").regime("more", {"a + 1"}), code, "a"));
  CHECK(finds(data, point_roles().regime("natural").regime("second", {2}), code, "a"));

  Random random(2);
  Sheet mediated = data.with([&](Record& r) { r["m"] = random.normal(); });
  mediated.columns = {"a", "m", "y"};
  const Mediation second_arm = Mediation().exposure("a", 1, 2).mediator("m");
  CHECK(finds(mediated, linear_study().outcomes({"y"}).mediation(second_arm), code, "a"));
}

TEST_CASE("A contrast that the models force to zero is noticed, by every method") {
  constexpr NoticeCode code = NoticeCode::forced_zero;
  const Study lacking = point_study().model("y ~ l");
  CHECK(finds(plain_data(), lacking, code, "a"));
  CHECK(has_notice(run(plain_data(), lacking).notices, code, "a"));
  CHECK(has_notice(run(plain_data(), lacking, Bootstrap().samples(20)).notices, code, "a"));
  // A path through a later measurement is enough.
  CHECK(is_quiet(plain_data(), point_study().model("y ~ x")));
}

TEST_CASE("A contrast is rightly zero until its regimes part") {
  const Study late = measurement_roles().regime("never", {0}).regime("late", {"t >= 2"});
  CHECK_FALSE(finds(three_visits(300, false), late, NoticeCode::forced_zero, "a"));
  const Sheet one_interval = normal_trial().with([](Record& r) { r["y"] = r["y"] > 1 ? 1 : 0; });
  CHECK(is_quiet(one_interval, with_never_always(linear_study().treatments({"a"}).event({"y"}))));
}

TEST_CASE("An interval without events is not blamed on its model") {
  const Sheet data = generate({"a", "y0", "y1"}, 200, [](Record& r, Random& random) {
    r = {{"a", coin(random, 0)}, {"y0", 0}, {"y1", coin(random, -1)}};
  });
  const Study study = with_never_always(linear_study().treatments({"a"}).event({"y0", "y1"}));
  CHECK_FALSE(has_notice(run(data, study).notices, NoticeCode::forced_zero, "a"));
}

TEST_CASE("Subgroups that no model lets differ are noticed") {
  constexpr NoticeCode code = NoticeCode::forced_zero;
  CHECK(finds(plain_data(), point_study().by("g"), code, "g"));
  CHECK(finds(three_visits(300, false),
              measurement_study().by("s").model<NormalLinear>("z ~ s + cumsum(a)"), code, "s"));
  CHECK(is_quiet(plain_data(), point_study().by("g").model("y ~ l + a * g")));
  CHECK(is_quiet(plain_data(), point_study().by("g").model("x ~ l + a * g")));

  // Without other terms, a logistic model gives both groups one odds ratio.
  const Sheet binary = plain_data().with([](Record& r) { r["y"] = r["y"] > 5.5 ? 1 : 0; });
  CHECK(has_notice(run(binary, point_study().by("g").model("y ~ a + g")).notices, code, "g"));
}

TEST_CASE("A column that was computed from others is noticed") {
  const auto is_found = [](const auto& fill) {
    const Sheet data =
        with_measurement([&](Record& r, Random&) { return std::round(100 * fill(r)) / 100; });
    return finds(data, point_study(), NoticeCode::derived_column, "x");
  };
  CHECK(is_found([](Record& r) { return std::pow(r["l"] - 5, 2); }));
  CHECK(is_found([](Record& r) { return 10 * std::log(r["l"]); }));
  CHECK(is_found([](Record& r) { return r["l"] > 5.5 ? 1.0 : 0.0; }));
  CHECK(is_found([](Record& r) { return r["a"] * r["l"]; }));
  CHECK(is_found([](Record& r) { return r["a"] * r["g"]; }));
  // A normal model fits these exactly.
  CHECK_FALSE(is_found([](Record& r) { return 2 * r["l"] + 1; }));
  const Sheet squares =
      with_measurement([](Record& r, Random&) { return std::pow(r["l"] - 5, 2); });
  CHECK(is_quiet(squares, point_study().model("x ~ l + I(l^2)")));
}

TEST_CASE("A function of the treatment is noticed even where it is placed before it") {
  const Sheet data = generate({"squared", "a", "y"}, 300, [](Record& r, Random& random) {
    r["a"] = random.normal();
    r["squared"] = r["a"] * r["a"];
    r["y"] = r["squared"] + random.normal();
  });
  CHECK(finds(data, point_study(), NoticeCode::derived_column, "squared"));
}

TEST_CASE("A value that is never observed in some kind of person is noticed") {
  const auto message = [](const auto& hide) {
    return message_of(check(table_of(plain_data().with(hide)), point_study()),
                      NoticeCode::not_identified);
  };
  CHECK_THAT(message([](Record& r) { r["x"] = r["g"] == 0 ? gap : r["x"]; }),
             Contains("'x' is never observed where 'g' is 0"));
  CHECK_THAT(message([](Record& r) { r["x"] = r["l"] < 4.5 ? gap : r["x"]; }),
             Contains("'x' is never observed where 'l' is below 4.5"));
  Random random(1);
  CHECK_THAT(message([&](Record& r) { r[coin(random, 0) == 1 ? "l" : "x"] = gap; }),
             Contains("'l' is never observed together with 'x'"));
  const Sheet explained = plain_data().with([](Record& r) { r["x"] = r["g"] == 0 ? gap : r["x"]; });
  CHECK(is_quiet(explained, point_study().model("x ~ l + a", ModelOptions().when("g == 1", 0))));
}

TEST_CASE("Codes for missing are noticed, and values that only resemble them are not") {
  const auto is_found = [](double code, const auto& usual) {
    const Sheet data = with_measurement([&](Record&, Random& random) {
      return random.uniform() < 0.04 ? code : std::round(usual(random));
    });
    return finds(data, point_study(), NoticeCode::suspect_code, "x");
  };
  const auto between = [](double low, double high) {
    return [=](Random& random) { return low + (high - low) * random.uniform(); };
  };
  CHECK(is_found(9, between(0, 1)));
  CHECK(is_found(9, between(1, 5)));
  CHECK(is_found(99, between(18, 80)));
  CHECK(is_found(999.9, between(40, 150)));
  CHECK(is_found(-99, between(-10, 10)));
  CHECK(is_found(-1, between(0, 5000)));
  CHECK_FALSE(is_found(9, between(0, 8)));
  CHECK_FALSE(is_found(99, between(0, 98)));
  CHECK_FALSE(is_found(-1, between(0, 3)));
  CHECK_FALSE(is_found(50, between(0, 5)));

  const auto is_found_among_levels = [](double last) {
    const Sheet data = with_measurement([&](Record&, Random& random) {
      return random.uniform() < 0.1 ? last : 1 + static_cast<double>(random.below(3));
    });
    return finds(data, point_study().categorical({"x"}), NoticeCode::suspect_code, "x");
  };
  CHECK(is_found_among_levels(9));
  CHECK_FALSE(is_found_among_levels(4));
}

TEST_CASE("A number for a column whose codes can be misread is noticed") {
  const auto is_found = [](const std::vector<std::string>& labels, const Rule& rule) {
    const Table plain = table_of(normal_trial());
    Table data;
    data.add(Column::coded("a", ColumnType::categorical, plain["a"].values(), labels, {1, 2}));
    data.add(plain["y"]);
    return has_notice(check(data, point_roles().regime("one", {rule})).notices,
                      NoticeCode::label_or_code, "a");
  };
  CHECK(is_found({"No", "Yes"}, 1));
  CHECK(is_found({"No", "Yes"}, "ifelse(a == 1, \"Yes\", a)"));
  CHECK(is_found({"0", "1"}, 1));
  CHECK_FALSE(is_found({"No", "Yes"}, "Yes"));
  CHECK_FALSE(is_found({"0", "1"}, "\"1\""));
  CHECK_FALSE(is_found({"1", "2"}, 1));
}

TEST_CASE("The length of follow-up is noticed among the covariates") {
  const auto is_found = [](const std::string& name, bool has_losses) {
    const Sheet data = generate({"a", name, "y"}, 400, [&](Record& r, Random& random) {
      const double event = -20 * std::log(random.uniform());
      const double end = has_losses ? 10 + 20 * random.uniform() : 24;
      r = {{"a", coin(random, 0)}, {name, std::min(event, end)}, {"y", event < end ? 1 : 0}};
    });
    return finds(data, with_never_always(linear_study().treatments({"a"}).event({"y"})),
                 NoticeCode::layout, name);
  };
  CHECK(is_found("v17", false));
  CHECK(is_found("futime", true));
  CHECK(is_found("rfstime", true));
  CHECK(is_found("fu_days", true));
  CHECK_FALSE(is_found("kidney_function", true));
  CHECK_FALSE(is_found("protime", true));

  const Sheet visits = three_visits(300);
  Sheet with_total = visits.with([&](Record& r) { r["total"] = visits.count({{"id", r["id"]}}); });
  with_total.columns.emplace_back("total");
  CHECK(finds(with_total, event_study().baseline({"s", "total"}), NoticeCode::layout, "total"));
}

TEST_CASE("Start-stop rows are not taken for visits in silence") {
  Sheet data{{"id", "t", "stop", "a", "y"}, {}, {}};
  Random random(4);
  for (int id = 0; id < 200; ++id) {
    const auto change = static_cast<double>(1 + random.below(3));
    data.rows.push_back({{"id", id}, {"t", 0}, {"stop", change}, {"a", 0}, {"y", 0}});
    data.rows.push_back(
        {{"id", id}, {"t", change}, {"stop", 5}, {"a", coin(random, 0)}, {"y", coin(random, -1)}});
  }
  const Study study =
      linear_study().id("id").time("t").order({"a", "y"}).treatments({"a"}).event({"y"});
  CHECK(finds(data, study, NoticeCode::layout, "stop"));
}

TEST_CASE("Times of people's own are noticed even where they are too few to be refused") {
  Random random(6);
  const Sheet data = three_visits(300, false).with([&](Record& r) {
    if (r["t"] > 0) r["t"] = 10 * r["t"] + static_cast<double>(random.below(5));
  });
  CHECK_THAT(message_of(check(table_of(data), measurement_study()), NoticeCode::layout),
             Contains("a `step`"));
}

TEST_CASE("Censoring that is 1 for people who are still observed is refused") {
  const Sheet reversed = three_visits(300).with([](Record& r) { r["c"] = 1 - r["c"]; });
  CHECK_THAT(error_from(reversed, event_study()), Contains("'c' must be 1 where follow-up ends"));
  const Study wide = linear_study()
                         .treatments({"a0", "a1", "a2"})
                         .censoring({"c0", "c1", "c2"})
                         .event({"y0", "y1", "y2"});
  const auto without_deaths = [](const Sheet& visits) {
    return widened(visits.where([&](const Record& r) {
      return visits.count({{"id", r.at("id")}, {"d", 1}}) == 0;
    }),
                   {"a", "c", "y"});
  };
  CHECK_THAT(error_from(without_deaths(reversed), wide), Contains("'c0' must be 1 where"));
  CHECK(is_quiet(without_deaths(three_visits(300)), wide));
}

TEST_CASE("The gravest notices come first, and regimes that nobody follows share one") {
  const Sheet data = plain_data().with([](Record& r) {
    r["g"] = r["l"] > 6.5 ? 99 : r["g"];
    r["a"] = r["a"] + 2;
  });
  const Overview overview = check(table_of(data), point_study());
  REQUIRE(overview.notices.size() == 2);
  CHECK(overview.notices[0].code == NoticeCode::suspect_code);
  CHECK_THAT(overview.notices[1].message,
             Contains("regime 'never': 0 of 500") && Contains("'always'"));
}

TEST_CASE("check gives each column's range, or its codes and labels") {
  Table data = table_of(normal_trial());
  data.add(Column::coded("sex", ColumnType::categorical, data["a"].values(), {"Male", "Female"},
                         {1, 2}));
  const Overview overview = check(data, point_study().order({"sex", "a", "y"}));
  const std::vector<double>& y = data["y"].values();
  CHECK(overview.variables[0].codes == std::vector<double>{1, 2});
  CHECK(overview.variables[2].minimum == *std::min_element(y.begin(), y.end()));
  CHECK(overview.variables[2].maximum == *std::max_element(y.begin(), y.end()));
  std::ostringstream text;
  text << overview;
  CHECK_THAT(text.str(), Contains("1 = 'Male', 2 = 'Female'"));
}

}  // namespace review_test
