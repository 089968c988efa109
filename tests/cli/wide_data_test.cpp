#include "support/program.hpp"

namespace wide_data_test {

using namespace gfmi::test::end_to_end;
using gfmi::Random;

TEST_CASE("The program's effect in a linear system is the sum over paths of its coefficients") {
  const Printed result = run_study(two_treatments(400), wide_study());
  const double paths = result.coefficient("y", "a0") + result.coefficient("y", "a1") +
                       result.coefficient("y", "l1") * result.coefficient("l1", "a0");
  CHECK(result.difference("always").matches(paths));
  CHECK(result.difference("always").recovers(2));
  CHECK(result.under("never").recovers(0));
  CHECK(result.warnings().empty());
  CHECK(run_study(two_treatments(400), wide_study() + plug_in()).difference("always").estimate ==
        Approx(paths).epsilon(1e-9));
}

TEST_CASE("The program standardises a binary outcome, with ratios on the log scale") {
  const Sheet data = generate({"l", "a", "y"}, 600, [](Record& r, Random& random) {
    r["l"] = coin(random, 0);
    r["a"] = coin(random, 2 * r["l"] - 1);
    r["y"] = coin(random, r["l"] + r["a"] - 1);
  });
  const auto risk = [&](double a) {
    const double share = data.mean("l");
    return share * data.mean("y", {{"l", 1}, {"a", a}}) +
           (1 - share) * data.mean("y", {{"l", 0}, {"a", a}});
  };
  const std::string study = point_study() + model("y ~ l * a");
  const Printed exact = run_study(data, study + inference("method = 'ice'"));
  CHECK(exact.under("never").matches(risk(0)));
  CHECK(exact.under("always", {{"contrast", "ratio"}}).matches(risk(1) / risk(0)));
  CHECK(exact.under("always", {{"contrast", "odds_ratio"}})
            .matches(risk(1) / (1 - risk(1)) / risk(0) * (1 - risk(0))));

  const Printed drawn = run_study(data, study);
  CHECK(drawn.difference("always").matches(risk(1) - risk(0)));
  const Figures ratio = drawn.under("always", {{"contrast", "ratio"}});
  CHECK(std::abs(std::log(ratio.estimate * risk(0) / risk(1))) < 4 * ratio.mcse);
  CHECK(ratio.low * ratio.high == Approx(ratio.estimate * ratio.estimate));
}

TEST_CASE("The program's result does not depend on the order of people or on their ids") {
  Sheet data = two_treatments(150);
  const std::string expected = run_study(data, wide_study()).numbers();
  CHECK(run_study(data.shuffled(), wide_study()).numbers() == expected);
  data.columns.emplace_back("person");
  for (int i = 0; i < data.size(); ++i) {
    data.rows[i]["person"] = i;
    data.labels["person"].push_back("P" + std::to_string(1000 - i));
  }
  CHECK(run_study(data, wide_study("id = 'person'")).numbers() == expected);
}

TEST_CASE("The program's results scale with the units of the data") {
  const Sheet data = two_treatments(200);
  const Figures usual = run_study(data, wide_study()).difference("always");
  const Sheet rescaled = data.with([](Record& r) {
    r["l0"] *= 1e-12;
    r["l1"] = 1e12 * (r["l1"] + 1e4);
    r["y"] *= 1e-9;
  });
  const Printed result = run_study(rescaled, wide_study());
  CHECK(result.difference("always").estimate * 1e9 == Approx(usual.estimate).epsilon(1e-6));
  CHECK(result.difference("always").std_error * 1e9 == Approx(usual.std_error).epsilon(1e-6));
  CHECK(result.warnings().empty());
}

TEST_CASE("The program keeps a very strong predictor") {
  const Sheet data = generate({"l", "a", "m", "y"}, 200, [](Record& r, Random& random) {
    r["l"] = random.normal();
    r["a"] = coin(random, r["l"]);
    r["m"] = r["a"] + r["l"] + 1e-3 * random.normal();
    r["y"] = 3 * r["m"] + 1e-6 * random.normal();
  });
  const Printed result = run_study(data, point_study());
  CHECK(result.difference("always").recovers(3));
  CHECK(result.difference("always").std_error < 0.01);
  CHECK(result.warnings().empty());
}

TEST_CASE("The program drops constant and aliased terms, and says which") {
  Sheet data = two_treatments(200).with([](Record& r) { r["one"] = 7; });
  const double expected = run_study(data, wide_study() + plug_in()).difference("always").estimate;
  data.columns.insert(data.columns.begin(), "one");
  const Printed result =
      run_study(data, wide_study() + model("y ~ one + l0 + a0 + l1 + a1 + I(l0 + l1)") + plug_in());
  CHECK(result.difference("always").estimate == Approx(expected).epsilon(1e-9));
  CHECK_THAT(result.warnings(), Contains("the model for 'y': dropped 'one', 'I(l0 + l1)'"));
}

TEST_CASE("The program refuses a regime whose answer depends on an aliased term") {
  const Sheet data = two_treatments(200).with([](Record& r) { r["a1"] = r["a0"]; });
  CHECK_THAT(run_study(data, wide_study()).warnings(), Contains("'y': dropped 'a1'"));
  for (const std::string method : {"synthetic", "bootstrap", "ice"}) {
    const std::string study =
        wide_study() + regime("stop", "a0 = 1, a1 = 0") + inference("method = '" + method + "'");
    CHECK_THAT(refusal(data, study, 1), Contains("regime 'stop'") && Contains("'a1'"));
  }
}

TEST_CASE("The program tells of a treatment value that nobody received") {
  const Sheet data = two_treatments(200);
  CHECK_THAT(refusal(data, wide_study() + regime("double", "a0 = 2, a1 = 2")),
             Contains("regime 'double'") && Contains("no level '2'"));

  const Sheet nobody_stops = data.with([](Record& r) { r["a1"] = std::max(r["a0"], r["a1"]); });
  const Printed result = run_study(nobody_stops, wide_study() + regime("stop", "a0 = 1, a1 = 0"));
  CHECK_THAT(result.warnings(), Contains("regime 'stop': 0 of 200 people follow it"));
  const auto treated = nobody_stops.where([](const Record& r) { return r.at("a0") == 1; }).size();
  CHECK(result.entry("support", {{"regime", "always"}, {"treatment", "a1"}})["following"] ==
        treated);
}

TEST_CASE("The program runs the natural course alone") {
  const Sheet data = two_treatments(300);
  const std::string keys = "treatments = ['a0', 'a1']\noutcomes = ['y', 'l0']\n";
  const Printed result = run_study(data, keys + regime("as it was"));
  CHECK(result.json["estimates"].size() == 2);
  CHECK(result.under("as it was", {{"outcome", "l0"}}).matches(data.mean("l0")));
  CHECK(result.under("as it was", {{"outcome", "y"}}).recovers(data.mean("y")));
  CHECK(run_study(data, keys).numbers() == result.numbers());
}

TEST_CASE("The program's standard error of a baseline mean is that of a sample mean") {
  const Sheet data = two_treatments(100);
  const double mean = data.mean("l0");
  const double variance =
      data.average([&](const Record& r) { return std::pow(r.at("l0") - mean, 2); }) / 100;
  for (const std::string draws : {"bayesian_bootstrap", "approximate_bayesian_bootstrap"}) {
    const std::string study = "treatments = ['a0']\noutcomes = ['l0']\n" +
                              inference("imputations = 1000\nbaseline_draws = '" + draws + "'");
    const Figures row = run_study(data, study).under("natural");
    // A variance with df degrees of freedom has the relative standard deviation sqrt(2 / df).
    CHECK(std::abs(row.std_error * row.std_error / variance - 1) < 4 * std::sqrt(2 / row.df));
  }
}

TEST_CASE("The program never models an id or a date in silence") {
  Sheet data = two_treatments(300);
  data.columns.insert(data.columns.begin(), "id");
  for (int i = 0; i < data.size(); ++i) data.rows[i]["id"] = i;
  CHECK_THAT(run_study(data, wide_study()).warnings(), Contains("'id'") && Contains("`order`"));

  Sheet dates = data;
  for (int i = 0; i < data.size(); ++i) {
    data.labels["id"].push_back("P" + std::to_string(i));
    dates.labels["id"].push_back("2020-03-" + std::to_string(10 + i % 15));
  }
  CHECK_THAT(refusal(data, wide_study()), Contains("'id'") && Contains("`order`"));
  CHECK_THAT(refusal(dates, wide_study()), Contains("dates") && Contains("`order`"));
  CHECK(run_study(data, wide_study("order = ['l0', 'a0', 'l1', 'a1', 'y']")).numbers() ==
        run_study(two_treatments(300), wide_study()).numbers());
}

TEST_CASE("The program saves rows that all follow the regime, however many are simulated") {
  const Workspace workspace(two_treatments(60), "treatments = ['a0', 'a1']\noutcomes = ['y']\n" +
                                                    regime("start", "a0 = 0, a1 = 1") +
                                                    inference("simulated = 700\nimputations = 3"));
  const Printed result = run_study(workspace, {"--save-imputations", "rows.csv"});
  const Sheet rows = sheet_of(workspace.read("rows.csv"));
  CHECK(rows.size() == 700 * result.json["imputations"].get<int>());
  CHECK(rows.mean("a0") == 0);
  CHECK(rows.mean("a1") == 1);
  CHECK(rows.where([](const Record& r) { return std::isnan(r.at("y")); }).size() == 0);
}

TEST_CASE("The program saves independent rows, unless paired rows are asked for") {
  const Workspace workspace(two_treatments(100), wide_study() + inference("imputations = 2") +
                                                     "simulated = 100\nmax_imputations = 2");
  const auto shared_baselines = [&](const Arguments& flags) {
    run_study(workspace, flags);
    const Sheet rows = sheet_of(workspace.read("rows.csv"));
    int shared = 0;
    for (int i = 0; i < 100; ++i) {
      REQUIRE(rows.rows[i].at("regime") != rows.rows[i + 100].at("regime"));
      shared += rows.rows[i].at("l0") == rows.rows[i + 100].at("l0") ? 1 : 0;
    }
    return shared;
  };
  CHECK(shared_baselines({"--save-imputations", "rows.csv"}) < 20);
  CHECK(shared_baselines({"--save-imputations", "rows.csv", "--paired-rows"}) == 100);
  CHECK_THAT(workspace.read("rows.csv"), Contains(",person"));
}

TEST_CASE("The program says so when the outcome comes before every treatment") {
  Sheet data = two_treatments(100);
  data.columns = {"y", "l0", "a0", "l1", "a1"};
  CHECK_THAT(Workspace(data, wide_study()).run({"run", "study.toml"}).err, Contains("'y'"));
}

}  // namespace wide_data_test
