find_package(nlohmann_json 3.9 REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(ICU REQUIRED COMPONENTS uc)
find_library(ISAL_LIBRARY isal REQUIRED)
find_library(CSV_LIBRARY csv REQUIRED)

# All but main(), which the tests and the benchmark have their own of.
file(GLOB sources CONFIGURE_DEPENDS */*.cc)
add_library(robindd_program_parts OBJECT ${sources})
target_include_directories(robindd_program_parts PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(robindd_program_parts PRIVATE ROBINDD_VERSION="${PROJECT_VERSION}")
target_link_libraries(robindd_program_parts PUBLIC robindd nlohmann_json::nlohmann_json ICU::uc Eigen3::Eigen
                      ${ISAL_LIBRARY} ${CSV_LIBRARY} ${CMAKE_DL_LIBS})
# These run for every cell of a mesh.
file(GLOB hot_sources polyhedra/*.cc mesh/cell_shape.cc flow/resistance.cc output/polyhedral_solution.cc)
set_source_files_properties(${hot_sources} PROPERTIES COMPILE_OPTIONS "${ROBINDD_FULL_OPTIMIZATION}")
# GCC 12 wrongly warns of its own AVX-512 intrinsics where Eigen uses them.
set_source_files_properties(flow/upwind.cc PROPERTIES COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
target_precompile_headers(robindd_program_parts PRIVATE ${ROBINDD_DEAL_II_HEADERS} <filesystem>)

add_executable(robindd_program main.cc)
set_target_properties(robindd_program PROPERTIES OUTPUT_NAME robindd RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(robindd_program PRIVATE robindd_program_parts)
