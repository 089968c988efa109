#pragma once

#include <algorithm>
#include <atomic>
#include <cstring>
#include <exception>
#include <map>
#include <mutex>
#include <thread>

#include "gfmi/core/cpus.hpp"
#include "gfmi/core/execution.hpp"

namespace gfmi {
namespace detail {

/// Produces replicates first..last-1 on threads and consumes them one at a time in that order. Of
/// several errors the first in that order is thrown, so nothing depends on the thread count.
inline void run_on_threads(int first, int last, int threads, const Produce& produce,
                           const Consume& consume) {
  if (std::min(threads, last - first) <= 1) {
    for (int index = first; index < last; ++index) {
      Replicate replicate = produce(index);
      consume(index, replicate);
    }
    return;
  }
  std::atomic<int> next{first};
  std::mutex mutex;
  std::map<int, Replicate> waiting;
  int consumed = first;
  int failed_at = last;
  std::exception_ptr failure;
  const auto fail = [&](int index) {
    next = last;
    if (index >= failed_at) return;
    failed_at = index;
    failure = std::current_exception();
  };
  const auto work = [&] {
    for (int index = next++; index < last; index = next++) {
      Replicate replicate;
      try {
        replicate = produce(index);
      } catch (...) {
        const std::lock_guard lock(mutex);
        fail(index);
        return;
      }
      const std::lock_guard lock(mutex);
      try {
        waiting.emplace(index, std::move(replicate));
        for (; consumed < failed_at && waiting.count(consumed) != 0; ++consumed) {
          consume(consumed, waiting.extract(consumed).mapped());
        }
      } catch (...) {
        fail(consumed);
      }
    }
  };
  std::vector<std::thread> pool;
  try {
    while (count_of(pool) + 1 < std::min(threads, last - first)) pool.emplace_back(work);
  } catch (const std::system_error&) {
    // The system has no more threads to give; those that started do the same work.
  }
  work();
  for (std::thread& thread : pool) thread.join();
  if (failure) std::rethrow_exception(failure);
}

inline int thread_count(const Execution& execution) {
  return execution.threads > 0 ? execution.threads : usable_cpus();
}

/// Runs replicates first..last-1 as `execution` says. Progress counts towards `total`, if larger.
inline void run_replicates(int first, int last, const Execution& execution, const Produce& produce,
                           const Consume& consume, int total = 0) {
  const int threads = thread_count(execution);
  const auto report = [&](int index) {
    return !execution.progress || execution.progress(index + 1, std::max(last, total));
  };
  if (execution.cluster) {
    execution.cluster->distribute(first, last, threads, produce, consume, report);
    return;
  }
  run_on_threads(first, last, threads, produce, [&](int index, Replicate& replicate) {
    consume(index, replicate);
    if (!report(index)) throw Cancelled();
  });
}

}  // namespace detail

/// `work(0)`, ..., `work(count - 1)`, computed on threads or a cluster: the loop of a simulation
/// study. `work` is called from several threads at once.
inline std::vector<std::vector<double>> replicate(
    int count, const std::function<std::vector<double>(int)>& work,
    const Execution& execution = {}) {
  std::vector<std::vector<double>> results;
  detail::run_replicates(
      0, count, execution,
      [&](int index) {
        return detail::Replicate{work(index), {}};
      },
      [&](int, detail::Replicate& done) { results.push_back(std::move(done.values)); });
  return results;
}

}  // namespace gfmi
