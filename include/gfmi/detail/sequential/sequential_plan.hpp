#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/adapt/adapt_models.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/engine/estimands/joint_rows.hpp"
#include "gfmi/detail/engine/estimands/outcomes.hpp"
#include "gfmi/detail/engine/estimands/result_row.hpp"
#include "gfmi/detail/engine/estimands/subgroup.hpp"
#include "gfmi/detail/formula/operations.hpp"
#include "gfmi/detail/sequential/followed_people.hpp"
#include "gfmi/detail/sequential/regression_sequence.hpp"
#include "gfmi/detail/sequential/sequential_term_chooser.hpp"
#include "gfmi/detail/sequential/weight_models.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/study/study.hpp"
#include "gfmi/study/study_options.hpp"

namespace gfmi::detail {

/// All that `ice` or `tmle` will fit, and to whom. It refuses what they cannot estimate.
class SequentialPlan {
 public:
  using Target = RegressionSequence::Target;

  /// A row of the result, and its position there.
  struct Place {
    RegimeRow what;
    std::size_t row = 0;
  };

  Plan plan;
  FollowedPeople followed;
  std::vector<RegressionSequence> sequences;  ///< by regime
  std::optional<WeightModels> weight_models;  ///< for `tmle`

  /// Adaptive models keep their forced terms if there is no `execution` to learn more with.
  SequentialPlan(const Table& data, const Study& study, PlanUse use,
                 const Execution* execution = nullptr)
      : plan(data, study, use), followed(plan) {
    SequentialTermChooser chooser(plan, [this](int node) { return followed.at_risk(node).size(); });
    refuse_what_it_cannot_do();
    if (execution != nullptr) adapt_models(plan, *execution);
    add_sequences(chooser);
    if (use == PlanUse::tmle) weight_models.emplace(plan, followed, last_target_node());
    if (!plan.study.by.empty()) add_subgroups();
    add_rows();
    if (use == PlanUse::ice) warn_of_categories();
    add_shift_of_zero();
    warn_of_imputation();
  }

  SequentialPlan(const SequentialPlan&) = delete;
  SequentialPlan& operator=(const SequentialPlan&) = delete;

  /// The rows of the result, in the order of `SequentialEstimates`.
  [[nodiscard]] const std::vector<ResultRow>& rows() const { return rows_; }

  /// The rows that come from target `t` under regime `r`.
  [[nodiscard]] const std::vector<Place>& places(int t, int r) const { return places_[t][r]; }
  [[nodiscard]] const JointRows& joint() const { return *joint_; }

  /// The levels of `by` that someone has.
  [[nodiscard]] const std::vector<int>& levels() const { return levels_; }

  [[nodiscard]] int targets() const { return count_of(sequences[0].targets()); }
  [[nodiscard]] int target_node(int t) const { return sequences[0].targets()[t].node; }

  [[nodiscard]] bool is_probability(int t) const {
    return !plan.timeline().column_of(target_node(t)).levels().empty();
  }

  /// Whether a target is at the last visit of its outcome or kind of event. A result describes the
  /// regressions of those alone, since every visit has a sequence of its own.
  [[nodiscard]] bool is_described(int t) const {
    const int node = target_node(t);
    ++t;
    while (t < targets() && sequences[0].targets()[t].level > 0) ++t;
    if (t == targets()) return true;
    const int next = target_node(t);
    if (is_event(plan.cohort.role(node))) return plan.cohort.role(next) != plan.cohort.role(node);
    return plan.timeline().nodes[next].variable != plan.timeline().nodes[node].variable;
  }

  /// Whether regime `r` is the first regime over again for the people whose first treatment was
  /// `level`, because all that one of them adds is to give these people that treatment.
  [[nodiscard]] bool is_reference_within(int level, int r) const {
    if (level < 0 || !is_by_treatment(plan)) return false;
    const auto changes = [&](std::vector<Slot> rules) {
      Slot& first = rules[subgroup_node(plan)];
      if (first != no_slot && plan.graph.is(first, level)) first = no_slot;
      return rules;
    };
    return changes(plan.regimes[r].rules) == changes(plan.regimes[0].rules);
  }

