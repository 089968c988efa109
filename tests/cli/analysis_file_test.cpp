// Each key of the analysis file must reach the library. Every case gives the program a file, and
// the library the same study in C++. Each key is somewhere given a value other than its default, so
// that the results differ if it is lost.

#include "support/program.hpp"
#include "support/studies.hpp"

namespace analysis_file_test {

using namespace gfmi;
using namespace gfmi::test::end_to_end;
using namespace gfmi::test::studies;
using nlohmann::json;

std::string text_in(const json& field) { return field.is_null() ? "" : field.get<std::string>(); }

/// The program may have been compiled with other options, so numbers need only agree to rounding.
void check_number(const json& entry, const std::string& key, double expected) {
  CAPTURE(key);
  if (std::isfinite(expected)) {
    CHECK(number_in(entry.at(key)) == Approx(expected).epsilon(1e-7).margin(1e-10));
  } else {
    CHECK(entry.at(key).is_null());
  }
}

void check_estimate(const json& entry, const Estimate& expected) {
  INFO(entry.dump());
  CHECK(text_in(entry.at("quantity")) == to_string(expected.quantity));
  CHECK(text_in(entry.at("contrast")) ==
        (expected.contrast == Contrast::none ? "" : to_string(expected.contrast)));
  CHECK(text_in(entry.at("outcome")) == expected.outcome);
  CHECK(text_in(entry.at("level")) == expected.level);
  CHECK(text_in(entry.at("regime")) == expected.regime);
  CHECK(text_in(entry.at("reference")) == expected.reference);
  CHECK(text_in(entry.at("term")) == expected.term);
  CHECK(text_in(entry.at("subgroup")) == expected.subgroup);
  check_number(entry, "time", expected.time);
  check_number(entry, "estimate", expected.estimate);
  check_number(entry, "std_error", expected.std_error);
  check_number(entry, "df", expected.df);
  check_number(entry, "conf_low", expected.conf_low);
  check_number(entry, "conf_high", expected.conf_high);
  check_number(entry, "p_value", expected.p_value);
  check_number(entry, "mcse", expected.mcse);
  check_number(entry, "e_value", expected.e_value);
  check_number(entry, "e_value_limit", expected.e_value_limit);
  check_number(entry, "limit_mcse", expected.limit_mcse);
  check_number(entry, "band_low", expected.band_low);
  check_number(entry, "band_high", expected.band_high);
  check_number(entry, "probability", expected.probability);
  check_number(entry, "arm_shift", expected.arm_shift);
  CHECK(text_in(entry.at("reference_based")) ==
        (expected.reference_based ? to_string(*expected.reference_based) : ""));
}

/// Checks one of the printed lists against the library's, an entry at a time.
template <class Item, class Check>
void check_list(const json& entries, const std::vector<Item>& items, const Check& check_item) {
  REQUIRE(entries.size() == items.size());
  for (std::size_t k = 0; k < items.size(); ++k) check_item(entries[k], items[k]);
}

void check_same(const Printed& printed, const Result& expected) {
  const json& top = printed.json;
  CHECK(text_in(top.at("method")) == to_string(expected.method));
  CHECK(text_in(top.at("interval")) == to_string(expected.interval));
  CHECK(top.at("imputations").get<int>() == expected.imputations);
  CHECK(top.at("samples").get<int>() == expected.samples);
  CHECK(top.at("failed_samples").get<int>() == expected.failed_samples);
  CHECK(printed.warnings() == warnings_of(expected));
  check_list(top.at("estimates"), expected.estimates, check_estimate);
  check_list(top.at("models"), expected.models, [](const json& entry, const ModelSummary& x) {
    CHECK(text_in(entry.at("formula")) == x.formula);
    CHECK(text_in(entry.at("family")) == x.family);
    CHECK(entry.at("rows").get<std::size_t>() == x.rows);
    check_list(
        entry.at("coefficients"), x.coefficients,
        [](const json& term, const Coefficient& y) { check_number(term, "estimate", y.estimate); });
  });
  check_list(top.at("natural_course"), expected.natural_course,
             [](const json& entry, const NaturalCourse& x) {
               check_number(entry, "observed", x.observed);
               check_number(entry, "simulated", x.simulated);
             });
  check_list(
      top.at("regime_changes"), expected.regime_changes,
      [](const json& entry, const RegimeChange& x) { check_number(entry, "share", x.share); });
  check_list(top.at("imputed"), expected.imputed, [](const json& entry, const ImputedVariable& x) {
    CHECK(text_in(entry.at("family")) == x.family);
    CHECK(entry.at("imputed").get<std::size_t>() == x.imputed);
  });
}

/// Checks that the analysis file `file` means `study` with `options`.
template <class Options = SyntheticMi>
void check_means(const Sheet& data, const std::string& file, const Study& study,
                 const Options& options = Options()) {
  INFO(file);
  const bool has_own_inference = file.find("[inference]") != std::string::npos;
  const Study meant = file.find("default_models") == std::string::npos ? adaptive(study) : study;
  check_same(run_study(data, file), has_own_inference ? estimate(table_of(data), meant, options)
                                                      : run(data, meant, options));
}

/// A treatment a, and then a variable of each kind.
Sheet many_kinds() {
  const std::vector<std::string> columns{"site",  "a",    "flag",  "code",   "grade",
                                         "count", "cost", "score", "skewed", "y"};
  Sheet data = generate(columns, 200, [](Record& r, Random& random) {
    r["site"] = 10 * static_cast<double>(1 + random.below(3));
    r["a"] = coin(random, 0);
    r["flag"] = coin(random, r["a"]);
    r["code"] = static_cast<double>(random.below(3));
    for (int i = 0; i < 2; ++i) r["grade"] += coin(random, r["a"] - 0.5);
    for (int i = 0; i < 20; ++i) r["count"] += coin(random, r["a"] - 2);
    r["cost"] = coin(random, 1) == 1 ? std::exp(random.normal()) : 0;
    r["score"] = 3 * inverse_logit(0.7 * random.normal());
    r["skewed"] = std::exp(r["score"] + 0.5 * random.normal());
    r["y"] = r["a"] + r["flag"] + random.uniform();
  });
  data.labels["grade"] = {"low", "medium", "high"};
  return data;
}

TEST_CASE("The keys for columns and their roles reach the library") {
  Sheet data = many_kinds();
  data.columns.emplace_back("unused");
  for (int i = 0; i < data.size(); ++i) data.rows[i]["unused"] = i;
  Study study;
  study.order({"site", "a", "count", "grade", "y"}).treatments({"a"}).outcomes({"y", "grade"});
  study.categorical({"site"}).ordinal("grade", {"low", "medium", "high"}).by("site");
  study.regime("as it was").regimes(level_regimes(table_of(data), {"a"}));
  const std::string file = R"(
    order = ['site', 'a', 'count', 'grade', 'y']
    treatments = 'a'
    outcomes = ['y', 'grade']
    categorical = ['site']
    ordinal = {grade = ['low', 'medium', 'high']}
    by = 'site'
    level_regimes = true
    [[regime]]
    name = 'as it was'
  )";
  check_means(data, file, study);
}

