# The programs in the manual are built without the sanitizers, so they cannot use such a library.
if(TARGET dualstep_command AND TARGET dualstep_peer AND NOT DUALSTEP_SANITIZE)
  foreach(page README.md docs/api.md docs/commands.md docs/cvode.md docs/heat.md
               docs/steady.md docs/eigen.md docs/strip.md)
    cmake_path(GET page STEM name)
    add_test(NAME manual_${name}
             COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/page.sh ${PROJECT_SOURCE_DIR}/${page}
                     $<TARGET_FILE:dualstep_command> $<TARGET_FILE_DIR:dualstep>)
    set_tests_properties(manual_${name} PROPERTIES ENVIRONMENT CC=${CMAKE_C_COMPILER})
  endforeach()
endif()
