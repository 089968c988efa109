function(gfmi_mpi_test name)
  add_test(NAME mpi_${name}
    COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/run" "${MPIEXEC_EXECUTABLE}" ${ARGN}
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
  set_tests_properties(mpi_${name} PROPERTIES LABELS mpi PROCESSORS 2)
endfunction()

add_executable(gfmi_mpi_scenarios scenarios.cpp)
target_include_directories(gfmi_mpi_scenarios PRIVATE ..)
target_link_libraries(gfmi_mpi_scenarios PRIVATE gfmi_development gfmi::mpi)
set(scenarios "$<TARGET_FILE:gfmi_mpi_scenarios>")

foreach(scenario replicates one_replicate uneven_exchange small_pieces callers_mpi
    no_threads analyses)
  gfmi_mpi_test(${scenario} same "${scenarios}" "${scenarios}" ${scenario})
endforeach()
foreach(scenario replicate_throws rank_throws rank_throws_while_others_work rank_returns)
  gfmi_mpi_test(${scenario} fails "the planned failure" "${scenarios}" ${scenario})
endforeach()

if(GFMI_BUILD_PROGRAM)
  gfmi_add_program(gfmi_mpi_program ON)
  gfmi_mpi_test(program same "$<TARGET_FILE:gfmi_program>" "$<TARGET_FILE:gfmi_mpi_program>"
    run examples/data/cohort.toml --format json)
  gfmi_mpi_test(program_error fails no-such-analysis.toml "$<TARGET_FILE:gfmi_mpi_program>"
    run no-such-analysis.toml)
endif()

# MPI starts only once in a process, so these blocks are compiled but not run.
gfmi_bundle(docs.cpp mpi ${pages})
add_library(gfmi_mpi_docs OBJECT docs.cpp)
target_include_directories(gfmi_mpi_docs PRIVATE ..)
target_link_libraries(gfmi_mpi_docs PRIVATE gfmi_development gfmi::mpi)
set_source_files_properties(docs.cpp PROPERTIES COMPILE_OPTIONS "-O0;${snippet_options}")
