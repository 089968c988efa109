// The rest of the library, which tools/copy_sources.R has copied in.

#include "src/core.cpp"
#include "src/io.cpp"
#include "src/models.cpp"
