# Finds deal.II, and sets for this build type:
#   ROBINDD_DEAL_II_TARGET, _DEFINITIONS, _INCLUDES   what a target needs to use it
#   ROBINDD_UNDER_DEAL_II                             the libraries that it links
find_package(deal.II 9.4 REQUIRED QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
foreach(feature MPI P4EST TRILINOS METIS TBB LAPACK)
  if(NOT DEAL_II_WITH_${feature})
    message(FATAL_ERROR "robindd needs a deal.II that was built with ${feature} (-DDEAL_II_WITH_${feature}=ON)")
  endif()
endforeach()
if(DEAL_II_WITH_64BIT_INDICES)
  message(FATAL_ERROR "robindd needs a deal.II with 32-bit indices (-DDEAL_II_WITH_64BIT_INDICES=OFF)")
endif()

if(DEAL_II_BUILD_TYPE MATCHES "Debug" AND (CMAKE_BUILD_TYPE STREQUAL "Debug" OR NOT DEAL_II_BUILD_TYPE MATCHES "Release"))
  set(ROBINDD_DEAL_II_FLAVOUR DEBUG)
else()
  set(ROBINDD_DEAL_II_FLAVOUR RELEASE)
endif()
set(ROBINDD_DEAL_II_TARGET ${DEAL_II_TARGET_${ROBINDD_DEAL_II_FLAVOUR}})
if(NOT TARGET ${ROBINDD_DEAL_II_TARGET})
  include(${DEAL_II_TARGET_CONFIG})
endif()

# deal.II 9.4 gives its settings in variables, and later ones in targets.
set(ROBINDD_DEAL_II_DEFINITIONS ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${ROBINDD_DEAL_II_FLAVOUR}})
set(ROBINDD_DEAL_II_INCLUDES ${DEAL_II_INCLUDE_DIRS})
get_target_property(ROBINDD_UNDER_DEAL_II ${ROBINDD_DEAL_II_TARGET} INTERFACE_LINK_LIBRARIES)
foreach(target IN LISTS ROBINDD_DEAL_II_TARGET ROBINDD_UNDER_DEAL_II)
  if(TARGET ${target})
    get_target_property(directories ${target} INTERFACE_INCLUDE_DIRECTORIES)
    if(directories)
      list(APPEND ROBINDD_DEAL_II_INCLUDES ${directories})
    endif()
  endif()
endforeach()

# Parts that deal.II can do without, and robindd cannot.
foreach(part IN ITEMS "Epetra_CrsMatrix.h=a Trilinos with Epetra" "Amesos_Klu.h=a Trilinos with Amesos"
        "Amesos_Mumps.h=a Trilinos whose Amesos has MUMPS" "oneapi/tbb.h=oneTBB, not the older or bundled TBB")
  string(REPLACE "=" ";" part "${part}")
  list(GET part 0 header)
  list(GET part 1 name)
  string(MAKE_C_IDENTIFIER "ROBINDD_${header}" variable)
  find_path(${variable} ${header} HINTS ${ROBINDD_DEAL_II_INCLUDES})
  mark_as_advanced(${variable})
  if(NOT ${variable})
    message(FATAL_ERROR "robindd needs a deal.II that was built with ${name}: ${header} was not found")
  endif()
endforeach()

set(ROBINDD_DEAL_II_HEADERS <deal.II/base/parameter_handler.h> <deal.II/dofs/dof_accessor.h> <deal.II/fe/fe_values.h>
    <deal.II/lac/affine_constraints.h> <deal.II/lac/la_parallel_vector.h> <tbb/enumerable_thread_specific.h>
    <tbb/parallel_for.h>)
