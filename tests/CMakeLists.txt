find_package(GTest REQUIRED CONFIG)
find_package(Eigen3 REQUIRED NO_MODULE)
# The system's packages of meshio and SciPy serve its own Python, which may not be first in PATH.
find_program(Python3_EXECUTABLE python3 HINTS /usr/bin REQUIRED)
find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)
find_program(MPIEXEC_EXECUTABLE NAMES mpirun mpiexec REQUIRED)

set(environment
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_ess_singleton_isolated=1 # no daemon without mpirun
    OMPI_MCA_mpi_yield_when_idle=1 # tests that run side by side share the cores
    OPENBLAS_NUM_THREADS=1
    ASAN_OPTIONS=detect_leaks=0 # Open MPI leaks
    PYTHONDONTWRITEBYTECODE=1
    "ROBINDD=$<TARGET_FILE:robindd_program>"
    "HEAT_PLUGIN=$<TARGET_FILE:heat>"
    "MPIEXEC=${MPIEXEC_EXECUTABLE}")

function(robindd_test name label)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES LABELS ${label} ENVIRONMENT "${environment}" TIMEOUT 1500)
endfunction()

# One GoogleTest executable for all the files in a directory, linked to the one layer that it tests.
function(robindd_units directory)
  file(GLOB sources CONFIGURE_DEPENDS ${directory}/*.cc)
  add_executable(test_${directory} ${sources})
  target_link_libraries(test_${directory} PRIVATE GTest::gmock ${ARGN})
  # The tests' own code need not be fast, and optimizing it is most of their build.
  target_compile_options(test_${directory} PRIVATE -O0)
  robindd_test(unit.${directory} unit test_${directory})
endfunction()

robindd_units(core robindd_core_parts)
# As in the core, whose headers hold invariants.
target_compile_definitions(test_core PRIVATE $<$<NOT:$<CONFIG:Debug>>:NDEBUG>)
target_precompile_headers(test_core PRIVATE <gmock/gmock.h> <Eigen/Dense> <robindd/internal/threads.h> <mpi.h>)

robindd_units(input robindd_program_parts GTest::gtest_main)
target_precompile_headers(test_input PRIVATE <gmock/gmock.h> <filesystem>)

robindd_units(fe robindd)
target_sources(test_fe PRIVATE mpi_main.cc)
target_precompile_headers(test_fe PRIVATE <gmock/gmock.h> <deal.II/dofs/dof_tools.h>
                          <deal.II/fe/fe_values.h> <deal.II/grid/grid_generator.h>)
foreach(layer core fe)
  foreach(ranks 2 3)
    robindd_test(unit.${layer}.${ranks}_ranks unit ${MPIEXEC_EXECUTABLE} --oversubscribe --bind-to none -n ${ranks}
                 $<TARGET_FILE:test_${layer}> --gtest_filter=*AnyRanks* --gtest_brief=1)
    set_tests_properties(unit.${layer}.${ranks}_ranks PROPERTIES PROCESSORS ${ranks})
  endforeach()
endforeach()

robindd_test(install.core install ${CMAKE_CURRENT_SOURCE_DIR}/install/core ${PROJECT_BINARY_DIR})

# As a plugin from outside is built: it sees the public headers only.
add_library(heat MODULE ${PROJECT_SOURCE_DIR}/examples/heat/heat.cc)
target_link_libraries(heat PRIVATE robindd::robindd)

file(GLOB cases CONFIGURE_DEPENDS regression/*.expected)
foreach(case IN LISTS cases)
  get_filename_component(name "${case}" NAME_WE)
  robindd_test(regression.${name} regression
               ${Python3_EXECUTABLE} "${CMAKE_CURRENT_SOURCE_DIR}/regression/run.py" "${case}")
endforeach()

file(GLOB modules CONFIGURE_DEPENDS program/test_*.py)
foreach(module IN LISTS modules)
  get_filename_component(name "${module}" NAME_WE)
  string(REPLACE test_ program. name ${name})
  robindd_test(${name} program ${Python3_EXECUTABLE} "${module}" --verbose)
endforeach()
