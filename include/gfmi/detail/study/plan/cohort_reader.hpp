#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/limits.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/base/parallel/progress_watch.hpp"
#include "gfmi/detail/formula/expression.hpp"
#include "gfmi/detail/formula/formula.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/study/plan/cohort.hpp"
#include "gfmi/detail/study/plan/column_chooser.hpp"
#include "gfmi/detail/study/plan/derived_shape.hpp"
#include "gfmi/detail/study/plan/reversed_indicators.hpp"
#include "gfmi/detail/study/plan/sampling_reader.hpp"
#include "gfmi/detail/study/prepare/column_definitions.hpp"
#include "gfmi/detail/study/prepare/prepared_data.hpp"
#include "gfmi/detail/study/prepare/row_index.hpp"
#include "gfmi/detail/study/study_spec.hpp"

namespace gfmi::detail {

/// Lowers a wide or a long table to nodes by people.
class CohortReader {
 public:
  CohortReader(const PreparedData& data, NoticeList& notices)
      : data_(data),
        study_(data.study),
        notices_(notices),
        used_(ColumnChooser(data.table, study_).choose(notices)) {
    cohort_.table = data.table;
    cohort_.index = index_rows(data.table, study_.id, study_.time);
    cohort_.timeline.times = cohort_.index.times;
    cohort_.timeline.time_name = study_.time;
    cohort_.timeline.step = study_.follow_up.step;
  }

  Cohort read() && {
    refuse_reversed_indicators(used_, cohort_.index);
    make_nodes();
    find_baseline();
    find_entries();
    find_ends();
    drop_auxiliaries_after_loss();
    fill_implied_events();
    fill_implied_censoring();
    const SamplingReader sampling(data_, cohort_.index);
    sort_people(sampling);
    count_gaps();
    if (sampling.must_repeat(cohort_)) repeat_people(sampling.repeats(cohort_));
    cohort_.sampling = sampling.read(cohort_, notices_);
    if (cohort_.sampling.has_counts()) cohort_.timeline.counts = cohort_.sampling.weights().values;
    return std::move(cohort_);
  }

 private:
  [[nodiscard]] int people() const { return cohort_.index.people; }

  /// A variable has a node at each visit where someone still followed has a value for it.
  void make_nodes() {
    Timeline& timeline = cohort_.timeline;
    for (const UsedColumn& used : used_) {
      timeline.add_variable(used.column, used.fixed);
      cohort_.roles.push_back(used.role);
    }
    if (used_.size() * cohort_.index.rows.size() > limits::cells) {
      throw InputError("people times visits times variables is above the limit of " +
                       std::to_string(limits::cells));
    }
    stopped_.assign(people(), -1);
    std::vector<Expression> derived(used_.size());
    for (Definition& definition : parse_derived(study_))
      derived[timeline.variable(definition.name)] = std::move(definition.expression);
    for (int visit = 0; visit < timeline.visits(); ++visit) {
      std::vector<int> rows(people());
      for (int person = 0; person < people(); ++person)
        rows[person] = cohort_.index.at(person, visit);
      for (int variable = 0; variable < count_of(used_); ++variable) {
        if (visit > 0 && used_[variable].fixed) continue;
        if (used_[variable].role != Role::derived) {
          add_node(variable, visit, rows);
        } else if (is_derived_at(derived[variable], timeline, variable, visit)) {
          add_derived_node(variable, visit);
        }
      }
    }
    for (const Variable& variable : timeline.variables) {
      if (!variable.nodes.empty()) continue;
      throw InputError(quote(variable.column.name()) + " has no value before the end of anyone's " +
                           "follow-up; check its place in `order`",
                       about_key("order", variable.column.name()));
    }
  }

  /// `rows` has each person's row at this visit, or -1.
  void add_node(int variable, int visit, const std::vector<int>& rows) {
    check_for_cancellation();
    const UsedColumn& used = used_[variable];
    const bool searched = used.fixed && cohort_.index.visits() > 1;
    std::vector<double> values(people(), missing);
    const std::vector<double>& cells = used.column.values();
    for (int person = 0; person < people(); ++person) {
      if (stopped_[person] >= 0) continue;
      const int row = searched ? fixed_row(used.column, person) : rows[person];
      if (row >= 0) values[person] = cells[row];
    }
    if (std::all_of(values.begin(), values.end(), [](double x) { return std::isnan(x); })) return;
    const int node = cohort_.timeline.add_node(variable, visit);
    for (int person = 0; person < people() && ends_follow_up(used.role); ++person) {
      if (values[person] == 1) stopped_[person] = node;
    }
    cohort_.panel.values.push_back(std::move(values));
    const bool has_breaks = data_.summary.grid && data_.summary.grid->unobserved_visits > 0;
    const NodeKind timed = has_breaks && is_event(used.role) ? NodeKind::watched : NodeKind::timed;
    cohort_.panel.kinds.push_back(used.fixed ? NodeKind::fixed : timed);
  }