 private:
  void refuse_what_it_cannot_do() const {
    const StudySpec& study = plan.study;
    const auto refuse = [&](bool asked, const std::string& what, const ErrorSubject& subject) {
      if (!asked) return;
      throw InputError(concat({to_string(sequential_method(plan)), " cannot estimate ", what,
                               "; use the method synthetic or bootstrap"}),
                       subject);
    };
    refuse(study.mediation.has_value(), "mediation", about_key("mediation"));
    refuse(study.trials.has_value(), "`trials`", about_key("trials"));
    refuse(study.target.has_value(), "the effects in a `target`", about_key("target"));
    refuse(study.msm.has_value(), "a marginal structural model", about_key("msm"));
    refuse(!study.hazard_ratios.empty(), "a hazard ratio", about_key("hazard_ratio"));
    refuse(plan.cohort.panel.has_late_entry(), "anything with `late_entry`",
           about_key("late_entry"));
    refuse(plan.cohort.panel.has_breaks(), "a risk across breaks between people's rows",
           about_key("end"));
    for (const std::string& outcome : study.outcomes) {
      refuse(study.is_derived(outcome), "the derived outcome " + quote(outcome),
             about_key("outcomes", outcome));
    }
    refuse(!study.quantiles.empty() && !continuous_outcomes(plan).empty(),
           "the quantiles of an outcome", about_key("quantiles"));
    refuse(study.value_after_event ||
               study.after_event.value_or(AfterEvent::eliminated) != AfterEvent::eliminated,
           "an outcome after events unless they are eliminated", about_key("after_event"));
    for (const RegimePlan& regime : plan.regimes) {
      const std::string name = "regime " + quote(regime.name);
      refuse(!plan.graph.sources(regime.slots(), Op::uniform).empty(),
             name + ", which is stochastic", about_regime(regime.name));
      refuse(!plan.graph.sources(regime.slots(), Op::natural).empty(),
             name + ", which uses a natural value", about_regime(regime.name));
      for (const int node : outcome_nodes(plan)) {
        const std::string& outcome = plan.timeline().column_of(node).name();
        refuse(regime.rules[node] != no_slot,
               concat({"the outcome '", outcome, "', which ", name, " sets"}),
               about_key("outcomes", outcome));
      }
    }
  }

  /// The natural course and the regimes that set every treatment all have the same regressions.
  void add_sequences(SequentialTermChooser& chooser) {
    int shared = -1;
    for (const RegimePlan& regime : plan.regimes) {
      const RegimeRoles roles(plan, regime);
      RegressionSequence sequence = shared >= 0 && !roles.is_partial()
                                        ? RegressionSequence(sequences[shared], chooser, roles)
                                        : RegressionSequence(plan, chooser, roles);
      if (!roles.is_partial()) shared = count_of(sequences);
      sequences.push_back(std::move(sequence));
    }
  }

  void add_subgroups() {
    for (const Subgroup& group : subgroups(plan)) {
      if (group.level >= 0 && group.against < 0) levels_.push_back(group.level);
    }
    refuse_unknown_subgroups();
    if (plan.use == PlanUse::ice && !is_by_treatment(plan)) warn_of_regressions_without_by();
  }

  /// These methods have no model of `by`, so they cannot say in which subgroup someone would have
  /// been who left before it was measured.
  void refuse_unknown_subgroups() const {
    const int node = subgroup_node(plan);
    People unknown = followed.at_risk(0);
    remove_where(unknown,
                 [&](int i) { return !followed.has_value(0, i) || followed.has_value(node, i); });
    if (unknown.empty()) return;
    throw InputError(
        concat({to_string(sequential_method(plan)),
                " needs everyone's subgroup, but the follow-up ", "of some people ends before ",
                plan.timeline().describe(node),
                ", through censoring, an event or a gap that is not imputed; use the method ",
                "synthetic or bootstrap"}),
        about_key("by", plan.study.by));
  }

