#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/detail/study/prepare/column_maker.hpp"
#include "gfmi/estimate/method.hpp"

namespace gfmi::detail {

/// The people who have one level of a variable that is fixed in time.
struct ArmPlan {
  int node = 0;
  int level = 0;

  ArmPlan(const Plan& plan, const ArmSpec& spec) {
    with_context(
        [] {
          return ErrorContext{"`arm`", {}};
        },
        [&] {
          const Variable& variable =
              plan.timeline().variables[plan.timeline().variable(spec.variable)];
          if (!variable.fixed || variable.column.levels().empty()) {
            throw InputError(
                concat({"'", spec.variable,
                        "' must be fixed in time and have levels, as a randomised arm does; ",
                        "list it under `baseline` or `categorical`"}));
          }
          node = variable.nodes[0];
          level = level_index(variable.column, spec.level);
          if (!contains(plan.cohort.panel.values[node], level))
            throw InputError(
                concat({"nobody has the level '", spec.level, "' of '", spec.variable, "'"}));
        });
  }
};

/// Fails if a method cannot give the variance that is asked for. Imputing and then analysing gives
/// the anchored one. Resampling or reweighting people for both steps gives the frequentist one.
inline void check_reference_variance(const Plan& plan, Method method) {
  const bool is_survey = plan.sampling().is_survey();
  const bool imputes_first =
      is_sequential(method) || method == Method::mi_boot || method == Method::mi_boot_pooled;
  const bool can_anchor = !is_survey && (imputes_first || method == Method::synthetic);
  const std::string how = is_survey ? "with `weights`, `strata` or `clusters`,"
                                    : concat({"with the method ", to_string(method), ","});
  if (plan.study.asks_for(ReferenceVariance::anchored) && !can_anchor) {
    throw InputError(concat({"`missing.reference`: ", how,
                             " only the frequentist variance can be given; set `variance` to that",
                             is_survey ? "" : ", or use the method synthetic"}),
                     about_key(reference_key));
  }
  if (plan.study.asks_for(ReferenceVariance::frequentist) && imputes_first && !is_survey) {
    throw InputError(
        concat({"`missing.reference`: ", how,
                " only the anchored variance can be given; use synthetic or von_hippel"}),
        about_key(reference_key));
  }
}

/// A study's reference-based imputation, checked against its data.
class ReferencePlan {
 public:
  ReferenceStrategy strategy;
  ArmPlan arm;
  /// By person of the cohort: whether they drop out, and are then imputed by the strategy.
  std::vector<bool> applies;
  std::vector<int> ends;  ///< by person, the node after their last observed value

  ReferencePlan(const Plan& plan, const ReferenceSpec& spec, NoticeList& notices)
      : strategy(spec.strategy), arm(plan, spec.arm), plan_(plan) {
    if (plan.cohort.has_events() && spec.where.empty()) {
      throw InputError(
          "with an event it needs `where`, to say who dropped out; otherwise the end of the study "
          "would be taken for dropout");
    }
    if (strategy != ReferenceStrategy::copy) {
      for (const int node : later_nodes()) check_for_offsets(node, notices);
      if (!plan.timeline().is_long()) check_one_series(notices);
    }
    find_people(spec.where, notices);
  }

  /// The nodes from the arm to the last outcome that have a model, but for those of censoring.
  [[nodiscard]] std::vector<int> later_nodes() const {
    std::vector<int> nodes;
    for (int node = arm.node + 1, end = end_of_outcomes(); node < end; ++node) {
      if (plan_.model_at[node] >= 0 && plan_.cohort.role(node) != Role::censoring)
        nodes.push_back(node);
    }
    return nodes;
  }

 private:
  /// What is recorded after the last outcome, such as the reason for leaving, is no visit.
  [[nodiscard]] int end_of_outcomes() const {
    const auto is_outcome = [&](int node) {
      return is_event(plan_.cohort.role(node)) ||
             contains(plan_.study.outcomes, plan_.timeline().column_of(node).name());
    };
    int end = plan_.cohort.nodes();
    while (end > 0 && !is_outcome(end - 1)) --end;
    return end;
  }

