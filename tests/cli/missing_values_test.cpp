#include "support/program.hpp"

namespace missing_values_test {

using namespace gfmi::test::end_to_end;
using gfmi::Random;

/// l1 is missing at random, mostly where the outcome is high.
Sheet with_gaps(int people) {
  Random random(3);
  return two_treatments(people).with([&](Record& r) {
    if (coin(random, 1.5 * r["y"] - 3) == 1) r["l1"] = gap;
  });
}

std::ptrdiff_t gaps_in(const Sheet& data, const std::string& column) {
  return data.where([&](const Record& r) { return std::isnan(r.at(column)); }).size();
}

/// l, a, y and a measure u of y; y is missing where u is high. The mean under "never" is 0.
Sheet with_auxiliary() {
  return generate({"l", "a", "y", "u"}, 800, [](Record& r, Random& random) {
    r["l"] = random.normal();
    r["a"] = coin(random, r["l"]);
    r["u"] = random.normal();
    r["y"] = r["l"] + r["a"] + 2 * r["u"] + random.normal();
    if (coin(random, 2 * r["u"]) == 1) r["y"] = gap;
  });
}

TEST_CASE("The program imputes values that are missing at random given the outcome") {
  const Sheet data = with_gaps(1000);
  const Printed result = run_study(data, wide_study() + inference("imputations = 30"));
  CHECK(result.under("always").recovers(2));
  CHECK(result.under("never").recovers(0));
  CHECK(result.entry("imputed", {{"name", "l1"}})["imputed"] == gaps_in(data, "l1"));
  CHECK(result.warnings().empty());
  CHECK(run_study(data.shuffled(), wide_study() + inference("imputations = 30")).numbers() ==
        result.numbers());
}

TEST_CASE("The program's complete_case fits each model to its own complete rows") {
  const Sheet data = two_treatments(300).with([](Record& r) {
    if (r["l1"] > 2) r["y"] = gap;
  });
  const Printed result = run_study(data, wide_study() + "[missing]\nmethod = 'complete_case'\n");
  CHECK(result.entry("models", {{"variable", "l1"}})["rows"] == 300);
  CHECK(result.entry("models", {{"variable", "y"}})["rows"] == 300 - gaps_in(data, "y"));
  CHECK(result.difference("always").recovers(2));
  CHECK_THAT(result.warnings(), Contains("complete"));
}

TEST_CASE("The program imputes an outcome with the interactions of its own model") {
  const Sheet data = generate({"l", "a", "y"}, 3000, [](Record& r, Random& random) {
    r["l"] = random.normal();
    r["a"] = coin(random, 0);
    r["y"] = r["a"] + 3 * r["a"] * r["l"] + random.normal();
    if (coin(random, 1.5 * r["l"]) == 1) r["y"] = gap;
  });
  CHECK(run_study(data, point_study() + model("y ~ a * l") + inference("imputations = 30"))
            .difference("always")
            .recovers(1));
}

TEST_CASE("The program uses auxiliary columns for imputation only") {
  const std::string study = point_study("order = ['l', 'a', 'y']");
  const Printed helped = run_study(with_auxiliary(), study + "[missing]\nauxiliary = ['u']\n");
  CHECK(helped.under("never").recovers(0));
  CHECK(helped.entry("models", {{"variable", "y"}})["formula"] == "y ~ l + a");
  CHECK(run_study(with_auxiliary(), study).under("never").high < -0.5);
}

TEST_CASE("The program imputes by the model that it is given") {
  const Printed result =
      run_study(with_auxiliary(), point_study("order = ['l', 'a', 'y']") +
                                      "[missing]\nauxiliary = ['u']\n"
                                      "[[missing.model]]\nformula = 'y ~ l + a'\nfamily = 'pmm'\n");
  CHECK(result.entry("imputed", {{"name", "y"}})["family"] == "pmm");
  CHECK(result.under("never").high < -0.5);
}

TEST_CASE("The program warns when the imputations have had too few sweeps") {
  const Sheet data = generate({"l", "m", "a", "y"}, 400, [](Record& r, Random& random) {
    r["l"] = random.normal();
    r["m"] = r["l"] + 0.05 * random.normal();
    r["a"] = coin(random, r["l"]);
    r["y"] = 3 * r["l"] + r["a"] + random.normal();
    for (const char* column : {"l", "m", "y"}) {
      if (coin(random, 0.5) == 1) r[column] = gap;
    }
  });
  CHECK_THAT(run_study(data, point_study() + "[missing]\niterations = 4\n").warnings(),
             Contains("converged") && Contains("`iterations`"));
}

TEST_CASE("The program fills collinear columns that have gaps") {
  Sheet data = two_treatments(200);
  data.columns.insert(data.columns.begin(), "twice");
  for (int i = 0; i < data.size(); ++i) {
    data.rows[i]["twice"] = i < 20 ? gap : 2 * data.rows[i]["l0"];
    if (i >= 10 && i < 30) data.rows[i]["l0"] = gap;
  }
  const Workspace workspace(data, wide_study() + inference("imputations = 20"));
  CHECK(run_study(workspace).difference("always").recovers(2));
  const Sheet filled = sheet_of(workspace.output({"impute", "data.csv", "-m", "2"}));
  CHECK(gaps_in(filled, "l0") + gaps_in(filled, "twice") == 0);
  for (int i = 0; i < 30; ++i)
    CHECK(filled.rows[i].at("twice") == Approx(2 * filled.rows[i].at("l0")).margin(1e-4));
}

TEST_CASE("The program names a column with no observed value") {
  CHECK_THAT(refusal(two_treatments(50).with([](Record& r) { r["l1"] = gap; }), wide_study()),
             Contains("'l1' has no observed value"));
}

TEST_CASE("The program imputes long data, but nothing after an event") {
  const Sheet full = three_visits(500);
  Random random(4);
  const Sheet data = full.with([&](Record& r) {
    if (coin(random, r["y"] == 1 ? 0 : -2) == 1) r["l"] = gap;
  });
  const std::string study = event_layout() + never_always() + inference("imputations = 20");
  const Workspace workspace(data, study);
  const Printed result = run_study(workspace);
  const Printed::Fields last{{"quantity", "risk"}, {"outcome", "y"}, {"time", 2}};
  CHECK(result.difference("always", last)
            .recovers(run_study(full, study).difference("always", last).estimate));
  CHECK(result.json["imputed"].size() == 1);
  CHECK(result.entry("imputed", {{"name", "l"}})["imputed"] == gaps_in(data, "l"));

  const Sheet filled =
      sheet_of(workspace.output({"impute", "data.csv", "--analysis", "study.toml", "-m", "1"}));
  CHECK(filled.size() == data.size());
  CHECK(gaps_in(filled, "l") == 0);
  CHECK(gaps_in(filled, "y") == gaps_in(data, "y"));
}

TEST_CASE("The program treats a skipped visit as a row of missing values") {
  const auto skips = [](const Record& r) { return r.at("t") == 1 && r.at("id") < 40; };
  const Sheet full = three_visits(200, false);
  const Sheet blank = full.with([&](Record& r) {
    if (skips(r)) r["l"] = r["a"] = r["z"] = gap;
  });
  const std::string study = long_layout("'l', 'a', 'z'") + "outcomes = ['z']\n" + never_always() +
                            inference("imputations = 5");
  const Printed result = run_study(full.where([&](const Record& r) { return !skips(r); }), study);
  CHECK(result.entry("imputed", {{"name", "a"}})["imputed"] == 40);
  CHECK(result.numbers() == run_study(blank, study).numbers());
}

TEST_CASE("gfmi impute writes mice's long form and changes no observed value") {
  const Sheet data = with_gaps(100);
  const Workspace workspace(data, "");
  const Arguments command{"impute", "data.csv", "-m", "3", "--include-original", "--seed", "8"};
  const std::string text = workspace.output(command);
  const Sheet sets = sheet_of(text);
  REQUIRE(sets.columns == Arguments{".imp", ".id", "l0", "a0", "l1", "a1", "y"});
  REQUIRE(sets.size() == 400);
  int wrong = 0;
  for (int i = 0; i < 400; ++i) {
    const int set = i / 100;
    Record expected = data.rows[i % 100];
    expected.insert({{".imp", set}, {".id", i % 100 + 1}});
    for (const auto& [column, value] : expected) {
      const double written = sets.rows[i].at(column);
      wrong += (std::isnan(value) ? std::isnan(written) == (set == 0) : written == value) ? 0 : 1;
    }
  }
  CHECK(wrong == 0);
  CHECK(sets.mean("l1", {{".imp", 1}}) != sets.mean("l1", {{".imp", 2}}));
  CHECK(workspace.output(command) == text);
}

TEST_CASE("The program analyses data that were imputed elsewhere") {
  const Workspace workspace(with_gaps(300), wide_study());
  workspace.output({"impute", "data.csv", "-m", "30", "--include-original", "-o", "sets.csv"});
  const Printed result = run_study(workspace, {"--data", "sets.csv"});
  CHECK(result.json["imputations"] == 30);
  CHECK(result.json["people"] == 300);
  const Figures given = result.difference("always");
  const Figures own = run_study(workspace).difference("always");
  CHECK(std::abs(given.estimate - own.estimate) < 4 * std::hypot(given.mcse, own.mcse));
}

}  // namespace missing_values_test
