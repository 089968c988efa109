#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <thread>
#include <utility>

#include "gfmi/core/errors.hpp"
#include "gfmi/core/execution.hpp"
#include "gfmi/core/process_group.hpp"

namespace gfmi::detail {

/// The processes that `execution` names, under either name; null for one process.
inline const ProcessGroup* processes_of(const Execution& execution) {
  return execution.processes ? execution.processes.get() : execution.cluster.get();
}

/// Calls the `Progress` of one analysis on the thread that started it, and tells all its threads
/// when to stop.
///
/// Long loops call `check_for_cancellation`. They lie deep in the numerics, and below functions of
/// the user's own, so no argument could bring them the watch. Each thread therefore has a pointer
/// to the watch that it works for. It is set only while that work lasts, so nothing outlives a
/// call.
class ProgressWatch {
 public:
  using Clock = std::chrono::steady_clock;

  /// Makes a watch the calling thread's for as long as this object lives.
  class Scope {
   public:
    explicit Scope(ProgressWatch* watch) : previous_(std::exchange(of_this_thread(), watch)) {}
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope() { of_this_thread() = previous_; }

   private:
    ProgressWatch* previous_;
  };

  /// A long step that comes before the replicates, for as long as this object lives. It is shown
  /// only if it began on the starting thread, and within no other step.
  class Step {
   public:
    /// It has `total` parts, which `name` describes, as in "sweeps of burn-in".
    Step(const char* name, int total) : name_(name), total_(std::max(total, 1)) {
      ProgressWatch* const watch = current();
      if (watch == nullptr || std::this_thread::get_id() != watch->owner_) return;
      if (watch->step_ != nullptr) return;
      watch->step_ = this;
      watch_ = watch;
    }
    Step(const Step&) = delete;
    Step& operator=(const Step&) = delete;
    ~Step() {
      if (watch_ != nullptr) watch_->step_ = nullptr;
    }

    /// Counts one part as done. Any thread may call it.
    void advance() { ++done_; }

    [[nodiscard]] const char* name() const { return name_; }
    [[nodiscard]] int done() const { return done_; }
    [[nodiscard]] int total() const { return total_; }
    [[nodiscard]] Clock::time_point start() const { return start_; }

   private:
    const char* name_;
    int total_;
    std::atomic<int> done_{0};
    Clock::time_point start_ = Clock::now();
    ProgressWatch* watch_ = nullptr;
  };

  /// Within a `Progress` callback, the step that its analysis is at; null if it is at none.
  static const Step* reported_step() { return step_of_callback(); }

  /// `total` is the number of replicates that are expected.
  ProgressWatch(const Execution& execution, int total) : execution_(execution), total_(total) {}

  /// The watch that the calling thread works for; null if nobody follows its work.
  static ProgressWatch* current() { return of_this_thread(); }

  [[nodiscard]] bool serves(const Execution& execution) const { return &execution == &execution_; }

  /// Tells the callback how far the work has come. Returns whether it is to go on.
  bool report(int done, int total) {
    done_ = done;
    total_ = total;
    call_back();
    return !cancelled_;
  }

  /// Throws `Cancelled` if the work is to stop. On the starting thread it first asks the callback,
  /// if that has not been asked for a while.
  void check() {
    if (outer_ != nullptr) outer_->check();
    // One process cannot leave alone, since the others would wait for it. See `ProcessRunner`.
    if (processes_of(execution_) != nullptr) return;
    if (std::this_thread::get_id() == owner_ && Clock::now() - last_call_ >= patience) call_back();
    if (cancelled_) throw Cancelled();
  }

  /// If the callback has stopped the work, throws what it threw, or else `Cancelled`.
  void throw_if_cancelled() const {
    if (callback_failure_) std::rethrow_exception(callback_failure_);
    if (cancelled_) throw Cancelled();
  }

 private:
  static constexpr std::chrono::milliseconds patience{200};

  static ProgressWatch*& of_this_thread() {
    static thread_local ProgressWatch* watch = nullptr;
    return watch;
  }

  static const Step*& step_of_callback() {
    static thread_local const Step* step = nullptr;
    return step;
  }

  /// An exception from the callback waits until the work has stopped. Thrown from inside a fit, it
  /// could be taken for the failure of that fit.
  void call_back() {
    if (cancelled_) return;
    const Scope unwatched(nullptr);  // the callback may use the library too
    const Step* const outer_step = std::exchange(step_of_callback(), step_);
    try {
      cancelled_ = !execution_.progress(done_, total_);
    } catch (...) {
      callback_failure_ = std::current_exception();
      cancelled_ = true;
    }
    step_of_callback() = outer_step;
    last_call_ = Clock::now();
  }

  const Execution& execution_;
  ProgressWatch* outer_ = current();  ///< that of an analysis which has started this one
  std::thread::id owner_ = std::this_thread::get_id();
  Clock::time_point last_call_ = Clock::now();
  int done_ = 0;
  int total_;
  const Step* step_ = nullptr;
  std::atomic<bool> cancelled_{false};
  std::exception_ptr callback_failure_;
};

/// Throws `Cancelled` if the analysis that this thread works for is to stop. It costs a reading of
/// the clock at most.
inline void check_for_cancellation() {
  if (ProgressWatch* watch = ProgressWatch::current()) watch->check();
}

/// Runs `action` under a watch for the `Progress` of `execution`, if there is one.
inline void run_watched(const Execution& execution, int total,
                        const std::function<void()>& action) {
  const ProgressWatch* current = ProgressWatch::current();
  if (!execution.progress || (current != nullptr && current->serves(execution))) return action();
  ProgressWatch watch(execution, std::max(total, 1));
  const ProgressWatch::Scope scope(&watch);
  try {
    action();
  } catch (const Cancelled&) {
    watch.throw_if_cancelled();
    throw;
  }
  watch.throw_if_cancelled();  // a function of the user's own may have caught it
}

}  // namespace gfmi::detail
