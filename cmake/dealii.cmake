# Finds deal.II, and sets for this build type:
#   ROBINDD_DEAL_II_TARGET, _DEFINITIONS, _INCLUDES   what a target needs to use it
#   ROBINDD_UNDER_DEAL_II                             the libraries that it links
find_package(deal.II 9.4 REQUIRED QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
foreach(feature MPI P4EST TRILINOS METIS TBB LAPACK)
  if(NOT DEAL_II_WITH_${feature})
    message(FATAL_ERROR "robindd needs a deal.II that was built with ${feature} (-DDEAL_II_WITH_${feature}=ON)")
  endif()
endforeach()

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

set(ROBINDD_DEAL_II_HEADERS <deal.II/base/parameter_handler.h> <deal.II/dofs/dof_accessor.h> <deal.II/fe/fe_values.h>
    <deal.II/lac/affine_constraints.h> <deal.II/lac/la_parallel_vector.h> <tbb/enumerable_thread_specific.h>
    <tbb/parallel_for.h>)
