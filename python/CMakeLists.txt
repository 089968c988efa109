# The compiled part of the Python package. pip drives this build, through pyproject.toml.

cmake_minimum_required(VERSION 3.22...3.31)
project(gfmi_python LANGUAGES CXX)

set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

find_package(Python 3.11 REQUIRED
  COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_package(nanobind CONFIG REQUIRED)

# Points `directory` at the headers that pip has fetched for the build, unless the user has named a
# folder. If pip has none, as with --no-build-isolation, the library looks for the system's.
function(gfmi_use_fetched_headers directory distribution folder)
  if(${directory})
    return()
  endif()
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
      "from importlib import metadata; print(metadata.distribution('${distribution}').locate_file('${folder}'))"
    OUTPUT_VARIABLE found OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  cmake_path(CONVERT "${found}" TO_CMAKE_PATH_LIST found)
  set(${directory} "${found}" PARENT_SCOPE)
endfunction()
gfmi_use_fetched_headers(GFMI_EIGEN_DIRECTORY cmeel-eigen cmeel.prefix/include/eigen3)
gfmi_use_fetched_headers(GFMI_BOOST_DIRECTORY libboost-headers libboost_headers/include)

cmake_path(GET CMAKE_CURRENT_SOURCE_DIR PARENT_PATH root)
add_subdirectory("${root}" library)

# Analysis files are parsed by Python's tomllib, so that toml++ is not needed.
file(GLOB frontend CONFIGURE_DEPENDS "${root}/src/frontend/*.cpp")
list(FILTER frontend EXCLUDE REGEX "/toml_file\\.cpp$")
set_source_files_properties(${frontend} PROPERTIES UNITY_GROUP frontend)

nanobind_add_module(_native STABLE_ABI NB_SUPPRESS_WARNINGS src/module.cpp ${frontend})
set_target_properties(_native PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
target_include_directories(_native PRIVATE "${root}/src")
target_link_libraries(_native PRIVATE gfmi::compiled)
if(MSVC)
  target_compile_options(gfmi_compiled PUBLIC /utf-8 /bigobj /permissive-)
elseif(GFMI_WERROR)
  target_compile_options(_native PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Werror)
endif()
install(TARGETS _native LIBRARY DESTINATION gfmi)
install(DIRECTORY "${root}/examples/data/" DESTINATION gfmi/examples)
