#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/engine/fit/variance_ratios.hpp"
#include "gfmi/detail/engine/fit/weighted_step.hpp"
#include "gfmi/detail/models/families/erased_model.hpp"
#include "gfmi/detail/models/solver/basis.hpp"
#include "gfmi/detail/models/solver/columns.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/study/plan/model_row_selector.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/models/family.hpp"
#include "gfmi/models/sample.hpp"

namespace gfmi::detail {

/// A model's fit, and which of its columns the fit uses.
struct FittedModel {
  std::shared_ptr<const ErasedFit> fit;  ///< null if the model was not needed
  std::shared_ptr<const Basis> basis;
  Index rows = 0;
  std::vector<VarianceRatio> variance_ratios{};  ///< if they were asked for
  bool was_step_sought = false;
  std::shared_ptr<const WeightedStep> step{};  ///< null unless it was sought, and the fit has one

  /// Whether the fit's family reports this about it.
  [[nodiscard]] bool has_notice(NoticeCode code) const {
    const std::vector<Notice> findings = fit->notices();
    return std::any_of(findings.begin(), findings.end(),
                       [&](const Notice& finding) { return finding.code == code; });
  }

  [[nodiscard]] std::vector<std::string> dropped_terms(const ModelPlan& model) const {
    std::vector<std::string> names;
    for (const int j : basis->dropped) names.push_back(model.design.names[j]);
    return names;
  }
};

using Fits = std::vector<FittedModel>;

/// A fit's rows without their weights, which gives the scores of one person in each.
inline Sample sample_for_scores(const ModelPlan& model, const ModelRows& rows,
                                const FittedModel& fitted) {
  return {rows.x,
          rows.y,
          model.levels,
          {},
          {ParameterUse::estimate, FittedRows::same, fitted.basis.get()},
          model.design.names};
}

/// Each row as many times as its weight says, for a model that does not take weights.
inline ModelRows repeated(const ModelRows& rows, const Vector& weights) {
  const auto size = static_cast<Index>(weights.sum());
  const ColumnStore store(size, rows.x.cols());
  ModelRows result{store.columns(), Vector(size), {}, {}};
  for (Index i = 0, at = 0; i < rows.x.rows; ++i) {
    for (int copy = 0; copy < weights[i]; ++copy, ++at) {
      result.y[at] = rows.y[i];
      for (Index j = 0; j < rows.x.cols(); ++j) store[j][at] = rows.x.pointers[j][i];
    }
  }
  return result;
}

/// Fits `model`, starting from `previous` if there is one with the same columns. A family without
/// weights has its rows repeated.
inline FittedModel fit_model(const ModelPlan& model, const ModelRows& rows,
                             const FittedModel& previous = {}, FitHints hints = {},
                             const PersonWeights& people = {}) {
  const ErasedModel& family = *model_of(model.family);
  if (people.kind == WeightKind::relative) require_weights(model.family);
  FitHints for_other_rows{hints.use, FittedRows::other};
  for_other_rows.prior_weight = hints.prior_weight;
  for_other_rows.is_for_sweep = hints.is_for_sweep;
  if (!people.empty() && !family.uses_weights) {
    const Vector counts = people.as_whole_numbers().of_rows(rows.people);
    return fit_model(model, repeated(rows, counts), previous, for_other_rows);
  }
  // In a survey's replicate, some clusters have only a trace of weight. If they hold all
  // of a cell's events, the fit would take that cell's risk to be tiny but known, and would never
  // add the prior against separation. So a binary model is first fitted without them.
  if (contains(people.is_trace, true) && model.levels == 2 && previous.fit) {
    FittedModel drawn;
    const std::string failure = failure_of(
        [&] { drawn = fit_model(model, rows, previous, for_other_rows, people.without_traces()); });
    if (failure.empty() && drawn.basis->kept == previous.basis->kept) return drawn;
  }
  Vector weights = people.of_rows(rows.people);
  const Index observed = people.empty() ? rows.x.rows : std::llround(weights.sum());
  // A draw by random weights has been given its share of the prior already.
  if (hints.use != ParameterUse::weighted_draw) hints.prior_weight *= model.prior_share;
  hints.offset = model.design.offset();
  const Sample sample(rows.x, rows.y, model.levels, std::move(weights), hints, model.design.names);
  const bool alike = previous.fit && previous.basis->kept == sample.kept();
  FittedModel fitted{family.fit(sample, alike ? previous.fit.get() : nullptr),
                     std::make_shared<const Basis>(basis_of(sample)), observed};
  fitted.was_step_sought = hints.finds_step;
  if (hints.finds_step) fitted.step = WeightedStep::of(*fitted.fit, sample, rows.people);
  if (!hints.compares_variances) return fitted;
  std::optional<Sample> unweighted;
  if (!people.empty()) unweighted = sample_for_scores(model, rows, fitted);
  for (const Scores& part : fitted.fit->scores(unweighted ? *unweighted : sample)) {
    VarianceComparison(columns_of(sample.x()), part, rows.people, people)
        .append_to(fitted.variance_ratios);
  }
  return fitted;
}

/// The same for the next sweep of a chain, whose design differs from the last in a few cells. If
/// the family's own fit would show a new dependence among the terms, the search for one is saved. A
/// fit that keeps its old information misses it, and only leaves those coefficients as they were.
inline FittedModel refit_in_chain(const ModelPlan& model, const ModelRows& rows,
                                  const FittedModel& previous, FitHints hints,
                                  const PersonWeights& people) {
  const bool needs_no_search = hints.use == ParameterUse::draw || hints.is_for_sweep;
  if (traits_of(model.family).checks_rank && needs_no_search && hints.rows == FittedRows::same &&
      previous.fit && previous.basis->dropped.empty() && !previous.basis->ill_conditioned) {
    try {
      FitHints with_basis = hints;
      with_basis.basis = previous.basis.get();
      return fit_model(model, rows, previous, with_basis, people);
    } catch (const EstimationError&) {
      // The terms may have become dependent; a fit that looks for that decides.
    }
  }
  return fit_model(model, rows, previous, hints, people);
}

/// Fails unless every value is one that a variable of `levels` levels (0: continuous) can hold.
inline void check_draws(const double* values, Index count, int levels) {
  for (Index i = 0; i < count; ++i) {
    const double x = values[i];
    if (!std::isfinite(x))
      throw EstimationError("it draws values that are not finite; use fewer terms, or `clip`");
    if (levels > 0 && (x < 0 || x >= levels || x != std::floor(x))) {
      throw InputError(
          "it draws values that are not levels of the variable; choose a family for levels");
    }
  }
}

/// The finding that these terms, which are made from `variables`, were left out of a fit.
inline Notice dropped_terms_notice(const std::vector<std::string>& terms,
                                   std::vector<std::string> variables = {}) {
  return {NoticeCode::dropped_term, std::move(variables),
          concat({"dropped ", quoted_list(terms), " (constant, or determined by earlier terms)"})};
}

/// Adds what a user should know about a fit: its `dropped` columns, and what its family reports.
inline void add_fit_notices(const ModelPlan& model, const FittedModel& fitted,
                            const std::vector<int>& dropped, NoticeList& notices) {
  std::vector<std::string> terms;
  std::vector<std::string> variables;
  for (const int j : dropped) {
    if (model.is_optional(j) || model.design.origins[j].may_be_redundant) continue;
    terms.push_back(model.design.names[j]);
    for (const std::string& name : model.design.origins[j].variables) add_once(variables, name);
  }
  if (!terms.empty()) {
    notices.add_for_model(model.label, model.subject.variable,
                          dropped_terms_notice(terms, variables));
  }
  for (Notice& finding : fitted.fit->notices()) {
    notices.add_for_model(model.label, model.subject.variable, std::move(finding));
  }
}

/// The same for every model of a plan that has been fitted.
inline void add_fit_notices(const Plan& plan, const Fits& fits, NoticeList& notices) {
  for (std::size_t m = 0; m < fits.size(); ++m) {
    if (fits[m].fit) add_fit_notices(plan.models[m], fits[m], fits[m].basis->dropped, notices);
  }
}

}  // namespace gfmi::detail
