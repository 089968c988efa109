#pragma once

namespace gfmi {

/// The library's version, major.minor.patch.
inline constexpr const char* version = "0.2.0";

}  // namespace gfmi
