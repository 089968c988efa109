#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "gfmi/combine/interval.hpp"
#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/numeric/distributions.hpp"
#include "gfmi/detail/base/numeric/semidefinite.hpp"
#include "gfmi/detail/engine/estimands/own_values.hpp"
#include "gfmi/detail/engine/estimands/result_row.hpp"
#include "gfmi/detail/formula/smooth_expression.hpp"
#include "gfmi/detail/inference/scheme.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// Gives a result its covariances, and the simultaneous bands that follow from them.
class Bands {
 public:
  /// `planned` are the result's usual rows.
  Bands(const Plan& plan, const std::vector<ResultRow>& planned, Result& result)
      : plan_(plan), planned_(planned), result_(result) {
    for (const auto& [name, of] : plan.study.contrasts)
      contrasts_.emplace(name, SmoothExpression(of));
  }

  void add(const std::vector<CombinedCovariance>& covariances) && {
    for (const CombinedCovariance& block : covariances) add_covariance(block);
    std::map<CurveKey, std::vector<int>> by_visit;
    std::map<CurveKey, std::vector<int>> by_family;
    for (int r = 0; r < count_of(planned_); ++r) {
      const Estimate& row = planned_[r].label;
      if (row.quantity != Quantity::mean && row.quantity != Quantity::risk &&
          row.quantity != Quantity::restricted_mean)
        continue;
      by_visit[key_of(row, row.regime)].push_back(r);
    }
    for (const auto& [key, rows] : by_visit) {
      const Estimate& row = planned_[rows[0]].label;
      if (rows.size() > 1) {
        add_band(rows);
      } else if (const std::string family = family_of(row.regime); !family.empty()) {
        by_family[key_of(row, family)].push_back(rows[0]);
      }
    }
    for (const auto& [key, rows] : by_family) add_band(rows);
  }

 private:
  using CurveKey = std::tuple<Quantity, Contrast, std::vector<std::string>>;
  using OwnKey = std::tuple<Quantity, double, std::vector<std::string>>;

  [[nodiscard]] CurveKey key_of(const Estimate& row, const std::string& regimes) const {
    return {row.quantity,
            row.contrast,
            {OwnValues::subject_of(plan_, row), row.level, row.subgroup, row.term, regimes}};
  }

  static OwnKey own_key(const Estimate& row, const std::string& regime) {
    return {row.quantity,
            std::isnan(row.time) ? 0 : row.time,
            {row.outcome, row.level, row.subgroup, regime}};
  }

  [[nodiscard]] std::string family_of(const std::string& regime) const {
    const int r = plan_.find_regime(regime);
    return r < 0 || plan_.study.regimes.empty() ? "" : membership_of(plan_.study.regimes[r]).family;
  }

  /// Negative eigenvalues are taken from the correlations, so that units do not matter. The
  /// variances are then those of the rows themselves. A row that has none is left out.
  void add_covariance(const CombinedCovariance& block) {
    Covariance covariance;
    std::vector<int> kept;
    for (int k = 0; k < count_of(block.rows); ++k) {
      if (!std::isfinite(result_.estimates[block.rows[k]].std_error) ||
          !std::isfinite(block.matrix(k, k)))
        continue;
      kept.push_back(k);
      covariance.rows.push_back(block.rows[k]);
    }
    if (kept.empty()) return;
    const auto error = [&](int k) { return result_.estimates[covariance.rows[k]].std_error; };
    const int size = count_of(kept);
    Matrix correlations = Matrix::Identity(size, size);
    for (int j = 0; j < size; ++j) {
      for (int i = 0; i < j; ++i) {
        const double first = block.matrix(kept[i], kept[i]);
        const double second = block.matrix(kept[j], kept[j]);
        if (first > 0 && second > 0)
          correlations(i, j) = correlations(j, i) =
              block.matrix(kept[i], kept[j]) / std::sqrt(first * second);
      }
    }
    Matrix root = semidefinite_root(correlations);
    for (int k = 0; k < size; ++k) {
      root.col(k) *= error(k) / root.col(k).norm();
      const Estimate& row = result_.estimates[covariance.rows[k]];
      own_[own_key(row, row.regime)] = {row.estimate, root.col(k)};
    }
    covariance.matrix = root.transpose() * root;
    result_.covariances.push_back(std::move(covariance));
  }

