# mfem/ is not built here: `run --mfem` compiles it against MFEM's own MPI.
file(GLOB sources CONFIGURE_DEPENDS *.cc peers/*.cc)
add_executable(measure ${sources})
target_include_directories(measure PRIVATE ${PROJECT_SOURCE_DIR}/source/program)
find_package(nlohmann_json REQUIRED)
target_link_libraries(measure PRIVATE robindd_program_parts robindd nlohmann_json::nlohmann_json)
