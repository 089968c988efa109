#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/estimands/scale.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/numeric/algebra.hpp"
#include "gfmi/detail/numeric/value_and_variance.hpp"
#include "gfmi/detail/plan/person_weights.hpp"
#include "gfmi/detail/plan/plan.hpp"
#include "gfmi/detail/sequential/followed_people.hpp"
#include "gfmi/detail/sequential/ice_chain.hpp"
#include "gfmi/detail/sequential/ice_plan.hpp"
#include "gfmi/detail/sequential/ice_regression.hpp"
#include "gfmi/detail/sequential/ice_sequence.hpp"
#include "gfmi/detail/sequential/ice_summaries.hpp"
#include "gfmi/detail/sequential/regime_weights.hpp"
#include "gfmi/detail/sequential/targeting.hpp"
#include "gfmi/detail/sequential/weight_fit.hpp"
#include "gfmi/detail/sequential/weight_models.hpp"
#include "gfmi/estimate/overview.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/study/role.hpp"

namespace gfmi::detail {

/// Estimates by `ice` or `tmle` in one data set without gaps. Its members can be called from
/// several threads at once.
class IceEstimator {
 public:
  /// Estimates and their sandwich variances.
  struct Estimates {
    /// For each target: each regime's value, and then for each contrast, each later regime's
    /// against the first.
    std::vector<ValueAndVariance> rows;
    std::vector<double> dfs;  ///< of each row's variance
    NoticeList notices;

    void append(const Estimates& more) {
      rows.insert(rows.end(), more.rows.begin(), more.rows.end());
      dfs.insert(dfs.end(), more.dfs.begin(), more.dfs.end());
      notices.append(more.notices);
    }

    template <class Self, class Visit>
    static void each_field(Self& self, const Visit& visit) {
      visit(self.rows, self.dfs, self.notices);
    }
  };

  /// The arguments must outlive it.
  IceEstimator(const IcePlan& ice, const NodeValues& values, const FollowedPeople& followed,
               const PersonWeights& people)
      : ice_(ice),
        plan_(ice.plan),
        values_(values),
        followed_(followed),
        people_(people),
        frame_(plan_.graph, values) {
    if (ice.weight_models) fit_weights(*ice.weight_models);
  }

  IceEstimator(const IceEstimator&) = delete;
  IceEstimator& operator=(const IceEstimator&) = delete;

  [[nodiscard]] Estimates of_target(int t) const {
    Frame frame(plan_.graph, values_);
    Estimates out;
    std::vector<Vector> influence(plan_.regimes.size());
    std::vector<double> means;
    for (int r = 0; r < count_of(influence); ++r) {
      const IceChain chain = run_chain(t, r, frame, out.notices, ignore_regression);
      RegimeWeights::Slopes by_chances;
      means.push_back(chain.finish(influence[r], by_chances));
      if (const RegimeWeights* weights = weights_for(t, r))
        weights->add_influence(by_chances, influence[r]);
      add_row(means[r], influence[r], out);
    }
    for (const Contrast contrast : contrasts_for(ice_.is_probability(t))) {
      const Scale scale = scale_of(contrast);
      for (std::size_t r = 1; r < means.size(); ++r) {
        const Vector both = slope_of_scale(scale, means[r]) * influence[r] -
                            slope_of_scale(scale, means[0]) * influence[0];
        add_row(on_scale(scale, means[r]) - on_scale(scale, means[0]), both, out);
      }
    }
    return out;
  }

  /// The same for every target in turn.
  [[nodiscard]] Estimates of_all_targets() const {
    Estimates all;
    for (int t = 0; t < ice_.targets(); ++t) all.append(of_target(t));
    return all;
  }

  /// Adds the models and the targeting steps to a result, and warns of weak weights.
  void describe(Result& result, NoticeList& notices) const {
    Frame frame(plan_.graph, values_);
    for (int t = 0; t < ice_.targets(); ++t) {
      for (int r = 0; r < count_of(plan_.regimes) && ice_.is_described(t); ++r)
        describe_sequence(t, r, frame, result, notices);
    }
    for (std::size_t m = 0; m < fits_.size(); ++m) {
      result.models.push_back(
          describe_weight_model(ice_, ice_.weight_models->models()[m], fits_[m].fitted()));
      fits_[m].add_notices(plan_.graph, notices);
    }
  }

 private:
  using Action = IceSequence::Action;
  /// Is shown each regression that predicts under the regime.
  using Observer = std::function<void(const Action&, const IceRegression&)>;

  static void ignore_regression(const Action& /*action*/, const IceRegression& /*regression*/) {}

  /// The weights of `tmle` can leave a variance to a few people, which its df then reflect.
  void add_row(double value, const Vector& influence, Estimates& out) const {
    const Sampling& sampling = plan_.sampling();
    out.rows.push_back({value, sampling.variance_of(influence)});
    out.dfs.push_back(ice_.weight_models ? sampling.df_of(influence) : sampling.df());
  }

