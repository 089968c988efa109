#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/execution.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/parallel/run_replicates.hpp"
#include "gfmi/detail/engine/estimands/subgroup.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/sequential/followed_people.hpp"
#include "gfmi/detail/sequential/regime_weights.hpp"
#include "gfmi/detail/sequential/regression_chain.hpp"
#include "gfmi/detail/sequential/regression_sequence.hpp"
#include "gfmi/detail/sequential/regression_terms.hpp"
#include "gfmi/detail/sequential/sequential_estimates.hpp"
#include "gfmi/detail/sequential/sequential_plan.hpp"
#include "gfmi/detail/sequential/sequential_regression.hpp"
#include "gfmi/detail/sequential/sequential_summaries.hpp"
#include "gfmi/detail/sequential/targeting.hpp"
#include "gfmi/detail/sequential/weight_fit.hpp"
#include "gfmi/detail/sequential/weight_models.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// Estimates by `ice` or `tmle` in one data set without gaps. Each target's sequence under each
/// regime is a task of its own, for any thread or process.
///
/// A subgroup's estimate is the mean of the last predictions among its members. Under `ice` these
/// are everyone's predictions. Under `tmle` the sequence is run again for each subgroup: the
/// regressions are still fitted to everyone, but are targeted with the subgroup's weights alone.
class SequentialFit {
 public:
  using Records = std::vector<SequenceRecord>;

  /// The arguments must outlive it.
  SequentialFit(const SequentialPlan& sequential, const NodeValues& values,
                const FollowedPeople& followed, const PersonWeights& people)
      : sequential_(sequential),
        plan_(sequential.plan),
        values_(values),
        followed_(followed),
        people_(people),
        regimes_(count_of(plan_.regimes)),
        frame_(plan_.graph, values),
        columns_(frame_) {
    if (sequential.weight_models) fit_weights(*sequential.weight_models);
    for (int r = 0; r < regimes_; ++r)
      with_context([&] { return context_of(r); }, [&] { add_columns(sequential.sequences[r]); });
  }

  SequentialFit(const SequentialFit&) = delete;
  SequentialFit& operator=(const SequentialFit&) = delete;

  /// `records`, unless it is null, gets the sequences that a result describes.
  [[nodiscard]] SequentialEstimates estimates(const Execution& execution,
                                              Records* records = nullptr) const {
    SequentialEstimates all;
    SequentialRowWriter rows(sequential_, all);
    const auto is_recorded = [&](int t) {
      return records != nullptr && sequential_.is_described(t);
    };
    const auto produce = [&](int task) {
      const int t = task / regimes_;
      return run_sequence(t, task % regimes_, is_recorded(t));
    };
    run_replicates(0, sequential_.targets() * regimes_, execution, produce, [&](int task, Run run) {
      const int t = task / regimes_;
      const int r = task % regimes_;
      if (run.repeats) {
        rows.repeat(t, r);
      } else {
        rows.add(t, r, std::move(run.means));
      }
      all.notices.append(run.notices);
      if (is_recorded(t)) records->push_back(std::move(run.record));
    });
    rows.finish();
    return all;
  }

  /// Fits only the sequences that a result describes.
  [[nodiscard]] Records records(const Execution& execution) const {
    std::vector<int> targets;
    for (int t = 0; t < sequential_.targets(); ++t) {
      if (sequential_.is_described(t)) targets.push_back(t);
    }
    Records all;
    run_replicates(
        0, count_of(targets) * regimes_, execution,
        [&](int task) {
          return run_sequence(targets[task / regimes_], task % regimes_, true).record;
        },
        [&](int, SequenceRecord record) { all.push_back(std::move(record)); });
    return all;
  }

