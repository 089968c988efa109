#include <unistd.h>

#include <iostream>

#include "cli/commands.hpp"
#include "cli/output_file.hpp"

#ifdef GFMI_WITH_MPI
#include "gfmi/core/mpi.hpp"
#endif

int main(int count, char** arguments) {
  std::ios::sync_with_stdio(false);
  gfmi::cli::Console console{std::cout, std::cerr, isatty(STDERR_FILENO) != 0, nullptr};
#ifdef GFMI_WITH_MPI
  console.cluster = std::make_shared<gfmi::MpiCluster>();
#endif
  gfmi::cli::install_signal_handlers();
  return gfmi::cli::run_program(count, arguments, console);
}
