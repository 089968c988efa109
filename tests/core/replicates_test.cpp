#include "gfmi/core/replicates.hpp"

#include <condition_variable>

#include "gfmi/core/cluster.hpp"
#include "support/catch.hpp"
#include "support/scratch_folder.hpp"

namespace replicates_test {

using namespace gfmi;
using detail::Replicate;

Replicate numbered(int index) {
  if (index % 7 == 0) std::this_thread::yield();
  return {std::vector<double>(index % 3, index), {"note " + std::to_string(index), ""}};
}

/// "first..last" for the replicates that arrived whole and in order, then any error.
std::string outcome(int first, int last, const Execution& execution,
                    const detail::Produce& produce = numbered) {
  int next = first;
  std::string ending;
  try {
    detail::run_replicates(first, last, execution, produce, [&](int index, Replicate& replicate) {
      const Replicate expected = numbered(next);
      if (index != next || replicate.values != expected.values ||
          replicate.notes != expected.notes) {
        throw Error("out of order");
      }
      ++next;
    });
  } catch (const InputError& error) {
    ending = std::string(" input: ") + error.what();
  } catch (const Error& error) {
    ending = std::string(" ") + error.what();
  }
  return std::to_string(first) + ".." + std::to_string(next) + ending;
}

Replicate failing_from_141(int index) {
  if (index == 141) std::this_thread::sleep_for(std::chrono::milliseconds(5));
  if (index >= 141) throw InputError(std::to_string(index));
  return numbered(index);
}

TEST_CASE("Replicates are consumed in order on any number of threads", "[replicates][threads]") {
  for (const int threads : {0, 1, 2, 7}) {
    const Execution execution{threads, {}, {}};
    CHECK(outcome(5, 300, execution) == "5..300");
    CHECK(outcome(4, 4, execution) == "4..4");
    CHECK(outcome(0, 300, execution, failing_from_141) == "0..141 input: 141");
    const auto square = [](int i) { return std::vector<double>{1.0 * i * i}; };
    CHECK(replicate(3, square, execution) == std::vector<std::vector<double>>{{0}, {1}, {4}});
  }
}

TEST_CASE("Progress counts every replicate and can cancel", "[replicates][threads]") {
  for (const int threads : {1, 4}) {
    std::string reports;
    const Progress progress = [&](int done, int total) {
      reports += std::to_string(done) + "/" + std::to_string(total) + " ";
      return done < 3;
    };
    CHECK(outcome(0, 50, {threads, progress, {}}) == "0..3 cancelled");
    CHECK(reports == "1/50 2/50 3/50 ");
  }
}

/// Where two threads that play processes leave their bytes for each other.
struct Mailbox {
  std::mutex mutex;
  std::condition_variable arrived;
  std::array<std::vector<std::string>, 2> sent;
};

class OneOfTwo final : public Cluster {
 public:
  OneOfTwo(int rank, Mailbox& box) : rank_(rank), box_(box) {}
  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return 2; }

  [[nodiscard]] std::vector<std::string> exchange(const std::string& bytes) const override {
    std::unique_lock lock(box_.mutex);
    const std::size_t round = box_.sent[rank_].size();
    box_.sent[rank_].push_back(bytes);
    box_.arrived.notify_all();
    const auto answered = [&] { return box_.sent[1 - rank_].size() > round; };
    if (!box_.arrived.wait_for(lock, std::chrono::seconds(30), answered)) throw Error("left alone");
    return {box_.sent[0][round], box_.sent[1][round]};
  }

 private:
  int rank_;
  Mailbox& box_;
};

/// The outcome if both processes reach the same one. Only the first follows `progress`.
std::string on_cluster(int first, int last, const detail::Produce& produce,
                       const Progress& progress = {}) {
  Mailbox box;
  std::string second;
  std::thread other([&] {
    second = outcome(first, last, {2, {}, std::make_shared<OneOfTwo>(1, box)}, produce);
  });
  const std::string mine =
      outcome(first, last, {1, progress, std::make_shared<OneOfTwo>(0, box)}, produce);
  other.join();
  return mine == second ? mine : mine + " but " + second;
}

TEST_CASE("The processes of a cluster share the work and the outcome", "[replicates][threads]") {
  std::atomic<int> produced{0};
  const auto counting = [&](int index) {
    ++produced;
    return numbered(index);
  };
  CHECK(on_cluster(3, 600, counting) == "3..600");
  CHECK(produced == 597);
  CHECK(on_cluster(0, 1, numbered) == "0..1");
  CHECK(on_cluster(0, 600, failing_from_141) == "0..141 input: 141");
  const Progress stop = [](int, int) { return false; };
  CHECK(on_cluster(0, 600, numbered, stop) == "0..256 cancelled");
  CHECK(on_cluster(0, 10, numbered, stop) == "0..10 cancelled");
}

TEST_CASE("The CPU quota is the tightest of a control group and its ancestors", "[cpus]") {
  const test::ScratchFolder folder;
  const auto quota = [&](const std::string& membership) {
    return detail::cgroup_quota(folder.write("membership", membership), folder.path("mount"));
  };
  std::filesystem::create_directories(folder.path("mount/outer/inner"));
  std::filesystem::create_directories(folder.path("mount/cpu,cpuacct/job"));
  folder.write("mount/outer/inner/cpu.max", "max 100000\n");
  CHECK(std::isinf(quota("0::/outer/inner\n")));
  folder.write("mount/outer/cpu.max", "250000 100000\n");
  CHECK(quota("0::/outer/inner\n") == 2.5);
  folder.write("mount/outer/inner/cpu.max", "25000 50000\n");
  CHECK(quota("0::/outer/inner\n") == 0.5);
  CHECK(std::isinf(quota("0::/\n")));

  folder.write("mount/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
  folder.write("mount/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  folder.write("mount/cpu,cpuacct/job/cpu.cfs_quota_us", "300000\n");
  folder.write("mount/cpu,cpuacct/job/cpu.cfs_period_us", "100000\n");
  CHECK(quota("5:cpuset:/outer\n4:cpu,cpuacct:/job\n") == 3);
  CHECK(std::isinf(quota("4:cpu,cpuacct:/absent\nnonsense\n\n:\n")));
}

}  // namespace replicates_test
