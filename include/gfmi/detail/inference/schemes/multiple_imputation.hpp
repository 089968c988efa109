#pragma once

#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "gfmi/combine/combined.hpp"
#include "gfmi/combine/interval.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/base/streams.hpp"
#include "gfmi/detail/engine/estimands/result_notices.hpp"
#include "gfmi/detail/engine/fit/fitted_data.hpp"
#include "gfmi/detail/inference/estimator.hpp"
#include "gfmi/detail/inference/scheme.hpp"
#include "gfmi/detail/inference/schemes/row_pool.hpp"
#include "gfmi/detail/inference/schemes/stopping_rule.hpp"
#include "gfmi/detail/missing/data_source.hpp"
#include "gfmi/detail/missing/shift/shifter.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/models/solver/separation_prior.hpp"
#include "gfmi/detail/study/plan/sampling.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/impute/parameter_draws.hpp"
#include "gfmi/study/rule.hpp"

namespace gfmi::detail {

/// One replicate for each imputation. An estimator that draws its parameters is combined by the
/// synthetic rule, and any other by Rubin's rules.
///
/// Both rules trust the variances of the models that impute. Where those cannot be trusted, a
/// replicate takes random weights, and imputes twice at the fits under them. The weights carry the
/// sampling error, and the pair measures the noise of imputing, which the synthetic rule takes off
/// (von Hippel and Bartlett 2021). That is done in a survey, whose imputed values would not share
/// their cluster's effect, and for a shift if parameters are drawn by the Bayesian bootstrap. For
/// reference-based imputation it gives the frequentist variance.
class MultipleImputation final : public Scheme {
 public:
  MultipleImputation(DataSource& source, Estimator& estimator, const ImputationRequest& request)
      : source_(source),
        estimator_(estimator),
        request_(request),
        use_(estimator.draws() ? ParameterUse::draw : ParameterUse::estimate),
        is_survey_(source.sampling().is_survey()),
        usual_rule_(usual_rule()),
        shifted_rule_(shifted_rule()),
        stopping_(request_, estimator, work_of_imputation()) {
    const double design_df = request.uses_design ? source.sampling().df() : infinity;
    pools_.emplace_back(usual_rule_, design_df);
    pools_.insert(pools_.end(), source.shifts().size(), RowPool(shifted_rule_, design_df));
  }

  Combination run(NoticeList& /*notices*/) override {
    const bool is_single = usual_rule_ == Rule::single && source_.shifter() == nullptr;
    if (is_single) consume(produce(0, source_.imputation(0)));
    const int imputations = is_single ? 0 : run_batches();
    Combination combination{combined(), request_.interval, imputations};
    combination.covariances = pools_[0].covariances();
    return combination;
  }

  void warn_of(const Result& result, NoticeList& notices) const override {
    const std::vector<Estimate>& rows = result.estimates;
    const std::string after = " after " + counted(result.imputations, "imputation");
    const bool draws = use_ == ParameterUse::draw;
    warn_of_rows(
        rows,
        [](const Estimate& row) { return !std::isnan(row.estimate) && std::isnan(row.std_error); },
        NoticeCode::no_interval,
        "has no interval: its variance is not positive" +
            (draws ? after + "; raise `simulated`" : "; raise `imputations`") +
            (draws && !source_.sets_given() ? " or `max_imputations`" : ""),
        notices);
    stopping_.warn_if_unsteady(notices);
    if (source_.sets_given()) return warn_of_few_sets(result, notices);
    if (!draws) return;
    warn_of_rows(
        rows, [&](const Estimate& row) { return row.mcse > request_.target_mcse; },
        NoticeCode::few_replicates,
        "has not reached `target_mcse`" + after + "; raise `max_imputations`", notices);
    warn_of_rows(
        rows, [](const Estimate& row) { return row.df < 1; }, NoticeCode::few_replicates,
        "has under 1 degree of freedom, so its interval is very wide; raise `simulated` or "
        "`imputations`",
        notices);
  }

  /// Whether more imputations could give a row an interval, or the precision that was asked for.
  [[nodiscard]] bool is_unfinished() const { return stopping_.is_unfinished(); }

