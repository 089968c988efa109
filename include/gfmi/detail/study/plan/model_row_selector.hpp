#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/errors.hpp"
#include "gfmi/core/limits.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/parallel/progress_watch.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/formula/operations.hpp"
#include "gfmi/detail/models/solver/columns.hpp"
#include "gfmi/detail/study/plan/cohort.hpp"
#include "gfmi/detail/study/plan/model_plan.hpp"

namespace gfmi::detail {

/// The rows that a model is fitted to. The design may point into the frame that it came from.
struct ModelRows {
  Columns x;
  Vector y;
  std::vector<int> people;  ///< whose row each is
  std::vector<int> starts;  ///< the first row of each of the model's nodes, and the end
};

/// Copies `values` at the ascending `rows`, as one block if they have no gaps.
inline void copy_rows(const double* values, const int* rows, Index count, double* out) {
  if (count > 0 && rows[count - 1] - rows[0] == count - 1) {
    std::copy_n(values + rows[0], count, out);
  } else {
    for (Index i = 0; i < count; ++i) out[i] = values[rows[i]];
  }
}

/// The rows of `people`, who are in ascending order, in columns that are by person. Those who are
/// followed longest come first in a panel, so the people at risk are often its first rows, which
/// need no copy.
inline Columns select_rows(std::vector<const double*> by_person, const std::vector<int>& people) {
  const Index rows = count_of(people);
  if (rows > 0 && people.back() == rows - 1) return {rows, std::move(by_person), nullptr, nullptr};
  const ColumnStore store(rows, count_of(by_person));
  for (int j = 0; j < count_of(by_person); ++j) {
    check_for_cancellation();
    copy_rows(by_person[j], people.data(), rows, store[j]);
  }
  return store.columns();
}

/// Whether the data can lack a variable of a model.
enum class DataGaps {
  none,    ///< no, so an undefined term is an error
  skipped  ///< yes, and such rows are left out
};

/// Collects a model's rows from a frame.
class ModelRowSelector {
 public:
  /// `cohort` names rows in messages if the frame holds its people.
  ModelRowSelector(const ModelPlan& model, Frame& frame, DataGaps gaps,
                   const Cohort* cohort = nullptr)
      : model_(model), frame_(frame), complete_(gaps == DataGaps::none), cohort_(cohort) {}

  /// The rows in which `responses` has a value and the model applies.
  ModelRows fitted_rows(const NodeValues& responses) {
    ModelRows rows = rows_with_response(responses);
    if (rows.people.size() * model_.design.names.size() > limits::cells) {
      throw InputError("its rows times its terms is above the limit of " +
                       std::to_string(limits::cells));
    }
    if (model_.nodes.size() == 1) {
      rows.starts[1] = keep_defined(0, rows.people.data(), rows.starts[1]);
      rows.people.resize(rows.starts[1]);
      rows.x = design_at(0, rows.people);
    } else {
      stack_designs(rows);
    }
    rows.y.resize(count_of(rows.people));
    for (int k = 0; k < count_of(model_.nodes); ++k) {
      const int first = rows.starts[k];
      copy_rows(responses[model_.nodes[k]].data(), rows.people.data() + first,
                rows.starts[k + 1] - first, rows.y.data() + first);
    }
    return rows;
  }

 private:
  /// The people and the starts, before those who lack a term are removed.
  ModelRows rows_with_response(const NodeValues& responses) {
    ModelRows rows;
    rows.starts.push_back(0);
    for (int k = 0; k < count_of(model_.nodes); ++k) {
      check_for_cancellation();
      const double* y = responses[model_.nodes[k]].data();
      const double* when = model_.when.empty() ? y : frame_.borrow(model_.when[k]);
      const double never = model_.when.empty() ? missing : 0;
      append_where(rows.people, [=](int i) {
        return static_cast<int>(!std::isunordered(y[i], when[i])) &
               static_cast<int>(when[i] != never);
      });
      rows.starts.push_back(count_of(rows.people));
      // The last node's round goes on, so that its design can use what its `when` has computed.
      if (k + 1 < count_of(model_.nodes) && !model_.when.empty()) frame_.end_round();
    }
    return rows;
  }

