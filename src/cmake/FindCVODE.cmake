# Finds CVODE from SUNDIALS 6 or 7, in double precision. CMAKE_PREFIX_PATH and CVODE_ROOT come
# before the system. SUNDIALS' own package file is not used, because Debian's requires MPI, PETSc
# and more, none of which serial CVODE needs.
#
# Defines the imported target CVODE::CVODE, and CVODE_FOUND, CVODE_VERSION (that of SUNDIALS),
# CVODE_LIBRARY and CVODE_HAS_KLU.

# Search afresh when the prefixes change, or a benchmark would keep the SUNDIALS it found first.
set(cvode_prefixes "${CMAKE_PREFIX_PATH};$ENV{CMAKE_PREFIX_PATH};${CVODE_ROOT};$ENV{CVODE_ROOT}")
if(DEFINED CVODE_SEARCHED AND NOT CVODE_SEARCHED STREQUAL cvode_prefixes)
  unset(CVODE_INCLUDE_DIR CACHE)
  unset(CVODE_LIBRARY CACHE)
endif()
set(CVODE_SEARCHED "${cvode_prefixes}" CACHE INTERNAL "")

find_path(CVODE_INCLUDE_DIR cvode/cvode.h)
find_library(CVODE_LIBRARY sundials_cvode)
mark_as_advanced(CVODE_INCLUDE_DIR CVODE_LIBRARY)

set(CVODE_HAS_KLU FALSE)
set(cvode_usable FALSE)
if(CVODE_LIBRARY AND EXISTS "${CVODE_INCLUDE_DIR}/sundials/sundials_config.h")
  file(READ "${CVODE_INCLUDE_DIR}/sundials/sundials_config.h" cvode_config)
  string(REGEX MATCH "#define SUNDIALS_VERSION \"([0-9.]+)" cvode_match "${cvode_config}")
  set(CVODE_VERSION "${CMAKE_MATCH_1}")
  if(cvode_config MATCHES "#define SUNDIALS_DOUBLE_PRECISION 1")
    set(cvode_usable TRUE)
  endif()

  # The other parts must come from the same installation. CVODE's library holds the serial vector,
  # the matrices and the dense and band solvers itself.
  get_filename_component(cvode_folder "${CVODE_LIBRARY}" DIRECTORY)
  foreach(part core sunlinsolklu)
    unset(cvode_${part})
    find_library(cvode_${part} sundials_${part} PATHS "${cvode_folder}" NO_DEFAULT_PATH NO_CACHE)
  endforeach()

  set(cvode_links "${CVODE_LIBRARY}")
  find_package(KLU QUIET)
  if(cvode_sunlinsolklu AND KLU_FOUND)
    set(CVODE_HAS_KLU TRUE)
    list(APPEND cvode_links "${cvode_sunlinsolklu}" KLU::KLU)
  endif()
  if(CVODE_VERSION VERSION_GREATER_EQUAL 7)
    list(APPEND cvode_links "${cvode_core}")
    # From version 7 on, every header of a build with MPI includes mpi.h.
    if(cvode_config MATCHES "#define SUNDIALS_MPI_ENABLED 1")
      find_package(MPI QUIET COMPONENTS C)
      list(APPEND cvode_links MPI::MPI_C)
      if(NOT MPI_C_FOUND)
        set(cvode_usable FALSE)
      endif()
    endif()
    if(NOT cvode_core)
      set(cvode_usable FALSE)
    endif()
  endif()
endif()

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(CVODE REQUIRED_VARS CVODE_LIBRARY CVODE_INCLUDE_DIR cvode_usable
                                  VERSION_VAR CVODE_VERSION)

if(CVODE_FOUND AND NOT TARGET CVODE::CVODE)
  add_library(CVODE::CVODE INTERFACE IMPORTED)
  set_target_properties(CVODE::CVODE PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${CVODE_INCLUDE_DIR}"
                                                INTERFACE_LINK_LIBRARIES "${cvode_links};m")
endif()
