find_library(MUPARSER_LIBRARY muparser REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
robindd_add_library(robindd robindd ${sources})
target_include_directories(robindd PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(robindd SYSTEM PUBLIC ${DEAL_II_INCLUDE_DIRS})
target_compile_definitions(robindd PUBLIC ${ROBINDD_DEAL_II_DEFINITIONS})
# The headers' vectors of four doubles never cross the library's interface.
target_compile_options(robindd INTERFACE $<INSTALL_INTERFACE:-Wno-psabi>)
target_link_libraries(robindd PUBLIC robindd_core ${ROBINDD_DEAL_II_TARGET} PRIVATE ${MUPARSER_LIBRARY})
target_link_options(robindd INTERFACE ${ROBINDD_LINKER})
target_precompile_headers(robindd PRIVATE ${ROBINDD_DEAL_II_HEADERS})
set_source_files_properties(elements/flux_values.cc elements/flux_mapper.cc PROPERTIES
                            COMPILE_OPTIONS ${ROBINDD_FULL_OPTIMIZATION})
