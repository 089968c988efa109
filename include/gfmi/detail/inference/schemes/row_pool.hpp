#pragma once

#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "gfmi/combine/combined.hpp"
#include "gfmi/combine/combiner.hpp"
#include "gfmi/combine/interval.hpp"
#include "gfmi/combine/vector_combiner.hpp"
#include "gfmi/core/errors.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/inference/estimator.hpp"
#include "gfmi/detail/inference/scheme.hpp"
#include "gfmi/detail/study/plan/sampling.hpp"
#include "gfmi/study/rule.hpp"

namespace gfmi::detail {

/// Whether two imputations of one replicate use the same random numbers to simulate.
enum class PairedSimulations { apart, shared };

/// The mean of two imputations of one replicate, and the variance that noise gives that mean. Half
/// their difference measures it (von Hippel and Bartlett 2021). The noise of a shared simulation is
/// no part of the difference, so its variance is added.
inline Rows mean_of_pair(const Rows& first, const Rows& second, PairedSimulations simulations) {
  const std::size_t count = first.values.size();
  if (second.values.size() != count)
    throw InputError("the analysis must give the same number of estimates for every imputation");
  const auto shared = [&](double a, double b) {
    return simulations == PairedSimulations::shared ? (a + b) / 2 : 0;
  };
  Rows mean{first.values, {}, first.covariances};
  std::vector<double> half_gaps(count);
  for (std::size_t r = 0; r < count; ++r) {
    half_gaps[r] = (second.values[r].value - first.values[r].value) / 2;
    mean.values[r].value += half_gaps[r];
    mean.values[r].variance =
        half_gaps[r] * half_gaps[r] + shared(first.values[r].variance, second.values[r].variance);
  }
  for (std::size_t b = 0; b < mean.covariances.size(); ++b) {
    auto& [rows, matrix] = mean.covariances[b];
    for (std::size_t k = 0; k < matrix.size(); ++k) {
      matrix[k] = half_gaps[rows[k / rows.size()]] * half_gaps[rows[k % rows.size()]] +
                  shared(matrix[k], second.covariances[b].matrix[k]);
    }
  }
  return mean;
}

/// Collects the rows of each imputation, and combines them.
class RowPool {
 public:
  enum class Rule {
    single,     ///< every imputation gives the same estimates, which have their own variances
    rubin,      ///< each gives estimates from completed data, and their sampling variances
    synthetic,  ///< each gives estimates at a draw, and the variance that simulation adds
    pairs       ///< the same, but each is a `mean_of_pair`
  };

  /// `design_df` limits the degrees of freedom of the last two rules.
  RowPool(Rule rule, double design_df) : rule_(rule), design_df_(design_df) {}

  void add(const Rows& rows) {
    const Index size = count_of(rows.values);
    if (imputations_ == 0) rows_.resize(size);
    ++imputations_;
    if (size != count_of(rows_)) {
      throw InputError(concat({"imputation ", std::to_string(imputations_), " must give ",
                               counted(rows_.size(), "estimate"), ", as the first does"}));
    }
    for (Index r = 0; r < size; ++r) {
      rows_[r].combiner.add(rows.values[r].value, rows.values[r].variance);
      rows_[r].within.add(rows.values[r].variance);
      rows_[r].last = {rows.values[r].value, std::sqrt(rows.values[r].variance), infinity};
      if (!rows.dfs.empty()) rows_[r].last.df = rows.dfs[r];
      rows_[r].inverse_df.add(1 / rows_[r].last.df);
    }
  }

  /// Adds the covariances of rows that have just been added.
  void add_covariances(const Rows& rows) {
    covariances_.resize(rows.covariances.size());
    for (std::size_t b = 0; b < covariances_.size(); ++b) {
      const RowCovariance& within = rows.covariances[b];
      const Index size = count_of(within.rows);
      Vector values(size);
      for (Index k = 0; k < size; ++k) values[k] = rows.values[within.rows[k]].value;
      covariances_[b].rows = within.rows;
      covariances_[b].combiner.add(
          {values, Eigen::Map<const Matrix>(within.matrix.data(), size, size)});
    }
  }

  /// Adds the estimates of an imputation under a survey's own weights, after its other rows. Their
  /// mean is then the estimate, and the other rows give only its variance.
  void add_centres(const Rows& rows) {
    for (std::size_t r = 0; r < rows_.size(); ++r) rows_[r].centre.add(rows.values[r].value);
  }

  [[nodiscard]] std::vector<CombinedCovariance> covariances() const {
    std::vector<CombinedCovariance> all = covariances_;
    for (CombinedCovariance& each : all) {
      each.matrix = each.combiner.within();
      if (rule_ == Rule::single) continue;
      if (rule_ != Rule::rubin) each.matrix *= -1;
      each.matrix += (1 + 1.0 / imputations_) * each.combiner.between();
    }
    return all;
  }

  [[nodiscard]] std::vector<CombinedRow> combined(const Estimator& estimator) const {
    std::vector<Combined> by_rules;
    by_rules.reserve(rows_.size());
    for (const Row& row : rows_) by_rules.push_back(by_rule(row));
    estimator.derive(by_rules);
    std::vector<CombinedRow> all;
    all.reserve(rows_.size());
    for (std::size_t r = 0; r < rows_.size(); ++r) {
      CombinedRow row{by_rules[r], std_error_mcse(by_rules[r], rows_[r].within)};
      if (rule_ != Rule::single && rule_ != Rule::rubin && row.std_error > 0) {
        // Each pair gives the variance within with one degree of freedom.
        if (rule_ == Rule::pairs)
          row.df = limited_df(row.df, row.imputations * std::pow(row.variance / row.within, 2));
        row.df = limited_df(row.df, design_df_);
      }
      all.push_back(row);
    }
    return all;
  }

 private:
  struct Row {
    Combiner combiner;
    RunningMoments within;
    RunningMoments inverse_df;
    RunningMoments centre;
    Inference last;
  };

  /// Under either rule, the variance has the errors of B and of V. That of B is as for normal
  /// estimates. A row that is derived from others has no variances `within` of its own.
  [[nodiscard]] double std_error_mcse(const Combined& row, const RunningMoments& within) const {
    if (rule_ == Rule::single || row.std_error == 0) return 0;
    const double m = imputations_;
    const double of_between = 2 * std::pow((1 + 1 / m) * row.between, 2) / (m - 1);
    const double of_within = std::isnan(within.mean) ? 0 : within.variance() / m;
    return std::sqrt(of_between + of_within) / (2 * row.std_error);
  }

  [[nodiscard]] Combined by_rule(const Row& row) const {
    if (rule_ == Rule::rubin) return row.combiner.rubin(1 / row.inverse_df.mean);
    if (rule_ == Rule::single) {
      Combined single{row.last};
      single.mcse = 0;
      return single;
    }
    Combined combined = row.combiner.synthetic();
    if (row.centre.count > 0) {
      combined.estimate = row.centre.mean;
      combined.mcse = std::sqrt(row.centre.variance() / row.centre.count);
    }
    return combined;
  }

  Rule rule_;
  double design_df_;
  int imputations_ = 0;
  std::vector<Row> rows_;
  std::vector<CombinedCovariance> covariances_;  ///< without their matrices
};

}  // namespace gfmi::detail