  /// Its values are left missing, since computing them takes the plan's graph.
  void add_derived_node(int variable, int visit) {
    cohort_.timeline.add_node(variable, visit);
    cohort_.panel.values.emplace_back(people(), missing);
    cohort_.panel.kinds.push_back(NodeKind::derived);
  }

  /// The row with a person's value of a time-fixed column, on which all their rows must agree.
  [[nodiscard]] int fixed_row(const Column& column, int person) const {
    int first = -1;
    for (int visit = 0; visit < cohort_.index.visits(); ++visit)
      first = agreeing_row(cohort_.table, column, first, cohort_.index.at(person, visit));
    return first;
  }

  /// The leading nodes up to the first treatment, and the treatments that directly follow.
  void find_baseline() {
    const Timeline& timeline = cohort_.timeline;
    const std::vector<std::string> modelled = modelled_variables();
    bool treated = false;
    for (int& node = cohort_.resampled; node < cohort_.nodes(); ++node) {
      const Role role = cohort_.role(node);
      const std::string& name = timeline.column_of(node).name();
      const bool has_model =
          timeline.variables[timeline.nodes[node].variable].fixed && contains(modelled, name);
      if (role == Role::auxiliary) continue;
      if (timeline.nodes[node].visit > 0 || contains(stopped_, node)) break;
      if (role == Role::derived) continue;
      if (role != Role::treatment && (treated || (has_model && role != Role::censoring))) break;
      if (role == Role::treatment && treated && has_model) break;
      treated = treated || role == Role::treatment;
    }
  }

  /// Finds the people who have no row at the first visit. They missed it, unless the study says
  /// that people enter late.
  void find_entries() {
    const Timeline& timeline = cohort_.timeline;
    std::size_t late = 0;
    for (int person = 0; person < people(); ++person)
      late += cohort_.index.at(person, 0) < 0 ? 1 : 0;
    if (late == 0 || (data_.summary.are_people_cut && !study_.follow_up.late_entry)) return;
    if (!study_.follow_up.late_entry) {
      notices_.add(
          NoticeCode::layout, {study_.time},
          concat({counted(late, "person has", "people have"), " no row at the first visit (",
                  study_.time, " = ", number_text(timeline.times[0]),
                  "), and count as having missed it; if they entered late, set ",
                  "`late_entry` in `follow_up`"}));
      return;
    }
    for (int person = 0; person < people(); ++person) {
      const int visit = cohort_.index.first_visit(person);
      const auto first = std::partition_point(timeline.nodes.begin(), timeline.nodes.end(),
                                              [&](const Node& node) { return node.visit < visit; });
      cohort_.panel.entry.push_back(static_cast<int>(first - timeline.nodes.begin()));
    }
  }

  void find_ends() {
    const Timeline& timeline = cohort_.timeline;
    const bool timed = cohort_.has_events();
    // Auxiliary columns can tell of the values after a person's last row, so those count as
    // missing.
    const bool outlasts_rows = cohort_.has(Role::auxiliary) && !timed;
    cohort_.panel.end.resize(people());
    for (int person = 0; person < people(); ++person) {
      const int last_visit = cohort_.index.last_visit(person);
      int end = stopped_[person] >= 0 ? stopped_[person] + 1 : cohort_.nodes();
      // With events, a person is followed only as far as something shows them to be.
      const auto beyond = [&](int node) {
        const Role role = cohort_.role(node);
        return (timeline.nodes[node].visit > last_visit && !outlasts_rows) ||
               (timed &&
                (!shows_follow_up(role) || std::isnan(cohort_.panel.values[node][person])));
      };
      while (end > cohort_.resampled && beyond(end - 1)) --end;
      cohort_.panel.end[person] = end;
    }
  }

  /// An auxiliary value after a visit whose event is unknown exists only if there was none. Using
  /// it would make the people who were lost seem to have had too few.
  void drop_auxiliaries_after_loss() {
    std::size_t dropped = 0;
    std::vector<std::string> names;
    int last_event = -1;
    for (int node = 0; node < cohort_.nodes(); ++node) {
      if (is_event(cohort_.role(node))) last_event = node;
      for (int person = 0; person < people() && cohort_.role(node) == Role::auxiliary; ++person) {
        double& value = cohort_.panel.values[node][person];
        if (std::isnan(value) || cohort_.panel.end[person] > last_event) continue;
        value = missing;
        ++dropped;
        add_once(names, cohort_.timeline.column_of(node).name());
      }
    }
    if (dropped == 0) return;
    notices_.add(NoticeCode::unused_setting, names,
                 counted(dropped, "auxiliary value is", "auxiliary values are") +
                     " not used, since the person's event indicator has ended by then; if they had "
                     "had no event, record that");
  }

