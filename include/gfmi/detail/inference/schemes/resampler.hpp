#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/combine/interval.hpp"
#include "gfmi/core/limits.hpp"
#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/base/parallel/run_replicates.hpp"
#include "gfmi/detail/base/streams.hpp"
#include "gfmi/detail/base/tuning.hpp"
#include "gfmi/detail/engine/estimands/result_notices.hpp"
#include "gfmi/detail/inference/estimator.hpp"
#include "gfmi/detail/inference/scheme.hpp"
#include "gfmi/detail/inference/schemes/bootstrap_quantity.hpp"
#include "gfmi/detail/missing/data_source.hpp"
#include "gfmi/detail/missing/gaps/imputer.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/study/options/bootstrap_settings.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// The bootstrap, alone or with imputation: the schemes of Schomaker and Heumann (2018) and of von
/// Hippel and Bartlett (2021).
class Resampler final : public Scheme {
 public:
  /// Fails if the method is not valid for the study. It needs no imputation, so it can come first.
  static void check_study(const Plan& plan, const BootstrapSettings& settings) {
    const bool imputes = plan.imputes() || plan.study.fills_in();
    if (plan.sampling().is_survey() && imputes && settings.imputes_first()) {
      throw InputError(
          concat({"the method ", to_string(settings.method),
                  " imputes as if people were independent, so it is not valid ",
                  "with `weights`, `strata` or `clusters`; use synthetic or von_hippel"}),
          about_key("method"));
    }
    if (plan.study.fills_in() && settings.method == Method::bootstrap) {
      throw InputError(
          concat({"the method bootstrap imputes only once, and that noise would hide what `",
                  plan.study.filling_key(), "` does; use synthetic, von_hippel or boot_mi"}),
          about_key("method"));
    }
  }

  Resampler(const DataSource& source, Estimator& estimator, const BootstrapSettings& settings)
      : source_(source),
        estimator_(estimator),
        settings_(settings),
        interval_(settings.interval_kind()),
        sampling_(source.sampling()),
        imputations_(settings.imputation_count()),
        samples_(settings.samples),
        root_(settings.seed) {
    if (settings.method == Method::von_hippel && samples_ == 0) {
      throw InputError("von_hippel needs `samples`, whose mean is its estimate",
                       about_key("samples"));
    }
    if (interval_ == Interval::bca && !sampling_.weights().empty()) {
      throw InputError(
          "the bca interval is not available with `counts`, `weights` or `strata`; "
          "leave `interval` out",
          about_key("interval"));
    }
    if (static_cast<double>(imputations_) * samples_ > limits::replicates) {
      throw InputError(
          "samples times imputations is above the limit of " + std::to_string(limits::replicates),
          about_key("samples"));
    }
  }

  Combination run(NoticeList& notices) override {
    if (settings_.imputes_first()) {
      impute_then_resample();
    } else {
      resample_then_impute();
    }
    judge_samples(notices);
    const bool imputes = settings_.method != Method::bootstrap || source_.varies();
    Combination combination{empty_blocks(source_), interval_, imputes ? imputations_ : 0, samples_,
                            failed_};
    for (std::size_t b = 0; b < quantities_.size(); ++b) {
      for (const BootstrapQuantity& quantity : quantities_[b])
        combination.blocks[b].rows.push_back(combined(quantity, notices));
    }
    for (const std::vector<int>& rows : estimator_.blocks())
      combination.covariances.push_back(
          {rows, bootstrap_covariance(quantities_[0], rows, settings_)});
    return combination;
  }

  void warn_of(const Result& result, NoticeList& notices) const override {
    if (samples_ == 0) return;
    warn_of_separation(result.method, notices);
    warn_of_rows(
        result.estimates,
        [](const Estimate& row) { return !std::isnan(row.estimate) && std::isnan(row.conf_low); },
        NoticeCode::no_interval, "has no interval; raise `samples` or `simulated`", notices);
  }

 private:
  /// The rows of one replicate, without a shift and then under each.
  using Blocks = std::vector<Rows>;

