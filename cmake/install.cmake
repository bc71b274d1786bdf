include(CMakePackageConfigHelpers)
set(config_directory ${CMAKE_INSTALL_LIBDIR}/cmake/robindd)

file(RELATIVE_PATH library_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(robindd_program PROPERTIES INSTALL_RPATH "$ORIGIN/${library_from_program}")

install(TARGETS robindd EXPORT robindd)
install(TARGETS robindd_program)
install(DIRECTORY include/robindd TYPE INCLUDE)
install(DIRECTORY prm DESTINATION ${CMAKE_INSTALL_DATADIR}/robindd)
install(DIRECTORY doc TYPE DOC)
install(FILES README.md LICENSE TYPE DOC)
install(EXPORT robindd NAMESPACE robindd:: FILE robinddTargets.cmake DESTINATION ${config_directory})
configure_file(cmake/robinddConfig.cmake.in robinddConfig.cmake @ONLY)
write_basic_package_version_file(robinddConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/robinddConfig.cmake ${PROJECT_BINARY_DIR}/robinddConfigVersion.cmake
        cmake/one_dealii.cmake
        DESTINATION ${config_directory})

if(ROBINDD_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The robindd maintainers")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "libdeal.ii-dev (>= 9.4), libmuparser2v5, libcsv3, libisal2, libopenblas0-pthread")
  include(CPack)
endif()
