#pragma once

#include "gfmi/impute/baseline.hpp"
#include "gfmi/impute/estimability.hpp"
#include "gfmi/impute/program.hpp"

namespace gfmi::detail {

/// Rows simulated at once. Random streams are keyed by block, so it is part of what a seed means.
inline constexpr Index block_rows = 256;

/// Everything that differs between the replicates of one simulation.
struct Run {
  const NodeValues& data;  ///< where baseline rows come from
  const Fits& fits;
  BaselineRows baseline;
  Random random;
  Index rows;
  bool posterior;  ///< whether parameters are drawn, or held at their estimates
  bool verify;     ///< whether to check draws and dropped terms, which one replicate per fit does
};

/// Takes a sink's number, its two columns for a block, the block's first row and its size.
using SinkReader = std::function<void(int, const double*, const double*, Index, Index)>;

/// The one simulator: runs a program over blocks of rows, with one parameter value per model.
class Simulator {
 public:
  Simulator(const Program& program, const Run& run)
      : program_(program),
        run_(run),
        plan_(program.simulation().plan()),
        graph_(program.simulation().graph()),
        registers_(block_rows, program.registers()),
        people_(program.inputs().empty() ? 0 : program.samples() * block_rows),
        design_(Columns{0, {}, registers_[0], nullptr}),
        parameters_(plan_.models.size()) {
    std::fill_n(registers_[0], block_rows, 0.0);
    const Random streams = run.random.stream(Purpose::parameters);
    for (std::size_t m = 0; m < parameters_.size(); ++m) {
      if (!program.needs_model()[m]) continue;
      Random random = streams.stream(plan_.models[m].nodes[0]);
      parameters_[m] = run.posterior ? run.fits[m].fit->draw(random) : run.fits[m].fit->estimate();
    }
  }

  void simulate(const SinkReader& read) {
    const Random streams = run_.random.stream(Purpose::simulation);
    for (Index first = 0; first < run_.rows; first += block_rows) {
      rows_ = std::min(block_rows, run_.rows - first);
      for (int sample = 0; sample < program_.samples() && !people_.empty(); ++sample) {
        run_.baseline.fill(first, rows_, sample, program_.samples(), &people_[sample * block_rows]);
      }
      const Random block = streams.stream(first / block_rows);
      for (const Program::Step& step : program_.steps()) {
        if (step.slot == no_slot) {
          read(step.target, source(step, 0), source(step, 1), first, rows_);
        } else {
          execute(step, block);
        }
      }
    }
    estimability_.check(program_.simulation(), run_.fits, run_.rows);
  }

 private:
  [[nodiscard]] const double* source(const Program::Step& step, std::size_t k) const {
    return registers_[step.sources[k < step.sources.size() ? k : 0]];
  }

  void execute(const Program::Step& step, const Random& block) {
    const Instruction& instruction = graph_[step.slot];
    double* const out = registers_[step.target];
    switch (instruction.op) {
      case Op::constant:
        fill_constant(out, rows_, instruction.value);
        break;
      case Op::input: {
        const double* const column = run_.data[instruction.index].data();
        const int* const people = &people_[instruction.variant * block_rows];
        for (Index i = 0; i < rows_; ++i) out[i] = column[people[i]];
        break;
      }
      case Op::uniform:
        block.stream(step.key).fill_uniform(out, rows_);
        break;
      case Op::function:
        apply_function(*graph_.attachment(instruction.index).function, all_sources(step), rows_,
                       row_, out);
        break;
      case Op::draw:
      case Op::mean:
        use_model(step, block, out);
        break;
      case Op::require:
        if (std::count(source(step, 1), source(step, 1) + rows_, 1.0) != rows_) {
          throw InputError(graph_.attachment(instruction.index).message);
        }
        std::copy_n(source(step, 0), rows_, out);
        break;
      default:
        apply(instruction.op, source(step, 0), source(step, 1), source(step, 2), rows_, out);
    }
  }

  const std::vector<const double*>& all_sources(const Program::Step& step) {
    pointers_.clear();
    for (const int source : step.sources) pointers_.push_back(registers_[source]);
    return pointers_;
  }

  void use_model(const Program::Step& step, const Random& block, double* out) {
    const Instruction& instruction = graph_[step.slot];
    const int m = plan_.model_at[instruction.index];
    const ModelPlan& model = plan_.models[m];
    const Basis& basis = *run_.fits[m].basis;
    Columns& x = columns_of(design_);
    x.rows = rows_;
    x.pointers.resize(basis.kept.size());
    for (std::size_t k = 0; k < basis.kept.size(); ++k)
      x.pointers[k] = registers_[step.sources[basis.kept[k]]];
    if (run_.verify && !basis.dropped.empty()) {
      estimability_.count(step.slot, basis, {rows_, all_sources(step), nullptr, nullptr},
                          registers_[step.sources.back()]);
    }
    with_context([&] { return model.label; },
                 [&] {
                   if (instruction.op == Op::draw) {
                     Random random = block.stream(step.key);
                     parameters_[m]->sample(design_, random, out);
                     if (run_.verify) check_draws(out, rows_, model.levels);
                   } else if (model.mean_columns() == 1) {
                     parameters_[m]->mean(design_, 1, out);
                   } else {
                     if (!step.reuses_means) {
                       means_.resize(model.mean_columns() * block_rows);
                       parameters_[m]->mean(design_, model.mean_columns(), means_.data());
                     }
                     std::copy_n(&means_[instruction.variant * rows_], rows_, out);
                   }
                 });
  }

  const Program& program_;
  const Run& run_;
  const Plan& plan_;
  const Graph& graph_;
  ColumnStore registers_;
  std::vector<int> people_;
  Design design_;
  std::vector<AnyParameters> parameters_;
  Index rows_ = 0;  ///< in the present block
  std::vector<double> means_;
  std::vector<double> row_;
  std::vector<const double*> pointers_;
  Estimability estimability_;
};

/// Runs a program and keeps every row: one column for each sink's first slot.
inline NodeValues simulate_rows(const Program& program, std::size_t sinks, const Run& run) {
  if (sinks * run.rows > limits::cells) {
    throw InputError("the simulated rows would hold more than " + std::to_string(limits::cells) +
                     " values; lower `simulated`");
  }
  NodeValues columns(sinks, std::vector<double>(run.rows));
  Simulator(program, run)
      .simulate([&](int sink, const double* values, const double*, Index first, Index count) {
        std::copy_n(values, count, &columns[sink][first]);
      });
  return columns;
}

}  // namespace gfmi::detail
