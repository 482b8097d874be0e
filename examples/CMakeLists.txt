function(add_example name)
  add_executable(example_${name} ${name}.c)
  set_target_properties(example_${name} PROPERTIES OUTPUT_NAME ${name})
  target_link_libraries(example_${name} PRIVATE dualstep::dualstep ${ARGN})
  add_test(NAME example_${name} COMMAND example_${name})
endfunction()

add_example(boundary_layer)
add_example(double_well)
add_example(heated_plate)
add_example(lorenz)
add_example(sandwich_strip)
add_example(stability_curves)
if(TARGET CVODE::CVODE)
  add_example(cvode_side_by_side CVODE::CVODE)
  add_example(audit_cvode CVODE::CVODE)
endif()

find_package(PkgConfig QUIET)
find_package(MPI QUIET COMPONENTS C)
if(PKG_CONFIG_FOUND AND MPI_C_FOUND)
  pkg_check_modules(PETSC QUIET IMPORTED_TARGET PETSc)
endif()
# Neither PETSc nor MPI frees everything, which a sanitizer would count against the example.
if(TARGET PkgConfig::PETSC AND NOT DUALSTEP_SANITIZE)
  add_executable(example_petsc_brusselator petsc_brusselator.c)
  set_target_properties(example_petsc_brusselator PROPERTIES OUTPUT_NAME petsc_brusselator)
  target_link_libraries(example_petsc_brusselator PRIVATE dualstep::dualstep PkgConfig::PETSC
                                                          MPI::MPI_C m)
  add_test(NAME example_petsc_brusselator
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/../tests/petsc/agree.sh ${MPIEXEC_EXECUTABLE}
                   $<TARGET_FILE:example_petsc_brusselator>)
endif()
