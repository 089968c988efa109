#include "support/notices.hpp"
#include "support/prepared.hpp"
#include "support/studies.hpp"

namespace prepare_test {

using namespace gfmi;
using namespace gfmi::test;
using namespace gfmi::test::studies;

std::string made(const std::string& csv, const std::string& expression) {
  return prepared(csv, linear_study().columns({{"made", expression}}), "made");
}

std::string refusal(const std::string& csv, const Study& study) {
  return error_of<InputError>([&] { check(parse_csv(csv), study); });
}

TEST_CASE("Columns use each other in any order, and see the file's value of one they replace") {
  const Study study = linear_study().columns({{"c", "b + x"}, {"b", "2 * x"}, {"x", "x + 100"}});
  CHECK(prepared("x\n1\n2\n", study, "c") == "3 6");
  CHECK(prepared("x\n1\n2\n", study, "x") == "101 102");
}

TEST_CASE("Expressions that prepare data treat missing values as R does") {
  const std::string csv = "x,y\n1,NA\n0,NA\n0,5\n";
  CHECK(made(csv, "missing(y)") == "1 1 0");
  CHECK(made(csv, "ifelse(x == 1, 7, y)") == "7 NA 5");
  CHECK(made(csv, "x == 1 | y > 9") == "1 NA 0");
  CHECK(made(csv, "x == 1 & y > 9") == "NA 0 0");
  CHECK(made(csv, "ifelse(x == 0, NA, x)") == "1 NA NA");
  CHECK(made(csv, "ifelse(x == 0, 'low', 'high')") == "high low low");
}

TEST_CASE("A cycle among columns is refused with its members") {
  CHECK_THAT(refusal("x\n1\n", linear_study().columns({{"a", "b + x"}, {"b", "a"}})),
             Contains("'a' reads 'b', which reads 'a'"));
}

TEST_CASE("An undefined value is refused only in a row that is kept") {
  const std::string csv = "x\n1\n0\n";
  Study study = linear_study().columns({{"y", "log(x)"}});
  CHECK_THAT(refusal(csv, study), Contains("'y' is not a finite number for line 3"));
  CHECK(prepared(csv, study.keep("x > 0"), "y") == "0");
}

TEST_CASE("keep gives the result of a file without the other rows, and counts them") {
  const Sheet data = two_treatments(200);
  const Sheet part = data.where([](const Record& r) { return r.at("l0") > -1; });
  const Result result = run(data, two_treatment_study().keep("l0 > -1"));
  CHECK(numbers_of(result) == numbers_of(run(part, two_treatment_study())));
  CHECK(result.rows_left_out == data.rows.size() - part.rows.size());
}

TEST_CASE("Rows that keep cannot judge are left out with a notice") {
  const Table data = table_of(two_treatments_with_gaps(100));
  CHECK(has_notice(check(data, two_treatment_study().keep("l1 > -1")).notices,
                   NoticeCode::rows_left_out, "l1"));
}

TEST_CASE("Messages name the rows of the file after some are left out") {
  Sheet data = three_visits(20, false);
  data.rows[31]["s"] = 1 - data.rows[31]["s"];
  CHECK_THAT(error_from(data, measurement_study().keep("id > 4")), Contains("row 31 and row 32"));
}

TEST_CASE("Imputing alone completes the data as they are prepared, and says so") {
  const Table data = table_of(two_treatments_with_gaps(50));
  const Study study = linear_study().keep("l0 > 0").columns({{"l0", "2 * l0"}});
  const ImputeOptions options = ImputeOptions().imputations(2);
  const Imputed imputed = impute(data, study, options);
  const Table expected = impute(prepare(data, study), {}, options).sets[1];
  CHECK(expected.rows() < data.rows());
  CHECK(rows_of(imputed.sets[1]).csv() == rows_of(expected).csv());
  CHECK_THAT(imputed.warnings.back(), Contains("after `keep` and `columns`; do not apply"));
}

// The grid.

Study on_grid(const FollowUp& follow_up, const Study::Names& order = {"x", "d"}) {
  return linear_study().id("id").time("t").order(order).event({"d"}).follow_up(follow_up);
}

FollowUp tens() { return FollowUp().end("stop").step(10); }

TEST_CASE("A visit takes the last value by its start, and never a later one") {
  const std::string csv = "id,t,x,stop,d\n1,0,5,45,1\n1,3,6,45,1\n1,10,7,45,1\n1,31,8,45,1\n";
  CHECK(prepared(csv, on_grid(tens()), "t") == "0 10 20 30 40");
  CHECK(prepared(csv, on_grid(tens()), "x") == "5 7 NA NA 8");
  CHECK(prepared(csv, on_grid(tens()), "d") == "0 0 0 0 1");
  CHECK(prepared(csv, on_grid(tens().carry({"x"})), "x") == "5 7 7 7 8");
  CHECK(prepared(csv, on_grid(tens().until(30)), "d") == "0 0 0");

  const GridSummary grid =
      check(parse_csv(csv), on_grid(tens().carry({"x"}))).grid.value_or(GridSummary());
  CHECK(grid.person_visits == 5);
  CHECK(grid.events == 1);
  CHECK(grid.values_used == 3);
  CHECK(grid.values_passed_over == 1);
  CHECK(grid.values_carried == 2);
}

TEST_CASE("An event at an interval's end is in that interval, despite rounding") {
  const Study study =
      linear_study().order({"d"}).event({"d"}).follow_up(FollowUp().end("e").step(0.1));
  CHECK(prepared("e,d\n0.3,1\n0,1\n", study, "d") == "0 0 1 1");
}

TEST_CASE("Columns that use the time are computed at each visit's start") {
  Study study = linear_study().order({"x", "d"}).event({"d"}).follow_up(tens());
  study.columns({{"x", "time >= onset"}});
  CHECK(prepared("onset,stop,d\n12,35,1\n", study, "x") == "0 0 1 1");
}

TEST_CASE("A day of onset may stand on any of a person's rows") {
  const std::string csv = "id,t,onset,stop,d\n1,0,NA,45,0\n1,35,12,45,0\n2,0,NA,15,1\n";
  const Study study = on_grid(tens()).columns({{"x", "!missing(onset) & t >= onset"}});
  CHECK(prepared(csv, study, "x") == "0 0 1 1 1 0 0");
}

TEST_CASE("A column that uses the time stays on the grid although keep reads it") {
  Study study =
      linear_study().order({"x", "d"}).event({"d"}).follow_up(FollowUp().end("time").step(10));
  study.columns({{"x", "time >= onset"}}).keep("!missing(x)");
  CHECK(prepared("onset,time,d\n12,35,1\nNA,20,0\n", study, "x") == "0 0 1 1");
}

TEST_CASE("A grid points out what its user may not have meant") {
  Sheet rows{{"id", "t", "stop", "d", "c"}, {}, {}};
  for (int id = 0; id < 20; ++id) {
    rows.rows.push_back({{"id", id}, {"t", 0}, {"stop", 1}, {"d", 0}, {"c", 1}});
    rows.rows.push_back({{"id", id}, {"t", 1}, {"stop", 2}, {"d", id % 2}, {"c", 0}});
  }
  const auto layout = [&](const Study& study) {
    return message_of(check(table_of(rows), study), NoticeCode::layout);
  };
  const FollowUp units = FollowUp().end("stop").step(1);
  CHECK(layout(on_grid(units, {"d"})).empty());
  CHECK_THAT(layout(on_grid(FollowUp(units).step(0.333), {"d"})), Contains("more digits"));
  CHECK_THAT(layout(on_grid(units, {"c", "d"})), Contains("how each row ends"));
  CHECK_THAT(layout(on_grid(units, {"d", "c"}).censoring({"c"})), Contains("rows after 'c' is 1"));
  CHECK_THAT(layout(on_grid(units, {"d", "c"}).competing_event({"c"}, CompetingEffect::eliminated)),
             Contains("narrow `step`"));
}

TEST_CASE("Bad times name the person and the row") {
  const std::string head = "id,t,x,stop,d\n";
  CHECK_THAT(refusal(head + "7,5,1,3,0\n", on_grid(tens())),
             Contains("line 2") && Contains("id = 7") && Contains("before the row's start"));
  CHECK_THAT(refusal(head + "7,0,1,9,0\n7,8,1,20,1\n", on_grid(tens())),
             Contains("line 3") && Contains("id = 7") && Contains("overlap"));
  CHECK_THAT(refusal(head + "7,0,1,9,2\n", on_grid(tens())), Contains("d == VALUE"));
  CHECK_THAT(refusal(head + "7,0,1,9,1\n", on_grid(tens().step(1e-9))), Contains("widen `step`"));
}

/// People seen on days of their own, and the same people with their visits made by hand.
struct BothShapes {
  Sheet irregular{{"id", "t", "s", "l", "a", "stop", "d"}, {}, {}};
  Sheet visits{{"id", "t", "s", "l", "a", "d"}, {}, {}};