 private:
  using Rule = RowPool::Rule;

  /// What one imputation yields, without a shift and then under each.
  struct Imputation {
    std::vector<Rows> rows;
    /// In a survey, the estimates under its own weights. A replicate holds about half the sample,
    /// so the mean of the replicates' ratios would be biased.
    std::vector<Rows> centres;

    template <class Self, class Visit>
    static void each_field(Self& self, const Visit& visit) {
      visit(self.rows, self.centres);
    }
  };

  [[nodiscard]] Rule usual_rule() const {
    if (is_survey_ && source_.imputes()) return Rule::pairs;
    if (estimator_.draws()) return Rule::synthetic;
    return source_.varies() ? Rule::rubin : Rule::single;
  }

  [[nodiscard]] Rule shifted_rule() const {
    const bool fills = source_.shifter() != nullptr && source_.shifter()->can_share_weights();
    if (is_survey_ || (fills && estimator_.draws() == ParameterDraws::bayesian_bootstrap))
      return Rule::pairs;
    return estimator_.draws() ? Rule::synthetic : Rule::rubin;
  }

  /// A pair takes two further sets, or two fillings of the shifted values.
  [[nodiscard]] double work_of_imputation() const {
    const EstimatorWork of_estimator = estimator_.work();
    const double on_new_set = of_estimator.fit + of_estimator.statistic;
    const double usual = source_.work() + (source_.varies() ? on_new_set : of_estimator.statistic);
    const double shifted = count_of(source_.shifts()) * on_new_set;
    return (usual_rule_ == Rule::pairs ? 3 : 1) * usual +
           (shifted_rule_ == Rule::pairs ? 3 : 1) * shifted;
  }

  int run_batches() {
    int done = 0;
    for (int next = stopping_.next(); next > done; next = stopping_.next()) {
      source_.each_imputation(
          done, next, [&](int m, const DataSet& set) { return produce(m, set); },
          [&](int, const Imputation& imputation) { consume(imputation); }, stopping_.expected());
      done = next;
      stopping_.judge(done, combined());
    }
    return done;
  }

  [[nodiscard]] std::vector<CombinedBlock> combined() const {
    std::vector<CombinedBlock> blocks = empty_blocks(source_);
    for (std::size_t b = 0; b < pools_.size(); ++b) blocks[b].rows = pools_[b].combined(estimator_);
    return blocks;
  }

  /// The degrees of freedom that matter here are those of the imputations, and not of the data.
  void warn_of_few_sets(const Result& result, NoticeList& notices) const {
    constexpr double low_df = 20;
    const std::vector<CombinedRow> rows = pools_[0].combined(estimator_);
    double least = infinity;
    for (std::size_t r = 0; r < rows.size(); ++r) {
      if (!estimator_.is_main(r) || estimator_.is_forced_zero(r)) continue;
      least = std::fmin(least, std::pow(rows[r].std_error / rows[r].std_error_mcse, 2) / 2);
    }
    const auto is_rough = [&](const Estimate& row) { return row.mcse > request_.target_mcse; };
    warn_of_rows(result.estimates, is_rough, NoticeCode::few_replicates,
                 "has not reached `target_mcse`; impute more sets", notices);
    if (!(least < low_df)) return;
    notices.add(NoticeCode::few_replicates, {},
                concat({"the ", counted(result.imputations, "completed set"),
                        " give the estimates as few as ", rounded_text(least, 2),
                        " degrees of freedom (df), so intervals are wide and depend on chance; "
                        "impute 50 sets or more, or give gfmi the incomplete data"}));
  }

  [[nodiscard]] Imputation produce(int m, const DataSet& set) const {
    Replicate replicate{set.random, use_, m == 0};
    replicate.imputation = m;
    // The diagnostics need no more imputations than the first batch, however many steady the rows.
    const bool describes = m < request_.batch || request_.steadying_cap == 0;
    const Statistic usual = estimator_.fit(set, use_);
    if (is_survey_ && (usual_rule_ == Rule::pairs || estimator_.draws() || pools_.size() > 1))
      return in_survey(set, usual, replicate, describes);
    return {joined(usual(described_if(describes, replicate)), shifted_rows(set, replicate)), {}};
  }

