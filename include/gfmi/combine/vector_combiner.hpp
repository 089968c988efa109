#pragma once

#include "gfmi/combine/combiner.hpp"
#include "gfmi/core/triangular.hpp"

namespace gfmi {

/// The estimates of one analysis of one data set, with their covariance.
struct EstimateVector {
  Eigen::VectorXd values;
  Eigen::MatrixXd covariance;
};

/// A test that several quantities are all zero.
struct WaldTest {
  double statistic = missing;  ///< referred to F(df1, df2)
  double df1 = missing;
  double df2 = missing;
  double p_value = missing;
  double riv = missing;  ///< the average relative increase in variance due to missing values
};

namespace detail {

/// The denominator df of D1 for k quantities: Li, Raghunathan and Rubin (1991), or Reiter (2007)
/// given finite complete-data df.
inline double wald_df(double k, double m, double r, double complete_df) {
  const double t = k * (m - 1);
  if (std::isinf(complete_df)) {
    return t > 4 ? 4 + (t - 4) * std::pow(1 + (1 - 2 / t) / r, 2)
                 : t * (1 + 1 / k) * std::pow(1 + 1 / r, 2) / 2;
  }
  const double a = r * t / (t - 2);
  const double v = complete_df * (complete_df + 1) / (complete_df + 3);
  const double c1 = v - 2 * (1 + a);
  const double c2 = v - 4 * (1 + a);
  if (t <= 4 || c2 <= 0) {
    throw InputError("too few imputations or complete-data df for the small-sample Wald test");
  }
  const double sum = c1 / ((1 + a) * (1 + a) * c2) + 8 * c1 / ((1 + a) * c2 * c2) +
                     4 / ((1 + a) * c2) + 4 / (c2 * c1) + 16 * c1 / (c2 * c2 * c2) + 8 / (c2 * c2);
  return 4 + 1 / (1 / c2 + a * a * sum / (t - 4));
}

}  // namespace detail

/// `Combiner` for several quantities with their covariances.
class VectorCombiner {
 public:
  /// Adds one imputation.
  void add(const EstimateVector& estimates) {
    const Eigen::Index k = count_ == 0 ? estimates.values.size() : size();
    if (estimates.values.size() != k || estimates.covariance.rows() != k ||
        estimates.covariance.cols() != k) {
      throw InputError("imputation " + std::to_string(count_ + 1) + " must give " +
                       detail::counted(k, "estimate") + " and a square covariance of that size");
    }
    for (Eigen::Index j = 0; j < k; ++j) detail::check_variance(estimates.covariance(j, j));
    if (count_ == 0) {
      mean_.setZero(k);
      squares_.setZero(k, k);
      within_.setZero(k, k);
    }
    const Eigen::VectorXd change = detail::plus_scaled(estimates.values, -1, mean_);
    const double m = ++count_;
    for (Eigen::Index j = 0; j < k; ++j) {
      mean_[j] += change[j] / m;
      for (Eigen::Index i = 0; i < k; ++i) {
        squares_(i, j) += change[j] * (m - 1) / m * change[i];
        within_(i, j) += (estimates.covariance(i, j) - within_(i, j)) / m;
      }
    }
  }

  /// The number of imputations so far.
  [[nodiscard]] int imputations() const { return count_; }
  /// The number of quantities.
  [[nodiscard]] Eigen::Index size() const { return mean_.size(); }
  /// The mean of the estimates.
  [[nodiscard]] const Eigen::VectorXd& estimate() const { return mean_; }
  /// B, the covariance of the estimates between imputations.
  [[nodiscard]] Eigen::MatrixXd between() const {
    return detail::scaled(squares_, 1 / (count_ - 1.0));
  }
  /// V, the mean of their covariances.
  [[nodiscard]] const Eigen::MatrixXd& within() const { return within_; }

  /// The quantity of this index, by the synthetic rule.
  [[nodiscard]] Combined synthetic(Eigen::Index index) const { return synthetic(unit(index)); }

  /// The sum of the quantities times `weights`, by the synthetic rule.
  [[nodiscard]] Combined synthetic(const Eigen::VectorXd& weights) const {
    const auto [estimate, b, v] = along(weights);
    return detail::synthetic_rule(count_, estimate, b, v);
  }

  /// The quantity of this index, by Rubin's rules.
  [[nodiscard]] Combined rubin(Eigen::Index index, double complete_df = detail::infinity) const {
    return rubin(unit(index), complete_df);
  }

  /// The sum of the quantities times `weights`, by Rubin's rules.
  [[nodiscard]] Combined rubin(const Eigen::VectorXd& weights,
                               double complete_df = detail::infinity) const {
    const auto [estimate, b, v] = along(weights);
    return detail::rubins_rules(count_, estimate, b, v, complete_df);
  }

  /// The test D1 that the quantities of these indices are all zero, for imputed missing values:
  /// q' V^-1 q / (k (1 + r)), with r = (1 + 1/M) trace(B V^-1) / k.
  [[nodiscard]] WaldTest wald_test(const std::vector<int>& indices,
                                   double complete_df = detail::infinity) const {
    const int k = detail::count_of(indices);
    if (k == 0 || count_ < 2) throw InputError("a Wald test needs a quantity and 2 imputations");
    Eigen::VectorXd q(k);
    Eigen::MatrixXd b(k, k);
    Eigen::MatrixXd root(k, k);
    for (int j = 0; j < k; ++j) q[j] = along(unit(indices[j]))[0];
    for (int j = 0; j < k; ++j) {
      for (int i = 0; i < k; ++i) {
        b(i, j) = squares_(indices[i], indices[j]) / (count_ - 1);
        root(i, j) = within_(indices[i], indices[j]);
      }
    }
    if (!detail::factorise(root))
      throw EstimationError("the tested quantities' covariance is singular");
    WaldTest test;
    test.riv = (1 + 1.0 / count_) *
               detail::dot(b.data(), detail::inverse_of_square(root).data(), b.size()) / k;
    test.statistic = detail::dot(q, detail::solve(root, q)) / (k * (1 + test.riv));
    test.df1 = k;
    test.df2 = detail::wald_df(k, count_, test.riv, complete_df);
    test.p_value = detail::f_tail(test.statistic, k, std::min(test.df2, detail::normal_df));
    return test;
  }

 private:
  [[nodiscard]] Eigen::VectorXd unit(Eigen::Index index) const {
    if (index < 0 || index >= size()) {
      throw InputError("there is no quantity of index " + std::to_string(index) + " among " +
                       std::to_string(size()));
    }
    Eigen::VectorXd weights = Eigen::VectorXd::Zero(size());
    weights[index] = 1;
    return weights;
  }

  [[nodiscard]] std::array<double, 3> along(const Eigen::VectorXd& weights) const {
    if (weights.size() != size()) throw InputError("give one weight for each quantity");
    // Quantities of weight zero are passed over, so that an undefined one spoils no other.
    double estimate = 0;
    double squares = 0;
    double within = 0;
    for (Eigen::Index j = 0; j < size(); ++j) {
      if (weights[j] == 0) continue;
      estimate += weights[j] * mean_[j];
      for (Eigen::Index i = 0; i < size(); ++i) {
        if (weights[i] == 0) continue;
        squares += weights[i] * weights[j] * squares_(i, j);
        within += weights[i] * weights[j] * within_(i, j);
      }
    }
    return {estimate, std::max(squares, 0.0) / (count_ - 1.0), std::max(within, 0.0)};
  }

  int count_ = 0;
  Eigen::VectorXd mean_;
  Eigen::MatrixXd squares_;
  Eigen::MatrixXd within_;
};

}  // namespace gfmi
