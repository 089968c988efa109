#pragma once

#include <ostream>

#include "gfmi/estimate/result.hpp"

namespace gfmi::cli {

/// Writes a result as JSON, in the format of docs/results.md.
void write_json(std::ostream& out, const Result& result);

/// Writes what `gfmi check` found: the part of a result that needs no estimation.
void write_json(std::ostream& out, const Overview& overview);

/// Writes a table as `{"format": 1, key: [rows]}`.
void write_json(std::ostream& out, const std::string& key, const Table& table);

}  // namespace gfmi::cli
