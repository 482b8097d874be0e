set(sources
    assembly.c boundary.c corners.c cuts.c dissection.c domain.c element.c equation.c forest.c fronts.c groups.c
    jumps.c load.c marking.c residual.c
    sampling.c snapshot.c space.c spots.c transfer.c)
target_sources(dualstep_objects PRIVATE ${sources})
target_sources(dualstep_objects PRIVATE
  balance.c data.c direct.c flux.c interfaces.c lifts.c linear.c multigrid.c orthonormal.c projection.c
  streamline.c vectors.c)

# As the kernels of core/, those of the fronts are compiled once for each instruction set.
function(add_front_kernels name)
  set(source ${CMAKE_CURRENT_BINARY_DIR}/front_kernels_${name}.c)
  file(CONFIGURE OUTPUT ${source} CONTENT
       "#define DS_KERNEL_SET ds_front_kernels_${name}\n#include \"fem/fronts_kernels.h\"\n")
  target_sources(dualstep_objects PRIVATE ${source})
  set_source_files_properties(${source} TARGET_DIRECTORY dualstep_objects
                              PROPERTIES COMPILE_OPTIONS "-ffp-contract=fast;${ARGN}")
endfunction()
add_front_kernels(plain)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_front_kernels(avx2 -mavx2 -mfma)
  add_front_kernels(avx512 -mavx512f -mavx512dq -mfma)
endif()
