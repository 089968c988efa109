# What the program shares with the R and Python packages: it reads settings, and names a result's fields.

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(gfmi_frontend STATIC ${sources})
target_include_directories(gfmi_frontend PUBLIC "${PROJECT_SOURCE_DIR}/src")
target_link_libraries(gfmi_frontend PUBLIC gfmi_development)
gfmi_unity(gfmi_frontend 1)

# A compiled toml++ is usually built for libstdc++, so with libc++ only its headers are used.
include(CheckCXXSymbolExists)
check_cxx_symbol_exists(_LIBCPP_VERSION cstddef GFMI_HAS_LIBCXX)
if(NOT GFMI_HAS_LIBCXX)
  find_package(tomlplusplus 3 QUIET CONFIG)
endif()
if(tomlplusplus_FOUND)
  target_link_libraries(gfmi_frontend PUBLIC tomlplusplus::tomlplusplus)
else()
  find_path(GFMI_TOML_INCLUDE_DIR toml++/toml.h REQUIRED)
  target_include_directories(gfmi_frontend SYSTEM PUBLIC "${GFMI_TOML_INCLUDE_DIR}")
endif()
