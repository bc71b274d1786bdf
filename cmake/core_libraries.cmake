# The core's MPI, Trilinos, METIS and oneTBB must be the ones under deal.II. This finds among those:
#   ROBINDD_MPI_INCLUDES, _LIBRARIES   what a program needs beside robindd::core
#   ROBINDD_SPARSE_SOLVER              amesos or amesos2, as source/core/sparse names them

# Sets `result` to the header's directory, or to a false value.
function(robindd_find_header result header)
  string(MAKE_C_IDENTIFIER "ROBINDD_${header}" variable)
  # An unrelated copy on the system must not pass for the one under deal.II.
  find_path(${variable} ${header} HINTS ${ROBINDD_DEAL_II_INCLUDES} ${CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES}
            NO_DEFAULT_PATH)
  mark_as_advanced(${variable})
  set(${result} ${${variable}} PARENT_SCOPE)
endfunction()

robindd_find_header(has_one_tbb oneapi/tbb.h)
if(NOT has_one_tbb OR DEAL_II_FEATURE_TBB_BUNDLED_CONFIGURED)
  message(FATAL_ERROR "robindd needs a deal.II that was built with oneTBB, and not with the older or the bundled TBB")
endif()

robindd_find_header(has_epetra Epetra_CrsMatrix.h)
robindd_find_header(has_mumps Amesos_Mumps.h)
robindd_find_header(has_amesos2 Amesos2_KLU2.hpp)
if(has_epetra AND has_mumps AND NOT ROBINDD_AMESOS2)
  set(ROBINDD_SPARSE_SOLVER amesos)
elseif(has_amesos2)
  set(ROBINDD_SPARSE_SOLVER amesos2)
  message(STATUS "robindd takes Amesos2's KLU2 for its sparse factorizations")
else()
  message(FATAL_ERROR "robindd needs a deal.II whose Trilinos has Amesos2 with KLU2, or Epetra and Amesos with MUMPS")
endif()

robindd_find_header(ROBINDD_MPI_INCLUDES mpi.h)
set(ROBINDD_MPI_LIBRARIES ${ROBINDD_UNDER_DEAL_II})
if(TARGET dealii::interface_mpi)
  get_target_property(ROBINDD_MPI_LIBRARIES dealii::interface_mpi INTERFACE_LINK_LIBRARIES)
endif()
# Empty where the compiler is MPI's wrapper.
list(FILTER ROBINDD_MPI_LIBRARIES INCLUDE REGEX "/lib(open_)?mpi[^/]*$")
list(REMOVE_DUPLICATES ROBINDD_MPI_LIBRARIES)
if(NOT ROBINDD_MPI_INCLUDES OR ROBINDD_MPI_INCLUDES IN_LIST CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES)
  set(ROBINDD_MPI_INCLUDES "")
endif()