  [[nodiscard]] std::vector<Rows> shifted_rows(const DataSet& set,
                                               const Replicate& replicate) const {
    const auto rows_of = [&](const DataSet& shifted) {
      return estimator_.fit(shifted, use_)(replicate);
    };
    const Shifter* const shifter = source_.shifter();
    if (shifter == nullptr || shifted_rule_ != Rule::pairs)
      return source_.under_shifts(set, rows_of);
    Shifter::Filling filling = shifter->weighted_filling(set);
    const std::vector<Rows> first = shifter->under_each(shifter->shifts(), set, filling, rows_of);
    filling.repeat = 1;
    return means_of_pairs(first, shifter->under_each(shifter->shifts(), set, filling, rows_of),
                          PairedSimulations::shared);
  }

  [[nodiscard]] Imputation in_survey(const DataSet& set, const Statistic& usual,
                                     const Replicate& replicate, bool describes) const {
    Imputation imputation{std::vector<Rows>(1), {}};
    if (request_.uses_design) {
      Replicate centre = replicate;
      centre.random = set.random.stream(Purpose::estimate);
      centre.parameters = ParameterUse::estimate;
      imputation.centres =
          joined(usual(described_if(describes, centre)), shifted_at_estimates(set, centre));
    }
    if (usual_rule_ == Rule::pairs || source_.shifter() != nullptr)
      imputation.rows = reweighted_pairs(replicate);
    if (usual_rule_ != Rule::pairs) imputation.rows[0] = usual(replicate);
    return imputation;
  }

  /// The means of two imputations under the replicate's random weights. The usual rows are left
  /// empty unless they need that.
  [[nodiscard]] std::vector<Rows> reweighted_pairs(const Replicate& replicate) const {
    const PersonWeights weights = source_.sampling().random_weights(replicate.random);
    const FittedPeople people{nullptr, &weights, SeparationPrior::random_weight(replicate.random)};
    const auto rows_of = [&](int repeat) {
      const DataSet set =
          source_.reweighted(people, replicate.random.stream(Purpose::resample).stream(repeat));
      Replicate own{set.random, ParameterUse::estimate, replicate.is_checked};
      own.terms = replicate.random;
      return joined(usual_rule_ == Rule::pairs ? estimator_.fit(set, own.parameters)(own) : Rows(),
                    shifted_at_estimates(set, own));
    };
    const std::vector<Rows> first = rows_of(0);
    return means_of_pairs(first, rows_of(1), PairedSimulations::apart);
  }

  [[nodiscard]] std::vector<Rows> shifted_at_estimates(const DataSet& set,
                                                       const Replicate& replicate) const {
    return source_.under_shifts(set, [&](const DataSet& shifted) {
      return estimator_.fit(shifted, ParameterUse::estimate)(replicate);
    });
  }

  void consume(const Imputation& imputation) {
    for (std::size_t b = 0; b < pools_.size(); ++b) {
      pools_[b].add(imputation.rows[b]);
      if (b == 0) pools_[b].add_covariances(imputation.rows[b]);
      note(imputation.rows[b]);
      if (imputation.centres.empty()) continue;
      pools_[b].add_centres(imputation.centres[b]);
      note(imputation.centres[b]);
    }
  }

  void note(const Rows& rows) {
    if (rows.findings) estimator_.note(*rows.findings);
  }

  static Replicate described_if(bool is_wanted, Replicate replicate) {
    replicate.is_described = is_wanted;
    return replicate;
  }

  static std::vector<Rows> means_of_pairs(std::vector<Rows> first, const std::vector<Rows>& second,
                                          PairedSimulations simulations) {
    for (std::size_t b = 0; b < first.size(); ++b)
      first[b] = mean_of_pair(first[b], second[b], simulations);
    return first;
  }

  DataSource& source_;
  Estimator& estimator_;
  ImputationRequest request_;
  ParameterUse use_;
  bool is_survey_;
  Rule usual_rule_;
  Rule shifted_rule_;
  StoppingRule stopping_;
  std::vector<RowPool> pools_;  ///< of the usual rows, and then of each shift's
};

}  // namespace gfmi::detail
