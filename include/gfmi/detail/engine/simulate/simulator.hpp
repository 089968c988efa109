#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "gfmi/core/limits.hpp"
#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/parallel/progress_watch.hpp"
#include "gfmi/detail/base/simd/kernels.hpp"
#include "gfmi/detail/base/streams.hpp"
#include "gfmi/detail/engine/fit/fitted_model.hpp"
#include "gfmi/detail/engine/simulate/estimability.hpp"
#include "gfmi/detail/engine/simulate/program.hpp"
#include "gfmi/detail/engine/simulate/range_watch.hpp"
#include "gfmi/detail/engine/simulate/simulation.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/formula/operations.hpp"
#include "gfmi/detail/models/families/erased_model.hpp"
#include "gfmi/detail/models/solver/basis.hpp"
#include "gfmi/detail/models/solver/columns.hpp"
#include "gfmi/detail/models/solver/fitted_design.hpp"
#include "gfmi/detail/models/solver/leading_sums.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/models/design.hpp"

namespace gfmi::detail {

/// Rows simulated at once. Random streams are keyed by block, so it is part of what a seed means.
inline constexpr Index block_rows = 256;

/// Takes a sink's number, its two columns for a block, the block's first row and its size.
using SinkReader = std::function<void(int, const double*, const double*, Index, Index)>;

/// The one simulator: runs a program over blocks of rows, with one parameter value per model.
class Simulator {
 public:
  Simulator(const Program& program, const SimulationRun& run)
      : program_(program),
        run_(run),
        plan_(program.simulation().plan()),
        graph_(program.simulation().graph()),
        registers_(block_rows, program.registers()),
        people_(program.needs().baseline_nodes.empty() && !program.needs().has_starts
                    ? 0
                    : program.row_sets() * block_rows),
        design_(Columns{0, {}, registers_[0], nullptr}),
        ranges_(plan_, run.rows),
        is_idle_(program.idle_slots(run.parameters)) {
    std::fill_n(registers_[0], block_rows, 0.0);
    leading_.reserve(plan_.models.size());
    for (std::size_t m = 0; m < plan_.models.size(); ++m) leading_.emplace_back(leading_columns(m));
  }

  /// Returns how far continuous values strayed from the observed ones.
  std::vector<Excursion> simulate(const SinkReader& read) {
    const Random streams = run_.random.stream(Purpose::simulation);
    Index first = 0;
    Index blocks = 0;
    for (std::size_t trial = 0; trial < program_.segments().size(); ++trial) {
      for (const Index end = run_.baseline.end_of(trial, run_.rows); first < end; first += rows_) {
        rows_ = std::min(block_rows, end - first);
        simulate_block(program_.segments()[trial], first, streams.stream(blocks++), read);
      }
    }
    estimability_.check(program_.simulation(), run_.parameters, run_.rows);
    return ranges_.excursions();
  }

 private:
  void simulate_block(const std::vector<Program::Step>& steps, Index first, const Random& block,
                      const SinkReader& read) {
    check_for_cancellation();
    for (int row_set = 0; row_set < program_.row_sets() && !people_.empty(); ++row_set)
      run_.baseline.fill(first, rows_, row_set, program_.row_sets(),
                         &people_[row_set * block_rows]);
    estimability_.start_block();
    for (const Program::Step& step : steps) {
      if (step.slot == no_slot) {
        read(step.target, source(step, 0), source(step, 1), first, rows_);
      } else if (is_idle_.empty() || !is_idle_[step.slot]) {
        execute(step, block);
        if (step.watched_node >= 0)
          ranges_.watch(step.slot, step.watched_node, registers_[step.target], rows_);
      }
    }
  }

  [[nodiscard]] const double* source(const Program::Step& step, std::size_t k) const {
    return registers_[step.operands[k]];
  }

