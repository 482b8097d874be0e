find_package(LAPACK REQUIRED)
find_package(AMD REQUIRED)
find_package(CHOLMOD REQUIRED)
find_package(UMFPACK REQUIRED)
set(numerical_libraries UMFPACK::UMFPACK CHOLMOD::CHOLMOD AMD::AMD LAPACK::LAPACK)

# The tableaux are computed in extended precision, by a program that runs during the build.
add_executable(dualstep_tableaux step/generate/extended.c step/generate/tableaux.c)
target_include_directories(dualstep_tableaux PRIVATE ${PROJECT_SOURCE_DIR}/include .)
target_link_libraries(dualstep_tableaux PRIVATE LAPACK::LAPACK m)
add_custom_command(OUTPUT tableaux.c COMMAND dualstep_tableaux tableaux.c DEPENDS dualstep_tableaux)

# Compiled once, for the shared library, the static one and the tests of internal parts.
add_library(dualstep_objects OBJECT
  core/convergence.c core/lanes.c core/lanes_threaded.c core/memory.c core/message.c
  linalg/elimination.c linalg/pattern.c linalg/shifted.c
  step/differences.c step/external.c step/field.c step/jacobian.c step/links.c step/stages.c
  step/stepper.c step/trajectory.c
  dual/bend.c dual/boxes.c dual/defect.c dual/envelope.c dual/factors.c dual/jump.c dual/local.c dual/noise.c
  dual/norm_sum.c dual/residual.c dual/retrace.c dual/spectrum.c dual/sweep.c dual/tangent.c
  control/attempt.c control/breaks.c control/crossing.c control/description.c control/duals.c
  control/ode.c control/options.c control/pace.c control/pass.c control/profile.c
  control/readers.c control/record.c control/refine.c control/sharpen.c control/solution.c control/solve.c
  control/stability.c control/variants.c control/verdict.c control/watch.c control/weights.c
  ${CMAKE_CURRENT_BINARY_DIR}/tableaux.c)
set_target_properties(dualstep_objects PROPERTIES POSITION_INDEPENDENT_CODE ON
                                                  C_VISIBILITY_PRESET hidden)
target_include_directories(dualstep_objects PUBLIC ${PROJECT_SOURCE_DIR}/include .)
target_compile_definitions(dualstep_objects PRIVATE DS_VERSION_TEXT="${PROJECT_VERSION}")
target_compile_options(dualstep_objects PRIVATE -fno-math-errno -ffp-contract=off -Wno-psabi)
target_link_libraries(dualstep_objects PUBLIC ${numerical_libraries} m)

# The kernels are compiled once for each instruction set, and the processor's is chosen at run time.
# The richer sets also get a variant of the whole pass.
function(add_kernels name header)
  set(source ${CMAKE_CURRENT_BINARY_DIR}/kernels_${name}.c)
  set(content "#define DS_KERNEL_SET ds_kernels_${name}\n")
  if(ARGN)
    string(APPEND content "#define DS_VARIANT ds_variant_${name}\n")
  endif()
  file(CONFIGURE OUTPUT ${source} CONTENT "${content}#include \"${header}\"\n")
  target_sources(dualstep_objects PRIVATE ${source})
  set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS "-fno-tree-vectorize;${ARGN}")
endfunction()
add_kernels(plain core/lanes_kernels.h)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_kernels(avx2 control/variant_body.h -mavx2 -mfma)
  add_kernels(avx512 control/variant_body.h -mavx512f -mavx512dq -mavx512vl -mfma)
  target_compile_definitions(dualstep_objects PRIVATE DS_X86_KERNELS)
endif()

add_subdirectory(audit)
add_subdirectory(fem)
add_subdirectory(pde)
add_subdirectory(model)
add_subdirectory(input)

add_library(dualstep SHARED $<TARGET_OBJECTS:dualstep_objects>)
add_library(dualstep_static STATIC $<TARGET_OBJECTS:dualstep_objects>)
foreach(library dualstep dualstep_static)
  add_library(dualstep::${library} ALIAS ${library})
  target_include_directories(${library} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
  target_link_libraries(${library} PRIVATE ${numerical_libraries} PUBLIC m)
endforeach()

if(DUALSTEP_OPENMP)
  find_package(OpenMP REQUIRED COMPONENTS C)
  set_source_files_properties(core/lanes_threaded.c PROPERTIES COMPILE_OPTIONS "${OpenMP_C_FLAGS}")
  list(GET OpenMP_C_LIB_NAMES 0 runtime)
  target_link_libraries(dualstep_objects PUBLIC ${runtime})
  target_link_libraries(dualstep PRIVATE ${runtime})
  target_link_libraries(dualstep_static PRIVATE ${runtime})
endif()