  /// What one resample yields.
  struct Resampled {
    std::vector<Blocks> sets;  ///< from each of its completed sets; none if it failed
    std::string failure;

    template <class Self, class Visit>
    static void each_field(Self& self, const Visit& visit) {
      visit(self.sets, self.failure);
    }
  };

  /// The estimator, fitted to a set without a shift and then under each.
  [[nodiscard]] std::vector<Statistic> fitted(const DataSet& set) const {
    const auto fit = [&](const DataSet& each) {
      return estimator_.fit(each, ParameterUse::estimate);
    };
    Statistic usual = fit(set);
    return joined(std::move(usual), source_.under_shifts(set, fit));
  }

  /// Only the rows without a shift are described.
  static Blocks evaluated(const std::vector<Statistic>& statistics, Replicate replicate) {
    Blocks blocks;
    for (const Statistic& statistic : statistics) {
      blocks.push_back(statistic(replicate));
      replicate.is_described = false;
    }
    return blocks;
  }

  /// The replicate that gives the estimates of imputation `m` of the original data.
  [[nodiscard]] Replicate on_everyone(int m) const {
    return {imputation_stream(settings_.seed, m), ParameterUse::estimate, true, m == 0};
  }

  static Replicate on_resample(const People& people, Replicate replicate) {
    replicate.resample = &people;
    return replicate;
  }

  /// A replicate of the resample whose stream is `sample`. All of them have the same terms.
  static Replicate of_sample(const Random& random, const Random& sample) {
    Replicate replicate{random};
    replicate.terms = sample;
    return replicate;
  }

  [[nodiscard]] Blocks of_original_data(int m) const {
    return evaluated(fitted(source_.imputation_like_resamples(m)), on_everyone(m));
  }

  /// The rows of a resample that is imputed afresh. If the estimator needs no imputing, the `whole`
  /// data's statistic serves, which saves gathering the resample's rows.
  [[nodiscard]] Blocks of_resample(const Statistic& whole, const People& people,
                                   const Replicate& replicate) const {
    const Random& random = replicate.random;
    if (source_.varies()) return evaluated(fitted(source_.resampled(people, random)), replicate);
    Rows usual = whole(on_resample(people, replicate));
    if (source_.shifter() == nullptr) return joined(std::move(usual), {});
    return joined(std::move(usual),
                  source_.under_shifts(source_.resampled(people, random), [&](const DataSet& set) {
                    return estimator_.fit(set, ParameterUse::estimate)(replicate);
                  }));
  }

  void check_size(const Blocks& blocks) const {
    for (const Rows& rows : blocks) {
      if (rows.values.size() != quantities_[0].size())
        throw InputError("the estimator must give the same number of values for every data set");
    }
  }

  /// Calls `use` with each quantity and its value in `blocks`.
  template <class Use>
  void each_quantity(const Blocks& blocks, const Use& use) {
    check_size(blocks);
    for (std::size_t b = 0; b < blocks.size(); ++b) {
      for (std::size_t k = 0; k < blocks[b].values.size(); ++k)
        use(quantities_[b][k], blocks[b].values[k]);
    }
  }

  void add_point(const Blocks& blocks) {
    if (quantities_.empty())
      quantities_.assign(blocks.size(), std::vector<BootstrapQuantity>(blocks[0].values.size()));
    each_quantity(blocks, [](BootstrapQuantity& quantity, const ValueAndVariance& found) {
      quantity.point.add(found.value);
    });
    if (const std::optional<Findings>& findings = blocks[0].findings) estimator_.note(*findings);
  }

