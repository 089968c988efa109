// The library's engine, which tools/copy_sources.R has copied in.

#include "src/engine.cpp"
