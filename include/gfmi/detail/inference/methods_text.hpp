#pragma once

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "gfmi/core/version.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/engine/estimands/shift_setting.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// A source that the paragraph of methods can cite.
struct Source {
  const char* citation;
  const char* reference;
};

namespace sources {

inline constexpr Source robins{
    "Robins 1986",
    "Robins JM (1986). A new approach to causal inference in mortality studies with a sustained "
    "exposure period. Mathematical Modelling 7:1393-1512."};
inline constexpr Source bartlett{
    "Bartlett et al. 2025",
    "Bartlett JW, Olarte Parra C, Granger E, Keogh RH, van Zwet EW, Daniel RM (2025). G-formula "
    "with multiple imputation for causal inference with incomplete data. Statistical Methods in "
    "Medical Research. doi:10.1177/09622802251316971."};
inline constexpr Source newton{
    "Newton and Raftery 1994",
    "Newton MA, Raftery AE (1994). Approximate Bayesian inference with the weighted likelihood "
    "bootstrap. Journal of the Royal Statistical Society, Series B 56:3-48."};
inline constexpr Source schomaker{"Schomaker and Heumann 2018",
                                  "Schomaker M, Heumann C (2018). Bootstrap inference when using "
                                  "multiple imputation. Statistics in Medicine 37:2252-2266."};
inline constexpr Source von_hippel{
    "von Hippel and Bartlett 2021",
    "von Hippel PT, Bartlett JW (2021). Maximum likelihood multiple imputation: faster imputations "
    "and consistent standard errors without posterior draws. Statistical Science 36:400-420."};
inline constexpr Source zivich{"Zivich et al. 2024",
                               "Zivich PN, Ross RK, Shook-Sa BE, Cole SR, Edwards JK (2024). "
                               "Empirical sandwich variance estimator for iterated conditional "
                               "expectation g-computation. Statistics in Medicine 43:5562-5572."};
inline constexpr Source van_der_laan{
    "van der Laan and Gruber 2012",
    "van der Laan MJ, Gruber S (2012). Targeted minimum loss based estimation of causal effects of "
    "multiple time point interventions. The International Journal of Biostatistics 8(1)."};
inline constexpr Source rao{"Rao and Wu 1988",
                            "Rao JNK, Wu CFJ (1988). Resampling inference with complex survey "
                            "data. Journal of the American Statistical Association 83:231-241."};
inline constexpr Source rubin{
    "Rubin 1987", "Rubin DB (1987). Multiple Imputation for Nonresponse in Surveys. Wiley."};
inline constexpr Source denison{"Denison et al. 1998",
                                "Denison DGT, Mallick BK, Smith AFM (1998). Bayesian MARS. "
                                "Statistics and Computing 8:337-346."};

inline constexpr Source carpenter{
    "Carpenter et al. 2013",
    "Carpenter JR, Roger JH, Kenward MG (2013). Analysis of longitudinal trials with protocol "
    "deviation: a framework for relevant, accessible assumptions, and inference via multiple "
    "imputation. Journal of Biopharmaceutical Statistics 23:1352-1371."};

}  // namespace sources

/// Writes the paragraph of methods from the settings that were used.
class MethodsText {
 public:
  MethodsText(const Plan& plan, const Result& result)
      : plan_(plan), study_(plan.study), result_(result) {
    add_question();
    add_events();
    add_models();
    add_missing_values();
    add_inference();
    add(
        {"The estimates assume consistency, positivity, no unmeasured confounding of treatment or "
         "of loss to follow-up, and adequate models."});
    add({"We used gfmi ", version,
         is_random(result) ? ", with the seed " + std::to_string(result.seed) : "", "."});
  }

  void write(Result& result) && {
    std::sort(references_.begin(), references_.end());
    result.methods = std::move(text_);
    result.references = std::move(references_);
  }

 private:
  void add(std::initializer_list<std::string_view> parts) {
    if (!text_.empty()) text_ += ' ';
    text_ += concat(parts);
  }

  std::string cite(const Source& source) {
    add_once(references_, std::string(source.reference));
    return concat({" (", source.citation, ")"});
  }

  /// "a, b and c".
  static std::string listed(std::vector<std::string> names) {
    constexpr std::size_t most = 30;
    if (const std::size_t count = names.size(); count > most) {
      names.resize(most - 1);
      names.push_back(counted(count - names.size(), "other"));
    }
    std::string text;
    for (std::size_t k = 0; k < names.size(); ++k) {
      if (k > 0) text += k + 1 == names.size() ? " and " : ", ";
      text += names[k];
    }
    return text;
  }

  void add_question() {
    std::vector<std::string> aims;
    if (!study_.events.empty()) aims.push_back("the risk of " + study_.events.back());
    if (!study_.outcomes.empty())
      aims.push_back((study_.quantiles.empty() ? "the mean of " : "the mean and quantiles of ") +
                     listed(study_.outcomes));
    std::vector<std::string> regimes;
    for (const RegimePlan& regime : plan_.regimes) regimes.push_back(quote(regime.name));
    const std::string under =
        regimes.empty()
            ? ""
            : concat({regimes.size() == 1 ? " under the regime " : " under the regimes ",
                      listed(regimes)});
    add({"We used the g-formula", cite(sources::robins), " to estimate ", listed(aims), under,
         ", from the data of ", counted(result_.people, "person", "people"),
         result_.times.empty() ? "" : " at " + counted(result_.times.size(), "visit"), "."});
    if (study_.mediation) add({"The effect was divided into direct and indirect parts."});
    if (result_.grid)
      add({"Follow-up was divided into intervals of length ", number_text(result_.grid->step),
           "."});
    if (study_.trials) {
      add({"We emulated a trial of ", counted(study_.trials->length, "visit"),
           " from every visit at which a person was eligible (", study_.trials->eligible,
           "), and averaged over these ", counted(result_.starts, "start"), " of ",
           counted(result_.started_people, "person", "people"), "."});
    }
    if (study_.target)
      add({"Estimates were averaged over a target sample of ",
           counted(result_.target_people, "person", "people"), "."});
    std::vector<std::string> covariates;
    for (const VariableSummary& variable : result_.variables) {
      if (variable.role == Role::covariate && !contains(study_.outcomes, variable.name))
        covariates.push_back(variable.name);
    }
    if (!covariates.empty()) add({"The covariates were ", listed(covariates), "."});
  }

