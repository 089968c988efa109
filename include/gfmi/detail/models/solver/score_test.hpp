#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/numeric/cholesky.hpp"
#include "gfmi/detail/base/numeric/distributions.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/models/solver/columns.hpp"

namespace gfmi::detail {

/// The coordinates of a covariance matrix that are not linear in earlier ones, and their Cholesky
/// root.
struct IndependentPart {
  std::vector<int> kept;
  Matrix root;

  /// A coordinate is left out if what remains of its variance is a tiny share of its `size`.
  IndependentPart(const Matrix& covariance, const Vector& sizes)
      : root(Matrix::Zero(covariance.rows(), covariance.cols())) {
    constexpr double least_share = 1e-10;
    for (int j = 0; j < covariance.cols(); ++j) {
      const int rank = count_of(kept);
      for (int k = 0; k < rank; ++k) root(k, rank) = covariance(kept[k], j);
      const double remainder = covariance(j, j) - project_next_column(root, rank);
      if (!(remainder > least_share * sizes[j])) continue;
      root(rank, rank) = std::sqrt(remainder);
      kept.push_back(j);
    }
    root.conservativeResize(count_of(kept), count_of(kept));
  }

  /// u' V^-1 u, over the kept coordinates.
  [[nodiscard]] double quadratic_form(const Vector& u) const {
    Vector part(count_of(kept));
    for (Index k = 0; k < part.size(); ++k) part[k] = u[kept[k]];
    return part.dot(solve(root, part));
  }
};

/// How strongly the data ask for some further columns.
struct Evidence {
  double statistic = 0;  ///< chi-squared
  int df = 0;
  double p_value = 1;
};

/// The weights of a fit's rows, for a `ScoreTest`.
struct RowWeights {
  Vector values;            ///< empty if each is 1
  bool are_counts = false;  ///< whether a row, and its person, stand for that many independent ones
  const std::vector<int>* clusters = nullptr;  ///< by person, in a survey
};

/// How many times the variance of some sums is that which independent people would give them.
struct DesignEffect {
  RunningMoments ratios;
  double df = 0;  ///< of each ratio

  /// Both arguments are by person.
  void add(const Vector& parts, const std::vector<int>& clusters) {
    std::map<int, std::pair<double, double>> totals;  // by cluster: of the parts, and of the people
    for (Index i = 0; i < parts.size(); ++i) {
      if (parts[i] == 0) continue;
      totals[clusters[i]].first += parts[i];
      ++totals[clusters[i]].second;
    }
    double people = 0;
    for (const auto& [cluster, total] : totals) people += total.second;
    // What the clusters share is the evidence itself, and no part of its variance.
    const double mean = parts.sum() / people;
    double squares = 0;
    for (const auto& [cluster, total] : totals)
      squares += std::pow(total.first - mean * total.second, 2);
    df = std::max(count_of(totals) - 1, 1);
    if (people > 0) ratios.add(squares * (df + 1) / df / parts.squaredNorm());
  }

  [[nodiscard]] double mean() const { return ratios.mean; }
};

/// The sums over rows that a `ScoreTest` needs of some further columns Z.
struct ScoreSums {
  Matrix products;  ///< X'WZ
  Matrix gram;      ///< Z'WZ
  Vector score;     ///< Z'r
};

/// Rao's score test for adding columns Z to one linear predictor of a fit, which needs no refit.
///
/// With residuals r and working weights W, the score is U = S'r, where S is what remains of Z after
/// its W-weighted regression on the design. Its variance is phi S'WS by the model, or the sum over
/// people of their parts' squares, which allows for unequal spreads and correlated visits. The
/// second is too small where events are rare, so the smaller of the two statistics counts.
///
/// A survey often has too few clusters for their own sums to give a variance. So the statistic is
/// divided by a design effect instead, as Rao and Scott (1981) do.
class ScoreTest {
 public:
  /// `people` says whose each row is, and must outlive the test. The residuals
  /// and working weights are those of one person in each row.
  ScoreTest(const Columns& design, Vector residuals, Vector weights, const std::vector<int>& people,
            const RowWeights& rows = {})
      : residuals_(std::move(residuals)),
        weights_(std::move(weights)),
        people_(&people),
        persons_(people.empty() ? 0 : *std::max_element(people.begin(), people.end()) + 1),
        dispersion_(residuals_.squaredNorm() / weights_.sum()),
        observations_(static_cast<double>(design.rows)),
        clusters_(rows.clusters) {
    if (rows.values.size() > 0) weigh(rows);
    set_design(design, design.gram(weights_.data()), design.transposed_times(residuals_));
  }