  /// Adds the models and the targeting steps to a result, and warns of weak weights.
  void describe(const Records& records, Result& result, NoticeList& notices) const {
    for (const SequenceRecord& record : records) {
      describe_regressions(sequential_, record, result);
      for (const SequenceRecord::Followers& followers : record.followers) {
        warn_of_weights(plan_, followers, notices);
        if (followers.level >= 0) continue;
        result.targeting.insert(result.targeting.end(), followers.steps.begin(),
                                followers.steps.end());
      }
    }
    for (std::size_t m = 0; m < fits_.size(); ++m) {
      result.models.push_back(describe_weight_model(
          sequential_, sequential_.weight_models->models()[m], fits_[m].fitted()));
      fits_[m].add_notices(plan_.graph, notices);
    }
  }

 private:
  using Action = RegressionSequence::Action;
  using Target = RegressionSequence::Target;
  using Mean = RegimeMeans::Mean;

  /// What one task yields.
  struct Run {
    bool repeats = false;  ///< whether `means` is left empty, as it equals the previous target's
    RegimeMeans means;
    NoticeList notices;
    SequenceRecord record;

    template <class Self, class Visit>
    static void each_field(Self& self, const Visit& visit) {
      visit(self.repeats, self.means, self.notices, self.record);
    }
  };

  /// One pass through the regressions of target `t` under regime `r`.
  struct Pass {
    int t;
    int r;
    bool is_recorded;
    const RegimeWeights* weights;  ///< null for `ice`
    Members members{};             ///< the people whose mean it is for
  };

  [[nodiscard]] ErrorContext context_of(int r) const {
    const std::string& regime = plan_.regimes[r].name;
    return {"regime " + quote(regime), about_regime(regime)};
  }

  void add_columns(const RegressionSequence& sequence) {
    for (const RegressionSequence::Step& step : sequence.steps()) {
      columns_.add(step.terms.slots);
      columns_.add(step.assigned);
    }
  }

  void fit_weights(const WeightModels& models) {
    for (const WeightModels::Model& model : models.models()) {
      NodeValues responses(values_.size());
      for (const int node : model.plan.nodes)
        responses[node] = models.response(model.departure, node, values_, followed_);
      fits_.emplace_back(model, std::move(responses), frame_, people_);
    }
    for (const WeightModels::Factor& factor : models.factors()) {
      for (const RegimePlan& regime : plan_.regimes) {
        if (regime.rules[factor.node] != no_slot &&
            factor.departure == WeightModels::Departure::treatment)
          columns_.add({regime.rules[factor.node]});
      }
    }
    for (int t = 0; t < sequential_.targets(); ++t) {
      std::vector<RegimeWeights>& by_regime = weights_[kind_of(t)];
      for (int r = count_of(by_regime); r < regimes_; ++r)
        by_regime.push_back(new_weights(t, r, {}));
    }
  }

  [[nodiscard]] RegimeWeights new_weights(int t, int r, const Members& members) const {
    return {plan_, plan_.regimes[r], kind_of(t), *sequential_.weight_models,
            fits_, columns_,         people_,    members};
  }

  [[nodiscard]] TargetKind kind_of(int t) const {
    return is_event(plan_.cohort.role(sequential_.target_node(t))) ? TargetKind::risk
                                                                   : TargetKind::outcome;
  }

  /// Null for `ice`.
  [[nodiscard]] const RegimeWeights* weights_for(int t, int r) const {
    return weights_.empty() ? nullptr : &weights_.at(kind_of(t))[r];
  }

  /// Whether target `t` is the risk at a visit where nobody has the event, and so equals the risk
  /// at the visit before. Every pseudo-outcome is then 0 until that visit's events are carried, and
  /// from there on the two sequences are the same. On a fine grid, most visits are of this kind.
  [[nodiscard]] bool repeats_earlier_risk(int t) const {
    const int node = sequential_.target_node(t);
    const Role role = plan_.cohort.role(node);
    return t > 0 && is_event(role) && plan_.cohort.role(sequential_.target_node(t - 1)) == role &&
           followed_.struck_at(node).empty();
  }

  /// By person; missing for those who are not followed to the target.
  [[nodiscard]] std::vector<double> responses_of(const Target& target) const {
    std::vector<double> responses = values_[target.node];
    for (int i = 0; i < count_of(responses); ++i)
      responses[i] = followed_.has_value(target.node, i) ? target.response(responses[i]) : missing;
    return responses;
  }

