# A shared library with the headers of include/robindd, as the target robindd::<name>.
function(robindd_add_library target name)
  add_library(${target} SHARED ${ARGN})
  add_library(robindd::${name} ALIAS ${target})
  set(exports ${PROJECT_SOURCE_DIR}/source/exports.map)
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name} VERSION ${PROJECT_VERSION}
                        SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} LINK_DEPENDS ${exports})
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_compile_features(${target} PUBLIC cxx_std_17)
  target_link_options(${target} PRIVATE "LINKER:--version-script=${exports}")
endfunction()

# Three layers. Each sees only what include/robindd declares of the ones before.
# A new file, such as a PDE, needs no edit.
add_subdirectory(core)
add_subdirectory(fe)
add_subdirectory(program)