  /// A row in terms of the regimes' own values; empty unless those have covariances.
  [[nodiscard]] std::optional<Linearised> linearised(const Estimate& row) const {
    const bool is_named = row.contrast == Contrast::named;
    std::vector<std::string> regimes{row.regime,
                                     row.reference.empty() ? row.regime : row.reference};
    if (is_named) regimes = contrasts_.at(row.term).names();
    std::vector<const Linearised*> inputs;
    for (const std::string& regime : regimes) {
      const auto found = own_.find(own_key(row, regime));
      if (found == own_.end()) return {};
      inputs.push_back(&found->second);
    }
    return is_named ? contrasts_.at(row.term).at(inputs)
                    : contrast_of(row.contrast, *inputs[0], *inputs[1]);
  }

  /// The quantile of the largest of the rows' standardised errors, by simulation. The random
  /// numbers are always the same, so that a method without a seed needs none.
  [[nodiscard]] double critical_value(const std::vector<Vector>& directions) {
    constexpr Index draws = 8192;
    const Index size = directions[0].size();
    if (normals_.cols() < size) {
      normals_ = Matrix::Zero(draws, size);
      for (Index j = 0; j < size; ++j)
        Random(0).stream(j).add_normals(normals_.col(j).data(), draws);
    }
    Matrix columns(size, count_of(directions));
    for (int j = 0; j < count_of(directions); ++j) columns.col(j) = directions[j];
    const Matrix errors = normals_.leftCols(size) * columns;
    Vector largest = Vector::Zero(draws);
    for (Index j = 0; j < errors.cols(); ++j) largest = largest.cwiseMax(errors.col(j).cwiseAbs());
    double* const place = largest.data() + static_cast<Index>(result_.level * draws);
    std::nth_element(largest.data(), place, largest.data() + draws);
    return std::max(*place, critical_t(result_.level, infinity));
  }

  /// The visits of a long curve that have covariances stand for all, if they are enough.
  void add_band(const std::vector<int>& rows) {
    constexpr std::size_t enough = 10;
    std::vector<Vector> directions;
    std::size_t known = 0;
    for (const int r : rows) {
      const std::optional<Linearised> found = linearised(planned_[r].label);
      known += found || std::isnan(result_.estimates[r].std_error) ? 1 : 0;
      if (found && result_.estimates[r].std_error > 0 && found->variance() > 0 &&
          found->parts.allFinite())
        directions.push_back(found->parts.normalized());
    }
    if (directions.empty() || known < std::min(rows.size(), enough)) return;
    const double level = 2 * normal_cdf(critical_value(directions)) - 1;
    for (const int r : rows) {
      Estimate& row = result_.estimates[r];
      if (std::isnan(row.conf_low)) continue;
      const bool is_ratio = scale_of(row.contrast) != Scale::identity;
      const Inference own{is_ratio ? std::log(row.estimate) : row.estimate, row.std_error, row.df};
      const Estimate wide = planned_[r].finish(own, row.mcse, critical_t(level, row.df));
      // A bootstrap's own interval need not be symmetric.
      row.band_low = std::min(wide.conf_low, row.conf_low);
      row.band_high = std::max(wide.conf_high, row.conf_high);
    }
  }

  const Plan& plan_;
  const std::vector<ResultRow>& planned_;
  Result& result_;
  std::map<std::string, SmoothExpression> contrasts_;
  std::map<OwnKey, Linearised> own_;
  Matrix normals_;
};

}  // namespace gfmi::detail