  BothShapes(std::uint64_t seed, double step) {
    Random random(seed);
    for (int id = 0; id < 150; ++id) add_person(id, step, random);
  }

 private:
  void add_person(double id, double step, Random& random) {
    const double s = coin(random, 0);
    const double d = coin(random, s);
    const int intervals = 1 + static_cast<int>(random.below(4));
    const double stop = (intervals - d * random.uniform()) * step;
    std::vector<Record> seen;
    double t = 0;
    while (t < stop) {
      seen.push_back({{"id", id}, {"t", t}, {"s", s}, {"stop", stop}, {"d", d}});
      seen.back().insert({{"l", random.normal()}, {"a", coin(random, 0)}});
      t += 1.4 * step * random.uniform();
    }
    irregular.rows.insert(irregular.rows.end(), seen.begin(), seen.end());
    for (int k = 0; k < intervals; ++k) {
      Record visit{{"id", id}, {"t", k * step}, {"s", s}, {"d", k + 1 == intervals ? d : 0}};
      for (const Record& row : seen) {
        if (row.at("t") > k * step) break;
        visit["a"] = row.at("a");
        if (row.at("t") > (k - 1) * step) visit["l"] = row.at("l");
      }
      visits.rows.push_back(visit);
    }
  }
};

TEST_CASE("Data put on the grid by gfmi and by hand give the same result") {
  const std::uint64_t seed = GENERATE(1, 2, 3, 4);
  const double step = seed % 2 == 0 ? 30 : 0.25;
  const BothShapes data(seed, step);
  Study study = with_never_always(visit_roles({"l", "a", "d"}).event({"d"}));
  study.model("d ~ s + l + a + t");
  const auto numbers = [&](const Sheet& sheet) {
    Result result = run(sheet, study, SyntheticMi().imputations(10).max_imputations(10));
    // Only a grid knows when in their intervals the events fell.
    detail::remove_where(result.estimates, [](const Estimate& row) {
      return row.quantity == Quantity::restricted_mean;
    });
    return numbers_of(result);
  };
  const std::string by_hand = numbers(data.visits);
  study.follow_up(FollowUp().end("stop").step(step).carry({"a"}));
  CHECK(numbers(data.irregular.shuffled()) == by_hand);
}

TEST_CASE("The natural course tracks Kaplan-Meier when many are lost inside wide intervals") {
  // Events and losses both have the rate 0.3. Counting the lost as survivors would give a risk of
  // 0.40 by time 2, and leaving them out one of 0.50.
  constexpr int people = 20'000;
  const Sheet data = generate({"stop", "d"}, people, [](Record& r, Random& random) {
    r["stop"] = -std::log(random.uniform()) / 0.6;
    r["d"] = coin(random, 0);
  });
  Study study = linear_study().order({"d"}).event({"d"}).model("d ~ factor(time)");
  study.follow_up(FollowUp().end("stop").step(1).until(2));
  const Result result = run(data, study, plug_in());

  std::vector<std::pair<double, double>> ends;
  ends.reserve(people);
  for (const Record& row : data.rows) ends.emplace_back(row.at("stop"), row.at("d"));
  std::sort(ends.begin(), ends.end());
  double survival = 1;
  double mean_time = 0;
  double before = 0;
  for (int k = 0; ends[k].first <= 2; ++k) {
    mean_time += survival * (ends[k].first - std::exchange(before, ends[k].first));
    survival *= 1 - ends[k].second / (people - k);
  }
  // Greenwood's variance is 0.35 / people. The two share their data, so they differ by less.
  CHECK(under(result, "natural", risk_of("d", 2)).estimate == about(1 - survival, 0.35 / people));
  CHECK(under(result, "natural", Query().quantity(Quantity::restricted_mean)).estimate ==
        about(mean_time, 0.6 / people));
}

// Late entry.

/// `three_visits` in which every second person is first seen at the last visit but one.
Sheet with_late_entrants(int people) {
  return three_visits(people).where(
      [](const Record& r) { return std::fmod(r.at("id"), 2) == 0 || r.at("t") >= 1; });
}

Study late_entry_study() { return event_study().follow_up(FollowUp().late_entry()); }

TEST_CASE("A late entrant joins a fit once all that it reads is known") {
  const Sheet data = with_late_entrants(300);
  const Result result = run(data, late_entry_study().model("y ~ l + a").model("l ~ lag(l)"));
  CHECK(!result.missing_method);
  CHECK(model_for(result, "y").rows == data.count({{"y", 0}}) + data.count({{"y", 1}}));
  const Sheet lagged =
      data.where([](const Record& r) { return r.at("t") > std::fmod(r.at("id"), 2); });
  CHECK(model_for(result, "l").rows == lagged.rows.size());
}

TEST_CASE("Late entrants are not part of the simulated baseline") {
  const Sheet data = with_late_entrants(300).with([](Record& r) {
    if (std::fmod(r["id"], 2) == 1) r["s"] = 2;
  });
  CHECK(simulated_rows(data, late_entry_study()).count({{"s", 2}}) == 0);
  const Sheet gappy = data.with([](Record& r) {
    if (std::fmod(r["id"], 7) == 1 && r["t"] == 1) r["l"] = gap;
  });
  Study counting = late_entry_study().derived({{"late", "s == 2"}}).outcomes({"late"});
  counting.order({"late", "l", "a", "c", "d", "y"}).after_event(AfterEvent::eliminated);
  const Result result = run(gappy, counting, Bootstrap().samples(4).diagnostics(false));
  CHECK(under(result, "never", Query().outcome("late").time(0)).conf_high == 0);
}

TEST_CASE("The gaps of late entrants are imputed from what follows them") {
  // z copies l closely, so imputing without it would halve the slope in the entrants' rows.
  Random random(5);
  const Sheet whole = three_visits(3000, false).with([&](Record& r) {
    r["l"] = random.normal();
    r["z"] = 2 * r["l"] + random.normal();
  });
  const auto is_late = [](const Record& r) { return r.at("id") >= 300; };
  const Sheet data = whole.where([&](const Record& r) { return !is_late(r) || r.at("t") > 0; })
                         .with([&](Record& r) {
                           if (is_late(r) && r["t"] == 2 && r["z"] > 0) r["l"] = gap;
                         });
  Study study = measurement_study().follow_up(FollowUp().late_entry());
  study.model("l ~ lag(l)").model("z ~ l");
  const Result result = run(data, study, SyntheticMi().imputations(10).diagnostics(false));
  CHECK(imputation_of(result, "l").imputed == data.gaps("l"));
  // The complete rows alone would give an intercept of -0.08.
  CHECK(coefficient(result, "z", "(Intercept)") == about(0, 1.5 / 5000));
  CHECK(coefficient(result, "z", "l") == about(2, 1.5 / 5000));
}

TEST_CASE("Methods that cannot allow for late entry refuse it") {
  const Sheet data = with_late_entrants(100).with([](Record& r) {
    if (r["id"] == 0 && r["t"] == 0) r["l"] = gap;
  });
  CHECK_THAT(error_from(data, late_entry_study(), Ice()), Contains("late_entry"));
  CHECK_THAT(error_from(data, late_entry_study().missing_method(MissingMethod::chained)),
             Contains("need joint imputation"));
}

}  // namespace prepare_test
