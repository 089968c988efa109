#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <utility>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/simd/pack_math.hpp"
#include "gfmi/detail/base/streams.hpp"
#include "gfmi/detail/base/tuning.hpp"
#include "gfmi/detail/models/families/poisson_likelihood.hpp"
#include "gfmi/detail/study/plan/panel.hpp"

namespace gfmi::detail {

/// What the size of a weight means.
enum class WeightKind {
  counts,    ///< that many people were observed
  relative,  ///< nothing: only the weights' ratios do
  random     ///< the same, but they are the random weights of people who each count once
};

/// How much each person counts in a fit or a mean.
struct PersonWeights {
  std::vector<double> values;  ///< by person; empty if everyone counts once
  WeightKind kind = WeightKind::counts;
  /// In a survey's replicate, by person: whether the weight stands in for 0. Otherwise empty.
  std::vector<bool> is_trace{};

  [[nodiscard]] bool empty() const { return values.empty(); }
  double operator[](std::size_t person) const { return empty() ? 1 : values[person]; }

  [[nodiscard]] Eigen::Map<const Vector> vector() const {
    return {values.data(), count_of(values)};
  }

  [[nodiscard]] PersonWeights without_traces() const {
    PersonWeights drawn{values, kind};
    for (std::size_t i = 0; i < is_trace.size(); ++i) drawn.values[i] = is_trace[i] ? 0 : values[i];
    return drawn;
  }

  /// The weights as counts, for a family that takes no weights. Random ones are all but
  /// exponential, and become Poisson counts, which have the same mean, variance and order.
  [[nodiscard]] PersonWeights as_whole_numbers() const {
    PersonWeights counts{values};
    for (double& count : counts.values) {
      count =
          kind == WeightKind::random ? poisson_quantile(1, -std::expm1(-count)) : std::round(count);
    }
    return counts;
  }

  /// The number of observed people that a person stands for.
  [[nodiscard]] double copies(std::size_t person) const {
    return kind == WeightKind::counts ? (*this)[person] : 1;
  }

  /// The weights of rows that are these people's; none if everyone counts once. Relative weights
  /// are scaled to average 1, so that a fit keeps the degrees of freedom of its rows.
  [[nodiscard]] Vector of_rows(const std::vector<int>& people) const {
    Vector weights(empty() ? 0 : count_of(people));
    for (Index i = 0; i < weights.size(); ++i) weights[i] = values[people[i]];
    if (kind != WeightKind::counts && weights.sum() > 0) weights /= weights.mean();
    return weights;
  }
};

/// How the people of a panel were sampled: one by one, as a table of counts, or in a survey with
/// weights, strata or clusters. Every method takes its resamples and variances from here.
class Sampling {
 public:
  /// A stratum's clusters are `first`, `first` + 1, and so on. Some can have nobody in the
  /// analysis.
  struct Stratum {
    int first = 0;
    int clusters = 0;
  };

  /// The clusters, and the strata, that have some of the people in question.
  struct Spread {
    int clusters = 0;
    int strata = 0;
  };

  /// With fewer degrees of freedom than these, a variance is often too small.
  static constexpr double least_reliable_df = 10;
  /// With fewer than these, the t quantile is over 2% above the normal one.
  static constexpr double least_normal_df = 60;

  /// Independent people who each count once.
  explicit Sampling(int people = 0) : people_(people) {}

  /// Each person stands for their count of independent people.
  static Sampling of_counts(std::vector<double> counts) {
    Sampling sampling(count_of(counts));
    sampling.weights_.values = std::move(counts);
    return sampling;
  }

  /// `weights` and `clusters` are by person. Each stratum must have two clusters or more. Equal
  /// weights in a single stratum are as good as none.
  static Sampling of_survey(std::vector<double> weights, std::vector<int> clusters,
                            std::vector<Stratum> strata) {
    Sampling sampling(count_of(weights));
    const auto is_unequal = [&](double weight) { return weight != weights[0]; };
    if (strata.size() > 1 || std::any_of(weights.begin(), weights.end(), is_unequal))
      sampling.weights_ = {std::move(weights), WeightKind::relative};
    sampling.clusters_ = std::move(clusters);
    sampling.strata_ = std::move(strata);
    sampling.describe_clusters();
    return sampling;
  }

  [[nodiscard]] bool is_plain() const { return weights_.empty() && !is_survey(); }
  [[nodiscard]] bool is_survey() const { return !strata_.empty(); }
  [[nodiscard]] bool has_counts() const { return !is_plain() && !is_survey(); }

  /// Whether a fit needs weights that are not whole numbers. Clusters alone call for none.
  [[nodiscard]] bool has_weights() const { return is_survey() && !weights_.empty(); }