TEST_CASE("Each family and its settings reach the library") {
  Study study = point_study().outcomes({"code", "grade", "count", "cost", "score", "skewed", "y"});
  study.categorical({"code"}).ordinal("grade", {"low", "medium", "high"});
  study.model<Logistic>("flag ~ a").model<Multinomial>("code ~ a").model<Ordinal>("grade ~ a");
  study.model<Poisson>("count ~ a").model<ZeroInflated>("cost ~ a");
  study.model("score ~ a", Family(TruncatedNormal(0, 3)));
  study.model("skewed ~ score", Family(MeanMatching(2)));
  study.model<NormalLinear>("y ~ a + flag", ModelOptions().clip());
  const std::string file = R"(
    treatments = ['a']
    outcomes = ['code', 'grade', 'count', 'cost', 'score', 'skewed', 'y']
    categorical = ['code']
    ordinal = {grade = ['low', 'medium', 'high']}
    model = [
      {formula = 'flag ~ a', family = 'logistic'},
      {formula = 'code ~ a', family = 'multinomial'},
      {formula = 'grade ~ a', family = 'ordinal'},
      {formula = 'count ~ a', family = 'poisson'},
      {formula = 'cost ~ a', family = 'zero_inflated'},
      {formula = 'score ~ a', family = 'truncated_normal', lower = 0, upper = 3},
      {formula = 'skewed ~ score', family = 'pmm', donors = 2},
      {formula = 'y ~ a + flag', family = 'normal', clip = true},
    ]
  )";
  check_means(many_kinds(), file + never_always(), study);
}

