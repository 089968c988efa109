// The rest of the library, which tools/copy_sources.R has copied in.

#include "quiet_eigen.hpp"
// The rest must follow it.
#include "src/core.cpp"
#include "src/io.cpp"
#include "src/models.cpp"
