#pragma once

#include "cli/analysis.hpp"
#include "cli/toml_section.hpp"

namespace gfmi::cli {

/// Reads `[inference]`. Keys that the method has no use for are checked and passed over, so that
/// changing `method` alone runs the same study another way.
void read_inference(const TomlSection& top, Analysis& analysis);

/// The notice that a method has no interval of the kind that was asked for.
Notice unused_interval(Method method, Interval interval);

}  // namespace gfmi::cli
