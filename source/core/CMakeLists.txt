find_package(Eigen3 3.4 REQUIRED NO_MODULE)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(robindd_core STATIC ${sources})
target_include_directories(robindd_core PUBLIC ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(robindd_core PRIVATE Eigen3::Eigen)
# MPI, Trilinos, METIS and oneTBB must be the ones under deal.II, which itself is not linked.
target_include_directories(robindd_core SYSTEM PUBLIC ${ROBINDD_DEAL_II_INCLUDES})
target_link_libraries(robindd_core PUBLIC ${ROBINDD_UNDER_DEAL_II})
target_compile_definitions(robindd_core PRIVATE $<$<NOT:$<CONFIG:Debug>>:NDEBUG>)
target_compile_options(robindd_core PRIVATE ${ROBINDD_FULL_OPTIMIZATION})
target_precompile_headers(robindd_core PRIVATE <robindd/internal/threads.h> <robindd/internal/simd.h> <mpi.h>
                          <map> <unordered_map>)
# GCC 12 wrongly warns of its own AVX-512 intrinsics where Eigen's sums use them.
target_compile_options(robindd_core PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
