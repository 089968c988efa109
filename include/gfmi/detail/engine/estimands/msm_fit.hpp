#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/numeric/cholesky.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/base/simd/pack_math.hpp"
#include "gfmi/detail/engine/estimands/moments.hpp"
#include "gfmi/detail/models/solver/columns.hpp"
#include "gfmi/detail/models/solver/find_basis.hpp"
#include "gfmi/detail/models/solver/newton.hpp"
#include "gfmi/study/msm_family.hpp"

namespace gfmi::detail {

/// A value for each simulated person, or one for all.
struct PerPerson {
  const double* values = nullptr;
  Index stride = 1;
  double operator[](Index person) const { return values[person * stride]; }
};

/// The simulated rows of one regime at one visit.
struct MsmCell {
  std::vector<PerPerson> x;
  PerPerson total;   ///< the weight times the response: for a hazard, the chance of the event
  PerPerson weight;  ///< for a hazard, the chance of being at risk, or the time at risk
  int visit = 0;
};

/// A linear, logistic or Cox regression on weighted rows whose responses may be fractions. All
/// three solve sum (x - c) (total - weight mu) = 0. For Cox, mu = exp(x'beta) times Breslow's
/// baseline hazard of the visit, and c is the mean of x in its risk set; for the others c = 0.
class MsmFit final : public Objective {
 public:
  MsmFit(const std::vector<MsmCell>& cells, Index people, MsmFamily family)
      : cells_(cells), people_(people), family_(family), width_(count_of(cells[0].x)) {
    stack();
  }

  /// The columns that the rows cannot tell apart from earlier ones, or for Cox from the visit.
  [[nodiscard]] std::vector<int> aliased() const {
    const ColumnStore centred(x_.rows, width_);
    const Matrix means = visit_means(weights_);
    for (Index j = 0; j < width_; ++j) {
      for (Index i = 0; i < x_.rows; ++i) {
        const double deviation = x_.pointers[j][i] - means(j, visits_[i]);
        centred[j][i] =
            std::abs(deviation) < 1e-12 * std::abs(means(j, visits_[i])) ? 0 : deviation;
      }
    }
    return find_basis(centred.columns(), weights_.data()).dropped;
  }

  /// The coefficients, with a sandwich variance clustered on the simulated person; nothing if no
  /// finite fit exists. `twins` is as in `SimulatedRows`.
  std::optional<std::vector<ValueAndVariance>> solve_with_variances(Index twins = 0) {
    NewtonState state{Vector::Zero(width_)};
    if (family_ == MsmFamily::normal) {
      Vector score(width_);
      evaluate(state.theta, score);
      state.root = information();
      if (!factorise(state.root)) return {};
      state.theta = solve(state.root, score);
    } else if (maximise(*this, state) != Convergence::converged) {
      return {};
    }
    Vector unused(width_);
    evaluate(state.theta, unused);
    const Matrix influence = person_scores() * inverse_of_square(state.root);
    std::vector<ValueAndVariance> coefficients;
    for (Index j = 0; j < width_; ++j) {
      coefficients.push_back({state.theta[j], variance_of_sum(influence.col(j), twins)});
    }
    return coefficients;
  }

  double evaluate(const Vector& beta, Vector& gradient) override {
    x_.times(beta.data(), mu_.data());
    double value = totals_.dot(mu_);
    if (family_ == MsmFamily::logistic) {
      for (Index i = 0; i < x_.rows; ++i) {
        value -= weights_[i] * (std::max(mu_[i], 0.0) + std::log1p(std::exp(-std::abs(mu_[i]))));
      }
      expit_in_place(mu_.data(), mu_.size());
    } else if (family_ == MsmFamily::cox) {
      exp_in_place(mu_.data(), mu_.size());
      const Vector events = by_visit(totals_);
      const Vector at_risk = by_visit(mu_.cwiseProduct(weights_));
      for (Index k = 0; k < events.size(); ++k)
        value -= events[k] > 0 ? events[k] * std::log(at_risk[k]) : 0;
      for (Index i = 0; i < x_.rows; ++i)
        mu_[i] *= events[visits_[i]] > 0 ? events[visits_[i]] / at_risk[visits_[i]] : 0;
    }
    gradient = x_.transposed_times(totals_ - weights_.cwiseProduct(mu_));
    return value;
  }

  Matrix information() override {
    Vector variances = weights_;
    if (family_ == MsmFamily::logistic) variances.array() *= mu_.array() * (1 - mu_.array());
    if (family_ == MsmFamily::cox) variances.array() *= mu_.array();
    const Matrix means = visit_means(variances);
    const Matrix weighted_means = means * by_visit(variances).asDiagonal();
    return x_.gram(variances.data()) - Matrix(weighted_means * means.transpose());
  }