  /// The result may point into the frame.
  Columns design_at(int k, const std::vector<int>& people) {
    std::vector<const double*> by_person;
    for (const Slot slot : model_.design.slots[k]) by_person.push_back(frame_[slot]);
    frame_.end_round();
    return select_rows(std::move(by_person), people);
  }

  /// Gives `rows` the designs of all the nodes, one below another, without the people who lack a
  /// term. A node's terms are copied as soon as they are computed, so the frame need not keep them.
  void stack_designs(ModelRows& rows) {
    const Graph& graph = frame_.graph();
    const ColumnStore store(count_of(rows.people), count_of(model_.design.names));
    const std::vector<int> old_starts = rows.starts;
    for (int k = 0; k < count_of(model_.nodes); ++k) {
      check_for_cancellation();
      const int first = rows.starts[k];
      int* const people = rows.people.data() + first;
      // The node's people move up to close the gap that earlier nodes have left.
      const int* const old_people = rows.people.data() + old_starts[k];
      const int old_count = old_starts[k + 1] - old_starts[k];
      if (people != old_people) std::copy(old_people, old_people + old_count, people);
      const int count = keep_defined(k, people, old_count);
      for (int j = 0; j < count_of(model_.design.names); ++j) {
        const Slot slot = model_.design.slots[k][j];
        if (graph.is_constant(slot)) {
          std::fill_n(store[j] + first, count, graph[slot].value);
        } else {
          copy_rows(frame_.borrow(slot), people, count, store[j] + first);
        }
      }
      rows.starts[k + 1] = first + count;
      frame_.end_round();
    }
    rows.people.resize(rows.starts.back());
    rows.x = store.columns();
    rows.x.rows = rows.starts.back();
  }

  /// Appends the people for whom `test` gives 1. They are often just the first ones, since people
  /// are in the order of their follow-up, and counting shows that several rows at a time.
  template <class Test>
  void append_where(std::vector<int>& people, const Test& test) const {
    const auto count_below = [&](int end) {
      int count = 0;
      for (int i = 0; i < end; ++i) count += test(i);
      return count;
    };
    const int count = count_below(static_cast<int>(frame_.rows()));
    people.resize(people.size() + count);
    int* const added = people.data() + people.size() - count;
    if (count == frame_.rows() || count_below(count) == count) {
      std::iota(added, added + count, 0);
      return;
    }
    for (int i = 0, taken = 0; taken < count; ++i) {
      added[taken] = i;
      taken += test(i);
    }
  }

  /// Removes from the `count` people those for whom a term is missing, and returns how many remain.
  /// A finite sum shows at once that nobody is.
  int keep_defined(int k, int* people, int count) {
    const Graph& graph = frame_.graph();
    for (int j = 0; j < count_of(model_.design.names); ++j) {
      const Slot slot = model_.design.slots[k][j];
      if (!graph.is_fallible(slot) && (complete_ || graph.is_constant(slot))) continue;
      const double* values = frame_.borrow(slot);
      if (count == 0 ||
          std::isfinite(view(values + people[0], people[count - 1] - people[0] + 1).sum()))
        continue;
      std::optional<std::vector<int>> inputs;
      const auto undefined = [&](int person) {
        if (std::isfinite(values[person])) return false;
        if (!graph.is_fallible(slot)) return true;
        if (!inputs) inputs = graph.sources({slot}, Op::input);
        const auto lacks = [&](int node) { return std::isnan(frame_.node(node)[person]); };
        if (std::any_of(inputs->begin(), inputs->end(), lacks)) return true;
        fail(k, j, person);
      };
      count = static_cast<int>(std::remove_if(people, people + count, undefined) - people);
    }
    return count;
  }

  [[noreturn]] void fail(int k, int column, int person) const {
    const std::string& term = model_.design.names[column];
    if (cohort_ != nullptr) {
      throw InputError(
          concat({"the term '", term, "' is not a finite number for ",
                  cohort_->place(model_.nodes[k], person), "; change the term or the value"}));
    }
    throw InputError(
        concat({"the term '", term, "' is not a finite number for some values; if they ",
                "were imputed, give the variable an imputation model with family pmm"}));
  }

  const ModelPlan& model_;
  Frame& frame_;
  bool complete_;
  const Cohort* cohort_;
};

}  // namespace gfmi::detail