  /// The independent columns X of the design.
  [[nodiscard]] const Columns& design() const { return x_; }
  [[nodiscard]] const Vector& residuals() const { return residuals_; }
  [[nodiscard]] const Vector& weights() const { return weights_; }
  /// One more than the highest number that a person has.
  [[nodiscard]] Index persons() const { return persons_; }

  /// From now on, tests what other columns add to these. They must outlive the test.
  void adjust_for(const Columns& z) {
    const ScoreSums sums = sums_of(z);
    Columns both = x_;
    both.pointers.insert(both.pointers.end(), z.pointers.begin(), z.pointers.end());
    Matrix gram(both.cols(), both.cols());
    gram.topLeftCorner(x_.cols(), x_.cols()) = gram_;
    gram.topRightCorner(x_.cols(), z.cols()) = sums.products;
    gram.bottomLeftCorner(z.cols(), x_.cols()) = sums.products.transpose();
    gram.bottomRightCorner(z.cols(), z.cols()) = sums.gram;
    Vector score(both.cols());
    score.head(x_.cols()) = own_score_;
    score.tail(z.cols()) = sums.score;
    set_design(both, gram, score);
  }

  [[nodiscard]] ScoreSums sums_of(const Columns& z) const {
    ScoreSums sums{Matrix(x_.cols(), z.cols()), z.gram(weights_.data()),
                   z.transposed_times(residuals_)};
    for (Index j = 0; j < z.cols(); ++j)
      sums.products.col(j) = x_.transposed_times(weights_.cwiseProduct(z.col(j)));
    return sums;
  }

  /// Adds `values` times the residuals, for the `count` rows from `first`, to their people's sums.
  void add_by_person(const double* values, Index first, Index count, double* sums) const {
    const int* const people = people_->data() + first;
    const double* const residuals = residuals_.data() + first;
    for (Index i = 0; i < count; ++i) sums[people[i]] += values[i] * residuals[i];
  }

  /// Each person's part of Z'r.
  [[nodiscard]] Matrix parts_of(const Columns& z) const {
    Matrix parts = Matrix::Zero(persons_, z.cols());
    for (Index j = 0; j < z.cols(); ++j)
      add_by_person(z.pointers[j], 0, z.rows, parts.col(j).data());
    return parts;
  }

  /// Tests the columns `z`. The variance from people's own parts is costly, so it is not computed
  /// if the model's variance already gives a p-value above `level`.
  [[nodiscard]] Evidence evidence_for(const Columns& z, double level) const {
    return evidence_from(sums_of(z), level, [&] { return parts_of(z); });
  }

  /// The same from the columns' sums. `find_parts` gives what `parts_of` would, if that is needed.
  template <class FindParts>
  [[nodiscard]] Evidence evidence_from(const ScoreSums& sums, double level,
                                       const FindParts& find_parts) const {
    Matrix coefficients(x_.cols(), sums.gram.cols());
    for (Index j = 0; j < coefficients.cols(); ++j)
      coefficients.col(j) = solve(root_, sums.products.col(j));
    const Vector score = sums.score - coefficients.transpose() * own_score_;
    const IndependentPart added(sums.gram - sums.products.transpose() * coefficients,
                                sums.gram.diagonal());
    if (added.kept.empty()) return {};
    const int df = count_of(added.kept);
    const Evidence by_model = judged(added.quadratic_form(score) / dispersion_, df);
    if (!(by_model.p_value < level)) return by_model;
    return by_people(find_parts(), coefficients, added.kept, by_model.statistic);
  }

 private:
  void weigh(const RowWeights& rows) {
    dispersion_ = rows.values.dot(residuals_.cwiseAbs2()) / rows.values.dot(weights_);
    residuals_.array() *= rows.values.array();
    weights_.array() *= rows.values.array();
    if (!rows.are_counts) return;
    observations_ = rows.values.sum();
    shares_.setZero(persons_);
    for (Index i = 0; i < rows.values.size(); ++i) shares_[(*people_)[i]] = 1 / rows.values[i];
  }