TEST_CASE("The probit and negative binomial families, and an offset, reach the library") {
  Study study = point_study().outcomes({"flag", "count"});
  study.model<Probit>("flag ~ a").model<NegativeBinomial>("count ~ a + offset(flag)");
  const std::string file = R"toml(
    treatments = ['a']
    outcomes = ['flag', 'count']
    model = [
      {formula = 'flag ~ a', family = 'probit'},
      {formula = 'count ~ a + offset(flag)', family = 'negative_binomial'},
    ]
  )toml";
  check_means(many_kinds(), file + never_always(), study);
}

TEST_CASE("The keys of the long layout, its models and each kind of rule reach the library") {
  Sheet data = three_visits(150, false);
  for (int i = 0; i < data.size(); ++i) {
    if (data.rows[i]["t"] > 0 && data.rows[i - 1]["l"] == 1) data.rows[i]["l"] = 1;
  }
  data.labels["a"] = {"none", "some"};
  Study study = measurement_roles();
  study.model("l ~ lag(a)", ModelOptions().when("lag(l) == 0", "lag(l)"));
  study.model("z ~ l + a", ModelOptions().pooled(false));
  study.regime("label", {"some"}).regime("list", {Rule::by_visit({"none", "some", "a"})});
  study.regimes(regime_family("from {}", "a", "ifelse(t >= {}, 'some', 'none')", {1, 2}));
  const std::string file = R"toml(
    id = 'id'
    time = 't'
    baseline = ['s']
    order = ['l', 'a', 'z']
    treatments = ['a']
    outcomes = ['z']
    [[model]]
    formula = 'l ~ lag(a)'
    when = 'lag(l) == 0'
    otherwise = 'lag(l)'
    [[model]]
    formula = 'z ~ l + a'
    pooled = false
    [[regime]]
    name = 'label'
    set = {a = 'some'}
    [[regime]]
    name = 'list'
    set = {a = ['none', 'some', 'a']}
    [[regime]]
    name = 'from {}'
    set = {a = "ifelse(t >= {}, 'some', 'none')"}
    values = [1, 2]
  )toml";
  check_means(data, file, study);
}

TEST_CASE("Numbers as rules, and a treatment that is left out, reach the library") {
  const Sheet data = three_visits(150, false).with([](Record& r) { r["z"] *= r["l"]; });
  Study study = measurement_roles().regime("late", {Rule::by_visit({0, 0, 1})});
  study.model("z ~ a", ModelOptions().when("l == 1", 0));
  check_means(data,
              long_layout("'l', 'a', 'z'") + "outcomes = ['z']\n" +
                  regime("late", "a = [0, 0, 1]") +
                  model("z ~ a", "when = 'l == 1'\notherwise = 0"),
              study);
  check_means(two_treatments(100), wide_study() + regime("second", "a1 = 1"),
              two_treatment_study().regime(Regime("second").set("a1", 1)));
}

