# A project of its own, since libFuzzer needs clang. The script `run` builds it.
cmake_minimum_required(VERSION 3.20)
project(robindd_fuzzers LANGUAGES CXX)

set(root ${CMAKE_CURRENT_SOURCE_DIR}/../..)
include(${root}/cmake/dealii.cmake)
find_package(ICU REQUIRED COMPONENTS uc)

set(CMAKE_CXX_STANDARD 17)
add_compile_options(-O1 -gline-tables-only -Wall -Wextra -fsanitize=fuzzer,address,undefined
                    -fno-sanitize-recover=all)
add_compile_definitions(_GLIBCXX_ASSERTIONS)
add_link_options(-fsanitize=fuzzer,address,undefined LINKER:--as-needed)
include_directories(${root}/include ${root}/source/program)

add_library(text OBJECT ${root}/source/fe/text/text.cc ${root}/source/program/input/text_file.cc)
target_link_libraries(text PUBLIC ICU::uc)

function(fuzzer name)
  cmake_parse_arguments(given "" "" "SOURCES;LIBRARIES" ${ARGN})
  list(TRANSFORM given_SOURCES REPLACE ".+" "${root}/source/\\0.cc")
  add_executable(${name} ${name}.cc ${given_SOURCES})
  target_link_libraries(${name} PRIVATE text ${given_LIBRARIES})
endfunction()

fuzzer(expression SOURCES fe/text/expression LIBRARIES muparser)
fuzzer(mesh_names SOURCES fe/text/expression program/fields/mesh_names program/mesh/boundaries LIBRARIES muparser)
fuzzer(data_file SOURCES program/input/data_lines program/input/data_file program/input/table_file LIBRARIES csv)
fuzzer(table_file SOURCES fe/text/expression program/input/table_file program/time/series LIBRARIES csv muparser)
fuzzer(deck SOURCES program/input/data_lines program/input/deck_editor program/input/deck_keywords
       program/input/deck_record program/input/deck_schedule program/input/eclipse
       program/mesh/boundaries program/mesh/box
       program/mesh/cell_shape program/mesh/clipping program/mesh/deck_barriers program/mesh/deck_faces
       program/mesh/deck_frame program/mesh/deck_geometry program/mesh/deck_grid program/mesh/deck_mesh
       program/mesh/deck_rock program/mesh/mesh_data program/wells/deck_target program/wells/deck_wells)
fuzzer(gmsh SOURCES program/mesh/gmsh program/mesh/mesh_data program/mesh/mixed_cells program/mesh/msh_format
       program/mesh/overlap)
fuzzer(parameter_file SOURCES program/input/parameter_file program/input/parameters program/input/spelling
       LIBRARIES ${ROBINDD_DEAL_II_TARGET})
target_include_directories(parameter_file SYSTEM PRIVATE ${ROBINDD_DEAL_II_INCLUDES})
target_compile_definitions(parameter_file PRIVATE ${ROBINDD_DEAL_II_DEFINITIONS})
