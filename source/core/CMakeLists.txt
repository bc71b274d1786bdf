find_package(Eigen3 REQUIRED NO_MODULE)

# As objects, for the tests of its parts.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
list(FILTER sources EXCLUDE REGEX "/sparse/amesos2?\\.cc$")
add_library(robindd_core_parts OBJECT ${sources} sparse/${ROBINDD_SPARSE_SOLVER}.cc)
target_include_directories(robindd_core_parts PUBLIC ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_include_directories(robindd_core_parts SYSTEM PUBLIC ${ROBINDD_DEAL_II_INCLUDES})
target_link_libraries(robindd_core_parts PUBLIC Eigen3::Eigen ${ROBINDD_UNDER_DEAL_II})
target_compile_definitions(robindd_core_parts PRIVATE $<$<NOT:$<CONFIG:Debug>>:NDEBUG>)
target_compile_options(robindd_core_parts PRIVATE ${ROBINDD_FULL_OPTIMIZATION})
target_precompile_headers(robindd_core_parts PRIVATE <robindd/internal/threads.h> <robindd/internal/simd.h> <mpi.h>
                          <map> <unordered_map>)
# An element's rows are too short for a call of memcpy.
set_source_files_properties(system/conforming_system.cc system/constraint_table.cc system/element_product.cc PROPERTIES
                            COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU>:-fno-tree-loop-distribute-patterns>
                            SKIP_PRECOMPILE_HEADERS ON)
# GCC 12 wrongly warns of its own AVX-512 intrinsics where Eigen's sums use them.
target_compile_options(robindd_core_parts PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)

robindd_add_library(robindd_core core)
target_link_libraries(robindd_core PRIVATE robindd_core_parts PUBLIC ${ROBINDD_MPI_LIBRARIES})
target_include_directories(robindd_core SYSTEM PUBLIC ${ROBINDD_MPI_INCLUDES})