TEST_CASE("The keys for events reach the library") {
  const Sheet data = three_visits(300);
  const std::string few = inference("imputations = 5");
  const SyntheticMi options = SyntheticMi().imputations(5);
  const auto check_keys = [&](const std::string& keys, const Study& study) {
    check_means(data, event_layout() + keys + "\n" + never_always() + few, study, options);
  };
  check_keys("competing_effect = 'total'\n" + model("c ~ l"), event_study().model("c ~ l"));
  check_keys("competing_effect = 'eliminated'",
             event_study().competing_event({"d"}, CompetingEffect::eliminated));

  Study compared = with_never_always(event_roles().regime("guided", {"l"}));
  compared.hazard_ratio(HazardRatio("always", "never"))
      .hazard_ratio(HazardRatio("guided", "never"));
  check_keys("hazard_ratio = ['always', 'guided', 'never']\n" + regime("guided", "a = 'l'"),
             compared);

  const auto check_after_event = [&](const std::string& value, auto meaning) {
    check_means(
        data,
        event_layout("'l', 'a', 'c', 'd', 'y', 'z'") + "outcomes = ['z']\nafter_event = " + value +
            "\n" + never_always() + few,
        event_study().order({"l", "a", "c", "d", "y", "z"}).outcomes({"z"}).after_event(meaning),
        options);
  };
  check_after_event("'survivors'", AfterEvent::survivors);
  check_after_event("'eliminated'", AfterEvent::eliminated);
  check_after_event("-5", -5.0);

  Study wide = Study().treatments({"a0", "a1", "a2"}).censoring({"c0", "c1", "c2"});
  wide.competing_event({"d0", "d1", "d2"}).event({"y0", "y1", "y2"});
  wide.regime("late", {0, 1, 1});
  const std::string file = R"(
    treatments = ['a0', 'a1', 'a2']
    censoring = ['c0', 'c1', 'c2']
    competing_event = ['d0', 'd1', 'd2']
    event = ['y0', 'y1', 'y2']
    regime = [{name = 'late', set = {a0 = 0, a1 = 1, a2 = 1}}]
  )";
  check_means(widened(data, {"a", "c", "d", "y"}), file + few, wide, options);
}

TEST_CASE("The keys of adaptive models reach the library, and what is learnt reaches the JSON") {
  const Sheet data = two_treatments(300).with([](Record& r) { r["y"] += 2 * std::abs(r["l0"]); });
  const std::string file = "default_models = 'linear'\n" + wide_study() +
                           "[[model]]\nformula = 'y ~ .'\nadaptive = true\n"
                           "[[model]]\nformula = 'l1 ~ .'\nfamily = 'location_scale'\n";
  const Study study = two_treatment_study()
                          .model("y ~ .", ModelOptions().adaptive())
                          .model<LocationScale>("l1 ~ .");
  check_means(data, file, study);
  const json printed = run_study(data, file).json["models"].back();
  const ModelSummary expected = model_for(run(data, study), "y");
  CHECK(printed["adaptive"] == true);
  CHECK(printed["likely_terms"][0]["term"] == expected.likely_terms.at(0).term);
  CHECK(printed["curves"][0]["y"].size() == expected.curves.at(0).y.size());
}

TEST_CASE("[mediation] reaches the library, with one value, a list or a table") {
  const Sheet data = generate({"a", "b", "m", "n", "y"}, 150, [](Record& r, Random& random) {
    r["a"] = random.normal();
    r["b"] = random.normal();
    r["m"] = r["a"] + random.normal();
    r["n"] = r["b"] + random.normal();
    r["y"] = r["a"] * (r["m"] + 2 * r["n"]) + r["b"] + random.normal();
  });
  const auto check_keys = [&](const std::string& keys, const Mediation& mediation) {
    const std::string formula = "y ~ a * (m + n) + b";
    check_means(data, "outcomes = ['y']\n" + model(formula) + "[mediation]\n" + keys,
                Study().outcomes({"y"}).model(formula).mediation(mediation));
  };
  check_keys("exposure = 'a'\nmediators = 'm'\nreference = 0.5",
             Mediation().exposure("a", 0.5).mediator("m"));
  check_keys(
      R"(
    exposure = ['a', 'b']
    mediators = ['m', 'n']
    reference = -1
    active = [1, 2]
    control = {n = 3, m = 0.5}
  )",
      Mediation().exposure("a", -1, 1).exposure("b", -1, 2).mediator("m", 0.5).mediator("n", 3));
}

