#pragma once

// A small analysis for each way in which a method shares out its work. The tests run them on
// several threads, and on several processes, where there is no Catch2.

#include <functional>
#include <sstream>
#include <string>
#include <vector>

#include "gfmi/gfmi.hpp"
#include "gfmi/io/report.hpp"
#include "support/sheet.hpp"

namespace gfmi::test::shared_work {

using namespace sheets;

struct Analysis {
  std::string name;
  std::function<Result(const Execution&)> run;
};

/// Every digit of the estimates and coefficients, and the report, which shows the rest of a result.
inline std::string text_of(const Result& result) {
  std::ostringstream out;
  write_csv(out, result);
  write_report(out, result);
  for (const ModelSummary& model : result.models) {
    for (const Coefficient& term : model.coefficients) out << std::hexfloat << term.estimate << ' ';
  }
  return out.str();
}

template <class Options>
Analysis analysis_of(const std::string& name, const Sheet& data, const Study& study,
                     const Options& options) {
  return {name, [=, table = parse_csv(data.csv())](const Execution& execution) {
            return estimate(
                table, study,
                Options(options).threads(execution.threads).processes(execution.processes));
          }};
}

/// Adds weights, and 24 clusters in 3 strata.
inline Sheet as_survey(const Sheet& data) {
  int person = 0;
  Sheet survey = data.with([&](Record& row) {
    row["w"] = 1 + person % 5;
    row["psu"] = person % 24;
    row["stratum"] = person++ % 3;
  });
  survey.columns.insert(survey.columns.end(), {"w", "psu", "stratum"});
  return survey;
}

inline std::vector<Analysis> analyses() {
  const Sheet complete = two_treatments(200);
  const Sheet gaps = two_treatments_with_gaps(200);
  const Sheet visits = three_visits(300);
  // Nobody has the event at the second visit, so its risk is taken from the first.
  const Sheet quiet_visit = visits.with([](Record& row) {
    if (row["t"] == 1 && row["y"] == 1) row["y"] = 0;
  });
  const Sheet curved = complete.with([](Record& row) { row["y"] += 2 * row["l1"] * row["l1"]; });

  Study study = Study().treatments({"a0", "a1"}).outcomes({"y"});
  study.regime("never", {0, 0}).regime("always", {1, 1}).regime("late", {0, 1});
  Study events = Study().id("id").time("t").baseline({"s"}).order({"l", "a", "c", "d", "y"});
  events.treatments({"a"}).censoring({"c"}).competing_event({"d"}).event({"y"});
  const Study risks = Study(events).regime("never", {0}).regime("always", {1});
  const Study survey = Study(study).weights("w").strata("stratum").clusters("psu");
  const Study joint = Study(study).missing_method(MissingMethod::joint);
  const Study shifted = Study(study).missing_shift(Shift().variables({"l1"}).values({-1, 1}));
  const Study mediated = Study(events).mediation(Mediation().exposure("a", 0, 1).mediator("l"));

  const Study questions = Study(study).quantiles({0.5}).contrast("gain", "always - late");
  const Study trials = Study(risks).trials("lag(a) == 0", 2);
  const Study targeted = Study(study).target(parse_csv(two_treatments(50).csv()));

  // The outcome is missing for every fourth person, in a trial of the first treatment.
  int person = 0;
  const Sheet dropouts = complete.with([&](Record& row) {
    if (person++ % 4 == 0) row["y"] = missing;
  });
  Study trial = Study().order({"l0", "a0", "l1", "y"}).treatments({"a0"}).outcomes({"l1", "y"});
  trial.regime("control", {0}).regime("active", {1});
  const Study by_reference =
      Study(trial).missing_reference(Reference(ReferenceStrategy::jump, "a0", "0"));
  const Study two_way =
      Study(trial).missing_shift(Shift().variables({"y"}).values({0, 1}).arm("a0", "1", {0, 1}));

  const SyntheticMi synthetic = SyntheticMi().imputations(5).max_imputations(5);
  const SyntheticMi robust =
      SyntheticMi(synthetic).parameter_draws(ParameterDraws::bayesian_bootstrap);
  return {analysis_of("joint imputation", gaps, joint, synthetic),
          analysis_of("robust draws", complete, study, robust),
          analysis_of("a survey", as_survey(complete), survey, synthetic),
          analysis_of("a survey with gaps", as_survey(gaps), survey, synthetic),
          analysis_of("a survey's bootstrap", as_survey(complete), survey, Bootstrap().samples(5)),
          analysis_of("ice", complete, study, Ice()),
          analysis_of("ice with events", quiet_visit, risks, Ice()),
          analysis_of("ice with gaps", gaps, study, Ice().imputations(3)),
          analysis_of("tmle", complete, study, Tmle()),
          analysis_of("tmle with events", quiet_visit, risks, Tmle()),
          analysis_of("tmle in a survey with gaps", as_survey(gaps), survey, Tmle().imputations(3)),
          analysis_of("shifts", gaps, shifted, synthetic),
          analysis_of("shifts with robust draws", gaps, shifted, robust),
          analysis_of("shifts under tmle", gaps, shifted, Tmle().imputations(3)),
          analysis_of("mediation with an event", visits, mediated, synthetic),
          analysis_of("quantiles and a named contrast", complete, questions, synthetic),
          analysis_of("trials", visits, trials, synthetic),
          analysis_of("a target", complete, targeted, synthetic),
          analysis_of("imputation by reference", dropouts, by_reference, synthetic),
          analysis_of("a shift for each arm", dropouts, two_way, synthetic),
          analysis_of("terms that are drawn", curved, study, robust),
          analysis_of("a model that misfits", curved,
                      Study(study).default_models(DefaultModels::linear),
                      SyntheticMi().imputations(20))};
}

}  // namespace gfmi::test::shared_work
