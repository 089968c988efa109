#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/execution.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/missing/chained/chained_imputer.hpp"
#include "gfmi/detail/missing/chained/chained_setup.hpp"
#include "gfmi/detail/missing/gaps/imputer.hpp"
#include "gfmi/detail/missing/joint/cell_table.hpp"
#include "gfmi/detail/missing/joint/estimate_watch.hpp"
#include "gfmi/detail/missing/joint/joint_imputer.hpp"
#include "gfmi/detail/missing/joint/joint_setup.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/study/study.hpp"
#include "gfmi/study/study_options.hpp"

namespace gfmi::detail {

/// Decides between joint imputation and chained equations, for a plan that imputes.
class ImputerChoice {
 public:
  explicit ImputerChoice(const Plan& plan) : plan_(plan) {
    const StudySpec& study = plan.study;
    if (study.asks_for_joint()) try_joint();
    if (plan.cohort.panel.has_late_entry()) require_joint("`late_entry`", "late_entry");
    if (plan.cohort.panel.has_breaks()) require_joint("breaks between people's rows", "end");
    for (const ModelPlan& model : plan.models) {
      if (plan.cohort.role(model.nodes[0]) != Role::censoring) continue;
      warn_of_censored_without_terms(model);
      warn_of_unknown_censoring(model);
    }
    if (setup_ && !study.imputation_models.empty()) {
      notices_.add(
          NoticeCode::unused_setting, {},
          "joint imputation uses the study's own models, so the imputation models are not used");
    }
    if (!setup_ && plan.cohort.has(Role::auxiliary) && plan.cohort.has_losses()) {
      notices_.add(NoticeCode::unused_setting, study.auxiliary,
                   "chained equations impute nothing after a loss to follow-up, so auxiliary "
                   "columns do not correct for it; joint imputation does");
    }
  }

  [[nodiscard]] MissingMethod method() const {
    return setup_ ? MissingMethod::joint : MissingMethod::chained;
  }

  /// The same, for a check that imputes nothing. It fails if the values cannot be imputed.
  /// `notices` gets the reason for the method, if that is not plain, and what follows from it.
  MissingMethod checked_method(NoticeList& notices) const {
    notices.append(notices_);
    if (!setup_) ChainedSetup(plan_).warn_of_lost_terms(notices);
    return method();
  }

  /// Whether a completed set has a value for this person at a modelled node.
  [[nodiscard]] bool will_have_value(int node, int person) const {
    return setup_ ? setup_->cells.at(node)[person] != Cell::unneeded
                  : node < plan_.cohort.panel.end[person];
  }

  /// The imputer, with its first set completed. `use` is that set's. Joint imputation judges its
  /// chains by `watched`, if that is not null.
  std::unique_ptr<const Imputer> start(std::uint64_t seed, const Execution& execution,
                                       ParameterUse use,
                                       const WatchedEstimates* watched = nullptr) && {
    if (!setup_) return std::make_unique<ChainedImputer>(plan_, seed, use, notices_);
    return std::make_unique<JointImputer>(plan_, std::move(setup_), seed, execution, use, watched,
                                          notices_);
  }

 private:
  /// Chained equations and the models of auxiliary columns read all of a person's past.
  void require_joint(const char* reason, const char* key) const {
    if (plan_.cohort.has(Role::auxiliary)) {
      throw InputError(concat({"`auxiliary` columns cannot be used with ", reason,
                               "; list them in `order`, or leave them out"}),
                       about_key("auxiliary"));
    }
    if (setup_) return;
    throw InputError(concat({"with ", reason,
                             ", missing values need joint imputation; give no imputation model, "
                             "and only families with a density"}),
                     about_key(key));
  }

