#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/checks/diagnostics/characteristics.hpp"
#include "gfmi/detail/engine/estimands/event_chances.hpp"
#include "gfmi/detail/engine/fit/fitted_model.hpp"
#include "gfmi/detail/formula/operations.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/models/sample.hpp"
#include "gfmi/study/study_options.hpp"

// The parts of an `Overview`.

namespace gfmi::detail {

inline std::vector<MissingPattern> missing_patterns(const Cohort& cohort) {
  if (!cohort.has_gaps()) return {};
  using Lacking = std::vector<bool>;  // for each variable, whether a person has a gap in it
  std::vector<Lacking> lacking(cohort.panel.people(), Lacking(cohort.roles.size()));
  for (int node = 0; node < cohort.nodes(); ++node) {
    for (int i = 0; i < cohort.panel.people() && cohort.gaps[node] > 0; ++i) {
      if (cohort.panel.is_gap(node, i)) lacking[i][cohort.timeline.nodes[node].variable] = true;
    }
  }
  std::map<Lacking, std::size_t> counts;
  for (std::size_t i = 0; i < lacking.size(); ++i)
    counts[lacking[i]] += static_cast<std::size_t>(cohort.sampling.weights().copies(i));
  std::vector<MissingPattern> patterns;
  while (!counts.empty() && patterns.size() < 20) {
    const auto commonest =
        std::max_element(counts.begin(), counts.end(),
                         [](const auto& a, const auto& b) { return a.second < b.second; });
    MissingPattern& pattern = patterns.emplace_back(MissingPattern{{}, commonest->second});
    for (std::size_t v = 0; v < cohort.roles.size(); ++v) {
      if (commonest->first[v])
        pattern.variables.push_back(cohort.timeline.variables[v].column.name());
    }
    counts.erase(commonest);
  }
  return patterns;
}

inline DesignSummary describe_design(const Sampling& sampling) {
  const Vector weights = sampling.weights().vector();
  return {static_cast<std::size_t>(sampling.spread().clusters),
          static_cast<std::size_t>(sampling.spread().strata), sampling.df(),
          sampling.has_weights() ? std::pow(weights.sum(), 2) / weights.squaredNorm()
                                 : sampling.rows()};
}

/// The people, visits and variables, and the notices from reading them.
inline void describe_data(const Plan& plan, Overview& overview, NoticeList& notices) {
  const Cohort& cohort = plan.cohort;
  overview.people = cohort.sampling.people();
  if (cohort.sampling.is_survey()) overview.design = describe_design(cohort.sampling);
  overview.rows_left_out = plan.preparation.rows_left_out;
  overview.rows_merged = plan.preparation.rows_merged;
  overview.exclusions = plan.preparation.exclusions;
  overview.complete_people = cohort.count_people([&](int i) {
    for (int node = 0; node < cohort.nodes(); ++node) {
      if (cohort.gaps[node] > 0 && cohort.panel.is_gap(node, i)) return false;
    }
    return true;
  });
  overview.by = plan.study.by;
  if (cohort.has_events()) overview.horizon = horizon_of(plan);
  overview.grid = plan.preparation.grid;
  overview.time = cohort.timeline.time_name;
  if (cohort.timeline.is_long()) overview.times = cohort.timeline.times;
  std::size_t gaps = 0;
  std::vector<std::string> incomplete;
  for (std::size_t v = 0; v < cohort.roles.size(); ++v) {
    const Variable& variable = cohort.timeline.variables[v];
    VariableSummary summary{variable.column.name(),
                            variable.column.type(),
                            variable.column.levels(),
                            cohort.roles[v],
                            count_of(variable.nodes),
                            variable.nodes[0] < cohort.resampled &&
                                cohort.roles[v] != Role::auxiliary &&
                                cohort.roles[v] != Role::derived};
    summary.codes = variable.column.level_numbers();
    if (variable.column.levels().empty()) {
      const ValueRange range = cohort.range_of(static_cast<int>(v));
      summary.minimum = range.low;
      summary.maximum = range.high;
    }
    for (const int node : variable.nodes) {
      const std::vector<double>& values = cohort.panel.values[node];
      summary.observed += cohort.count_people([&](int i) { return !std::isnan(values[i]); });
      if (cohort.gaps[node] > 0)
        summary.missing += cohort.count_people([&](int i) { return cohort.panel.is_gap(node, i); });
    }
    gaps += summary.missing;
    if (summary.missing > 0) incomplete.push_back(summary.name);
    overview.variables.push_back(std::move(summary));
  }
  overview.missing_patterns = missing_patterns(cohort);
  if (plan.trials.empty()) overview.characteristics = FirstTreatments(plan).characteristics();
  if (plan.target) overview.target_people = plan.target->people;
  if (plan.study.reference) overview.reference_variance = plan.study.reference->variance;
  if (const std::optional<ShiftSpec>& shift = plan.study.shift; shift && !shift->arm_values.empty())
    overview.shifted_arm = concat({shift->arm.variable, " = ", shift->arm.level});
  notices.append(plan.notices);
  if (gaps > 0 && !plan.study.imputes()) {
    overview.missing_method = MissingMethod::complete_case;
    notices.add(NoticeCode::complete_case, incomplete,
                counted(gaps, "value is", "values are") + " missing; each model, and the " +
                    "baseline, uses only the rows that are complete for it");
  }
}

/// The curves of an adaptive model; none if it has several linear predictors.
inline std::vector<ModelCurve> curves_of(const ModelPlan& model, const FittedModel& fitted) {
  if (model.learnt.curves.empty()) return {};
  Vector beta = Vector::Zero(count_of(model.design.names));
  for (const ParameterEstimate& parameter : fitted.fit->describe()) {
    if (parameter.column < 0) continue;
    if (parameter.level >= 0 || !parameter.name.empty()) return {};
    beta[fitted.basis->kept[parameter.column]] = parameter.estimate;
  }
  std::vector<ModelCurve> curves;
  for (const LearntTerms::Curve& curve : model.learnt.curves) {
    Vector y = Vector::Zero(count_of(curve.x));
    for (int c = 0; c < count_of(curve.columns); ++c)
      y += beta[curve.columns[c]] * curve.values.col(c);
    const double middle = y[y.size() / 2];
    y.array() -= middle;
    curves.push_back({curve.input, curve.x, {y.data(), y.data() + y.size()}});
  }
  return curves;
}

/// A model's name and formula, and its coefficients if it is `fitted`. A fit's own standard errors
/// do not hold in a survey, so there they are left out.
inline ModelSummary describe_model(const Plan& plan, const ModelPlan& model,
                                   const FittedModel& fitted) {
  const Timeline& timeline = plan.timeline();
  const Column& column = timeline.column_of(model.nodes[0]);
  ModelSummary summary{column.name(),
                       model.nodes.size() == 1 ? timeline.time_of(model.nodes[0]) : missing,
                       model_of(model.family)->name,
                       model.formula,
                       static_cast<std::size_t>(fitted.rows),
                       {},
                       {}};
  summary.adaptive = model.is_adaptive;
  for (const LearntTerms::Group& group : model.learnt.groups)
    summary.likely_terms.push_back({group.terms, group.probability});
  if (!fitted.fit) return summary;
  summary.curves = curves_of(model, fitted);
  summary.dropped = fitted.dropped_terms(model);
  for (const ParameterEstimate& parameter : fitted.fit->describe()) {
    const std::string term =
        parameter.column < 0 ? "" : model.design.names[fitted.basis->kept.at(parameter.column)];
    summary.coefficients.push_back(
        {parameter.name + term, parameter.level < 0 ? "" : column.levels().at(parameter.level),
         parameter.estimate, plan.sampling().is_survey() ? missing : parameter.std_error});
  }
  return summary;
}

inline void describe_models(const Plan& plan, const Fits& fits, Overview& overview) {
  for (std::size_t m = 0; m < fits.size(); ++m) {
    if (fits[m].fit) overview.models.push_back(describe_model(plan, plan.models[m], fits[m]));
  }
}

inline std::vector<FamilyMember> families_of(const Plan& plan) {
  std::vector<FamilyMember> members;
  for (const Regime& regime : plan.study.regimes) {
    const auto& [family, value, is_dose] = membership_of(regime);
    if (!family.empty())
      members.push_back({family, regime.name(), value, is_dose ? regime.rules()[0].first : ""});
  }
  return members;
}

}  // namespace gfmi::detail