  /// The people of the panel, who with counts stand for more.
  [[nodiscard]] int rows() const { return people_; }

  /// The number of people observed.
  [[nodiscard]] int people() const {
    if (!has_counts()) return people_;
    return static_cast<int>(std::accumulate(weights_.values.begin(), weights_.values.end(), 0.0));
  }

  /// The people to simulate unless the user says.
  [[nodiscard]] int usual_simulated() const {
    return is_survey() ? tuning::rows_for_a_surveyed_person * people_ : people();
  }

  [[nodiscard]] const PersonWeights& weights() const { return weights_; }

  /// By person; empty unless it is a survey.
  [[nodiscard]] const std::vector<int>& clusters() const { return clusters_; }

  /// The spread of everyone in the analysis.
  [[nodiscard]] const Spread& spread() const { return spread_; }

  /// The spread of the people for whom `is_member` is true.
  template <class Test>
  [[nodiscard]] Spread spread_of(const Test& is_member) const {
    std::vector<int> members(inflations_.size());
    for (int i = 0; i < people_; ++i) members[clusters_[i]] += is_member(i) ? 1 : 0;
    Spread found;
    for (const Stratum& stratum : strata_) {
      const auto first = members.begin() + stratum.first;
      const auto empty = static_cast<int>(std::count(first, first + stratum.clusters, 0));
      found.clusters += stratum.clusters - empty;
      found.strata += empty < stratum.clusters ? 1 : 0;
    }
    return found;
  }

  /// The degrees of freedom of a variance that the design gives.
  [[nodiscard]] double df() const {
    return is_survey() ? spread_.clusters - spread_.strata : infinity;
  }

  /// A bootstrap sample, in the panel's order, which keeps the rows of a fit together. In a survey
  /// it is that of Rao and Wu (1988): n - 1 draws from the n clusters of each stratum.
  [[nodiscard]] People resample(Random random) const {
    const std::vector<int> times = is_survey() ? cluster_draws(random) : person_draws(random);
    People chosen;
    chosen.reserve(people_);
    for (int i = 0; i < people_; ++i)
      chosen.insert(chosen.end(), times[is_survey() ? clusters_[i] : i], i);
    return chosen;
  }

  /// By person, the weight of each of their copies in a resample.
  [[nodiscard]] PersonWeights copy_weights() const {
    if (!has_weights()) return {};
    PersonWeights weights = weights_;
    for (int i = 0; i < people_; ++i) weights.values[i] *= inflations_[clusters_[i]];
    return weights;
  }

  /// The weights of the people of `resample`, in its order; or if it is null, the data's own.
  [[nodiscard]] PersonWeights weights_of(const People* resample) const {
    if (resample == nullptr) return weights_;
    if (!has_weights()) return {};
    PersonWeights weights{{}, WeightKind::relative};
    for (const int i : *resample) weights.values.push_back(weights_[i] * inflations_[clusters_[i]]);
    return weights;
  }

  /// By person, the total weight of their copies in a resample.
  [[nodiscard]] PersonWeights total_weights(const People& resample) const {
    const PersonWeights each = copy_weights();
    PersonWeights totals{std::vector<double>(people_), each.kind};
    for (const int person : resample) {
      if (person != absent) totals.values[person] += each[person];
    }
    return totals;
  }

  /// Weights that vary as the sample would, for the replicate whose stream is `replicate`. They are
  /// those of the Bayesian bootstrap (Rubin 1981): standard exponential for one person, and so
  /// Gamma(c) for a count of c. In a survey, each cluster has one factor for all its people.
  [[nodiscard]] PersonWeights random_weights(const Random& replicate) const {
    Random random = replicate.stream(Purpose::weights);
    PersonWeights weights = weights_;
    if (weights.empty()) weights = {std::vector<double>(people_, 1), WeightKind::random};
    if (is_survey()) {
      const std::vector<double> factors = cluster_factors(random);
      for (int i = 0; i < people_; ++i) {
        const double factor = factors[clusters_[i]];
        weights.is_trace.push_back(factor < tuning::least_cluster_factor);
        weights.values[i] *= std::max(factor, tuning::least_cluster_factor);
      }
    } else if (has_counts()) {
      for (double& weight : weights.values) weight = random.chi_squared(2 * weight) / 2;
    } else {
      random.fill_uniform(weights.values.data(), people_);
      log_in_place(weights.values.data(), people_);
      for (double& weight : weights.values) weight = -weight;
    }
    return weights;
  }