  /// Someone seen later had no event before.
  void fill_implied_events() {
    std::size_t filled = 0;
    std::vector<std::string> events;
    for (int node = 0; node < cohort_.nodes(); ++node) {
      for (int person = 0; person < people() && is_event(cohort_.role(node)); ++person) {
        if (!cohort_.panel.is_gap(node, person)) continue;
        cohort_.panel.values[node][person] = 0;
        ++filled;
        add_once(events, cohort_.timeline.column_of(node).name());
      }
    }
    if (filled == 0) return;
    notices_.add(
        NoticeCode::values_deduced, events,
        counted(filled, "missing event indicator is", "missing event indicators are") +
            " taken as 0, because the person has later values; risks are too low if an event there "
            "would have gone unrecorded");
  }

  /// Someone who is seen later, or at the end of the study, was not censored before. A model of
  /// censoring needs those zeros: without them it would see only the gaps of people who were lost.
  void fill_implied_censoring() {
    const std::vector<std::string> modelled = modelled_variables();
    std::vector<bool> is_seen_later(people());
    int last = cohort_.nodes() - 1;
    while (last > 0 && !shows_follow_up(cohort_.role(last))) --last;
    for (int person = 0; person < people(); ++person)
      is_seen_later[person] = !std::isnan(cohort_.panel.values[last][person]);
    for (int node = cohort_.nodes() - 1; node >= 0 && cohort_.has(Role::censoring); --node) {
      const Role role = cohort_.role(node);
      if (role == Role::auxiliary || role == Role::derived) continue;
      const bool is_filled =
          role == Role::censoring && contains(modelled, cohort_.timeline.column_of(node).name());
      for (int person = 0; person < people(); ++person) {
        double& value = cohort_.panel.values[node][person];
        const bool has_stopped = stopped_[person] >= 0 && stopped_[person] < node;
        if (!std::isnan(value)) {
          is_seen_later[person] = true;
        } else if (is_filled && is_seen_later[person] && !has_stopped &&
                   !cohort_.panel.is_before_entry(node, person)) {
          value = 0;
        }
      }
    }
  }

  /// The variables that the study gives a model.
  [[nodiscard]] std::vector<std::string> modelled_variables() const {
    std::vector<std::string> names;
    names.reserve(study_.models.size());
    for (const ModelSpec& model : study_.models) names.push_back(Formula(model.formula).variable());
    return names;
  }

  /// Orders people by their data, so that neither the order of rows nor ids affect a result. Those
  /// followed longest come first, which makes the rows of most fits one unbroken run. Late entrants
  /// come last.
  void sort_people(const SamplingReader& sampling) {
    const NodeValues& values = cohort_.panel.values;
    struct Key {
      int entry;
      int observed_to;
      int person;
      double first;
    };
    const auto finite = [](double x) { return std::isnan(x) ? infinity : x; };
    std::vector<Key> keys(people());
    for (int person = 0; person < people(); ++person) {
      int end = cohort_.panel.end[person];
      while (end > 0 && std::isnan(values[end - 1][person])) --end;
      const int entry = cohort_.panel.has_late_entry() ? cohort_.panel.entry[person] : 0;
      keys[person] = {entry, end, person, finite(values[0][person])};
    }
    std::sort(keys.begin(), keys.end(), [&](const Key& a, const Key& b) {
      if (a.entry != b.entry) return a.entry < b.entry;
      if (const int order = sampling.compare(a.person, b.person); order != 0) return order < 0;
      if (a.observed_to != b.observed_to) return a.observed_to > b.observed_to;
      if (a.first != b.first) return a.first < b.first;
      for (const std::vector<double>& column : values) {
        const double x = finite(column[a.person]);
        const double y = finite(column[b.person]);
        if (x != y) return x < y;
      }
      return std::pair(cohort_.panel.end[a.person], a.person) <
             std::pair(cohort_.panel.end[b.person], b.person);
    });
    for (const Key& key : keys) cohort_.origin.push_back(key.person);
    cohort_.panel.keep_in_place(cohort_.origin);
  }

  void repeat_people(const People& places) {
    cohort_.panel.keep_in_place(places);
    People origin;
    origin.reserve(places.size());
    for (const int place : places) origin.push_back(cohort_.origin[place]);
    cohort_.origin = std::move(origin);
    count_gaps();
  }

  void count_gaps() {
    cohort_.gaps.assign(cohort_.nodes(), 0);
    for (int node = 0; node < cohort_.nodes(); ++node) {
      if (cohort_.role(node) == Role::censoring) continue;
      int gaps = 0;
      for (int person = 0; person < cohort_.panel.people(); ++person)
        gaps += cohort_.panel.is_gap(node, person) ? 1 : 0;
      cohort_.gaps[node] = gaps;
    }
  }

  const PreparedData& data_;
  const StudySpec& study_;
  NoticeList& notices_;
  std::vector<UsedColumn> used_;
  Cohort cohort_;
  std::vector<int> stopped_;  ///< for each person, the node of their event or censoring, or -1
};

inline Cohort read_cohort(const PreparedData& data, NoticeList& notices) {
  return CohortReader(data, notices).read();
}

}  // namespace gfmi::detail