  /// Runs resamples first..last-1, each of which gives `sets` sets of estimates. One that fails is
  /// stored as missing.
  void run_samples(int first, int last, int sets,
                   const std::function<Blocks(const People&, const Random&, int set)>& estimate) {
    const auto produce = [&](int b) {
      const Random random = root_.stream(Purpose::resample).stream(b);
      const People people = sampling_.resample(random);
      Resampled resampled;
      resampled.failure = failure_of([&] {
        std::vector<Blocks> found;
        for (int m = 0; m < sets; ++m) check_size(found.emplace_back(estimate(people, random, m)));
        resampled.sets = std::move(found);
      });
      return resampled;
    };
    const auto consume = [&](int, Resampled resampled) {
      if (resampled.sets.empty()) {
        if (failed_++ == 0) first_failure_ = resampled.failure;
        const Rows unknown{std::vector<ValueAndVariance>(quantities_[0].size())};
        resampled.sets.assign(sets, Blocks(quantities_.size(), unknown));
      }
      for (const Blocks& blocks : resampled.sets) {
        each_quantity(blocks, [](BootstrapQuantity& quantity, const ValueAndVariance& found) {
          quantity.replicates.push_back(found.value);
        });
      }
    };
    run_replicates(first, last, settings_.execution, produce, consume, settings_.attempts());
  }

  void impute_then_resample() {
    for (int m = 0; m < imputations_; ++m) {
      const std::vector<Statistic> statistics = fitted(source_.imputation_like_resamples(m));
      add_point(evaluated(statistics, on_everyone(m)));
      run_samples(m * samples_, (m + 1) * samples_, 1,
                  [&](const People& people, const Random& random, int) {
                    return evaluated(statistics, on_resample(people, of_sample(random, random)));
                  });
    }
  }

  void resample_then_impute() {
    const std::vector<Statistic> first = fitted(source_.imputation_like_resamples(0));
    const Blocks point = evaluated(first, on_everyone(0));
    add_point(point);
    if (settings_.method != Method::von_hippel) {  // whose estimate comes from the resamples
      run_replicates(
          1, imputations_, uncounted(settings_.execution),
          [&](int m) { return of_original_data(m); },
          [&](int, const Blocks& blocks) { add_point(blocks); });
    }
    run_samples(0, samples_, imputations_, [&](const People& people, const Random& random, int m) {
      return of_resample(first[0], people, of_sample(random.stream(m), random));
    });
    if (settings_.method == Method::bootstrap) repeat_estimate(point);
    if (interval_ == Interval::bca && samples_ > 0) jackknife(first);
  }

  /// The plain bootstrap's estimate comes from one imputation and one simulation, so only repeats
  /// show its Monte Carlo error. A bias correction compares the replicates with their mean, since
  /// the estimate itself would move the interval by twice that error. The estimate, `point`, has
  /// made the checks for all. It is the first repeat, unless they are only parts of a simulation.
  void repeat_estimate(const Blocks& point) {
    const bool corrects = interval_ >= Interval::bias_corrected && samples_ > 0;
    if (!corrects && !source_.varies() && !estimator_.simulates()) return;
    const double affordable =
        tuning::budget_of_work / (source_.work() + estimator_.work().statistic);
    const int repeats =
        corrects ? tuning::repeats_for_bias_correction
                 : static_cast<int>(std::clamp<double>(affordable, tuning::least_repeats_for_mcse,
                                                       tuning::most_repeats_for_mcse));
    const double share = corrects || source_.varies() ? 1 : estimator_.share_of_a_part();
    const bool are_parts = share < 1;
    const auto repeat = [&](int m) {
      Replicate replicate{imputation_stream(settings_.seed, m)};
      replicate.is_part = are_parts;
      return evaluated(fitted(source_.imputation_like_resamples(m)), replicate);
    };
    const auto add = [&](int, const Blocks& blocks) {
      each_quantity(blocks, [&](BootstrapQuantity& quantity, const ValueAndVariance& found) {
        quantity.repeats.add(found.value);
        quantity.share_repeated = share;
      });
    };
    if (!are_parts) add(0, point);
    run_replicates(1, are_parts ? repeats + 1 : repeats, uncounted(settings_.execution), repeat,
                   add);
  }

