#include <array>

#include "support/program.hpp"

namespace time_to_event_test {

using namespace gfmi::test::end_to_end;

/// Models that give each cell of the data its own frequency.
std::string saturated(const std::string& keys = "pooled = false") {
  return model("l ~ lag(l) * lag(a)", keys) + model("d ~ l * a", keys) + model("y ~ l * a", keys);
}

/// The g-formula under `saturated` models, summed over the cells of `three_visits`.
struct ByCounting {
  std::vector<double> risk, competing_risk, free_of_events, z_sum;
  double visits_at_risk = 0;

  /// `treatment` holds the value given at l = 0 and at l = 1.
  ByCounting(const Sheet& data, std::array<double, 2> treatment, bool competing = true,
             bool event = true) {
    const Sheet wide = widened(data, {"l", "a"}).with([](Record& r) {
      r.insert({{"l1", gap}, {"a1", gap}, {"l2", gap}});
    });
    std::array<double, 2> mass{1 - wide.mean("l0"), wide.mean("l0")};
    double events = 0;
    double competing_events = 0;
    for (int t = 0; t < 3; ++t) {
      std::array<double, 2> next{};
      double z = 0;
      for (const int l : {0, 1}) {
        const Record cell{{"t", t}, {"l", l}, {"a", treatment[l]}};
        const double d = competing ? data.mean("d", cell) : 0;
        const double y = event ? data.mean("y", cell) : 0;
        const double left = mass[l] * (1 - d) * (1 - y);
        visits_at_risk += mass[l];
        competing_events += mass[l] * d;
        events += mass[l] * (1 - d) * y;
        z += left * data.mean("z", cell);
        const std::string now = std::to_string(t);
        const double high = t == 2 ? 0
                                   : wide.mean("l" + std::to_string(t + 1),
                                               {{"l" + now, l}, {"a" + now, treatment[l]}});
        next[0] += left * (1 - high);
        next[1] += left * high;
      }
      mass = next;
      risk.push_back(events);
      competing_risk.push_back(competing_events);
      free_of_events.push_back(1 - events - competing_events);
      z_sum.push_back(z);
    }
  }
};

Printed::Fields risk_of(const std::string& outcome, int time) {
  return {{"quantity", "risk"}, {"outcome", outcome}, {"time", time}};
}

const Sheet& cohort() {
  static const Sheet data = three_visits(1500);
  return data;
}

TEST_CASE("The program's risks with a competing event and loss are those counted by hand") {
  const std::string study =
      event_layout() + saturated() + regime("never", "a = 0") + regime("when high", "a = 'l == 1'");
  const ByCounting never(cohort(), {0, 0});
  const ByCounting when_high(cohort(), {0, 1});
  for (const std::string& method : {plug_in(), inference("method = 'ice'")}) {
    const Printed result = run_study(cohort(), study + method);
    for (int t = 0; t < 3; ++t) {
      CAPTURE(method, t);
      CHECK(result.under("never", risk_of("y", t)).matches(never.risk[t]));
      CHECK(result.under("never", risk_of("d", t)).matches(never.competing_risk[t]));
      CHECK(result.difference("when high", risk_of("y", t))
                .matches(when_high.risk[t] - never.risk[t]));
    }
  }
  const Printed result = run_study(cohort(), study + plug_in());
  CHECK(result.under("never", {{"quantity", "log_rate"}, {"outcome", "y"}})
            .matches(std::log(never.risk[2] / never.visits_at_risk)));
  CHECK(result.under("never", {{"quantity", "restricted_mean"}}).matches(never.visits_at_risk));
  CHECK(run_study(cohort(), study).under("when high", risk_of("y", 2)).matches(when_high.risk[2]));
}

TEST_CASE("The program can eliminate the competing event") {
  const std::string study =
      event_layout() + "competing_effect = 'eliminated'\n" + saturated() + never_always();
  const double expected = ByCounting(cohort(), {1, 1}, false).risk[2];
  for (const std::string& method : {plug_in(), inference("method = 'ice'")})
    CHECK(run_study(cohort(), study + method).under("always", risk_of("y", 2)).matches(expected));
}

TEST_CASE("The program's pooled hazard is fitted on everyone at risk at any visit") {
  const Printed result = run_study(
      cohort(), event_layout() + model("d ~ a") + model("y ~ a") + never_always() + plug_in());
  const double d = cohort().mean("d", {{"a", 1}});
  const double y = cohort().mean("y", {{"a", 1}});
  const double stay = (1 - d) * (1 - y);
  CHECK(result.under("always", risk_of("y", 2)).matches((1 - d) * y * (1 + stay + stay * stay)));
}

TEST_CASE("The program asks what an outcome after deaths is to mean") {
  const std::string keys = event_layout("'l', 'a', 'c', 'd', 'y', 'z'") + "outcomes = ['z']\n";
  const std::string rest = saturated() + model("z ~ l * a", "pooled = false") + never_always();
  CHECK_THAT(refusal(cohort(), keys + rest), Contains("'z'") && Contains("`after_event`"));

  const auto mean_z = [&](const std::string& meaning, const std::string& method) {
    return run_study(cohort(), keys + "after_event = " + meaning + "\n" + rest + method)
        .under("never", {{"outcome", "z"}, {"time", 2}});
  };
  const ByCounting counted(cohort(), {0, 0});
  CHECK(mean_z("'survivors'", plug_in()).matches(counted.z_sum[2] / counted.free_of_events[2]));
  CHECK(mean_z("-5", plug_in()).matches(counted.z_sum[2] - 5 * (1 - counted.free_of_events[2])));
  const double without_events = ByCounting(cohort(), {0, 0}, false, false).z_sum[2];
  CHECK(mean_z("'eliminated'", plug_in()).matches(without_events));
  CHECK(
      mean_z("'eliminated'", "[[ice.model]]\nformula = 'a ~ l * a'\n" + inference("method = 'ice'"))
          .matches(without_events));
}

TEST_CASE("The program gives the same risks for wide data as for long data fitted by visit") {
  const Sheet visits = three_visits(400);
  std::string study =
      "treatments = ['a0', 'a1', 'a2']\ncensoring = ['c0', 'c1', 'c2']\n"
      "competing_event = ['d0', 'd1', 'd2']\nevent = ['y0', 'y1', 'y2']\n";
  for (const char* formula : {"l1 ~ l0 * a0", "l2 ~ l1 * a1", "d0 ~ l0 * a0", "d1 ~ l1 * a1",
                              "d2 ~ l2 * a2", "y0 ~ l0 * a0", "y1 ~ l1 * a1", "y2 ~ l2 * a2"}) {
    study += model(formula);
  }
  study += regime("never", "a0 = 0, a1 = 0, a2 = 0") + regime("always", "a0 = 1, a1 = 1, a2 = 1");
  const Sheet wide = widened(visits, {"l", "a", "c", "d", "y"});
  const std::string expected =
      run_study(visits, event_layout() + saturated() + never_always()).numbers();
  CHECK(run_study(wide, study).numbers() == expected);

  const Sheet carried_on = wide.with([](Record& r) {
    if (r["y0"] == 1) r["y1"] = r["y2"] = r["l1"] = 1;
  });
  CHECK(run_study(carried_on, study).numbers() == expected);
}

TEST_CASE("The program reads an event on the row of the visit before it, or of the one after") {
  const Sheet same_row = three_visits(400).with([](Record& r) { r["y"] = r["y"] == 0 ? 0 : 1; });
  Sheet next_row{same_row.columns, {}, {}};
  for (const Record& r : same_row.rows) {
    if (r.at("t") == 0) next_row.rows.push_back({{"id", r.at("id")}, {"s", r.at("s")}, {"t", 0}});
    next_row.rows.back().insert({{"l", r.at("l")}, {"a", r.at("a")}});
    next_row.rows.push_back(
        {{"id", r.at("id")}, {"s", r.at("s")}, {"t", r.at("t") + 1}, {"y", r.at("y")}});
  }
  const std::string shared = model("l ~ lag(l) + lag(a)") + never_always() + plug_in();
  const Printed first = run_study(
      same_row, long_layout("'l', 'a', 'y'") + "event = 'y'\n" + model("y ~ l + a") + shared);
  const Printed second = run_study(next_row, long_layout("'y', 'l', 'a'") + "event = 'y'\n" +
                                                 model("y ~ lag(l) + lag(a)") + shared);
  CHECK(second.coefficient("y", "lag(a)") == Approx(first.coefficient("y", "a")));
  for (int t = 0; t < 3; ++t) {
    CHECK(second.under("always", risk_of("y", t + 1)).estimate ==
          Approx(first.under("always", risk_of("y", t)).estimate));
  }
}

TEST_CASE("The program's observed risk is Aalen and Johansen's") {
  double at_risk = 1;
  double risk = 0;
  const Printed result = run_study(cohort(), event_layout() + never_always());
  for (int t = 0; t < 3; ++t) {
    const double d = cohort().mean("d", {{"t", t}});
    const double y = cohort().mean("y", {{"t", t}});
    risk += at_risk * (1 - d) * y;
    at_risk *= (1 - d) * (1 - y);
    const auto& course =
        result.entry("natural_course", {{"quantity", "risk"}, {"variable", "y"}, {"time", t}});
    CHECK(number_in(course["observed"]) == Approx(risk));
  }
}

TEST_CASE("The program weights the observed risk by a censoring model") {
  const Printed result =
      run_study(cohort(), event_layout() + model("c ~ l * a", "pooled = false") + never_always());
  const double expected = cohort().average([](const Record& r) {
    if (r.at("t") > 0) return gap;
    if (r.at("y") != 1) return 0.0;
    return 1 / (1 - cohort().mean("c", {{"t", 0}, {"l", r.at("l")}, {"a", r.at("a")}}));
  });
  const auto& course =
      result.entry("natural_course", {{"quantity", "risk"}, {"variable", "y"}, {"time", 0}});
  CHECK(number_in(course["observed"]) == Approx(expected));
}

TEST_CASE("The program's saved paths end at their event, and the events add up to the risk") {
  constexpr int people = 600;
  const Workspace workspace(three_visits(people),
                            event_layout() + regime("always", "a = 1") +
                                inference("imputations = 5\nmax_imputations = 5"));
  const Printed result = run_study(workspace, {"--save-imputations", "rows.csv"});
  const Sheet rows = sheet_of(workspace.read("rows.csv"));
  double events = 0;
  int broken = 0;
  for (int i = 0; i < rows.size(); ++i) {
    const Record& r = rows.rows[i];
    const bool last = i + 1 == rows.size() || rows.rows[i + 1].at("t") == 0;
    broken += last == (r.at("y") == 1 || r.at("d") == 1 || r.at("t") == 2) ? 0 : 1;
    events += r.at("y") == 1 ? 1 : 0;
  }
  CHECK(broken == 0);
  CHECK(rows.mean("c") == 0);
  // The rows and the result share their parameters; each has at most binomial noise.
  const double risk = result.under("always", risk_of("y", 2)).estimate;
  CHECK(std::abs(events / (5 * people) - risk) <
        4 * std::sqrt(2 * risk * (1 - risk) / (5 * people)));
}

TEST_CASE("The program refuses an event column that is not 0 or 1") {
  const Sheet data = three_visits(50).with([](Record& r) { r["y"] += 1; });
  CHECK_THAT(refusal(data, event_layout() + never_always()),
             Contains("'y' must be 0 or 1") && Contains("line "));
}

TEST_CASE("The program allows for loss between a visit's covariate and its treatment") {
  const Sheet data = cohort().with([](Record& r) {
    if (r["c"] == 1) r["a"] = gap;
  });
  const std::string study = event_layout("'l', 'c', 'a', 'd', 'y'") + saturated() + never_always();
  const double expected = ByCounting(cohort(), {0, 0}).risk[2];
  for (const std::string& method : {plug_in(), inference("method = 'ice'")})
    CHECK(run_study(data, study + method).under("never", risk_of("y", 2)).matches(expected));
}

}  // namespace time_to_event_test