  /// `design` starts with any columns that the test has already.
  void set_design(const Columns& design, const Matrix& gram, const Vector& score) {
    IndependentPart part(gram, gram.diagonal());
    x_ = design.select(part.kept);
    root_ = std::move(part.root);
    gram_.resize(x_.cols(), x_.cols());
    own_score_.resize(x_.cols());
    for (Index j = 0; j < x_.cols(); ++j) {
      own_score_[j] = score[part.kept[j]];
      for (Index k = 0; k < x_.cols(); ++k) gram_(k, j) = gram(part.kept[k], part.kept[j]);
    }
  }

  /// Each person's part of (X b)'r. If people have several rows each, their parts of X'r take
  /// little room, and are kept to save a pass over the design for every b.
  [[nodiscard]] Vector parts_of_fit(const Vector& b) const {
    constexpr Index rows_worth_summing = 4;
    if (x_.rows < rows_worth_summing * persons_) {
      Vector parts = Vector::Zero(persons_);
      add_by_person(x_.times(b).data(), 0, x_.rows, parts.data());
      return parts;
    }
    for (Index j = count_of(own_parts_); j < x_.cols(); ++j) {
      own_parts_.emplace_back(Vector::Zero(persons_));
      add_by_person(x_.pointers[j], 0, x_.rows, own_parts_.back().data());
    }
    Columns parts{persons_, {}, nullptr, nullptr};
    for (const Vector& column : own_parts_) parts.pointers.push_back(column.data());
    return parts.times(b);
  }

  /// The test with the variance that people's own parts of the score give it.
  [[nodiscard]] Evidence by_people(const Matrix& parts_of_z, const Matrix& coefficients,
                                   const std::vector<int>& kept, double by_model) const {
    const ColumnStore parts(persons_, count_of(kept));
    Vector score(count_of(kept));
    for (Index k = 0; k < score.size(); ++k) {
      parts.col(k) = parts_of_z.col(kept[k]) - parts_of_fit(coefficients.col(kept[k]));
      score[k] = parts.col(k).sum();
    }
    const Matrix variance = parts.columns().gram(shares_.size() > 0 ? shares_.data() : nullptr);
    const double statistic =
        std::min(by_model, IndependentPart(variance, variance.diagonal()).quadratic_form(score));
    const int df = count_of(kept);
    if (clusters_ == nullptr) return judged(statistic, df);
    DesignEffect effect;
    for (Index k = 0; k < df; ++k) effect.add(parts.col(k), *clusters_);
    constexpr double df_of_design = 10;  // how far the steadier estimate is trusted
    const double ratio =
        std::max(1.0, (effect.df * effect.mean() + df_of_design * effect_of_design()) /
                          (effect.df + df_of_design));
    // Only what the clusters add to the variance is as uncertain as their number makes it.
    return judged(statistic / ratio, df, effect.df * std::pow(ratio / (ratio - 1), 2));
  }

  /// The mean design effect of the model's own scores, which is steadier than that of one column.
  [[nodiscard]] double effect_of_design() const {
    if (!effect_of_design_) {
      DesignEffect effect;
      for (Index j = 0; j < x_.cols(); ++j)
        effect.add(parts_of_fit(upper(root_).solve(Vector(Vector::Unit(x_.cols(), j)))),
                   *clusters_);
      effect_of_design_ = effect.mean();
    }
    return *effect_of_design_;
  }

  /// The F distribution allows for the dispersion's being estimated.
  [[nodiscard]] Evidence judged(double statistic, int df, double design_df = infinity) const {
    const double residual_df = observations_ - static_cast<double>(x_.cols() + df);
    if (residual_df < 1 || !(statistic > 0)) return {};
    return {statistic, df, f_tail(statistic / df, df, std::min(residual_df, design_df))};
  }

  Columns x_;
  Vector residuals_;
  Vector weights_;
  const std::vector<int>* people_;
  Index persons_;
  double dispersion_;
  double observations_;
  const std::vector<int>* clusters_;
  Vector shares_;     ///< by person, one over their count; empty without counts
  Matrix gram_;       ///< X'WX
  Matrix root_;       ///< of X'WX
  Vector own_score_;  ///< X'r, which is zero unless the fit has a prior or was adjusted for more
  /// By column, each person's part of X'r, once it is needed. So one thread uses a test at a time.
  mutable std::vector<Vector> own_parts_;
  mutable std::optional<double> effect_of_design_;
};

}  // namespace gfmi::detail
