#pragma once

#include "cli/init/layout_guess.hpp"
#include "gfmi/data/table.hpp"

namespace gfmi::cli {

/// Tries whether the data have a known shape once their dates are counted from one of them. If so,
/// it gives `guess` that origin and its `survival` or `irregular`, and returns true. `spelt` is
/// `data` with its ids as they are spelt.
bool guess_from_dates(const Table& data, const Table& spelt, LayoutGuess& guess);

}  // namespace gfmi::cli