TEST_CASE("[msm] reaches the library, with each family") {
  const Sheet data = two_treatments(200).with([](Record& r) { r["y"] = r["y"] > 1 ? 1 : 0; });
  check_means(data, wide_study() + "[msm]\nformula = 'y ~ a0'\nfamily = 'logistic'",
              two_treatment_study().msm(Msm("y ~ a0", MsmFamily::logistic)));
  check_means(data,
              wide_study() + regime("early", "a0 = 1, a1 = 0") +
                  "[msm]\nformula = 'y ~ a0'\nfamily = 'normal'\nregimes = ['never', 'early']",
              two_treatment_study()
                  .regime("early", {1, 0})
                  .msm(Msm("y ~ a0", MsmFamily::normal, {"never", "early"})));
  check_means(three_visits(200),
              event_layout() + never_always() + "[msm]\nformula = 'y ~ a'\nfamily = 'cox'",
              event_study().msm(Msm("y ~ a", MsmFamily::cox)));
}

TEST_CASE("[missing] reaches the library") {
  Sheet data = many_kinds();
  for (int i = 0; i < data.size(); ++i) {
    if (i % 5 == 0) data.rows[i]["score"] = gap;
    if (i % 7 == 0) data.rows[i]["y"] = gap;
  }
  const std::string roles = "order = ['a', 'score', 'y']\ntreatments = ['a']\noutcomes = ['y']\n" +
                            never_always() + inference("imputations = 5");
  const Study study = point_study().order({"a", "score", "y"});
  const SyntheticMi options = SyntheticMi().imputations(5);
  check_means(data, roles + "[missing]\nmethod = 'complete_case'",
              Study(study).missing_method(MissingMethod::complete_case), options);

  Study chained = Study(study).iterations(3).auxiliary({"skewed"});
  chained.imputation_model("score ~ log(skewed) + y", Family(TruncatedNormal(0, 3)));
  chained.imputation_model("y ~ a + score", Family(MeanMatching(2)));
  const std::string file = R"(
    [missing]
    method = 'chained'
    iterations = 3
    auxiliary = ['skewed']
    [[missing.model]]
    formula = 'score ~ log(skewed) + y'
    family = 'truncated_normal'
    lower = 0
    upper = 3
    [[missing.model]]
    formula = 'y ~ a + score'
    family = 'pmm'
    donors = 2
  )";
  check_means(data, roles + file, chained, options);
}

TEST_CASE("[inference] reaches synthetic imputation") {
  const auto check_keys = [](const std::string& keys, const SyntheticMi& options) {
    check_means(two_treatments(100), wide_study() + inference(keys), two_treatment_study(),
                options);
  };
  SyntheticMi options;
  options.imputations(12).simulated(250).draws(Draws::independent);
  options.baseline_draws(BaselineDraws::approximate_bayesian_bootstrap);
  options.interval(Interval::normal).level(0.8).seed(7).diagnostics(false);
  const std::string keys = R"(
    method = 'synthetic'
    imputations = 12
    simulated = 250
    draws = 'independent'
    baseline_draws = 'approximate_bayesian_bootstrap'
    interval = 'normal'
    level = 0.8
    seed = 7
    diagnostics = false
  )";
  check_keys(keys, options);
  check_keys("parameter_draws = 'bayesian_bootstrap'",
             SyntheticMi().parameter_draws(ParameterDraws::bayesian_bootstrap));
  check_keys("parameter_draws = 'posterior'",
             SyntheticMi().parameter_draws(ParameterDraws::posterior));
  check_keys("target_mcse = 0.03", SyntheticMi().target_mcse(0.03));
  check_keys("target_mcse = 1e-6\nmax_imputations = 70",
             SyntheticMi().target_mcse(1e-6).max_imputations(70));
  check_keys("draws = 'paired'\nbaseline_draws = 'bayesian_bootstrap'\ninterval = 't'",
             SyntheticMi());
}