  void add_events() {
    if (!study_.competing_events.empty()) {
      add({"The competing event ", study_.competing_events.back(),
           study_.competing_effect == CompetingEffect::total
               ? " was left to happen, so effects are total effects."
               : " was eliminated, so effects are controlled direct effects."});
    }
    if (study_.outcomes.empty() || !plan_.cohort.has_events()) return;
    if (study_.value_after_event)
      add({"After an event, outcomes counted as ", number_text(*study_.value_after_event), "."});
    if (study_.after_event == AfterEvent::eliminated)
      add({"Outcomes are those that people would have had if events were prevented."});
    if (study_.after_event == AfterEvent::survivors)
      add({"Outcomes are those of the people who stay free of events under each regime."});
    if (study_.after_event == AfterEvent::last)
      add({"After an event, outcomes kept their last value."});
  }

  void add_models() {
    std::map<std::string, std::vector<std::string>> by_family;
    std::vector<std::string> adaptive;
    for (const ModelSummary& model : result_.models) {
      add_once(by_family[model.family], model.variable);
      if (model.adaptive) add_once(adaptive, model.variable);
    }
    std::vector<std::string> kinds;
    for (const auto& [family, variables] : by_family) {
      std::string name = family;
      std::replace(name.begin(), name.end(), '_', '-');
      kinds.push_back(concat({name, " models (", listed(variables), ")"}));
    }
    if (!kinds.empty()) add({"We fitted ", listed(kinds), "."});
    if (adaptive.empty()) return;
    add({"For ", listed(adaptive), ", curves and interactions were found by a Bayesian search",
         cite(sources::denison),
         is_sequential(result_.method) ? "." : ", and the intervals allow for that choice."});
  }

  void add_missing_values() {
    if (result_.missing_method == MissingMethod::complete_case)
      add({"Each model was fitted to the rows that were complete for it."});
    if (result_.missing_method == MissingMethod::joint)
      add(
          {"Missing values were taken to be missing at random, and were imputed from the models of "
           "the analysis."});
    if (result_.missing_method == MissingMethod::chained)
      add(
          {"Missing values were taken to be missing at random, and were imputed by chained "
           "equations."});
    if (const std::optional<ReferenceSpec>& reference = study_.reference) {
      add({"In a further analysis, values after dropout were imputed by ",
           strategy_in_words(reference->strategy), cite(sources::carpenter), ", with ",
           reference->arm.variable, " = ", reference->arm.level, " as the reference and the ",
           reference->variance == ReferenceVariance::anchored ? "information-anchored"
                                                              : "frequentist",
           " variance."});
    }
    if (study_.shift)
      add({"In a sensitivity analysis, the imputed values of ", listed(study_.shift->variables),
           " were shifted."});
  }

  void add_inference() {
    const std::string intervals = rounded_text(100 * result_.level, 6) + "% intervals";
    const std::string imputations = counted(result_.imputations, "imputation");
    if (result_.method == Method::synthetic) {
      add({"Estimates and ", intervals, " come from synthetic multiple imputation",
           cite(sources::bartlett), ", with ", imputations, " of ",
           std::to_string(result_.simulated), " simulated people for each regime."});
    } else if (is_sequential(result_.method)) {
      add({"Estimates come from ",
           result_.method == Method::ice
               ? "iterated conditional expectation" + cite(sources::zivich)
               : "targeted maximum likelihood" + cite(sources::van_der_laan),
           ", and ", intervals, " from a sandwich variance",
           result_.imputations > 0
               ? concat({", combined over ", imputations, cite(sources::rubin), "."})
               : "."});
    } else {
      add({"Estimates come from a simulation of ", std::to_string(result_.simulated),
           " people for each regime."});
      add_bootstrap(intervals, imputations);
    }
    if (result_.parameter_draws == ParameterDraws::bayesian_bootstrap)
      add({"Parameters were drawn by the Bayesian bootstrap", cite(sources::newton), "."});
    if (result_.design) {
      add({"The analysis allowed for the sampling of ",
           counted(result_.design->clusters, study_.clusters.empty() ? "unit" : "cluster"), " in ",
           counted(result_.design->strata, "stratum", "strata"),
           study_.weights.empty() ? "" : ", and for sampling weights",
           is_sequential(result_.method) ? "" : cite(sources::rao), "."});
    }
  }

  void add_bootstrap(const std::string& intervals, const std::string& imputations) {
    if (result_.samples == 0) return;
    std::string with;
    if (result_.method != Method::bootstrap) {
      with = concat(
          {" and ", imputations, ", by the method ", to_string(result_.method),
           cite(result_.method == Method::von_hippel ? sources::von_hippel : sources::schomaker)});
    }
    add({"The ", intervals, " (", to_string(result_.interval), ") come from ",
         counted(result_.samples, "bootstrap sample"), with, "."});
  }

  const Plan& plan_;
  const StudySpec& study_;
  const Result& result_;
  std::string text_;
  std::vector<std::string> references_;
};

}  // namespace gfmi::detail
