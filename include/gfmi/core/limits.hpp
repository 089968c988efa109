#pragma once

#include <cstddef>

/// Sizes beyond which input is refused at once rather than left to exhaust the machine.

namespace gfmi::limits {

/// Columns of a data file.
inline constexpr std::size_t columns = 50'000;
/// Levels of a categorical variable in an analysis.
inline constexpr std::size_t levels = 200;
/// Visits of a grid that `FollowUp` makes.
inline constexpr std::size_t visits = 20'000;
/// Coefficients of one model.
inline constexpr std::size_t coefficients = 4'000;
/// Nesting of brackets, calls and operators in a formula or rule.
inline constexpr std::size_t expression_depth = 100;
/// Regimes of a study.
inline constexpr std::size_t regimes = 1'000'000;
/// Simulated people per regime and replicate.
inline constexpr std::size_t simulated = 100'000'000;
/// Imputations, or bootstrap samples.
inline constexpr std::size_t replicates = 1'000'000;
/// Numbers held in one table or design matrix (4 GB).
inline constexpr std::size_t cells = 500'000'000;
/// Bytes that a gzipped file unpacks to.
inline constexpr std::size_t unpacked_bytes = 4'000'000'000;
/// Bytes that a gzipped file unpacks to for each of its own, beyond `freely_unpacked_bytes`.
inline constexpr std::size_t unpacked_ratio = 100;
/// Bytes that a gzipped file may unpack to, however small it is.
inline constexpr std::size_t freely_unpacked_bytes = 100'000'000;

}  // namespace gfmi::limits
