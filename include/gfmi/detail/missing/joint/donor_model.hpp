#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <memory>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/numeric/distributions.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/base/simd/pack_math.hpp"
#include "gfmi/detail/models/families/level_parameters.hpp"
#include "gfmi/detail/models/solver/basis.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/models/model_traits.hpp"
#include "gfmi/models/ordinal.hpp"
#include "gfmi/models/sample.hpp"

namespace gfmi::detail {

/// A model for a continuous baseline column that assumes nothing of its shape, so that it suits one
/// that is skewed, bounded, or heaped on a few values. It gives only values that were observed.
///
/// Those values, the donors, fall into bands. An ordinal regression gives each band's probability,
/// and a donor has a share of its band: P(donor k | x) = P(band of k | x) w_k / (sum of w in the
/// band). The w have the Dirichlet posterior of the Bayesian bootstrap.
class DonorModel {
 public:
  static constexpr const char* name = "donors";
  static constexpr bool uses_weights = true;

  /// The distinct observed values.
  struct Donors {
    std::vector<double> values;  ///< ascending
    std::vector<int> bands;      ///< of each value
    std::vector<int> starts;     ///< the first value of each band, and the end
    /// For each value, the width of the stretch that is nearer to it than to any other.
    std::vector<double> widths;
    std::vector<double> running_widths;

    [[nodiscard]] int band_count() const { return count_of(starts) - 1; }
  };

  class Parameters {
   public:
    /// `weights` are by donor. Without `bands` there is only one.
    Parameters(std::shared_ptr<const Donors> donors, std::optional<LevelParameters> bands,
               std::vector<double> weights)
        : donors_(std::move(donors)), bands_(std::move(bands)), running_(weights.size()) {
      for (int band = 0; band < donors_->band_count(); ++band) {
        const int first = donors_->starts[band];
        auto own = writable_view(&weights[first], donors_->starts[band + 1] - first);
        if (const double total = sum_of(own.data(), own.size()); total > 0) own /= total;
        std::partial_sum(own.data(), own.data() + own.size(), &running_[first]);
        auto running = writable_view(&running_[first], own.size()).array();
        running = band + running.min(1.0);
      }
      log_shares_ = weights;
      log_in_place(log_shares_.data(), count_of(weights));
      for (std::size_t k = 0; k < weights.size(); ++k)
        log_shares_[k] = weights[k] > 0 ? log_shares_[k] : -infinity;
    }

    void mean(const Design& x, Eigen::Ref<Matrix> out) const {
      out.setZero();
      Vector chances(x.rows());
      for (int k = 0; k < count_of(log_shares_); ++k) {
        log_density(x, Vector::Constant(x.rows(), donors_->values[k]), chances);
        out.col(0) += donors_->values[k] * chances.array().exp().matrix();
      }
    }

    void sample(const Design& x, Random& random, Eigen::Ref<Vector> out) const {
      out.setZero();
      if (bands_) bands_->sample(x, random, out);
      Vector uniforms(out.size());
      random.fill_uniform(uniforms.data(), uniforms.size());
      const std::vector<int> places = places_among(running_, out + uniforms);
      for (Index i = 0; i < out.size(); ++i) out[i] = donors_->values[places[i]];
    }

    void log_density(const Design& x, const Eigen::Ref<const Vector>& y,
                     Eigen::Ref<Vector> out) const {
      Vector bands(y.size());
      Vector within(y.size());
      const std::vector<int> places = places_among(donors_->values, y);
      for (Index i = 0; i < y.size(); ++i) {
        const int k = places[i];
        bands[i] = donors_->bands[k];
        within[i] = donors_->values[k] == y[i] ? log_shares_[k] : -infinity;
      }
      out.setZero();
      if (bands_) bands_->log_density(x, bands, out);
      out += within;
    }

   private:
    std::shared_ptr<const Donors> donors_;
    std::optional<LevelParameters> bands_;
    std::vector<double> log_shares_;  ///< the log of each donor's share of its band
    std::vector<double>
        running_;  ///< the running sums of the shares within each band, plus the band's number
  };

  class Fit {
   public:
    [[nodiscard]] Parameters estimate() const {
      return {donors_, bands_ ? std::optional(bands_->estimate()) : std::nullopt,
              totals(Vector::Ones(count_of(places_)))};
    }

    [[nodiscard]] Parameters draw(Random& random) const {
      Vector weights(count_of(places_));
      random.fill_uniform(weights.data(), weights.size());
      log_in_place(weights.data(), weights.size());
      return {donors_, bands_ ? std::optional(bands_->draw(random)) : std::nullopt,
              totals(-weights)};
    }

