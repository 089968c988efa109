#pragma once

#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "gfmi/core/errors.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/numeric/cholesky.hpp"
#include "gfmi/detail/engine/fit/fitted_model.hpp"
#include "gfmi/detail/formula/graph.hpp"
#include "gfmi/detail/models/solver/basis.hpp"
#include "gfmi/detail/models/solver/columns.hpp"
#include "gfmi/detail/models/solver/find_basis.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/sequential/regression_terms.hpp"
#include "gfmi/detail/study/plan/panel.hpp"
#include "gfmi/detail/study/plan/sampling.hpp"
#include "gfmi/models/logistic.hpp"
#include "gfmi/models/normal_linear.hpp"
#include "gfmi/models/sample.hpp"

namespace gfmi::detail {

/// How the regressions of a sequence are fitted. A probability's are fractional logistic.
enum class RegressionLink { identity, logit };

/// One regression of a sequence, and its part in the influence function.
///
/// Let a be the slope of the estimate by a prediction. With the information H, that gives
/// lambda = H^-1 sum(a mu' x*), over the predicted rows x*. A fitted row then adds
/// lambda'x (y - mu) to its person's influence, and the estimate has the slope lambda'x by its y.
/// With sampling weights, both are multiplied by the row's.
class SequentialRegression {
 public:
  /// The slopes of an estimate, on their way back through a regression.
  struct Slopes {
    Vector by_predictions;
    Vector by_fitted_values;  ///< empty unless something reads those
    Vector by_responses;
    Vector influence;  ///< of each fitted row
  };

  People fitted;
  People predicted;
  Vector responses;  ///< of the fitted rows, as are the next two
  Vector weights;
  Vector fitted_values;
  Vector predictions;
  std::vector<int> kept;  ///< the terms that have a coefficient
  Vector coefficients;    ///< empty if the response never varies

  /// Fits the `responses` of `fitted` on `terms`, and predicts for `predicted` at `assigned`.
  void fit(const RegressionTerms& terms, const std::vector<Slot>& assigned, RegressionLink link,
           const TermColumns& columns, const PersonWeights& people, NoticeList& notices) {
    link_ = link;
    const Sample sample(rows_of(columns, terms, terms.slots, fitted), responses, 0,
                        people.of_rows(fitted), {ParameterUse::estimate});
    const Columns target = rows_of(columns, terms, assigned, predicted);
    const Basis& basis = basis_of(sample);
    check_dropped_terms(columns.graph(), terms, basis, target, notices);
    kept = basis.kept;
    weights = sample.weights();
    x_ = columns_of(sample.x());
    target_ = target.select(basis.kept);
    const auto predict = [&](const auto& parameters) {
      coefficients = parameters.beta;
      fitted_values.resize(responses.size());
      predictions.resize(target.rows);
      parameters.mean(sample.x(), fitted_values);
      parameters.mean(Design(target_), predictions);
    };
    if (link == RegressionLink::identity) {
      predict(NormalLinear::fit(sample).estimate());
      covariance_ = inverse_of_square(basis.root);
      return;
    }
    const Logistic::Fit found = Logistic::fit(sample);
    predict(found.estimate());
    covariance_ = found.covariance();
    for (const Notice& finding : found.notices())
      notices.add_for_model(terms.label, terms.variable, finding);
  }

  /// Adds to the slopes by the responses, and to the influence, what passes through the
  /// coefficients.
  void pass_back(Slopes& slopes) const {
    if (covariance_.size() == 0) return;  // a response that never varies
    Vector gradient = target_.transposed_times(by_predictor(predictions, slopes.by_predictions));
    if (slopes.by_fitted_values.size() > 0)
      gradient += x_.transposed_times(by_predictor(fitted_values, slopes.by_fitted_values));
    const Vector leverage = x_.times(covariance_ * gradient).cwiseProduct(weights);
    slopes.by_responses += leverage;
    slopes.influence += leverage.cwiseProduct(responses - fitted_values);
  }

 private:
  /// Slopes by the linear predictor, from those by its `means`.
  [[nodiscard]] Vector by_predictor(const Vector& means, const Vector& slopes) const {
    if (link_ == RegressionLink::identity) return slopes;
    return slopes.array() * (means.array() * (1 - means.array()));
  }

  static Columns rows_of(const TermColumns& columns, const RegressionTerms& terms,
                         const std::vector<Slot>& slots, const People& people) {
    Columns x = columns.rows_of(slots, people);
    for (int j = 0; j < count_of(slots); ++j) {
      if (std::isfinite(x.col(j).sum())) continue;
      throw InputError("the term " + quote(terms.names[j]) +
                       " has no value for some people at risk");
    }
    return x;
  }

  static void check_dropped_terms(const Graph& graph, const RegressionTerms& terms,
                                  const Basis& basis, const Columns& target, NoticeList& notices) {
    for (std::size_t k = 0; k < basis.dropped.size(); ++k) {
      const std::string& term = terms.names[basis.dropped[k]];
      const Slot slot = terms.slots[basis.dropped[k]];
      if (contains(terms.optional, slot)) continue;
      if (!alias_residual(target, basis, k).isZero(0)) {
        throw EstimationError(
            "the term " + quote(term) + " is constant or determined by others in the data, " +
            "but not where it must predict; change the regime, since the data say nothing of it, "
            "and to leave the term out would be to assume that it has no effect");
      }
      // Time is constant within a visit.
      if (graph.is_constant(slot) || contains(terms.spare, slot)) continue;
      notices.add_for_model(terms.label, terms.variable, dropped_terms_notice({term}));
    }
  }

  RegressionLink link_ = RegressionLink::identity;
  Columns x_;
  Columns target_;
  Matrix covariance_;  ///< H^-1
};

}  // namespace gfmi::detail