  double largest_change(const Vector& step) override {
    return x_.times(step).cwiseAbs().maxCoeff();
  }

 private:
  [[nodiscard]] double variance_of_sum(const Vector& influence, Index twins) const {
    const auto people = static_cast<double>(people_);
    if (twins == 0) return influence.squaredNorm() * people / (people - 1);
    const SimulatedRows rows{people_, twins};
    return people * people *
           rows.covariance_from_twins(rows.twin_product(influence.data(), influence.data()));
  }

  /// If nothing in x varies between people, each cell becomes one row of sums.
  void stack() {
    for (const MsmCell& cell : cells_) {
      last_visit_ = std::max(last_visit_, cell.visit);
      for (const PerPerson& column : cell.x)
        rows_per_cell_ = column.stride == 0 ? rows_per_cell_ : people_;
    }
    const Index rows = rows_per_cell_ * count_of(cells_);
    const ColumnStore store(rows, width_);
    x_ = store.columns();
    totals_.setZero(rows);
    weights_.setZero(rows);
    mu_.setZero(rows);
    Index first = 0;
    for (const MsmCell& cell : cells_) {
      visits_.insert(visits_.end(), rows_per_cell_, cell.visit);
      for (Index j = 0; j < width_; ++j) {
        for (Index i = 0; i < rows_per_cell_; ++i) store[j][first + i] = cell.x[j][i] - origin(j);
      }
      put(cell.total, first, totals_);
      put(cell.weight, first, weights_);
      first += rows_per_cell_;
    }
  }

  /// A Cox model does not depend on where a term's zero is, but exp(x'beta) would overflow.
  [[nodiscard]] double origin(Index j) const {
    return family_ == MsmFamily::cox ? cells_[0].x[j][0] : 0;
  }

  /// Writes a cell's `values` to its rows of `column`, which start at `first`.
  void put(const PerPerson& values, Index first, Vector& column) const {
    if (rows_per_cell_ == 1) {
      column[first] = values.stride == 0 ? values[0] * static_cast<double>(people_)
                                         : sum_of(values.values, people_);
    } else {
      for (Index i = 0; i < people_; ++i) column[first + i] = values[i];
    }
  }

  [[nodiscard]] Vector by_visit(const Vector& values) const {
    Vector sums = Vector::Zero(last_visit_ + 1);
    for (Index i = 0; i < x_.rows; ++i) sums[visits_[i]] += values[i];
    return sums;
  }

  /// c, a column for each visit.
  [[nodiscard]] Matrix visit_means(const Vector& weights) const {
    Matrix means = Matrix::Zero(width_, last_visit_ + 1);
    const Vector totals = by_visit(weights);
    for (Index j = 0; j < width_ && family_ == MsmFamily::cox; ++j) {
      const Vector sums = by_visit(weights.cwiseProduct(x_.col(j)));
      for (Index k = 0; k < sums.size(); ++k) means(j, k) = totals[k] > 0 ? sums[k] / totals[k] : 0;
    }
    return means;
  }

  /// Each person's score, summed over the cells.
  [[nodiscard]] Matrix person_scores() const {
    const Matrix means = visit_means(weights_.cwiseProduct(mu_));
    Matrix scores = Matrix::Zero(people_, width_);
    Vector residuals(people_);
    const Index stride = rows_per_cell_ == 1 ? 0 : 1;
    Index first = 0;
    for (const MsmCell& cell : cells_) {
      const PerPerson mu{&mu_[first], stride};
      if (stride == 0 && cell.total.stride == 1 && cell.weight.stride == 1) {
        residuals = view(cell.total.values, people_) - mu[0] * view(cell.weight.values, people_);
      } else {
        for (Index i = 0; i < people_; ++i) residuals[i] = cell.total[i] - cell.weight[i] * mu[i];
      }
      for (Index j = 0; j < width_; ++j) {
        const double* const x = x_.pointers[j] + first;
        const double mean = means(j, cell.visit);
        if (stride == 0) {
          scores.col(j) += (*x - mean) * residuals;
        } else {
          scores.col(j).array() += (view(x, people_).array() - mean) * residuals.array();
        }
      }
      first += rows_per_cell_;
    }
    return scores;
  }

  const std::vector<MsmCell>& cells_;
  Index people_;
  MsmFamily family_;
  Index width_;
  Index rows_per_cell_ = 1;
  int last_visit_ = 0;
  Columns x_;
  Vector totals_;
  Vector weights_;
  Vector mu_;
  std::vector<int> visits_;
};

}  // namespace gfmi::detail
