#pragma once

#include "gfmi/combine/bootstrap_intervals.hpp"
#include "gfmi/core/replicates.hpp"
#include "gfmi/estimate/bootstrap_options.hpp"
#include "gfmi/impute/missing_values.hpp"

namespace gfmi::detail {

/// Each quantity's estimate and Monte Carlo variance in turn, on one data set or (if the pointer is
/// not null) on a resample of it.
using Statistic = std::function<std::vector<double>(const People*, const Random&)>;

/// Completes the data, or a resample of them, and returns the statistic of the completed set.
using Completer = std::function<Statistic(const People*, const Random&, bool proper)>;

/// More failed resamples than this fail the analysis.
inline constexpr double most_failed = 0.1;

/// The schemes of Schomaker and Heumann (2018) and von Hippel and Bartlett (2021), for any
/// estimator.
class Resampler {
 public:
  Resampler(const BootstrapSettings& settings, int people, Completer complete)
      : settings_(settings),
        method_(settings.method),
        interval_(settings.interval_kind()),
        people_(people),
        m_(settings.imputation_count()),
        b_(settings.samples),
        complete_(std::move(complete)),
        root_(settings.seed) {
    if (method_ == Method::von_hippel && b_ == 0)
      throw InputError("von_hippel needs `samples`, whose mean is its estimate");
    if (static_cast<double>(m_) * b_ > limits::replicates) {
      throw InputError("samples times imputations is above the limit of " +
                       std::to_string(limits::replicates));
    }
  }

  Bootstrapped run() {
    if (imputes_first()) {
      impute_then_resample();
    } else {
      resample_then_impute();
    }
    const int attempts = imputes_first() ? m_ * b_ : b_;
    const std::string failures = concat({std::to_string(result_.failed_samples), " of ",
                                         std::to_string(attempts), " bootstrap samples failed"});
    if (result_.failed_samples > most_failed * attempts) {
      throw EstimationError(
          concat({failures, ", which is over 10%; the first cause: ", first_failure_}));
    }
    if (result_.failed_samples > 0)
      result_.warnings.push_back(
          concat({failures, " and are left out; the first cause: ", first_failure_}));
    if (b_ > 0 && interval_ >= Interval::percentile && attempts * (1 - settings_.level) < 4.99) {
      result_.warnings.push_back(counted(attempts, "sample") +
                                 " are too few for the tails of this interval; raise `samples`");
    }
    if (method_ == Method::boot_mi_pooled) {
      result_.warnings.emplace_back(
          "boot_mi_pooled gives intervals that are too wide; boot_mi and von_hippel do not");
    }
    for (std::size_t k = 0; k < points_.size(); ++k) result_.estimates.push_back(combine(k));
    return result_;
  }

 private:
  [[nodiscard]] bool imputes_first() const {
    return method_ == Method::mi_boot || method_ == Method::mi_boot_pooled;
  }
  [[nodiscard]] bool proper() const { return method_ != Method::bootstrap; }
  [[nodiscard]] Random point_stream(int m) const { return imputation_stream(settings_.seed, m); }

  [[nodiscard]] People resample(Random random) const {
    std::vector<int> counts(people_);
    for (int i = 0; i < people_; ++i) ++counts[random.below(people_)];
    People people;  // in the panel's order, which keeps the rows of a fit together
    people.reserve(people_);
    for (int i = 0; i < people_; ++i) {
      for (int copy = 0; copy < counts[i]; ++copy) people.push_back(i);
    }
    return people;
  }

  void add_point(const std::vector<double>& values) {
    if (!points_.empty()) check_size(values.size() / 2);
    points_.resize(values.size() / 2);
    replicates_.resize(points_.size());
    for (std::size_t k = 0; k < points_.size(); ++k) {
      points_[k].first.add(values[2 * k]);
      points_[k].second = values[2 * k + 1];
    }
  }

  void check_size(std::size_t quantities) const {
    if (quantities != points_.size())
      throw InputError("the estimator must give the same number of values for every data set");
  }