  void warn_of_regressions_without_by() {
    const int node = subgroup_node(plan);
    const std::string by = quote(plan.study.by);
    for (const RegressionSequence& sequence : sequences) {
      for (const RegressionSequence::Step& step : sequence.steps()) {
        const RegressionTerms& terms = step.terms;
        if (terms.is_plain_mean || terms.history <= node ||
            contains(plan.graph.sources(terms.slots, Op::input), node))
          continue;
        plan.notices.add(
            NoticeCode::assumption, {plan.study.by, terms.variable},
            concat({terms.label, " has no term in ", by, ", so ice lets the subgroups ",
                    "differ there only through the other terms; add ", by,
                    " and its product with the treatment, or use the method tmle"}));
        return;
      }
    }
  }

  void warn_of_categories() {
    for (const std::string& outcome : plan.study.outcomes) {
      const Column& column = plan.timeline().variables[plan.timeline().variable(outcome)].column;
      if (column.type() != ColumnType::categorical || column.levels().size() < 3) continue;
      plan.notices.add(NoticeCode::assumption, {outcome},
                       "ice fits each level of " + quote(outcome) +
                           " by a logistic regression of its own, which is not the multinomial "
                           "model, so the levels' probabilities need not sum to 1");
    }
  }

  void add_rows() {
    std::vector<MeasureKind> kinds(targets());
    for (int t = 0; t < targets(); ++t)
      kinds[t] = is_probability(t) ? MeasureKind::probability : MeasureKind::amount;
    places_.assign(targets(), std::vector<std::vector<Place>>(plan.regimes.size()));
    for (const RegimeRow& row : regime_rows(plan, kinds)) {
      const Target& target = sequences[0].targets()[row.measure];
      const bool is_risk = is_event(plan.cohort.role(target.node));
      Estimate label = label_at(plan.timeline(), is_risk ? Quantity::risk : Quantity::mean,
                                target.node, target.level);
      label.contrast = row.contrast;
      label.regime = plan.regimes[row.regime].name;
      if (row.contrast != Contrast::none) label.reference = plan.regimes[0].name;
      places_[row.measure][row.regime].push_back({row, rows_.size()});
      rows_.push_back(make_row(plan, row.group, std::move(label), kinds[row.measure]));
    }
    joint_ = std::make_unique<const JointRows>(plan, rows_);
  }

  [[nodiscard]] int last_target_node() const {
    int last = 0;
    for (int t = 0; t < targets(); ++t) last = std::max(last, target_node(t));
    return last;
  }

  /// Under a shift, everyone's values after dropout are filled in, so even the shift 0 does not
  /// give the usual row. A tipping point is interpolated between shifted rows, so 0 is added to
  /// them.
  void add_shift_of_zero() {
    if (!plan.study.shift || plan.study.reference || !plan.study.shift->arm_values.empty()) return;
    std::vector<double>& values = plan.study.shift->values;
    if (!values.empty() && !contains(values, 0.0)) values.push_back(0);
  }

  void warn_of_imputation() {
    const char* method = to_string(sequential_method(plan));
    if (plan.cohort.has(Role::auxiliary) && plan.cohort.has_losses()) {
      plan.notices.add(NoticeCode::unused_setting, plan.study.auxiliary,
                       concat({method, " does not use auxiliary columns to correct for a loss to ",
                               "follow-up; the method synthetic does"}));
    }
    if (plan.study.fills_in()) {
      plan.notices.add(NoticeCode::assumption,
                       plan.study.shift ? plan.study.shift->variables : plan.study.outcomes,
                       concat({"under a shift or a reference, values after dropout are drawn from "
                               "the study's models, ",
                               "so such estimates of ", method, " rest on those too"}));
    }
    if (!followed.has_gaps()) return;
    std::vector<std::string> incomplete;
    for (int v = 0; v < count_of(plan.timeline().variables); ++v) {
      if (plan.cohort.gaps_in(v) > 0 && shows_follow_up(plan.cohort.roles[v]))
        incomplete.push_back(plan.timeline().variables[v].column.name());
    }
    plan.notices.add(
        NoticeCode::assumption, incomplete,
        concat(
            {"gaps are imputed first, so ", method, " also rests on the models that impute them",
             plan.use == PlanUse::tmle ? ", and is doubly robust only if those are right" : ""}));
  }

  std::vector<int> levels_;
  std::vector<ResultRow> rows_;
  std::unique_ptr<const JointRows> joint_;
  std::vector<std::vector<std::vector<Place>>> places_;  ///< by target and regime
};

}  // namespace gfmi::detail
