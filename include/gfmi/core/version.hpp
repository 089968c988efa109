#pragma once

namespace gfmi {

/// The library's version, major.minor.patch.
inline constexpr const char* version = "0.3.0";

}  // namespace gfmi