  /// Influence values from leaving out each of up to 200 random groups of people or clusters. All
  /// share the point estimate's imputation and random numbers, whose noise would otherwise drown
  /// the differences.
  void jackknife(const std::vector<Statistic>& statistics) {
    const int everyone = sampling_.rows();
    const std::vector<int>& clusters = sampling_.clusters();
    const int units = clusters.empty() ? everyone : sampling_.spread().clusters;
    const int groups = std::min(units, tuning::jackknife_groups);
    std::vector<int> group(units);
    Random random = root_.stream(Purpose::jackknife);
    for (int i = 0; i < units; ++i) {
      group[i] = i % groups;
      std::swap(group[i], group[random.below(i + 1)]);
    }
    const auto produce = [&](int left_out) {
      People people(everyone);
      for (int i = 0; i < everyone; ++i)
        people[i] = group[clusters.empty() ? i : clusters[i]] == left_out ? absent : i;
      return with_context(
          [] {
            return ErrorContext{"the jackknife for the BCa interval", {}};
          },
          [&] { return evaluated(statistics, on_resample(people, {on_everyone(0).random})); });
    };
    run_replicates(
        0, groups, uncounted(settings_.execution), produce, [&](int, const Blocks& blocks) {
          each_quantity(blocks, [](BootstrapQuantity& quantity, const ValueAndVariance& found) {
            quantity.jackknife.push_back(found.value);
          });
        });
  }

  [[nodiscard]] CombinedRow combined(const BootstrapQuantity& quantity, NoticeList& notices) const {
    const std::vector<double> values = quantity.usable(settings_);
    if (std::isfinite(quantity.point.mean) && values.size() < expected_values()) {
      notices.add(NoticeCode::undefined_estimate, {},
                  "some estimates are not finite in some bootstrap samples, which are left out "
                  "for them; where that is over 10%, there is no interval");
    }
    return quantity.combine(settings_, values);
  }

  /// Fails if too many samples have, and warns of lesser faults.
  void judge_samples(NoticeList& notices) const {
    const int attempts = settings_.attempts();
    const std::string failures = concat(
        {std::to_string(failed_), " of ", std::to_string(attempts), " bootstrap samples failed"});
    if (failed_ > tuning::most_failed_samples * attempts) {
      throw EstimationError(
          concat({failures, ", which is over 10%; the first cause: ", first_failure_}));
    }
    if (failed_ > 0) {
      notices.add(NoticeCode::failed_samples, {},
                  concat({failures, " and are left out; the first cause: ", first_failure_}));
    }
    constexpr double least_in_tails = 4.99;  // five samples, less rounding
    if (samples_ > 0 && interval_ >= Interval::percentile &&
        attempts * (1 - settings_.level) < least_in_tails) {
      notices.add(NoticeCode::few_replicates, {},
                  counted(attempts, "sample") +
                      " are too few for the tails of this interval; raise `samples`");
    }
    if (samples_ > 0 && interval_ != Interval::t &&
        settings_.design_df < Sampling::least_normal_df) {
      notices.add(
          NoticeCode::unreliable_interval, {},
          concat({"the ", to_string(interval_), " interval is too narrow for a design with ",
                  number_text(settings_.design_df), " degrees of freedom; leave `interval` out"}));
    }
    if (settings_.method == Method::boot_mi_pooled) {
      notices.add(
          NoticeCode::unreliable_interval, {},
          "boot_mi_pooled gives intervals that are too wide; boot_mi and von_hippel do not");
    }
  }

  /// The usable replicates of a quantity that is finite in every sample that did not fail.
  [[nodiscard]] std::size_t expected_values() const {
    const bool one_each = settings_.imputes_first() || settings_.method == Method::boot_mi;
    return static_cast<std::size_t>(settings_.attempts() - failed_) * (one_each ? 1 : imputations_);
  }

  const DataSource& source_;
  Estimator& estimator_;
  const BootstrapSettings& settings_;
  Interval interval_;
  const Sampling& sampling_;
  int imputations_;
  int samples_;
  Random root_;
  std::vector<std::vector<BootstrapQuantity>> quantities_;  ///< by block
  int failed_ = 0;
  std::string first_failure_;
};

}  // namespace gfmi::detail
