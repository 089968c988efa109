#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <optional>
#include <string>
#include <vector>

#include "gfmi/core/errors.hpp"
#include "gfmi/core/limits.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/index.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/formula/design_columns.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/formula/graph.hpp"
#include "gfmi/detail/formula/instruction.hpp"
#include "gfmi/detail/formula/operations.hpp"
#include "gfmi/detail/numeric/algebra.hpp"
#include "gfmi/detail/parallel/progress_watch.hpp"
#include "gfmi/detail/plan/cohort.hpp"
#include "gfmi/detail/plan/model_plan.hpp"
#include "gfmi/detail/solver/columns.hpp"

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

/// The values of a design for `people`, of whom those from `starts[k]` on are read at its place
/// `first_place` + k. The result may point into the frame.
inline Columns gather_columns(Frame& frame, const DesignColumns& design, int first_place,
                              const std::vector<int>& people, const std::vector<int>& starts) {
  const Index rows = count_of(people);
  if (starts.size() == 2 && rows > 0 && people.back() == rows - 1) {
    Columns borrowed{rows, {}, nullptr, nullptr};
    for (const Slot slot : design.slots[first_place]) borrowed.pointers.push_back(frame[slot]);
    return borrowed;
  }
  const ColumnStore store(rows, count_of(design.names));
  for (int k = 0; k + 1 < count_of(starts); ++k) {
    const Index count = starts[k + 1] - starts[k];
    for (int j = 0; j < count_of(design.names); ++j) {
      if (k == 0) check_for_cancellation();
      const Slot slot = design.slots[first_place + k][j];
      if (frame.graph().is_constant(slot)) {
        std::fill_n(store[j] + starts[k], count, frame.graph()[slot].value);
      } else {
        copy_rows(frame[slot], people.data() + starts[k], count, store[j] + starts[k]);
      }
    }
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
    ModelRows rows;
    rows.starts.push_back(0);
    for (int k = 0; k < count_of(model_.nodes); ++k) {
      check_for_cancellation();
      const double* y = responses[model_.nodes[k]].data();
      const double* when = model_.when.empty() ? y : frame_[model_.when[k]];
      const double never = model_.when.empty() ? missing : 0;
      append_where(rows.people, [=](int i) {
        return static_cast<int>(!std::isunordered(y[i], when[i])) &
               static_cast<int>(when[i] != never);
      });
      keep_defined(k, rows.people, rows.starts.back());
      rows.starts.push_back(count_of(rows.people));
    }
    if (rows.people.size() * model_.design.names.size() > limits::cells) {
      throw InputError("its rows times its terms is above the limit of " +
                       std::to_string(limits::cells));
    }
    rows.y.resize(count_of(rows.people));
    for (int k = 0; k < count_of(model_.nodes); ++k) {
      const int first = rows.starts[k];
      copy_rows(responses[model_.nodes[k]].data(), rows.people.data() + first,
                rows.starts[k + 1] - first, rows.y.data() + first);
    }
    rows.x = gather_columns(frame_, model_.design, 0, rows.people, rows.starts);
    return rows;
  }

  /// The design of the model's k-th node for these people, in ascending order.
  Columns design_for(int k, std::vector<int> people) {
    keep_defined(k, people, 0);
    return gather_columns(frame_, model_.design, k, people, {0, count_of(people)});
  }

 private:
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

  /// Removes the people, from position `first` on, for whom a term is missing.
  void keep_defined(int k, std::vector<int>& people, int first) {
    const Graph& graph = frame_.graph();
    for (int j = 0; j < count_of(model_.design.names); ++j) {
      const Slot slot = model_.design.slots[k][j];
      if (!graph.is_fallible(slot) && (complete_ || graph.is_constant(slot))) continue;
      const double* values = frame_[slot];
      std::optional<std::vector<int>> inputs;
      const auto undefined = [&](int person) {
        if (std::isfinite(values[person])) return false;
        if (!graph.is_fallible(slot)) return true;
        if (!inputs) inputs = graph.sources({slot}, Op::input);
        const auto lacks = [&](int node) { return std::isnan(frame_.node(node)[person]); };
        if (std::any_of(inputs->begin(), inputs->end(), lacks)) return true;
        fail(k, j, person);
      };
      people.erase(std::remove_if(people.begin() + first, people.end(), undefined), people.end());
    }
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