  /// Of an estimate whose error is the sum of the people's `parts`, which include their weights:
  /// terms whose squares add up to its variance. Clusters count as drawn with replacement.
  [[nodiscard]] Vector independent_parts(const Vector& parts) const {
    if (is_plain()) return parts;
    if (has_counts()) return parts.array() / view(weights_.values.data(), people_).array().sqrt();
    return cluster_parts(parts);
  }

  [[nodiscard]] double variance_of(const Vector& parts) const {
    return independent_parts(parts).squaredNorm();
  }

  /// The degrees of freedom of that variance: Satterthwaite's for a sum of squares, which are few
  /// if a few people's or clusters' parts are large. They are no more than the design's.
  [[nodiscard]] double df_of(const Vector& parts) const {
    const double variance = variance_of(parts);
    double spread = 0;
    if (is_survey()) {
      const Vector squares = cluster_parts(parts).cwiseAbs2();
      spread = (squares.array() - squares.mean()).square().sum();
    } else {
      const double mean_square = variance / people();
      for (int i = 0; i < people_; ++i)
        spread += weights_[i] * std::pow(std::pow(parts[i] / weights_[i], 2) - mean_square, 2);
    }
    return spread > 0 ? std::min(2 * variance * variance / spread, df()) : df();
  }

  /// Whether each person has the same weight and cluster in both.
  [[nodiscard]] bool is_same_as(const Sampling& other) const {
    return weights_.values == other.weights_.values && clusters_ == other.clusters_;
  }

 private:
  void describe_clusters() {
    for (const Stratum& stratum : strata_) {
      inflations_.insert(inflations_.end(), stratum.clusters,
                         stratum.clusters / (stratum.clusters - 1.0));
    }
    spread_ = spread_of([](int) { return true; });
  }

  /// The root of what each cluster adds to the variance of the sum of the people's `parts`.
  [[nodiscard]] Vector cluster_parts(const Vector& parts) const {
    Vector totals = Vector::Zero(count_of(inflations_));
    for (int i = 0; i < people_; ++i) totals[clusters_[i]] += parts[i];
    for (const Stratum& stratum : strata_) {
      auto own = totals.segment(stratum.first, stratum.clusters).array();
      const double mean = own.mean();
      own = std::sqrt(inflations_[stratum.first]) * (own - mean);
    }
    return totals;
  }

  /// By cluster, a random factor. Those of a stratum's n clusters are n times a Dirichlet draw with
  /// the parameter (n - 2) / n, which gives a total the variance that Rao and Wu's resamples do.
  /// But a resample lacks a third of the clusters, and often most of a few events, which gives a
  /// log odds ratio heavy tails. With two clusters the two ways are the same: one gets all the
  /// weight.
  [[nodiscard]] std::vector<double> cluster_factors(Random& random) const {
    std::vector<double> factors(inflations_.size());
    for (const Stratum& stratum : strata_) {
      const double n = stratum.clusters;
      Eigen::Map<Vector> own(&factors[stratum.first], stratum.clusters);
      if (stratum.clusters == 2) {
        own[static_cast<Index>(random.below(2))] = 1;
      } else {
        for (Index k = 0; k < own.size(); ++k) own[k] = random.chi_squared(2 * (n - 2) / n);
      }
      own *= n / sum_of(own.data(), own.size());
    }
    return factors;
  }

  /// By cluster, the times that it is drawn.
  [[nodiscard]] std::vector<int> cluster_draws(Random& random) const {
    std::vector<int> times(inflations_.size());
    for (const Stratum& stratum : strata_) {
      for (int k = 1; k < stratum.clusters; ++k)
        ++times[stratum.first + random.below(stratum.clusters)];
    }
    return times;
  }

  /// By person of the panel, the times that they, or any whom they stand for, are drawn.
  [[nodiscard]] std::vector<int> person_draws(Random& random) const {
    std::vector<int> times(people_);
    std::vector<double> ends(weights_.values.size());
    std::partial_sum(weights_.values.begin(), weights_.values.end(), ends.begin());
    const int total = people();
    for (int k = 0; k < total; ++k) {
      const auto drawn = random.below(total);
      const auto after = std::upper_bound(ends.begin(), ends.end(), static_cast<double>(drawn));
      ++times[is_plain() ? drawn : after - ends.begin()];
    }
    return times;
  }

  int people_;
  PersonWeights weights_;
  std::vector<int> clusters_;
  std::vector<Stratum> strata_;
  std::vector<double> inflations_;  ///< by cluster: n / (n - 1), for the n of its stratum
  Spread spread_;
};

/// The degrees of freedom of a variance that has `own` through its replicates and `design` through
/// the clusters. The two errors are independent, so their squares add (Satterthwaite).
inline double limited_df(double own, double design) {
  return design == infinity ? own : 1 / (1 / own + 1 / design);
}

}  // namespace gfmi::detail
