#pragma once

#include "gfmi/core/replicates.hpp"

namespace gfmi {
namespace detail {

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

}  // namespace detail

/// Processes that run the same analysis and share its replicates. See `MpiCluster`.
class Cluster : public detail::Distributor {
 public:
  /// This process's number, from 0.
  [[nodiscard]] virtual int rank() const = 0;
  /// The number of processes.
  [[nodiscard]] virtual int size() const = 0;
  /// Sends `bytes` to every process, and returns what each one sent, by rank.
  [[nodiscard]] virtual std::vector<std::string> exchange(const std::string& bytes) const = 0;

 private:
  /// Deals replicates round the processes in rounds. Every process consumes all of them, in order,
  /// and so reaches the same result or throws the same error. One that is cancelled cannot just
  /// leave, since the others would wait for it; it tells them in the next round.
  void distribute(int first, int last, int threads, const detail::Produce& produce,
                  const detail::Consume& consume,
                  const std::function<bool(int)>& report) const final {
    const int round = 128 * size();
    bool cancelled = false;
    for (int start = first; start < last; start += round) {
      const int count = std::min(round, last - start);
      detail::Parcel mine;
      try {
        if (cancelled) throw Cancelled();
        detail::run_on_threads(
            0, (count - rank() + size() - 1) / size(), threads,
            [&, offset = start + rank(), step = size()](int k) {
              return produce(offset + k * step);
            },
            [&](int, detail::Replicate& replicate) { mine.put(replicate); });
      } catch (const std::exception& error) {
        mine.put(error);
      }
      std::vector<detail::Parcel> parcels;
      for (std::string& bytes : exchange(mine.bytes())) parcels.emplace_back(std::move(bytes));
      for (int k = 0; k < count; ++k) {
        detail::Replicate replicate = parcels[k % size()].take();
        consume(start + k, replicate);
        cancelled = cancelled || !report(start + k);
      }
    }
    if (detail::contains(exchange(cancelled ? "stop" : ""), "stop")) throw Cancelled();
  }
};

}  // namespace gfmi
