#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "gfmi/core/errors.hpp"
#include "gfmi/core/limits.hpp"
#include "gfmi/core/text.hpp"

namespace gfmi {

/// Called as replicates finish, never from two threads at once. `total` grows when imputations are
/// added. Return false to stop: the analysis then throws `Cancelled`.
using Progress = std::function<bool(int done, int total)>;

namespace detail {

/// What one imputation or resample yields.
struct Replicate {
  std::vector<double> values;
  std::vector<std::string> notes;  ///< warnings, or why it failed
};

using Produce = std::function<Replicate(int index)>;
using Consume = std::function<void(int index, Replicate&)>;

/// How the runner sees a `Cluster`, whose code is thus compiled only into programs that have one.
class Distributor {
 public:
  virtual ~Distributor() = default;
  /// Runs replicates first..last-1. `report` is told of each, and returns false to cancel.
  virtual void distribute(int first, int last, int threads, const Produce& produce,
                          const Consume& consume, const std::function<bool(int)>& report) const = 0;
};

}  // namespace detail

/// Where replicates run. No result depends on it.
struct Execution {
  int threads = 0;                                     ///< 0: the CPUs that the process may use
  Progress progress;                                   ///< optional
  std::shared_ptr<const detail::Distributor> cluster;  ///< optional: a `Cluster`
};

namespace detail {

/// `value`, if it lies from `least` to `most`.
template <class Number>
Number in_range(const char* option, Number value, double least, double most) {
  const auto number = static_cast<double>(value);
  if (!(number >= least && number <= most)) {
    throw InputError(concat({option, " is ", number_text(number), " but must be from ",
                             number_text(least), " to ", number_text(most)}));
  }
  return value;
}

inline int replicate_count(const char* option, int count, int least) {
  return in_range(option, count, least, limits::replicates);
}

/// The options of everything that runs replicates. `Settings` has an `execution`.
template <class Self, class Settings>
class ExecutionOptions {
 public:
  /// The number of threads. Default 0: the CPUs that the process may use.
  Self& threads(int count) {
    return set(settings_.execution.threads, in_range("threads", count, 0, 4096));
  }
  /// A callback that follows the work and can cancel it.
  Self& progress(Progress callback) {
    return set(settings_.execution.progress, std::move(callback));
  }
  /// A `Cluster` of processes to spread the replicates over.
  Self& cluster(std::shared_ptr<const Distributor> processes) {
    return set(settings_.execution.cluster, std::move(processes));
  }

  /// For the library's own use.
  friend const Settings& settings_of(const ExecutionOptions& options) { return options.settings_; }

 protected:
  template <class Field, class Value>
  Self& set(Field& field, Value&& value) {
    field = std::forward<Value>(value);
    return static_cast<Self&>(*this);
  }

  Settings settings_;
};

/// The same with random numbers. `Settings` also has a `seed`.
template <class Self, class Settings>
class RandomOptions : public ExecutionOptions<Self, Settings> {
 public:
  /// The seed of all random numbers. Default 1.
  Self& seed(std::uint64_t value) { return this->set(this->settings_.seed, value); }
};

}  // namespace detail
}  // namespace gfmi
