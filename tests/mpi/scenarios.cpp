// The processes' side of the MPI tests. The argument names a scenario.

#include <chrono>
#include <cmath>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "gfmi/core/mpi.hpp"
#include "gfmi/core/replicates.hpp"
#include "support/shared_work.hpp"

namespace {

using Processes = std::shared_ptr<const gfmi::ProcessGroup>;

constexpr const char* planned_failure = "the planned failure";

/// Results of differing lengths, some empty. Replicate `failing` throws.
void print_replicates(const Processes& processes, int count, int failing = -1) {
  const auto work = [=](int index) {
    if (index == failing) throw gfmi::EstimationError(planned_failure);
    return std::vector<double>((index + 1) % 4, std::sqrt(index + 2));
  };
  const auto results = gfmi::replicate(count, work, {2, {}, processes});
  if (processes->rank() != 0) return;
  for (const std::vector<double>& values : results) {
    for (const double value : values) std::cout << std::hexfloat << value << ' ';
    std::cout << '\n';
  }
}

/// Every process must get what it would without MPI, where no outcome passes through a parcel.
void print_analyses(const Processes& processes) {
  using namespace gfmi::test::shared_work;
  for (const Analysis& analysis : analyses()) {
    const std::string shared = text_of(analysis.run({2, {}, {}, processes}));
    if (shared != text_of(analysis.run({1, {}, {}, {}})))
      throw std::logic_error(analysis.name + ": the processes changed the result");
    if (processes->rank() == 0) std::cout << analysis.name << '\n' << shared << '\n';
  }
}

/// Rank 0 sends nothing, and the others megabytes with null characters.
void uneven_exchange(const gfmi::ProcessGroup& processes) {
  const auto message = [](int rank) {
    return std::string(3'000'000 * rank, '\0') + std::string(rank, 'x');
  };
  const std::vector<std::string> received = processes.exchange(message(processes.rank()));
  for (int rank = 0; rank < processes.size(); ++rank) {
    if (received.at(rank) != message(rank)) throw std::logic_error("a message was changed");
  }
  if (processes.rank() == 0) std::cout << "exchanged\n";
}

/// A processes that finalised the caller's MPI would make the second one fail.
void callers_mpi() {
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  print_replicates(std::make_shared<gfmi::MpiProcessGroup>(), 3);
  print_replicates(std::make_shared<gfmi::MpiProcessGroup>(), 5);
  MPI_Finalize();
}

/// Every exchange takes many calls, and the processes' messages end in different ones.
void small_pieces() {
  const Processes processes = std::make_shared<gfmi::MpiProcessGroup>(gfmi::detail::PieceSize{101});
  print_replicates(processes, 301);
  print_replicates(processes, 1);
}

/// MPI that was started for one thread must not meet a second, whatever the options ask for.
void no_threads() {
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SINGLE, &provided);
  const auto is_on_helper = [main = std::this_thread::get_id()](int) {
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
    return std::vector<double>{std::this_thread::get_id() == main ? 0.0 : 1.0};
  };
  {
    const Processes processes = std::make_shared<gfmi::MpiProcessGroup>();
    for (const std::vector<double>& helped :
         gfmi::replicate(40, is_on_helper, {4, {}, processes})) {
      if (helped[0] != 0 && provided == MPI_THREAD_SINGLE)
        throw std::logic_error("a thread was started");
    }
    if (processes->rank() == 0) std::cout << "no thread was started\n";
  }
  MPI_Finalize();
}

int play(const std::string& scenario) {
  if (scenario == "small_pieces") {
    small_pieces();
    return 0;
  }
  if (scenario == "no_threads") {
    no_threads();
    return 0;
  }
  if (scenario == "callers_mpi") {
    callers_mpi();
    return 0;
  }
  const Processes processes = std::make_shared<gfmi::MpiProcessGroup>();
  const bool faulty = processes->rank() == 1;
  if (scenario == "replicates") {
    print_replicates(processes, 1001);
  } else if (scenario == "one_replicate") {
    print_replicates(processes, 1);
  } else if (scenario == "analyses") {
    print_analyses(processes);
  } else if (scenario == "uneven_exchange") {
    uneven_exchange(*processes);
  } else if (scenario == "replicate_throws") {
    print_replicates(processes, 1001, 301);
  } else if (scenario == "rank_throws") {
    if (faulty) throw std::runtime_error(planned_failure);
    print_replicates(processes, 1001);
  } else if (scenario == "rank_throws_while_others_work") {
    if (faulty) throw std::runtime_error(planned_failure);
    std::this_thread::sleep_for(std::chrono::minutes(2));
  } else if (scenario == "rank_returns") {
    if (faulty) {
      std::cerr << planned_failure << '\n';
      return 1;
    }
    print_replicates(processes, 1001);
  } else {
    throw std::invalid_argument("no scenario is named " + scenario);
  }
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    return play(argc > 1 ? argv[1] : "");
  } catch (const std::exception& error) {
    std::cerr << "error: " << error.what() << '\n';
    return 1;
  }
}