TEST_CASE("[inference] reaches each bootstrap, with each interval") {
  const auto check_keys = [](const Sheet& data, const std::string& keys, const Bootstrap& options) {
    check_means(data, wide_study() + inference(keys), two_treatment_study(), options);
  };
  Bootstrap options;
  options.samples(30)
      .simulated(150)
      .draws(Draws::independent)
      .level(0.8)
      .seed(7)
      .diagnostics(false);
  const std::string keys = R"(
    method = 'bootstrap'
    samples = 30
    simulated = 150
    draws = 'independent'
    level = 0.8
    seed = 7
    diagnostics = false
  )";
  for (const auto& [name, interval] : {std::pair{"normal", Interval::normal},
                                       {"percentile", Interval::percentile},
                                       {"bias_corrected", Interval::bias_corrected},
                                       {"bca", Interval::bca}}) {
    check_keys(two_treatments(60), keys + "interval = '" + name + "'", options.interval(interval));
  }
  for (const auto& [name, method] : {std::pair{"mi_boot", Method::mi_boot},
                                     {"mi_boot_pooled", Method::mi_boot_pooled},
                                     {"boot_mi", Method::boot_mi},
                                     {"boot_mi_pooled", Method::boot_mi_pooled},
                                     {"von_hippel", Method::von_hippel}}) {
    check_keys(two_treatments_with_gaps(100),
               std::string("samples = 5\nimputations = 3\nmethod = '") + name + "'",
               Bootstrap(method).samples(5).imputations(3));
  }
}

TEST_CASE("[inference] and [[ice.model]] reach ice") {
  check_means(two_treatments(100),
              wide_study() + inference("method = 'ice'\nlevel = 0.8") +
                  "[[ice.model]]\nformula = 'a0 ~ a0 * l0 + I(l0^2)'",
              two_treatment_study().ice_model("a0 ~ a0 * l0 + I(l0^2)"), Ice().level(0.8));
}

TEST_CASE(
    "A method ignores the keys that it has no use for, and warns of an interval that it lacks") {
  const Sheet data = two_treatments(100);
  Result expected = run(data, adaptive(two_treatment_study()));
  expected.warnings.insert(expected.warnings.begin(),
                           "the method synthetic has no bca interval, and gives its own");
  check_same(
      run_study(data, wide_study() + inference("imputations = 50\nsamples = 9\ninterval = 'bca'")),
      expected);
}

TEST_CASE("[csv] reaches the reader") {
  Sheet data = normal_trial();
  data.labels["a"] = {"control", "\xe4\xe0"};
  std::string bytes = "first,second,third\n" + data.csv();
  std::replace(bytes.begin(), bytes.end(), ',', ':');
  std::replace(bytes.begin(), bytes.end(), '.', ',');
  const Workspace workspace;
  workspace.write("odd.csv", bytes + "control:-99\n");
  const std::string file = R"(
    data = 'odd.csv'
    treatments = ['a']
    outcomes = ['y']
    level_regimes = true
    [csv]
    delimiter = ':'
    encoding = 'windows-1251'
    skip_lines = 1
    missing_values = ['-99']
  )";
  workspace.write("study.toml", file + "decimal = ','\n" + inference("imputations = 50"));

  data.labels["a"] = {"control", "\xd0\xb4\xd0\xb0"};
  data.rows.push_back({{"a", 0}, {"y", gap}});
  check_same(run_study(workspace),
             run(data, point_roles().regimes(level_regimes(table_of(data), {"a"}))));

  // The reader would find the comma by itself, so only the other mark shows that it is told.
  workspace.write("study.toml", file + "decimal = '.'");
  CHECK_THAT(workspace.failure({"run", "study.toml"}), Contains("'y'"));
}

}  // namespace analysis_file_test