  /// The means of target `t` under regime `r`. If it repeats an earlier risk, only the regressions
  /// that the earlier one lacks are fitted, for the sake of their notices.
  [[nodiscard]] Run run_sequence(int t, int r, bool is_recorded) const {
    Run run;
    run.repeats = !is_recorded && repeats_earlier_risk(t);
    run.record = {t, r};
    with_context([&] { return context_of(r); },
                 [&] {
                   run.means = means_of({t, r, is_recorded, weights_for(t, r)}, run);
                   if (!sequential_.sequences[r].targets()[t].is_cumulative) return;
                   const RegimeMeans below = means_of({t - 1, r, false, weights_for(t, r)}, run);
                   subtract(below.everyone, run.means.everyone, t, run.notices);
                   for (const int level : sequential_.levels())
                     subtract(below.by_level[level], run.means.by_level[level], t, run.notices);
                 });
    return run;
  }

  /// Turns the probability of being at or below a level of an ordinal outcome into that of the
  /// level.
  void subtract(const Mean& below, Mean& mean, int t, NoticeList& notices) const {
    constexpr double rounding = 1e-6;
    mean.value -= below.value;
    for (std::size_t i = 0; i < mean.influence.size(); ++i) mean.influence[i] -= below.influence[i];
    if (mean.value < -rounding) {
      const Column& column = plan_.timeline().column_of(sequential_.target_node(t));
      const std::string& level = column.levels()[sequential_.sequences[0].targets()[t].level];
      notices.add(
          NoticeCode::unreliable_interval, {column.name()},
          concat({"a probability of ", quote(column.name()), " = ", level, ", which is a ",
                  "difference of two cumulative ones, came out negative and is taken as 0; ",
                  "merge so rare a level with a neighbour, or use the method synthetic"}));
    }
    mean.value = std::max(mean.value, 0.0);
  }

  /// The means in everyone, for whom `pass` is, and in each subgroup.
  [[nodiscard]] RegimeMeans means_of(const Pass& pass, Run& run) const {
    const RegressionChain chain = fit_chain(pass, run);
    if (run.repeats) return {};
    RegimeMeans means{mean_of(chain, pass), {}};
    for (const int level : sequential_.levels()) {
      Pass within = pass;
      within.members = {level, values_[subgroup_node(plan_)].data()};
      std::optional<RegimeWeights> weights;
      if (pass.weights != nullptr)
        within.weights = &weights.emplace(new_weights(pass.t, pass.r, within.members));
      means.by_level.resize(level + 1);
      means.by_level[level] =
          serves_subgroups(pass) ? mean_of(chain, within) : mean_of(fit_chain(within, run), within);
    }
    return means;
  }

  static Mean mean_of(const RegressionChain& chain, const Pass& pass) {
    Vector influence;
    RegimeWeights::Slopes by_chances;
    const double mean = chain.mean_of(pass.members, influence, by_chances);
    if (pass.weights != nullptr) pass.weights->add_influence(by_chances, influence);
    return {mean, {influence.data(), influence.data() + influence.size()}};
  }

  /// Whether a regression conditions only on what comes before `by`. It would average the
  /// subgroups' differences away, and nobody is lost or treated so early, so a subgroup skips it.
  [[nodiscard]] bool precedes_by(const RegressionTerms& terms) const {
    return terms.history <= subgroup_node(plan_);
  }

  /// Whether a subgroup's pass would fit just what everyone's does.
  [[nodiscard]] bool serves_subgroups(const Pass& pass) const {
    const RegressionSequence& sequence = sequential_.sequences[pass.r];
    const Target& target = sequence.targets()[pass.t];
    const auto differs = [&](const RegressionSequence::Step& step) {
      return step.terms.is_plain_mean || precedes_by(step.terms);
    };
    const auto steps = sequence.steps().begin();
    return pass.weights == nullptr &&
           std::none_of(steps + target.first, steps + target.end, differs);
  }

