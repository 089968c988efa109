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

/// What one imputation or resample yields.
struct Replicate {
  std::vector<double> values;
  std::vector<std::string> notes;  ///< warnings, or why it failed
};

using Produce = std::function<Replicate(int index)>;
using Consume = std::function<void(int index, Replicate&)>;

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

/// Replicates and errors as bytes, to pass between the processes of a cluster.
class Parcel {
 public:
  explicit Parcel(std::string bytes = {}) : bytes_(std::move(bytes)) {}
  [[nodiscard]] const std::string& bytes() const { return bytes_; }

  void put(const Replicate& replicate) {
    put_size(static_cast<std::size_t>(Kind::replicate));
    put_array(replicate.values);
    put_size(replicate.notes.size());
    for (const std::string& note : replicate.notes) put_array(note);
  }

  void put(const std::exception& error) {
    Kind kind = Kind::estimation_error;
    if (dynamic_cast<const InputError*>(&error) != nullptr) kind = Kind::input_error;
    if (dynamic_cast<const Cancelled*>(&error) != nullptr) kind = Kind::cancelled;
    put_size(static_cast<std::size_t>(kind));
    put_array(std::string(error.what()));
  }

  /// The next replicate. If an error was put in its place, throws it.
  Replicate take() {
    const auto kind = static_cast<Kind>(take_size());
    if (kind == Kind::cancelled) throw Cancelled();
    if (kind == Kind::input_error) throw InputError(take_array<std::string>());
    if (kind == Kind::estimation_error) throw EstimationError(take_array<std::string>());
    Replicate replicate{take_array<std::vector<double>>(), {}};
    replicate.notes.resize(take_size());
    for (std::string& note : replicate.notes) note = take_array<std::string>();
    return replicate;
  }

 private:
  enum class Kind { replicate, input_error, estimation_error, cancelled };

  void put_size(std::size_t size) { bytes_.append(reinterpret_cast<char*>(&size), sizeof size); }

  template <class Array>
  void put_array(const Array& array) {
    put_size(array.size());
    if (array.empty()) return;
    bytes_.append(reinterpret_cast<const char*>(array.data()), array.size() * sizeof array[0]);
  }

  std::size_t take_size() {
    std::size_t size = 0;
    read_ += bytes_.copy(reinterpret_cast<char*>(&size), sizeof size, read_);
    return size;
  }

  template <class Array>
  Array take_array() {
    Array array(take_size(), 0);
    read_ +=
        bytes_.copy(reinterpret_cast<char*>(array.data()), array.size() * sizeof array[0], read_);
    return array;
  }

  std::string bytes_;
  std::size_t read_ = 0;
};

/// Deals replicates round the processes in rounds. Every process consumes all of them, in order,
/// and so reaches the same result or throws the same error.
inline void run_on_cluster(int first, int last, int threads, const Cluster& cluster,
                           const Produce& produce, const Consume& consume) {
  const int size = cluster.size();
  const int round = 128 * size;
  for (int start = first; start < last; start += round) {
    const int count = std::min(round, last - start);
    Parcel mine;
    try {
      run_on_threads(
          0, (count - cluster.rank() + size - 1) / size, threads,
          [&](int k) { return produce(start + cluster.rank() + k * size); },
          [&](int, Replicate& replicate) { mine.put(replicate); });
    } catch (const std::exception& error) {
      mine.put(error);
    }
    std::vector<Parcel> parcels;
    for (std::string& bytes : cluster.exchange(mine.bytes()))
      parcels.emplace_back(std::move(bytes));
    for (int k = 0; k < count; ++k) {
      Replicate replicate = parcels[k % size].take();
      consume(start + k, replicate);
    }
  }
}

/// Runs replicates first..last-1 as `execution` says. Progress counts towards `total`, if larger.
inline void run_replicates(int first, int last, const Execution& execution, const Produce& produce,
                           const Consume& consume, int total = 0) {
  const int threads = execution.threads > 0 ? execution.threads : usable_cpus();
  bool cancelled = false;
  const Consume consume_and_report = [&](int index, Replicate& replicate) {
    consume(index, replicate);
    if (!execution.progress || cancelled) return;
    cancelled = !execution.progress(index + 1, std::max(last, total));
    if (cancelled && !execution.cluster) throw Cancelled();
  };
  if (!execution.cluster) {
    run_on_threads(first, last, threads, produce, consume_and_report);
    return;
  }
  // One process cannot just leave: the others would wait for it. It tells them in the next round.
  const Produce produce_unless_cancelled = [&](int index) {
    if (cancelled) throw Cancelled();
    return produce(index);
  };
  run_on_cluster(first, last, threads, *execution.cluster, produce_unless_cancelled,
                 consume_and_report);
  if (contains(execution.cluster->exchange(cancelled ? "stop" : ""), "stop")) throw Cancelled();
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