    friend bool runs_chain_to_draw(const Fit& fit) {
      return fit.bands_ && runs_chain_to_draw(*fit.bands_);
    }

   private:
    friend DonorModel;

    /// For each donor, the sum over the rows that have its value of `weights` times their own.
    [[nodiscard]] std::vector<double> totals(const Vector& weights) const {
      std::vector<double> sums(donors_->values.size());
      for (Index i = 0; i < weights.size(); ++i) sums[places_[i]] += weights[i] * row_weights_[i];
      return sums;
    }

    std::shared_ptr<const Donors> donors_;
    std::optional<Ordinal::Fit> bands_;
    std::vector<int> places_;  ///< of each row's value among the donors
    Vector row_weights_;
  };

  /// `column` holds the observed values and gaps. Without predictors there is no need of bands.
  DonorModel(std::vector<double> column, bool has_predictors) {
    remove_where(column, [](double x) { return std::isnan(x); });
    std::sort(column.begin(), column.end());
    const std::vector<int> cuts = has_predictors ? cut_ranks(column) : std::vector<int>();
    Donors donors;
    for (int rank = 0; rank < count_of(column); ++rank) {
      if (rank > 0 && column[rank] == column[rank - 1]) continue;
      if (rank == 0 || contains(cuts, rank)) donors.starts.push_back(count_of(donors.values));
      donors.values.push_back(column[rank]);
      donors.bands.push_back(count_of(donors.starts) - 1);
    }
    donors.starts.push_back(count_of(donors.values));
    measure_widths(donors);
    donors_ = std::make_shared<const Donors>(std::move(donors));
  }

  [[nodiscard]] const std::shared_ptr<const Donors>& donors() const { return donors_; }

  /// The regression of the bands would show a dependence among the terms.
  [[nodiscard]] ModelTraits traits() const {
    ModelTraits promises;
    promises.checks_rank = donors_->band_count() > 1;
    return promises;
  }

  [[nodiscard]] Fit fit(const Sample& sample) const { return refit(sample, {}); }

  [[nodiscard]] Fit refit(const Sample& sample, const Fit& previous) const {
    Fit fit;
    fit.donors_ = donors_;
    fit.row_weights_ = sample.weights();
    Vector bands(sample.y().size());
    fit.places_ = places_among(donors_->values, sample.y());
    for (Index i = 0; i < bands.size(); ++i) bands[i] = donors_->bands[fit.places_[i]];
    if (donors_->band_count() == 1) return fit;
    FitHints hints{hints_of(sample).use, hints_of(sample).rows};
    hints.is_for_sweep = hints_of(sample).is_for_sweep;
    const Basis& basis = basis_of(sample);
    if (basis.dropped.empty() && basis.offset < 0) hints.basis = &basis;
    Vector weights = sample.weights().isOnes(0) ? Vector() : sample.weights();  // None is faster.
    fit.bands_ = Ordinal::refit({columns_of(sample.x()), std::move(bands), donors_->band_count(),
                                 std::move(weights), hints},
                                previous.bands_.value_or(Ordinal::Fit()));
    return fit;
  }

 private:
  static void measure_widths(Donors& donors) {
    const std::vector<double>& values = donors.values;
    const int last = count_of(values) - 1;
    for (int k = 0; k <= last; ++k) {
      const int below = std::max(k - 1, 0);
      const int above = std::min(k + 1, last);
      donors.widths.push_back(last == 0 ? 1 : (values[above] - values[below]) / (above - below));
    }
    std::partial_sum(donors.widths.begin(), donors.widths.end(),
                     std::back_inserter(donors.running_widths));
  }

  /// The ranks in `sorted` at which new bands start. They are at equal steps of a normal score, so
  /// that the tails have narrow bands, and never part equal values or leave a band with few.
  static std::vector<int> cut_ranks(const std::vector<double>& sorted) {
    constexpr int steps_each_way = 7;
    constexpr double step = 0.3;
    const int size = count_of(sorted);
    const int least = std::clamp(size / 10, 5, 40);
    std::vector<int> cuts;
    for (int k = -steps_each_way; k <= steps_each_way; ++k) {
      const double value = sorted[static_cast<std::size_t>(size * normal_cdf(k * step))];
      const auto [first, end] = std::equal_range(sorted.begin(), sorted.end(), value);
      // A value that many share gets a band of its own.
      for (const auto cut : {first, end - first >= least ? end : first}) {
        const auto rank = static_cast<int>(cut - sorted.begin());
        if (rank >= (cuts.empty() ? 0 : cuts.back()) + least && rank + least <= size)
          cuts.push_back(rank);
      }
    }
    return cuts;
  }

  std::shared_ptr<const Donors> donors_;
};

}  // namespace gfmi::detail
