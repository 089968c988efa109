#pragma once

#include "gfmi/combine/vector_combiner.hpp"
#include "gfmi/data/table.hpp"
#include "gfmi/impute/fitting.hpp"

namespace gfmi {

/// A regression on one data set. It converts to `EstimateVector`, for the combiners and `analyse`.
struct Regression : EstimateVector {
  std::vector<std::string> terms;
  double residual_df = missing;
  std::vector<std::string> warnings;
};

/// A regression pooled over completed data sets by Rubin's rules.
struct PooledRegression {
  std::vector<std::string> terms;
  VectorCombiner combiner;
  double complete_df = missing;  ///< the residual degrees of freedom of one set
  std::vector<std::string> warnings;

  /// One term's coefficient, with the degrees of freedom of Barnard and Rubin.
  Combined operator[](const std::string& term) const {
    return combiner.rubin(index_of(term), complete_df);
  }

  /// The test D1 that these terms are all zero, with the degrees of freedom of Reiter (2007).
  [[nodiscard]] WaldTest wald_test(const std::vector<std::string>& tested) const {
    std::vector<int> indices;
    indices.reserve(tested.size());
    for (const std::string& term : tested) indices.push_back(index_of(term));
    return combiner.wald_test(indices, complete_df);
  }

 private:
  [[nodiscard]] int index_of(const std::string& term) const {
    const auto found = std::find(terms.begin(), terms.end(), term);
    if (found != terms.end()) return static_cast<int>(found - terms.begin());
    throw InputError("the regression has no term " + detail::quote(term) +
                     detail::suggestion(term, terms));
  }
};

namespace detail {

/// The design and response of a formula on the rows of a table, which must be complete for it.
inline Sample sample_of(const Table& data, const std::string& text, std::vector<std::string>& names,
                        bool by_level) {
  const Formula formula(text);
  std::vector<std::string> responses;
  formula.response.collect_names(responses);
  std::vector<Expression> others;
  for (const std::string& name : data.names()) {
    if (!contains(responses, name)) others.push_back(name_expression(name));
  }
  const Terms terms = formula.terms(others);
  std::vector<std::string> used = responses;
  for (const Terms::Term& term : terms.terms) {
    for (const int f : term) terms.factors[f].collect_names(used);
  }
  Timeline timeline;
  NodeValues values;
  for (const std::string& name : used) {
    timeline.add_variable(data[name], true);
    timeline.add_node(count_of(values), 0);
    values.push_back(data[name].values());
    if (data[name].count_missing() == 0) continue;
    throw InputError(quote(name) + " has " + counted(data[name].count_missing(), "missing value") +
                     "; impute them first");
  }
  if (responses.empty()) throw InputError("the left side of " + quote(text) + " has no variable");
  Graph graph;
  Frame frame(graph, values);
  ModelPlan model;
  model.nodes = {0};
  model.design = DesignBuilder(graph, timeline, frame, {Place{}}).build(terms);
  Value response = Lowering(graph, timeline).value(formula.response, {});
  if (!by_level) response = {as_number(graph, response)};
  names = model.design.names;
  return {owned(Gatherer(model, frame, true).fitted_rows(values).x),
          view(frame[response.slot], frame.rows()),
          response.factor == nullptr ? 0 : count_of(response.factor->levels()),
          {},
          {}};
}

/// Knots at quantiles would differ between completed sets, and so would what a coefficient means.
inline void require_fixed_knots(const Expression& e) {
  if (e.calls("rcs") && e.arguments.size() < 3) {
    throw InputError("to pool " + quote(e.spelling) +
                     ", give its knots, as in rcs(age, 30, 45, 60)");
  }
  for (const Expression& argument : e.arguments) require_fixed_knots(argument);
}

}  // namespace detail

/// Fits `formula` to a table with no missing values. `Model` is `NormalLinear`, `Logistic` or
/// `Poisson`. Aliased terms are dropped, with a warning.
template <class Model>
Regression regress(const Table& data, const std::string& formula) {
  return detail::with_context(
      [&] { return "the regression " + detail::quote(formula); },
      [&] {
        std::vector<std::string> names;
        const Sample sample =
            detail::sample_of(data, formula, names, std::is_same_v<Model, Logistic>);
        const auto fit = Model{}.fit(sample);
        Regression result{{fit.estimate().beta, fit.covariance()},
                          {},
                          static_cast<double>(sample.x().rows() - sample.x().cols()),
                          {}};
        if (result.values.size() == 0) throw EstimationError("the response never varies");
        for (const int j : sample.kept()) result.terms.push_back(names[j]);
        for (const int j : basis_of(sample).dropped)
          result.warnings.push_back(detail::dropped_note({names[j]}));
        if constexpr (detail::has<detail::WarningsOf, decltype(fit)>) {
          for (const std::string& warning : fit.warnings()) result.warnings.push_back(warning);
        }
        return result;
      });
}

/// Fits `formula` to each completed data set and pools the coefficients by Rubin's rules.
template <class Model>
PooledRegression pool(const std::vector<Table>& completed, const std::string& formula) {
  if (completed.size() < 2) throw InputError("pooling needs at least 2 completed data sets");
  detail::require_fixed_knots(detail::Formula(formula).right_side);
  PooledRegression pooled;
  for (const Table& set : completed) {
    const Regression one = regress<Model>(set, formula);
    if (pooled.combiner.imputations() > 0 && one.terms != pooled.terms) {
      throw EstimationError("the regression " + detail::quote(formula) +
                            " has other terms in completed data set " +
                            std::to_string(pooled.combiner.imputations() + 1) +
                            " than in the first; merge rare levels");
    }
    pooled.terms = one.terms;
    pooled.complete_df = one.residual_df;
    pooled.combiner.add(one);
    for (const std::string& warning : one.warnings) detail::add_once(pooled.warnings, warning);
  }
  return pooled;
}

}  // namespace gfmi