  [[nodiscard]] RegressionChain fit_chain(const Pass& pass, Run& run) const {
    const RegressionSequence& sequence = sequential_.sequences[pass.r];
    const Target& target = sequence.targets()[pass.t];
    const RegressionLink link =
        sequential_.is_probability(pass.t) ? RegressionLink::logit : RegressionLink::identity;
    RegressionChain chain(responses_of(target), link, columns_, people_, run.notices);
    // All levels of an outcome have the same followers, so the first level's are recorded.
    const bool records_followers = pass.is_recorded && pass.weights != nullptr && target.level <= 0;
    if (records_followers) {
      run.record.followers.push_back(
          {pass.members.level, pass.weights->unsupported_share(target.node + 1)});
    }
    for (const Action& action : sequence.actions(plan_, target)) {
      const bool is_carried = action.kind == Action::Kind::carry_event;
      if (run.repeats && is_carried && action.node == sequential_.target_node(pass.t - 1)) break;
      if (!pass.members.is_everyone() && precedes_by(action.step->terms)) break;
      carry_out(action, pass, chain);
      if (!pass.is_recorded || action.kind != Action::Kind::predict) continue;
      if (pass.members.is_everyone()) record_regression(action, chain.latest(), run.record);
      if (records_followers)
        record_followers(action, pass, chain.latest(), run.record.followers.back());
    }
    return chain;
  }

  [[nodiscard]] RegressionChain::Weights targeting_of(const Action& action,
                                                      const RegimeWeights* weights) const {
    if (weights == nullptr) return std::nullopt;
    TargetingWeights source{weights, followed_.settled(action.known_to), std::nullopt};
    if (action.kind != Action::Kind::predict) source.lost_after = followed_.settled(action.node);
    return source;
  }

  void carry_out(const Action& action, const Pass& pass, RegressionChain& chain) const {
    if (action.kind == Action::Kind::carry_event) {
      const Role target = plan_.cohort.role(sequential_.target_node(pass.t));
      for (const int i : followed_.struck_at(action.node))
        chain.pseudo[i] = plan_.cohort.role(action.node) == target ? 1 : 0;
      return;
    }
    const RegressionTerms& terms = action.step->terms;
    const RegressionChain::Weights weights = targeting_of(action, pass.weights);
    People people = followed_.at_risk(action.node);
    // A mean has no term that could tell subgroups apart, so a subgroup takes its own.
    if (terms.is_plain_mean) remove_where(people, [&](int i) { return !pass.members.has(i); });
    if (action.kind == Action::Kind::predict) {
      chain.predict(terms, action.step->assigned, people, weights);
    } else if (action.kind == Action::Kind::fill_survivors) {
      chain.fill(terms, people, weights);
    } else {
      chain.fill_from_known(terms, people, weights);
    }
  }

  void record_regression(const Action& action, const SequentialRegression& regression,
                         SequenceRecord& record) const {
    const auto step =
        static_cast<int>(action.step - sequential_.sequences[record.regime].steps().data());
    const Vector& beta = regression.coefficients;
    record.regressions.push_back({step,
                                  people_behind(plan_, regression.fitted),
                                  regression.kept,
                                  {beta.data(), beta.data() + beta.size()}});
  }

  void record_followers(const Action& action, const Pass& pass,
                        const SequentialRegression& regression,
                        SequenceRecord::Followers& followers) const {
    const SequenceRecord::Step step{
        describe_targeting(sequential_, pass.t, plan_.regimes[pass.r], *pass.weights,
                           followed_.settled(action.known_to), regression)};
    followers.steps.insert(followers.steps.begin(), step);
  }

  const SequentialPlan& sequential_;
  const Plan& plan_;
  const NodeValues& values_;
  const FollowedPeople& followed_;
  const PersonWeights& people_;
  int regimes_;
  Frame frame_;  ///< used only by the constructor, though the columns and the fits point into it
  TermColumns columns_;
  std::vector<WeightFit> fits_;
  std::map<TargetKind, std::vector<RegimeWeights>> weights_;  ///< each by regime
};

}  // namespace gfmi::detail