  /// Wide data do not say which columns are visits of one measurement, but their names may.
  void check_one_series(NoticeList& notices) const {
    std::map<std::string, std::vector<std::string>> by_stem;
    std::vector<std::string> names;
    for (const int node : later_nodes()) {
      std::string stem = names.emplace_back(plan_.timeline().column_of(node).name());
      stem.erase(std::remove_if(stem.begin(), stem.end(), is_digit), stem.end());
      by_stem[stem].push_back(names.back());
    }
    std::vector<std::string> series;
    for (const auto& [stem, columns] : by_stem) {
      if (columns.size() > 1) series.push_back(columns[0]);
    }
    if (series.size() > 1) {
      throw InputError(
          concat({"the strategy ", to_string(strategy),
                  " needs one measurement after the arm, but ", quoted_list(series),
                  " each seem to start one; leave the others out of `order`, or use copy"}));
    }
    if (by_stem.size() < 2) return;
    notices.add(NoticeCode::assumption, names,
                concat({"the strategy ", to_string(strategy), " takes ", quoted_list(names),
                        " for the visits of one measurement; ",
                        "put any that precedes randomisation before the arm in `order`, and leave "
                        "out any other"}));
  }

  /// Jumps and increments move the means of repeated measurements, which must be linear in the
  /// past.
  void check_for_offsets(int node, NoticeList& notices) const {
    const ModelPlan& model = *plan_.model_for(node);
    const Timeline& timeline = plan_.timeline();
    const std::string& name = model.subject.variable;
    const auto refuse = [&](bool is_wrong, const std::string& reason) {
      if (is_wrong)
        throw InputError(concat({"the strategy ", to_string(strategy), " cannot be used, since ",
                                 reason, "; use copy"}));
    };
    refuse(model.levels > 0 || traits_of(model.family).link != ModelTraits::Link::identity ||
               !model.when.empty(),
           concat({"'", name, "' follows the arm and is not continuous with a linear mean"}));
    refuse(plan_.cohort.role(node) == Role::treatment,
           concat({"the treatment '", name, "' follows the arm"}));
    refuse(timeline.is_long() && !contains(plan_.study.outcomes, name),
           concat({"'", name, "' is a confounder that follows the arm"}));
    for (std::size_t j = 0; j < model.design.names.size(); ++j) {
      const Slot slot = model.design.slots[plan_.position_at[node]][j];
      const std::vector<int> read = plan_.graph.sources({slot}, Op::input);
      const auto is_later = [&](int input) {
        return input > arm.node && plan_.model_at[input] >= 0;
      };
      refuse(contains(read, arm.node) && std::any_of(read.begin(), read.end(), is_later),
             concat({"the term '", model.design.names[j],
                     "' gives each arm its own dependence on earlier values"}));
    }
    if (model.nodes.size() == 1) return;
    notices.add(
        NoticeCode::assumption, {name},
        concat(
            {"'", name,
             "' has one model for several visits, but the usual reference-based analysis has one "
             "for each, ",
             "with all earlier values; the default models are those, if there are enough people"}));
  }

  /// In wide data, follow-up counts as going on through any missing values at its end.
  [[nodiscard]] int end_of(int person, int last) const {
    const Cohort& cohort = plan_.cohort;
    int end = std::min(cohort.panel.end[person], last);
    while (end > 0 && (!shows_follow_up(cohort.role(end - 1)) ||
                       std::isnan(cohort.panel.values[end - 1][person])))
      --end;
    return end;
  }

  void find_people(const std::string& where, NoticeList& notices) {
    const Cohort& cohort = plan_.cohort;
    const Definition condition =
        make_definition("where", where.empty() ? "1" : where, {"`where`", {}});
    WorkingTable rows{cohort.table, {}};
    const Column holds =
        ColumnMaker(rows, plan_.study, notices).evaluate(condition, ReplacedName::files_column);
    const std::vector<int> later = later_nodes();
    const int last = end_of_outcomes();
    bool changes_anyone = false;
    for (int i = 0; i < cohort.panel.people(); ++i) {
      const int end = ends.emplace_back(end_of(i, last));
      const bool is_lost =
          !later.empty() && end > arm.node && end <= later.back() && !cohort.had_event(i);
      const bool is_reference = cohort.panel.values[arm.node][i] == arm.level;
      const int row =
          cohort.index.any_row(cohort.origin[i], cohort.index.last_visit(cohort.origin[i]));
      if (is_lost && !is_reference && std::isnan(holds[row]))
        throw InputError(concat({"`where` has no value for ", cohort.table.place(row),
                                 "; say what is meant with missing()"}));
      applies.push_back(is_lost && !is_reference && holds[row] != 0);
      changes_anyone = changes_anyone || applies.back();
    }
    if (changes_anyone) return;
    notices.add(NoticeCode::unused_setting, {plan_.timeline().column_of(arm.node).name()},
                concat({"`missing.reference` changes nothing, since nobody outside the reference "
                        "arm drops out",
                        where.empty() ? "" : " for whom `where` holds"}));
  }

  const Plan& plan_;
};

}  // namespace gfmi::detail