  void fit_weights(const WeightModels& models) {
    for (const WeightModels::Model& model : models.models()) {
      NodeValues responses(values_.size());
      for (const int node : model.plan.nodes)
        responses[node] = models.response(model.departure, node, values_, followed_);
      fits_.emplace_back(model, std::move(responses), frame_, people_);
    }
    for (int t = 0; t < ice_.targets(); ++t) {
      std::vector<RegimeWeights>& by_regime = weights_[kind_of(t)];
      for (std::size_t r = by_regime.size(); r < plan_.regimes.size(); ++r)
        by_regime.emplace_back(plan_, plan_.regimes[r], kind_of(t), models, fits_, frame_, people_);
    }
  }

  [[nodiscard]] TargetKind kind_of(int t) const {
    return is_event(plan_.cohort.role(ice_.target_node(t))) ? TargetKind::risk
                                                            : TargetKind::outcome;
  }

  /// Null for `ice`.
  [[nodiscard]] const RegimeWeights* weights_for(int t, int r) const {
    return weights_.empty() ? nullptr : &weights_.at(kind_of(t))[r];
  }

  /// The regressions for target `t` under regime `r`.
  IceChain run_chain(int t, int r, Frame& frame, NoticeList& notices,
                     const Observer& observe) const {
    const IceSequence& sequence = ice_.sequences[r];
    const int target = ice_.target_node(t);
    std::vector<double> outcomes = values_[target];
    for (int i = 0; i < count_of(outcomes); ++i) {
      if (!followed_.has_value(target, i)) outcomes[i] = missing;
    }
    IceChain chain(std::move(outcomes), ice_.is_probability(t) ? IceLink::logit : IceLink::identity,
                   frame, people_, notices);
    const std::string& regime = plan_.regimes[r].name;
    with_context(
        [&] {
          return ErrorContext{"regime " + quote(regime), about_regime(regime)};
        },
        [&] {
          for (const Action& action : sequence.actions(plan_, sequence.targets()[t]))
            carry_out(action, target, targeting_of(action, weights_for(t, r)), observe, chain);
        });
    return chain;
  }

  [[nodiscard]] IceChain::Weights targeting_of(const Action& action,
                                               const RegimeWeights* weights) const {
    if (weights == nullptr) return std::nullopt;
    TargetingWeights source{weights, followed_.settled(action.known_to), std::nullopt};
    if (action.kind != Action::Kind::predict) source.lost_after = followed_.settled(action.node);
    return source;
  }

  void carry_out(const Action& action, int target, const IceChain::Weights& weights,
                 const Observer& observe, IceChain& chain) const {
    const IceTerms& terms = action.step->terms;
    switch (action.kind) {
      case Action::Kind::predict:
        observe(action, chain.predict(terms, action.step->assigned, followed_.at_risk(action.node),
                                      weights));
        break;
      case Action::Kind::fill_survivors:
        chain.fill(terms, followed_.at_risk(action.node), weights);
        break;
      case Action::Kind::fill_untreated:
        chain.fill_from_known(terms, followed_.at_risk(action.node), weights);
        break;
      case Action::Kind::carry_event:
        for (const int i : followed_.struck_at(action.node))
          chain.pseudo[i] = plan_.cohort.role(action.node) == plan_.cohort.role(target) ? 1 : 0;
        break;
    }
  }

  /// Fits a sequence again to describe it, which spares every other target and imputation the work.
  void describe_sequence(int t, int r, Frame& frame, Result& result, NoticeList& notices) const {
    const RegimePlan& regime = plan_.regimes[r];
    const RegimeWeights* weights = weights_for(t, r);
    std::vector<TargetingStep> steps;
    NoticeList known;
    run_chain(t, r, frame, known, [&](const Action& action, const IceRegression& regression) {
      ModelSummary& summary =
          result.models.emplace_back(describe_regression(ice_, t, regime, action.step->terms));
      summary.rows = people_behind(plan_, regression.fitted);
      add_coefficients(action.step->terms, regression, summary);
      if (weights == nullptr) return;
      steps.push_back(describe_targeting(ice_, t, regime, *weights,
                                         followed_.settled(action.known_to), regression));
    });
    if (weights == nullptr) return;
    std::reverse(steps.begin(), steps.end());
    warn_of_weights(plan_, steps, weights->unsupported_share(ice_.target_node(t) + 1), notices);
    result.targeting.insert(result.targeting.end(), steps.begin(), steps.end());
  }

  const IcePlan& ice_;
  const Plan& plan_;
  const NodeValues& values_;
  const FollowedPeople& followed_;
  const PersonWeights& people_;
  Frame frame_;  ///< that of the weights' fits
  std::vector<WeightFit> fits_;
  std::map<TargetKind, std::vector<RegimeWeights>> weights_;  ///< each by regime
};

}  // namespace gfmi::detail
