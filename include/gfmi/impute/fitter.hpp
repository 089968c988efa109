#pragma once

#include "gfmi/core/replicates.hpp"
#include "gfmi/impute/simulator.hpp"

namespace gfmi::detail {

/// One data set without gaps (or with gaps that are to be skipped), and its fitted models.
struct FittedData {
  std::shared_ptr<const NodeValues> values;
  Fits fits;
  People pool;                ///< the people whose baseline is complete
  std::vector<double> trace;  ///< of the chain that completed it
  bool needs_verifying = false;
};

/// Dropped terms, and what the families report.
inline Warnings fit_warnings(const Plan& plan, const Fits& fits) {
  Warnings found;
  for (std::size_t m = 0; m < fits.size(); ++m) {
    if (fits[m].fit)
      add_fit_warnings(plan.models[m], fits[m], fits[m].dropped_terms(plan.models[m]), found);
  }
  return found;
}

/// Fits the models that a program needs, to the observed data or to completed sets.
class Fitter {
 public:
  /// `needed` is by model; `inputs` are the resampled nodes that will be read.
  Fitter(const Plan& plan, std::vector<bool> needed, std::vector<int> inputs,
         const Execution& execution)
      : plan_(plan),
        execution_(execution),
        needed_(std::move(needed)),
        inputs_(std::move(inputs)) {}
  Fitter(const Plan& plan, const Program& program, const Execution& execution)
      : Fitter(plan, program.needs_model(), program.inputs(), execution) {}

  /// The observed values, for a plan that imputes nothing.
  [[nodiscard]] std::shared_ptr<const NodeValues> observed() const {
    return {std::shared_ptr<const NodeValues>(), &plan_.cohort.panel.values};
  }

  /// Fits the models, starting from those of `similar` if it is not null. Models that are fitted in
  /// `known` are taken from there.
  [[nodiscard]] FittedData fit(std::shared_ptr<const NodeValues> values, const FittedData* similar,
                               FitHints hints = {}, Fits known = {}) const {
    FittedData data{std::move(values), std::move(known), {}, {}, similar == nullptr};
    data.fits.resize(plan_.models.size());
    // The first fit has the threads to itself; later ones are replicates, which are spread already.
    if (similar == nullptr && (*data.values)[0].size() * data.values->size() >= 20'000)
      fit_on_threads(data, hints);
    Frame frame(plan_.graph, *data.values);
    for (std::size_t m = 0; m < data.fits.size(); ++m) {
      if (!needed_[m] || data.fits[m].fit) continue;
      with_context([&] { return plan_.models[m].label; },
                   [&] {
                     data.fits[m] =
                         fit_model(plan_.models[m], gather(m, frame, *data.values),
                                   similar != nullptr ? similar->fits[m] : FittedModel{}, hints);
                   });
      note_change(data, similar, m);
    }
    find_pool(data);
    return data;
  }

  /// Each needed model's rows, kept so that resamples can be fitted by weights.
  [[nodiscard]] std::vector<Gathered> gather_all(const NodeValues& values) const {
    Frame frame(plan_.graph, values);
    std::vector<Gathered> all(plan_.models.size());
    for (std::size_t m = 0; m < all.size(); ++m) {
      if (!needed_[m]) continue;
      all[m] = gather(m, frame, values);
      all[m].x = owned(all[m].x);
    }
    return all;
  }

  /// The fits of a resample of `whole`, whose rows are `gathered`.
  [[nodiscard]] FittedData refit(const FittedData& whole, const std::vector<Gathered>& gathered,
                                 const People& resample) const {
    std::vector<double> counts((*whole.values)[0].size());
    for (const int person : resample) {
      if (person != absent) ++counts[person];
    }
    FittedData data{whole.values, Fits(whole.fits.size()), {}, {}, false};
    for (std::size_t m = 0; m < data.fits.size(); ++m) {
      if (!needed_[m]) continue;
      with_context([&] { return plan_.models[m].label; },
                   [&] {
                     data.fits[m] = fit_model(plan_.models[m], gathered[m], whole.fits[m],
                                              {false, true}, counts);
                   });
      note_change(data, &whole, m);
    }
    // An absent person's place goes to a neighbour, so that the rest keep their random numbers.
    for (const int person : resample) {
      if (person == absent) {
        const int neighbour = data.pool.empty() ? whole.pool.back() : data.pool.back();
        data.pool.push_back(neighbour);
      } else if (whole.pool.size() == counts.size() ||
                 std::binary_search(whole.pool.begin(), whole.pool.end(), person)) {
        data.pool.push_back(person);
      }
    }
    if (data.pool.empty()) throw EstimationError("nobody has a complete baseline");
    return data;
  }

  [[nodiscard]] Gathered gather(std::size_t m, Frame& frame, const NodeValues& values) const {
    const bool is_observed = &values == &plan_.cohort.panel.values;
    const bool censoring = plan_.cohort.role(plan_.models[m].nodes[0]) == Role::censoring;
    const bool complete = !censoring && !(is_observed && plan_.cohort.has_gaps());
    return Gatherer(plan_.models[m], frame, complete, is_observed ? &plan_.cohort : nullptr)
        .fitted_rows(values);
  }

 private:
  /// Fits the last model first, since later ones are larger. One that fails is left unfitted, for
  /// the caller to meet in the models' own order.
  void fit_on_threads(FittedData& data, const FitHints& hints) const {
    const int threads = thread_count(execution_);
    if (threads == 1) return;
    const auto fit_one = [&](int from_end) {
      const std::size_t m = data.fits.size() - 1 - from_end;
      if (!needed_[m] || data.fits[m].fit) return Replicate{};
      Frame frame(plan_.graph, *data.values);
      try {
        data.fits[m] = fit_model(plan_.models[m], gather(m, frame, *data.values), {}, hints);
      } catch (const Error&) {
        data.fits[m] = {};
      }
      return Replicate{};
    };
    run_on_threads(0, count_of(data.fits), threads, fit_one, [](int, Replicate&) {});
  }

  static void note_change(FittedData& data, const FittedData* similar, std::size_t m) {
    if (similar != nullptr && similar->fits[m].basis->kept != data.fits[m].basis->kept)
      data.needs_verifying = true;
  }

  /// A baseline row needs its covariates, and its treatments only where their natural value is
  /// used.
  void find_pool(FittedData& data) const {
    const NodeValues& values = *data.values;
    data.pool.resize(values[0].size());
    std::iota(data.pool.begin(), data.pool.end(), 0);
    for (int node = 0; node < plan_.cohort.resampled; ++node) {
      if (plan_.cohort.gaps[node] == 0) continue;
      if (plan_.cohort.role(node) != Role::covariate && !contains(inputs_, node)) continue;
      const auto lacks = [&](int person) { return std::isnan(values[node][person]); };
      remove_where(data.pool, lacks);
    }
    if (data.pool.empty()) throw EstimationError("nobody has a complete baseline");
  }

  const Plan& plan_;
  const Execution& execution_;
  std::vector<bool> needed_;
  std::vector<int> inputs_;
};

}  // namespace gfmi::detail
