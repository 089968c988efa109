#pragma once

#include "gfmi/study/model_plan.hpp"
#include "gfmi/study/panel.hpp"

namespace gfmi::detail {

/// The rows that a model is fitted to. The design may point into the frame that it came from.
struct Gathered {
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

/// Collects a model's rows from a frame.
class Gatherer {
 public:
  /// With `complete` data, an undefined term is an error; otherwise rows that lack a variable of
  /// the model are left out. `cohort` names rows in messages if the frame holds its people.
  Gatherer(const ModelPlan& model, Frame& frame, bool complete, const Cohort* cohort = nullptr)
      : model_(model), frame_(frame), complete_(complete), cohort_(cohort) {}

  /// The rows in which `responses` has a value and the model applies.
  Gathered fitted_rows(const NodeValues& responses) {
    Gathered rows;
    rows.starts.push_back(0);
    for (int k = 0; k < count_of(model_.nodes); ++k) {
      const double* y = responses[model_.nodes[k]].data();
      const double* when = model_.when.empty() ? y : frame_[model_.when[k]];
      const double never = model_.when.empty() ? missing : 0;
      std::size_t size = rows.people.size();
      rows.people.resize(size + frame_.rows());
      for (int i = 0; i < frame_.rows(); ++i) {
        rows.people[size] = i;
        size += static_cast<std::size_t>(!std::isunordered(y[i], when[i]) && when[i] != never);
      }
      rows.people.resize(size);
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
    rows.x = design(0, rows.people, rows.starts);
    return rows;
  }

  /// The design of the model's k-th node for these people, in ascending order.
  Columns design_for(int k, std::vector<int> people) {
    keep_defined(k, people, 0);
    return design(k, people, {0, count_of(people)});
  }

 private:
  Columns design(int first_node, const std::vector<int>& people, const std::vector<int>& starts) {
    const Index rows = count_of(people);
    if (starts.size() == 2 && rows > 0 && people.back() == rows - 1) {
      Columns borrowed{rows, {}, nullptr, nullptr};
      for (const Slot slot : model_.design.slots[first_node])
        borrowed.pointers.push_back(frame_[slot]);
      return borrowed;
    }
    const ColumnStore store(rows, count_of(model_.design.names));
    for (int k = 0; k + 1 < count_of(starts); ++k) {
      const Index count = starts[k + 1] - starts[k];
      for (int j = 0; j < count_of(model_.design.names); ++j) {
        const Slot slot = model_.design.slots[first_node + k][j];
        if (frame_.graph().is_constant(slot)) {
          std::fill_n(store[j] + starts[k], count, frame_.graph()[slot].value);
        } else {
          copy_rows(frame_[slot], people.data() + starts[k], count, store[j] + starts[k]);
        }
      }
    }
    return store.columns();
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
        if (any_in(*inputs, lacks)) return true;
        fail(k, j, person);
      };
      remove_where(people, undefined, first);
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

/// A model's fit, and which of its columns the fit uses.
struct FittedModel {
  std::shared_ptr<const ErasedFit> fit;  ///< null if the model was not needed
  std::shared_ptr<const Basis> basis;
  Index rows = 0;

  [[nodiscard]] std::vector<std::string> dropped_terms(const ModelPlan& model) const {
    std::vector<std::string> names;
    for (const int j : basis->dropped) names.push_back(model.design.names[j]);
    return names;
  }
};

using Fits = std::vector<FittedModel>;

/// Each row as many times as its weight says, for a model that does not take weights.
inline Gathered repeated(const Gathered& rows, const Vector& weights) {
  const auto size = static_cast<Index>(weights.sum());
  const ColumnStore store(size, rows.x.cols());
  Gathered result{store.columns(), Vector(size), {}, {}};
  for (Index i = 0, at = 0; i < rows.x.rows; ++i) {
    for (int copy = 0; copy < weights[i]; ++copy, ++at) {
      result.y[at] = rows.y[i];
      for (Index j = 0; j < rows.x.cols(); ++j) store[j][at] = rows.x.pointers[j][i];
    }
  }
  return result;
}

/// Fits `model`, starting from `previous` if there is one with the same columns. `counts` says how
/// often each person occurs in a resample; empty means once.
inline FittedModel fit_model(const ModelPlan& model, const Gathered& rows,
                             const FittedModel& previous = {}, FitHints hints = {},
                             const std::vector<double>& counts = {}) {
  const ErasedModel& family = *model_of(model.family);
  Vector weights(counts.empty() ? 0 : rows.x.rows);
  for (Index i = 0; i < weights.size(); ++i) weights[i] = counts[rows.people[i]];
  if (!counts.empty() && !family.uses_weights) {
    return fit_model(model, repeated(rows, weights), previous, {hints.draws, false});
  }
  const Sample sample(rows.x, rows.y, model.levels, std::move(weights), hints);
  const bool alike = previous.fit && previous.basis->kept == sample.kept();
  return {family.fit(sample, alike ? previous.fit.get() : nullptr),
          std::make_shared<const Basis>(basis_of(sample)), rows.x.rows};
}

/// The same for the next sweep of a chain, whose design differs from the last in a few cells. A
/// discrete family's information matrix shows any new dependence, so the search for one is saved.
inline FittedModel refit_in_chain(const ModelPlan& model, const Gathered& rows,
                                  const FittedModel& previous, FitHints hints) {
  const bool discrete = holds<Logistic>(model.family) || holds<Multinomial>(model.family) ||
                        holds<Ordinal>(model.family);
  if (discrete && hints.draws && hints.same_rows && previous.fit &&
      previous.basis->dropped.empty() && !previous.basis->ill_conditioned) {
    try {
      return fit_model(model, rows, previous, {true, true, previous.basis.get()});
    } catch (const EstimationError&) {
      // The terms may have become dependent; a fit that looks for that decides.
    }
  }
  return fit_model(model, rows, previous, hints);
}

inline std::string dropped_note(const std::vector<std::string>& terms) {
  return concat({"dropped ", quoted_list(terms), " (constant, or determined by earlier terms)"});
}

/// What a user should know about a fit.
inline void add_fit_warnings(const ModelPlan& model, const FittedModel& fitted,
                             const std::vector<std::string>& dropped, Warnings& warnings) {
  if (!dropped.empty()) warnings.push_back(model.label + ": " + dropped_note(dropped));
  for (const std::string& warning : fitted.fit->warnings())
    warnings.push_back(model.label + ": " + warning);
}

/// Turns four or more warnings that say the same of different models into one.
inline void merge_alike(Warnings& warnings) {
  const auto colon = [](const std::string& warning) {
    return warning.rfind("the ", 0) == 0 ? warning.find(": ") : std::string::npos;
  };
  NameMap counts;
  for (const std::string& warning : warnings) {
    if (colon(warning) != std::string::npos) ++counts[warning.substr(colon(warning))];
  }
  Warnings merged;
  for (std::string warning : warnings) {
    const std::size_t at = colon(warning);
    int once = 1;
    int& count = at == std::string::npos ? once : counts[warning.substr(at)];
    if (count >= 4)
      warning.insert(at, " (and " + counted(std::exchange(count, 0) - 1, "more model") + ")");
    else if (count == 0)
      continue;
    merged.push_back(std::move(warning));
  }
  warnings = std::move(merged);
}

/// Fails unless every value is one that a variable of `levels` levels (0: continuous) can hold.
inline void check_draws(const double* values, Index count, int levels) {
  for (Index i = 0; i < count; ++i) {
    const double x = values[i];
    if (!std::isfinite(x))
      throw EstimationError("it draws values that are not finite; use fewer terms, or `clip`");
    if (levels > 0 && (x < 0 || x >= levels || x != std::floor(x))) {
      throw InputError(
          "it draws values that are not levels of the variable; choose a family for levels");
    }
  }
}

}  // namespace gfmi::detail
