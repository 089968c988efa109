#include "gfmi/detail/models/families/poisson_likelihood.hpp"
#include "support/notices.hpp"
#include "support/recorded_numerics.hpp"
#include "support/studies.hpp"

namespace offset_test {

using namespace gfmi;
using namespace gfmi::test::studies;
namespace recorded = test::recorded;

template <class Model>
void check_regression(const test::Numbers& y, const recorded::Fit& expected) {
  INFO(Model::name);
  Table data;
  data.add("x", recorded::x);
  data.add("z", recorded::z);
  data.add("t", recorded::exposure);
  data.add("y", y);
  for (const char* formula :
       {"y ~ x + z + offset(log(t))", "y ~ offset(log(t) - x) + (x + offset(x)) + z + offset(x)"}) {
    const Regression fit = regress<Model>(data, formula);
    CHECK(test::difference(test::numbers(fit.values), expected.estimates) < 1e-7);
    CHECK(test::difference(test::numbers(fit.covariance), expected.covariance) < 1e-6);
  }
}

TEST_CASE("Fits with offsets equal R's, and several offsets add") {
  check_regression<NormalLinear>(recorded::y, recorded::lm_offset);
  check_regression<Logistic>(recorded::binary, recorded::glm_binomial_offset);
  check_regression<Probit>(recorded::binary, recorded::glm_probit_offset);
  check_regression<Poisson>(recorded::episodes, recorded::glm_poisson_offset);
  check_regression<NegativeBinomial>(recorded::episodes, recorded::glm_nb_offset);
}

/// The treatment multiplies the time of exposure exp(x) by e, and the rate of y by exp(-0.5). The
/// counts have theta = 2, and b says whether there was any.
Sheet exposed(int people) {
  return generate({"l", "a", "x", "y", "b"}, people, [](Record& r, Random& random) {
    r["l"] = random.normal();
    r["a"] = coin(random, r["l"]);
    r["x"] = r["a"] + 0.5 * random.normal();
    const double rate = std::exp(0.3 * r["l"] - 0.5 * r["a"]) * random.chi_squared(4) / 4;
    r["y"] = detail::poisson_quantile(std::exp(r["x"]) * rate, random.uniform());
    r["b"] = r["y"] > 0 ? 1 : 0;
  });
}

/// x is missing for about a quarter, mostly where y is high; and y for a tenth, by l.
Sheet with_gaps(const Sheet& data) {
  Random random(3);
  return data.with([&](Record& r) {
    if (coin(random, r["l"] - 2.5) == 1) {
      r["y"] = r["b"] = gap;
    } else if (coin(random, r["b"] - 1.7) == 1) {
      r["x"] = gap;
    }
  });
}

Study study_of(const std::string& outcome, const std::string& terms, const Family& family = {}) {
  Study study =
      linear_study().order({"l", "a", "x", outcome}).treatments({"a"}).outcomes({outcome});
  return with_never_always(study.model(outcome + " ~ " + terms, family));
}

TEST_CASE("A simulated offset gives the true means, with gaps too", "[statistical]") {
  constexpr int people = 1000;
  // Among n people the effect on x has the variance 1.2 / n, and that on the log rate 6.5 / n. Gaps
  // and 20 imputations raise their sum by less than half. A log mean varies less.
  constexpr double variance = 1.5 * 7.7 / people;
  const Sheet complete = exposed(people);
  Study study = study_of("y", "l + a + offset(x)", Family(NegativeBinomial{}));
  const SyntheticMi options = SyntheticMi().imputations(20);
  for (const Result& result :
       {run(complete, study, options), run(with_gaps(complete), study, options)}) {
    const double never = std::log(under(result, "never").estimate);
    CHECK(never == about((0.25 + 0.09) / 2, variance));
    CHECK(std::log(under(result, "always").estimate) - never == about(0.5, variance));
    CHECK(model_for(result, "y").formula == "y ~ l + a + offset(x)");
    CHECK(model_for(result, "y").coefficients.size() == 4);
  }
}

/// An offset that the terms span only moves their coefficients, so every number must stay as it is.
/// It would not if any one step of a method left the offset out.
template <class Options>
void check_unchanged(const Sheet& data, const Study& plain, const Study& moved, Options options) {
  const Estimate expected = difference(run(data, plain, options), "always");
  const Estimate found = difference(run(data, moved, options), "always");
  CHECK(found.estimate == exactly(expected.estimate));
  CHECK(found.std_error == exactly(expected.std_error));
}

TEST_CASE("Every family and method applies an offset wherever it applies the terms") {
  const Sheet data = exposed(120);
  const std::vector<std::pair<std::string, Family>> models{{"y", Family(NormalLinear{})},
                                                           {"b", Family(Logistic{})},
                                                           {"b", Family(Probit{})},
                                                           {"y", Family(Poisson{})},
                                                           {"y", Family(NegativeBinomial{})}};
  for (const auto& [outcome, family] : models) {
    INFO(model_of(family)->name);
    Study plain = study_of(outcome, "l + a + x", family).model("x ~ l + a");
    Study moved = study_of(outcome, "l + a + x + offset(2 * x - l)", family);
    moved.model("x ~ l + a + offset(3 * a)");
    SyntheticMi few = SyntheticMi().imputations(6).diagnostics(false);
    check_unchanged(data, plain, moved, Bootstrap().samples(4).diagnostics(false));
    check_unchanged(data, plain, moved, few.parameter_draws(ParameterDraws::bayesian_bootstrap));
    few.parameter_draws(ParameterDraws::posterior);
    check_unchanged(data, plain, moved, few);
    for (const MissingMethod method : {MissingMethod::joint, MissingMethod::chained}) {
      INFO(to_string(method));
      check_unchanged(with_gaps(data), plain.missing_method(method).iterations(3),
                      moved.missing_method(method).iterations(3), few);
    }
  }
}

TEST_CASE("An imputation model takes an offset of its own") {
  const Sheet data = with_gaps(exposed(120));
  const auto imputing = [](const std::string& formula) {
    return study_of("y", "l + a + x").imputation_model(formula).iterations(3);
  };
  const SyntheticMi few = SyntheticMi().imputations(6).diagnostics(false);
  check_unchanged(data, imputing("x ~ a + y"), imputing("x ~ a + y + offset(2 * y)"), few);
  check_unchanged(data, imputing("x ~ ."), imputing("x ~ . + offset(2 * y)"), few);
  CHECK_THAT(imputation_of(run(data, imputing("x ~ . + offset(2 * y)"), few), "x").formulas.at(0),
             Contains("offset(2 * y)"));
}

TEST_CASE("A study's offset passes to a default imputation model, which the user can amend") {
  const Sheet data = with_gaps(exposed(120));
  const auto terms = [&](const std::string& formula) {
    Study study = study_of("y", "l + a + offset(exp(l))").imputation_model(formula).iterations(1);
    const Result result = run(data, study, SyntheticMi().imputations(6).diagnostics(false));
    return imputation_of(result, "y").formulas.at(0);
  };
  CHECK_THAT(terms("y ~ ."), Contains("offset(exp(l))") && !Contains("+ exp(l)"));
  CHECK_THAT(terms("y ~ . + exp(l)"), Contains("offset(exp(l))") && Contains("+ exp(l)"));
  // As a predictor too, the study's offset would undo the user's.
  CHECK_THAT(terms("y ~ . + offset(exp(l))"), Contains("offset(exp(l))") && !Contains("+ exp(l)"));
}

TEST_CASE("The tests of the models allow for an offset, and can doubt it") {
  const Sheet data = exposed(1000);
  const auto message = [&](const std::string& terms) {
    const Result result = run(data, study_of("y", terms, Family(NegativeBinomial{})));
    return test::message_of(result, NoticeCode::model_misfit);
  };
  CHECK(message("l + a + offset(x)").empty());
  CHECK_THAT(message("l + a + offset(-x)"), Contains("ask for `x`"));
}

TEST_CASE("Probit hazards and censoring take offsets") {
  const auto study = [](const std::string& offset) {
    return event_study().model<Probit>("y ~ l + a" + offset).model<Probit>("c ~ l + a" + offset);
  };
  const Sheet data = three_visits(300);
  const Result plain = run(data, study(""), SyntheticMi().imputations(6));
  const Result moved = run(data, study(" + offset(l - a)"), SyntheticMi().imputations(6));
  CHECK(coefficient(moved, "y", "l") == exactly(coefficient(plain, "y", "l") - 1));
  for (std::size_t k = 0; k < plain.estimates.size(); ++k)
    CHECK(moved.estimates.at(k).estimate == exactly(plain.estimates[k].estimate));
  for (std::size_t k = 0; k < plain.natural_course.size(); ++k)
    CHECK(moved.natural_course.at(k).observed == exactly(plain.natural_course[k].observed));
}

struct OwnPoisson : Poisson {};

TEST_CASE("An offset is refused wherever it would not be honoured") {
  const Sheet data = exposed(120);
  for (const char* terms : {"l + a:offset(x)", "l + a * offset(x)", "l + a - offset(x)",
                            "(l + offset(x))^2", "l + I(offset(x))", "l + I(2 * offset(x))",
                            "l + offset(offset(x))", "l - (a + offset(x))"}) {
    INFO(terms);
    CHECK_THAT(error_from(data, study_of("y", terms)), Contains("a term of its own"));
  }
  CHECK_THAT(error_from(data, study_of("y", "a + offset(x, l)")), Contains("takes 1 argument"));
  CHECK_THAT(error_from(data, study_of("y", "a + offset(log(x))")),
             Contains("'log(x)' is not a finite number"));
  const auto refusal = Contains("cannot have the offset 'l'");
  for (const Family& family :
       {Family(MeanMatching{}), Family(ZeroInflated{}), Family(TruncatedNormal{0}),
        Family(Multinomial{}), Family(Ordinal{}), Family(OwnPoisson{})}) {
    CHECK_THAT(error_from(data, study_of("y", "a + offset(l)", family)), refusal);
  }
  CHECK_THAT(error_of([&] { regress<OwnPoisson>(table_of(data), "y ~ offset(l)"); }), refusal);
  CHECK_THAT(error_from(data, study_of("y", "a + offset(l)"), Ice()), refusal);
  CHECK_THAT(error_from(data, study_of("y", "a").ice_model("a ~ a + offset(l)"), Ice()), refusal);
  CHECK_THAT(error_from(data, study_of("y", "a").msm(Msm("y ~ a + offset(l)", MsmFamily::normal))),
             refusal);
  for (const char* formula : {"x ~ a + offset(l)", "x ~ . + offset(l)"}) {
    CHECK_THAT(
        error_from(with_gaps(data), study_of("y", "x").imputation_model<MeanMatching>(formula)),
        refusal);
  }
}

}  // namespace offset_test