  void execute(const Program::Step& step, const Random& block) {
    const Instruction& instruction = graph_[step.slot];
    double* const out = registers_[step.target];
    switch (step.op) {
      case Op::constant:
        fill_constant(out, rows_, step.value);
        break;
      case Op::input: {
        const double* const column = run_.data[instruction.node].data();
        const int* const people = &people_[instruction.row_set * block_rows];
        for (Index i = 0; i < rows_; ++i) out[i] = column[people[i]];
        break;
      }
      case Op::uniform:
        block.stream(step.key).fill_uniform(out, rows_);
        break;
      case Op::function:
        apply_function(*graph_.attachment(instruction.attachment).function, all_sources(step),
                       rows_, row_, out);
        break;
      case Op::draw:
      case Op::mean:
        use_model(step, block, out);
        break;
      case Op::require:
        if (!copy_if_all_met(source(step, 0), source(step, 1), rows_, out)) {
          const Attachment& failure = graph_.attachment(instruction.attachment);
          throw InputError(failure.message, failure.subject);
        }
        break;
      default:
        apply(step.op, source(step, 0), source(step, 1), source(step, 2), rows_, out);
    }
  }

  const std::vector<const double*>& all_sources(const Program::Step& step) {
    pointers_.clear();
    for (int k = 0; k < step.source_count; ++k)
      pointers_.push_back(registers_[program_.sources(step)[k]]);
    return pointers_;
  }

  /// How many of the columns that model `m` has kept are among its shared arguments.
  [[nodiscard]] Index leading_columns(std::size_t m) const {
    const int shared = program_.shared_arguments()[m];
    return shared == 0 ? 0 : run_.parameters[m].basis->kept_among_first(shared);
  }

  /// What a step may take over from the last use of its model, and leave for the next; or null.
  LeadingSums* leading_sums(const Program::Step& step) {
    LeadingSums& sums = leading_[step.model];
    if (sums.columns() == 0 || step.same_arguments < 0) return nullptr;
    if (step.same_arguments < program_.shared_arguments()[step.model]) sums.forget();
    return &sums;
  }

  void use_model(const Program::Step& step, const Random& block, double* out) {
    const int m = step.model;
    const ModelPlan& model = plan_.models[m];
    const ErasedParameters& parameters = *run_.parameters[m].values;
    const Basis& basis = *run_.parameters[m].basis;
    const int* const sources = program_.sources(step);
    point_at_fitted(design_, basis, rows_, [&](int j) { return registers_[sources[j]]; });
    columns_of(design_).leading = leading_sums(step);
    // A model that applies to no row, as in a draw of noise alone, can break no relation.
    if (run_.verify && !basis.dropped.empty() && sources[step.source_count - 1] != 0) {
      estimability_.count(model, step.slot, graph_[step.slot].arguments, basis, all_sources(step),
                          rows_);
    }
    with_context(
        [&] { return model.context(); },
        [&] {
          if (step.op == Op::draw) {
            Random random = block.stream(step.key);
            parameters.sample(design_, random, out);
            // A promise to draw only levels is checked in one run, to save time.
            if (model.levels > 0 && (run_.verify || !is_for_levels(traits_of(model.family))))
              check_draws(out, rows_, model.levels);
          } else if (model.mean_columns() == 1) {
            parameters.mean(design_, 1, out);
          } else {
            if (!step.reuses_means) {
              means_.resize(model.mean_columns() * block_rows);
              parameters.mean(design_, model.mean_columns(), means_.data());
            }
            std::copy_n(&means_[graph_[step.slot].level * rows_], rows_, out);
          }
        });
  }

  const Program& program_;
  const SimulationRun& run_;
  const Plan& plan_;
  const Graph& graph_;
  ColumnStore registers_;
  std::vector<int> people_;
  Design design_;
  std::vector<LeadingSums> leading_;  ///< by model
  RangeWatch ranges_;
  std::vector<bool> is_idle_;  ///< by slot; empty if none is
  Index rows_ = 0;             ///< in the present block
  std::vector<double> means_;
  std::vector<double> row_;
  std::vector<const double*> pointers_;
  Estimability estimability_;
};

/// Runs a program and keeps every row: one column for each sink's first slot.
inline NodeValues simulate_rows(const Program& program, std::size_t sinks,
                                const SimulationRun& run) {
  if (sinks * run.rows > limits::cells) {
    throw InputError("the simulated rows would hold more than " + std::to_string(limits::cells) +
                         " values; lower `simulated`",
                     about_key("simulated"));
  }
  NodeValues columns(sinks, std::vector<double>(run.rows));
  Simulator(program, run)
      .simulate([&](int sink, const double* values, const double*, Index first, Index count) {
        std::copy_n(values, count, &columns[sink][first]);
      });
  return columns;
}

}  // namespace gfmi::detail