  /// The variables that a censoring model reads, and whose value `is_wanting(node, person,
  /// censored)` for someone who lacks it. `censored` is the person's value in the censoring column.
  template <class Test>
  [[nodiscard]] std::vector<std::string> lacking_terms(const ModelPlan& model,
                                                       const Test& is_wanting) const {
    const Panel& panel = plan_.cohort.panel;
    std::vector<std::string> names;
    for (std::size_t k = 0; k < model.nodes.size(); ++k) {
      const std::vector<double>& censored = panel.values[model.nodes[k]];
      for (const int node : plan_.graph.sources(model.design.slots[k], Op::input)) {
        for (int i = 0; i < panel.people(); ++i) {
          const bool is_at_risk = censored[i] == 1 || model.nodes[k] < panel.end[i];
          if (is_at_risk && std::isnan(panel.values[node][i]) && !panel.is_before_entry(node, i) &&
              is_wanting(node, i, censored[i]))
            add_once(names, plan_.timeline().column_of(node).name());
        }
      }
    }
    return names;
  }

  /// A censoring model says which values drive a loss. If those of the people who are lost are
  /// neither observed nor imputed, the other models are fitted to a selected sample.
  void warn_of_censored_without_terms(const ModelPlan& model) {
    const std::vector<std::string> names =
        lacking_terms(model, [&](int node, int person, double censored) {
          return censored == 1 && !will_be_analysed(node, person);
        });
    if (names.empty()) return;
    const char* remedy = "the method synthetic with joint imputation would draw it for them";
    if (setup_ && setup_->joint.model_at[model.nodes[0]] < 0)
      remedy = "it cannot be imputed, since no censored person has all the model's terms";
    notices_.add(NoticeCode::rough_imputation, names,
                 concat({model.label, " says that censoring depends on ", quoted_list(names),
                         ", which censored people lack, so estimates are biased if the dependence "
                         "is strong; ",
                         remedy}));
  }

  /// If only the censored among those who lack a value are marked, the model takes lacking it for a
  /// sign of being lost.
  void warn_of_unknown_censoring(const ModelPlan& model) {
    const std::vector<std::string> names =
        lacking_terms(model, [](int, int, double censored) { return std::isnan(censored); });
    if (names.empty()) return;
    const std::string& column = model.subject.variable;
    notices_.add(
        NoticeCode::rough_imputation, joined(column, names),
        concat({quote(column), " is empty for some people who lack ", quoted_list(names),
                " and are not seen later, so its model leaves them out, which can bias the "
                "imputations; write 0 there if they were still followed, and 1 if not"}));
  }

  /// Whether a missing value is imputed and then used. For `ice` and `tmle`, a person who has no
  /// later value is lost before it.
  [[nodiscard]] bool will_be_analysed(int node, int person) const {
    if (!will_have_value(node, person)) return false;
    const Cohort& cohort = plan_.cohort;
    if (plan_.use == PlanUse::simulation || node < cohort.resampled) return true;
    for (int later = node + 1; later < cohort.nodes(); ++later) {
      if (shows_follow_up(cohort.role(later)) && !std::isnan(cohort.panel.values[later][person]))
        return true;
    }
    return false;
  }

  void try_joint() {
    auto setup = std::make_unique<JointSetup>(plan_);
    if (const ModelPlan* model = setup->model_without_density()) {
      notices_.add(
          NoticeCode::rough_imputation, {model->subject.variable},
          concat({"missing values are imputed by chained equations, since joint imputation needs a "
                  "density and ",
                  model->label, " has none (its family is ", model_of(model->family)->name, ")"}));
      return;
    }
    if (const std::optional<std::string>& name = setup->joint.unwieldy_auxiliary) {
      notices_.add(
          NoticeCode::rough_imputation, {*name},
          concat({"missing values are imputed by chained equations, since the auxiliary column '",
                  *name,
                  "' has too many levels for joint imputation to model; merge some, or make it a "
                  "baseline variable of the study"}));
      return;
    }
    notices_.append(setup->notices);
    setup_ = std::move(setup);
  }

  const Plan& plan_;
  std::unique_ptr<JointSetup> setup_;  ///< null for chained equations
  NoticeList notices_;
};

/// `study` for an analysis that gfmi knows nothing of, so that its models need not be meant as the
/// analysis's. It is imputed by chained equations unless it asks for joint imputation, and those
/// have no use for adaptive default models.
inline Study for_any_analysis(Study study) {
  if (spec_of(study).missing_method != MissingMethod::joint)
    study.missing_method(MissingMethod::chained).default_models(DefaultModels::linear);
  return study;
}

}  // namespace gfmi::detail