  /// Runs resamples first..last-1, each of which gives `sets` sets of estimates. One that fails is
  /// stored as missing.
  void run_samples(int first, int last, int sets,
                   const std::function<std::vector<double>(const Random&, int)>& one) {
    const auto produce = [&](int b) {
      Replicate replicate;
      try {
        for (int m = 0; m < sets; ++m) {
          const std::vector<double> values = one(root_.stream(Purpose::resample).stream(b), m);
          check_size(values.size() / 2);
          for (std::size_t k = 0; k < values.size(); k += 2) replicate.values.push_back(values[k]);
        }
      } catch (const Cancelled&) {
        throw;
      } catch (const Error& error) {
        replicate = {std::vector<double>(sets * points_.size(), missing), {error.what()}};
      }
      return replicate;
    };
    const auto consume = [&](int, Replicate& replicate) {
      if (!replicate.notes.empty() && result_.failed_samples++ == 0)
        first_failure_ = replicate.notes[0];
      for (std::size_t i = 0; i < replicate.values.size(); ++i)
        replicates_[i % points_.size()].push_back(replicate.values[i]);
    };
    run_replicates(first, last, settings_.execution, produce, consume,
                   imputes_first() ? m_ * b_ : b_);
  }

  void impute_then_resample() {
    for (int m = 0; m < m_; ++m) {
      const Statistic statistic = complete_(nullptr, point_stream(m), true);
      add_point(statistic(nullptr, point_stream(m)));
      run_samples(m * b_, (m + 1) * b_, 1, [&](const Random& random, int) {
        const People people = resample(random);
        return statistic(&people, random);
      });
    }
  }

  void resample_then_impute() {
    const Statistic first = complete_(nullptr, point_stream(0), proper());
    add_point(first(nullptr, point_stream(0)));
    Execution quiet = settings_.execution;
    quiet.progress = nullptr;
    run_replicates(
        1, method_ == Method::von_hippel ? 1 : m_, quiet,
        [&](int m) {
          return Replicate{complete_(nullptr, point_stream(m), true)(nullptr, point_stream(m)), {}};
        },
        [&](int, Replicate& replicate) { add_point(replicate.values); });
    run_samples(0, b_, m_, [&](const Random& random, int m) {
      const People people = resample(random);
      return complete_(&people, random.stream(m), proper())(nullptr, random.stream(m));
    });
    if (interval_ >= Interval::bias_corrected && b_ > 0) find_centres(quiet);
    if (interval_ == Interval::bca && b_ > 0) jackknife(first, quiet);
  }

  /// A bias correction compares the replicates with the estimate, and would move the interval by
  /// twice the estimate's own simulation and imputation error. So it uses the mean of many repeats.
  void find_centres(const Execution& execution) {
    centres_.resize(points_.size());
    run_replicates(
        0, 50, execution,
        [&](int m) {
          return Replicate{complete_(nullptr, point_stream(m), false)(nullptr, point_stream(m)),
                           {}};
        },
        [&](int, Replicate& replicate) {
          for (std::size_t k = 0; k < centres_.size(); ++k)
            centres_[k].add(replicate.values.at(2 * k));
        });
  }

  /// Influence values from leaving out each of up to 200 random groups of people. All share the
  /// point estimate's imputation and random numbers, whose noise would otherwise drown the
  /// differences.
  void jackknife(const Statistic& statistic, const Execution& execution) {
    const int groups = std::min(people_, 200);
    std::vector<int> group(people_);
    Random random = root_.stream(Purpose::jackknife);
    for (int i = 0; i < people_; ++i) std::swap(group[i] = i % groups, group[random.below(i + 1)]);
    influence_.resize(points_.size());
    const auto produce = [&](int g) {
      People people(people_);
      for (int i = 0; i < people_; ++i) people[i] = group[i] == g ? absent : i;
      return with_context([] { return std::string("the jackknife for the BCa interval"); },
                          [&] {
                            return Replicate{statistic(&people, point_stream(0)), {}};
                          });
    };
    run_replicates(0, groups, execution, produce, [&](int, Replicate& replicate) {
      for (std::size_t k = 0; k < points_.size(); ++k)
        influence_[k].push_back(replicate.values.at(2 * k));
    });
    for (std::vector<double>& values : influence_) {
      const double mean = sum_of(values.data(), groups) / groups;
      for (double& value : values) value = mean - value;
    }
  }

