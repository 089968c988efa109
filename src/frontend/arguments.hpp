#pragma once

#include <string>

#include "frontend/analysis.hpp"
#include "frontend/value.hpp"

// The packages take the keys of an analysis file as the arguments of a function. The keys of
// `inference` stand at the top, and those that take a list are in the plural.

namespace gfmi::frontend {

/// Fails unless a call may have an argument of this name. The error says what was likely meant.
void check_argument_name(const std::string& name);

/// Reads and checks a table of arguments. Beside the file's own forms, a model may be just its
/// formula, and regimes and contrasts may be tables that go by their names.
///
/// Keys that are spelt as in the file are read too, since R's saved fits hold them.
Analysis analysis_from_arguments(Value arguments, Syntax syntax);

}  // namespace gfmi::frontend
