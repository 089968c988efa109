#pragma once

#include <ostream>

#include "cli/init/layout_guess.hpp"

/// The parts of `gfmi init`'s analysis file that describe follow-up. A `guess` must have
/// `survival`.
namespace gfmi::cli {

/// Writes `id`, `time`, `keep` and `baseline`.
void write_survival_layout(std::ostream& out, const LayoutGuess& guess);

/// Writes `event` and `competing_event`.
void write_event_keys(std::ostream& out, const LayoutGuess& guess);

/// Writes `[columns]` and `[follow_up]`, where they are needed.
void write_survival_tables(std::ostream& out, const LayoutGuess& guess);

/// Writes `[follow_up]` for measurements on irregular days, with no end of follow-up.
void write_irregular_visits(std::ostream& out, const LayoutGuess& guess);

}  // namespace gfmi::cli
