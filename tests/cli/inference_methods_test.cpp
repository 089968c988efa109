#include "support/program.hpp"

namespace inference_methods_test {

using namespace gfmi::test::end_to_end;
using gfmi::Random;

constexpr double z_95 = 1.959963984540054;

Sheet trial() {
  return generate({"a", "y"}, 200, [](Record& r, Random& random) {
    r["a"] = coin(random, 0);
    r["y"] = r["a"] + random.normal();
  });
}

/// The difference between the arms' means, and its robust standard error.
std::pair<double, double> two_sample(const Sheet& data) {
  double variance = 0;
  for (const double a : {0, 1}) {
    const Sheet arm = data.where([&](const Record& r) { return r.at("a") == a; });
    const double mean = arm.mean("y");
    variance += arm.average([&](const Record& r) { return std::pow(r.at("y") - mean, 2); }) /
                static_cast<double>(arm.size());
  }
  return {data.mean("y", {{"a", 1}}) - data.mean("y", {{"a", 0}}), std::sqrt(variance)};
}

Sheet incomplete(int people) {
  Random random(6);
  return two_treatments(people).with([&](Record& r) {
    if (coin(random, r["y"] - 2.5) == 1) r["l1"] = gap;
  });
}

std::string method(const std::string& name, const std::string& keys = "") {
  return inference("method = '" + name + "'\n" + keys);
}

TEST_CASE("The program's ice is the two-sample comparison in a trial") {
  const auto [effect, error] = two_sample(trial());
  const Figures row = run_study(trial(), point_study() + method("ice")).difference("always");
  CHECK(row.estimate == Approx(effect));
  CHECK(row.std_error == Approx(error));
  CHECK(row.high == Approx(effect + z_95 * error));
  CHECK(row.p_value == Approx(std::erfc(effect / error / std::sqrt(2))));
  CHECK(run_study(trial(), point_study() + method("ice", "level = 0.9")).difference("always").low ==
        Approx(effect - 1.6448536269514722 * error));
}

TEST_CASE("The program's ice averages over everyone, also those who leave") {
  const Sheet data = generate({"l", "a0", "c", "a1", "y"}, 600, [](Record& r, Random& random) {
    r["l"] = random.normal();
    r["a0"] = coin(random, r["l"]);
    r["c"] = coin(random, 2 * r["l"] - 0.5);
    r["a1"] = r["c"] == 1 ? gap : coin(random, r["l"]);
    r["y"] = r["l"] + r["a0"] + r["a1"] + 0.5 * random.normal();
  });
  for (const char* keys : {"censoring = 'c'", "order = ['l', 'a0', 'a1', 'y']",
                           "event = 'c'\nafter_event = 'eliminated'"}) {
    CAPTURE(keys);
    CHECK(run_study(data, wide_study(keys) + method("ice"))
              .under("never", {{"outcome", "y"}})
              .recovers(0));
  }
}

TEST_CASE("The program's ice refuses by name what it cannot estimate") {
  const Sheet data = two_treatments(100);
  const auto refused = [&](const std::string& rules) {
    return refusal(data, wide_study() + regime("odd", rules) + method("ice"));
  };
  CHECK_THAT(refused("a0 = 1, a1 = 'uniform() < 0.5'"), Contains("'odd', which is stochastic"));
  CHECK_THAT(refused("a0 = 1, a1 = 'max(a1, 0)'"), Contains("natural value"));
  CHECK_THAT(refusal(incomplete(100), wide_study() + method("ice")), Contains("cannot impute"));
}

TEST_CASE("The program's bootstrap intervals agree with the two-sample comparison") {
  constexpr int samples = 500;
  const auto [effect, error] = two_sample(trial());
  for (const std::string interval : {"normal", "percentile", "bias_corrected", "bca"}) {
    const std::string keys =
        "samples = " + std::to_string(samples) + "\ninterval = '" + interval + "'";
    const Printed result = run_study(trial(), point_study() + method("bootstrap", keys));
    const Figures row = result.difference("always");
    CHECK(result.json["interval"] == interval);
    CHECK(row.estimate == Approx(effect));
    CHECK(row.std_error == Approx(error).epsilon(4 / std::sqrt(2 * samples)));
    // In units of error / sqrt(samples), a 2.5% quantile has the standard deviation 2.7, and twice
    // the bias correction 2.5.
    const double margin = 4 * std::hypot(2.7, 2.5) * error / std::sqrt(samples);
    CHECK(row.low == Approx(effect - z_95 * error).margin(margin));
    CHECK(row.high == Approx(effect + z_95 * error).margin(margin));
    if (interval == "normal") CHECK(row.high == Approx(effect + z_95 * row.std_error));
  }
}

TEST_CASE("The program's synthetic variance is the two-sample variance, with either draws") {
  const auto [effect, error] = two_sample(trial());
  for (const std::string draws : {"paired", "independent"}) {
    const Figures row =
        run_study(trial(), point_study() + inference("imputations = 1000\ndraws = '" + draws + "'"))
            .difference("always");
    CHECK(row.matches(effect));
    CHECK(std::pow(row.std_error / error, 2) == Approx(1).margin(4 * std::sqrt(2 / row.df)));
  }
}

TEST_CASE("The program adds imputations until the Monte Carlo error is small enough, up to a cap") {
  const Printed met = run_study(trial(), point_study() + inference("target_mcse = 0.008"));
  CHECK(met.json["imputations"] > 50);
  CHECK(met.difference("always").mcse <= 0.008);
  const Printed capped =
      run_study(trial(), point_study() + inference("target_mcse = 1e-6\nmax_imputations = 100"));
  CHECK(capped.json["imputations"] == 100);
  CHECK_THAT(capped.warnings(), Contains("`max_imputations`"));
}

TEST_CASE("The program extends imputations whose variance is not positive") {
  // With four simulated people and two imputations, B is below V about half the time.
  const std::string study =
      point_study() + inference("draws = 'independent'\nimputations = 2\nsimulated = 4");
  const Workspace extending(trial(), study);
  const Workspace capped(trial(), study + "max_imputations = 2\n");
  int extended = 0;
  for (int seed = 1; seed <= 8; ++seed) {
    const Printed result = run_study(extending, {"--seed", std::to_string(seed)});
    const bool more = result.json["imputations"] > 2;
    const Printed stopped = run_study(capped, {"--seed", std::to_string(seed)});
    CHECK(more == (stopped.warnings().find("no interval") != std::string::npos));
    extended += more ? 1 : 0;
  }
  CHECK(extended > 0);
}

TEST_CASE("The program combines the bootstrap with imputation in each way") {
  const Sheet data = incomplete(200);
  const auto run = [&](const std::string& name, int samples) {
    return run_study(data,
                     wide_study() + "[missing]\niterations = 3\n" +
                         method(name, "imputations = 3\nsamples = " + std::to_string(samples)));
  };
  const Figures synthetic =
      run_study(data, wide_study() + inference("imputations = 200")).difference("always");
  const double shared = run("mi_boot", 5).difference("always").estimate;
  for (const std::string name :
       {"bootstrap", "mi_boot", "mi_boot_pooled", "boot_mi", "boot_mi_pooled", "von_hippel"}) {
    CAPTURE(name);
    const Printed result = run(name, 60);
    const Figures row = result.difference("always");
    CHECK(result.json["method"] == name);
    CHECK(row.recovers(2));
    // Half the variance of the logarithm of each variance: 60 samples, and the synthetic df.
    CHECK(std::abs(std::log(row.std_error / synthetic.std_error)) <
          4 * std::sqrt(0.5 / 59 + 0.5 / synthetic.df));
    CHECK((row.low < row.estimate && row.estimate < row.high));
    if (name != "bootstrap" && name != "von_hippel") CHECK(row.estimate == shared);
    CHECK((result.warnings().find("too wide") != std::string::npos) == (name == "boot_mi_pooled"));
  }
}

TEST_CASE("The program's point estimate does not depend on the number of bootstrap samples") {
  for (const Sheet& data : {two_treatments(100), incomplete(100)}) {
    const auto estimate = [&](const std::string& samples) {
      return run_study(data, wide_study() + method("bootstrap", "samples = " + samples))
          .under("always")
          .estimate;
    };
    CHECK(estimate("0") == estimate("10"));
    CHECK(estimate("0") == estimate("25"));
  }
}

TEST_CASE("The program prints the same on any number of threads", "[threads]") {
  for (const std::string name : {"synthetic", "bootstrap", "mi_boot", "von_hippel", "ice"}) {
    const Sheet data = three_visits(150).with([&](Record& r) {
      if (name != "ice" && r["id"] < 20 && r["t"] == 1) r["l"] = gap;
    });
    const Workspace workspace(
        data, event_layout() + never_always() + method(name, "imputations = 4\nsamples = 6"));
    CHECK(workspace.output({"run", "study.toml", "--format", "json", "--threads", "3"}) ==
          workspace.output({"run", "study.toml", "--format", "json", "--threads", "1"}));
  }
}

TEST_CASE("The program counts failed bootstrap samples, and gives up if there are many") {
  // A resample lacks all of k people with probability exp(-k).
  const auto treating = [](int people) {
    Sheet data = trial();
    for (int i = 0; i < data.size(); ++i) data.rows[i]["a"] = i < people ? 1 : 0;
    return data;
  };
  const std::string study = point_study() + method("bootstrap", "samples = 400");
  const Printed result = run_study(treating(4), study);
  const int failed = result.json["failed_samples"];
  CHECK(failed > 0);
  CHECK_THAT(result.warnings(), Contains(std::to_string(failed) + " of 400 bootstrap samples"));
  CHECK_THAT(refusal(treating(1), study, 1), Contains("samples failed") && Contains("'a'"));
}

}  // namespace inference_methods_test
