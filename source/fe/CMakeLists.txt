find_library(MUPARSER_LIBRARY muparser REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(robindd SHARED ${sources})
add_library(robindd::robindd ALIAS robindd)
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(robindd PROPERTIES VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} LINK_DEPENDS ${exports})
target_include_directories(robindd PRIVATE ${CMAKE_CURRENT_SOURCE_DIR}
                           PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_include_directories(robindd SYSTEM PUBLIC ${DEAL_II_INCLUDE_DIRS})
target_compile_definitions(robindd PUBLIC ${ROBINDD_DEAL_II_DEFINITIONS})
target_compile_features(robindd PUBLIC cxx_std_17)
# The headers' vectors of four doubles never cross the library's interface.
target_compile_options(robindd INTERFACE $<INSTALL_INTERFACE:-Wno-psabi>)
target_link_libraries(robindd PUBLIC ${ROBINDD_DEAL_II_TARGET} PRIVATE robindd_core ${MUPARSER_LIBRARY})
target_link_options(robindd PRIVATE "LINKER:--version-script=${exports}" INTERFACE ${ROBINDD_LINKER})
target_precompile_headers(robindd PRIVATE ${ROBINDD_DEAL_II_HEADERS})
set_source_files_properties(elements/flux_values.cc elements/flux_mapper.cc PROPERTIES
                            COMPILE_OPTIONS ${ROBINDD_FULL_OPTIMIZATION})
