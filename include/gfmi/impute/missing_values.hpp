#pragma once

#include "gfmi/core/replicates.hpp"
#include "gfmi/impute/convergence.hpp"
#include "gfmi/impute/simulation_options.hpp"

namespace gfmi::detail {

/// The stream of imputation `m`.
inline Random imputation_stream(std::uint64_t seed, int m) {
  return Random(seed).stream(Purpose::estimate).stream(m);
}

/// A study's imputation equations, with the first chain run. Its fits start all later chains.
class Imputer {
 public:
  /// `random` is the stream of the first imputation.
  Imputer(const Plan& plan, const Random& random, bool proper)
      : plan_(plan),
        scheme_(plan),
        chains_(plan, scheme_, plan.cohort.panel),
        first_(chains_.complete(random.stream(Purpose::imputation), proper, {})) {}

  [[nodiscard]] const Completed& first() const { return first_; }
  [[nodiscard]] ConvergenceMonitor monitor() const { return {plan_, scheme_, chains_.sweeps()}; }

  /// Completes the data, or a resample of its people.
  [[nodiscard]] Completed complete(const Random& random, bool proper,
                                   const People* resample = nullptr) const {
    const Random stream = random.stream(Purpose::imputation);
    if (resample == nullptr) return chains_.complete(stream, proper, first_.fits);
    const Panel panel = plan_.cohort.panel.select(*resample);
    return Chains(plan_, scheme_, panel).complete(stream, proper, first_.fits);
  }

  /// Runs chains just to judge their convergence, for methods that do not keep their own.
  std::vector<ImputedVariable> check(const SimulationSettings& settings, Warnings& warnings) const {
    ConvergenceMonitor watcher = monitor();
    Execution execution = settings.execution;
    execution.progress = nullptr;
    run_replicates(
        0, settings.diagnostics ? 20 : 1, execution,
        [&](int m) {
          return Replicate{complete(imputation_stream(settings.seed, m), true).trace, {}};
        },
        [&](int, Replicate& chain) { watcher.add(chain.values.data()); });
    add_warnings(warnings);
    return watcher.finish(warnings);
  }

  void add_warnings(Warnings& warnings) const {
    Warnings found;
    for (std::size_t c = 0; c < first_.fits.size(); ++c) {
      const ModelPlan& model = scheme_.conditionals[c].model;
      std::vector<std::string> dropped;
      for (const int j : first_.fits[c].basis->dropped) {
        const std::vector<std::string>& used = model.design.variables[j];
        const int v = used.empty() ? -1 : plan_.timeline().find(used[0]);
        if (v >= 0 && !is_event(plan_.cohort.roles[v])) dropped.push_back(model.design.names[j]);
      }
      add_fit_warnings(model, first_.fits[c], dropped, found);
    }
    for (const std::string& warning : found) add_once(warnings, warning);
    scheme_.warn_of_lost_terms(warnings);
    const Panel& panel = plan_.cohort.panel;
    int first = panel.people();  // people with nothing observed sort last
    const auto lacks = [&](const std::vector<double>& column) {
      return std::isnan(column[first - 1]);
    };
    while (first > 0 && all_in(panel.values, lacks)) --first;
    if (first == panel.people()) return;
    warnings.push_back(concat({counted(panel.people() - first, "person has", "people have"),
                               " no observed value (first: ", plan_.cohort.place(0, first),
                               "); all their values are imputed"}));
  }

 private:
  const Plan& plan_;
  Scheme scheme_;
  Chains chains_;
  Completed first_;
};

}  // namespace gfmi::detail
