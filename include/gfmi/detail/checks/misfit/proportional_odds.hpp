#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/engine/fit/fitted_model.hpp"
#include "gfmi/detail/models/solver/fitted_design.hpp"
#include "gfmi/detail/models/solver/score_test.hpp"
#include "gfmi/detail/study/plan/model_row_selector.hpp"

namespace gfmi::detail {

/// Tests whether each term of an ordinal model has the same effect at every cut between its levels.
/// One that favours the middle levels has not, and the model then finds no effect of it at all.
///
/// A cut's residual is whether the level is above it, less the chance of that. What that shares
/// with the score of the linear predictor is taken out, since the fit has used it. The rest must
/// not depend on any term. No allowance is made for the fitted cuts, which is conservative.
class ProportionalOddsTest {
 public:
  /// The arguments must outlive it.
  ProportionalOddsTest(const FittedModel& fitted, const ModelRows& rows, int levels,
                       const RowWeights& weights)
      : kept_(fitted.basis->kept),
        rows_(rows),
        weights_(weights),
        chances_(rows.x.rows, levels),
        scores_(Vector::Zero(rows.x.rows)),
        score_variances_(Vector::Zero(rows.x.rows)) {
    fitted.fit->estimate()->mean(fitted_design(rows.x, *fitted.basis), levels, chances_.data());
    for (Index i = 0; i < rows.x.rows; ++i) {
      double below = 0;
      for (int level = 0; level < levels; ++level) {
        const double chance = chances_(i, level);
        const double score = below - (1 - below - chance);
        if (rows.y[i] == level) scores_[i] = score;
        score_variances_[i] += chance * score * score;
        below += chance;
      }
    }
  }

  /// The column of the design whose effects differ most clearly, if any do beyond chance. A right
  /// model has one with at most the chance `false_alarms`.
  [[nodiscard]] std::optional<int> worst_column(double false_alarms) const {
    const int cuts = static_cast<int>(chances_.cols()) - 1;
    const double level = false_alarms / (cuts * count_of(kept_));
    std::optional<int> worst;
    double greatest = 0;
    for (int cut = 0; cut < cuts; ++cut) {
      const ScoreTest test = test_at(cut);
      for (const int column : kept_) {
        const Evidence evidence = test.evidence_for(rows_.x.select({column}), level);
        if (!(evidence.p_value < level && evidence.statistic > greatest)) continue;
        greatest = evidence.statistic;
        worst = column;
      }
    }
    return worst;
  }

 private:
  /// The design's first column is the intercept.
  [[nodiscard]] ScoreTest test_at(int cut) const {
    constexpr double rounding = 1e-9;
    Vector residuals = Vector::Zero(rows_.x.rows);
    Vector variances = Vector::Zero(rows_.x.rows);
    const Vector chances_below = chances_.leftCols(cut + 1).rowwise().sum();
    for (Index i = 0; i < residuals.size(); ++i) {
      // This is also the covariance of the cut's residual with the score.
      const double variance = chances_below[i] * (1 - chances_below[i]);
      const double slope = variance / score_variances_[i];
      if (!(slope < 1 - rounding)) continue;  // With only two levels, nothing is left.
      residuals[i] = chances_below[i] - (rows_.y[i] <= cut ? 1 : 0) - slope * scores_[i];
      variances[i] = variance * (1 - slope);
    }
    return {rows_.x.select({0}), std::move(residuals), std::move(variances), rows_.people,
            weights_};
  }

  const std::vector<int>& kept_;
  const ModelRows& rows_;
  const RowWeights& weights_;
  Matrix chances_;  ///< of each row's levels
  Vector scores_;   ///< P(a lower level) - P(a higher level), at each row's own level
  Vector score_variances_;
};

}  // namespace gfmi::detail