  /// The finite ones among `count` runs of `size` replicates from `first`: each run's mean if
  /// `averaged`, else its members. Empty if too many are not finite.
  static std::vector<double> usable(const double* first, int count, int size, bool averaged) {
    std::vector<double> values;
    int kept = 0;
    for (const double* run = first; run < first + std::ptrdiff_t{count} * size; run += size) {
      const double mean = sum_of(run, size) / size;
      if (!std::isfinite(mean)) continue;
      ++kept;
      if (averaged) values.push_back(mean);
      if (!averaged) values.insert(values.end(), run, run + size);
    }
    return kept < (1 - most_failed) * count || kept < 2 ? std::vector<double>{} : values;
  }

  static double variance_of(const std::vector<double>& values) {
    RunningMoments moments;
    for (const double value : values) moments.add(value);
    return moments.variance();
  }

  [[nodiscard]] BootstrapEstimate combine(std::size_t k) {
    const auto& [point, simulation_variance] = points_[k];
    const double* all = replicates_[k].data();
    BootstrapEstimate row{point.mean};
    row.mcse = std::sqrt(point.count > 1 ? point.variance() / point.count : simulation_variance);
    if (b_ == 0) return row;
    const std::vector<double> values = imputes_first()
                                           ? usable(all, m_ * b_, 1, false)
                                           : usable(all, b_, m_, method_ == Method::boot_mi);
    const std::size_t expected =
        static_cast<std::size_t>(imputes_first() ? m_ * b_ - result_.failed_samples
                                                 : b_ - result_.failed_samples) *
        (imputes_first() || method_ == Method::boot_mi ? 1 : m_);
    if (std::isfinite(point.mean) && values.size() < expected) {
      add_once(
          result_.warnings,
          std::string("some estimates are not finite in some bootstrap samples, which are left out "
                      "for them; where that is over 10%, there is no interval"));
    }
    if (values.empty()) return method_ == Method::von_hippel ? BootstrapEstimate{} : row;
    Inference inference{point.mean, std::sqrt(variance_of(values)), infinity};
    if (method_ == Method::mi_boot) {
      double within = 0;
      for (int m = 0; m < m_; ++m)
        within += variance_of(usable(all + std::ptrdiff_t{m} * b_, b_, 1, false)) / m_;
      inference = rubins_rules(m_, point.mean, point.variance(), within, infinity);
    } else if (method_ == Method::von_hippel) {
      const Combined combined = von_hippel(values, m_);
      inference = combined;
      row.mcse = combined.mcse;
    }
    if (interval_ == Interval::normal && !std::isnan(inference.df)) inference.df = infinity;
    Bounds bounds;
    if (interval_ == Interval::t || interval_ == Interval::normal) {
      bounds = inference.interval(settings_.level);
    } else if (interval_ == Interval::percentile) {
      bounds = percentile_interval(values, settings_.level);
    } else {
      bounds =
          bca_interval(centres_[k].mean, values,
                       influence_.empty() ? std::vector<double>{} : influence_[k], settings_.level);
    }
    return {inference.estimate, inference.std_error, inference.df,
            bounds.low,         bounds.high,         row.mcse};
  }

  const BootstrapSettings& settings_;
  Method method_;
  Interval interval_;
  int people_;
  int m_;
  int b_;
  Completer complete_;
  Random root_;
  /// By quantity: its estimates on the original data, and the last one's Monte Carlo variance.
  std::vector<std::pair<RunningMoments, double>> points_;
  std::vector<std::vector<double>> replicates_;  ///< by quantity, in the order in which they ran
  std::vector<std::vector<double>> influence_;
  std::vector<RunningMoments> centres_;
  std::string first_failure_;
  Bootstrapped result_;
};

}  // namespace gfmi::detail
