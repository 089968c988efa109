// What the package shares with the program, which tools/copy_sources.R has copied in.

#include "quiet_eigen.hpp"
// The rest must follow it.
#include "frontend_units.hpp"

#if __has_include(<toml++/toml.h>)
#include "frontend/toml_file.cpp"
#else
namespace gfmi::frontend {

Value parse_toml(const std::string& /*text*/, const std::string& name) {
  throw InputError("cannot read '" + name +
                   "', since gfmi was built without toml++; install the package RcppTOML, and then "
                   "gfmi again");
}

}  // namespace gfmi::frontend
#endif
