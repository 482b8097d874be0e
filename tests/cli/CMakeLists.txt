if(TARGET dualstep_peer)
  add_executable(test_peer test_peer.c)
  target_include_directories(test_peer SYSTEM PRIVATE ${CMOCKA_INCLUDE_DIR})
  target_link_libraries(test_peer PRIVATE dualstep_peer ${CMOCKA_LIBRARIES} m)
  add_test(NAME peer COMMAND test_peer)
endif()

if(TARGET dualstep_command)
  add_executable(test_exact_number test_exact_number.c ${PROJECT_SOURCE_DIR}/src/cli/exact_number.c)
  target_include_directories(test_exact_number PRIVATE ${PROJECT_SOURCE_DIR}/src/cli)
  target_include_directories(test_exact_number SYSTEM PRIVATE ${CMOCKA_INCLUDE_DIR})
  target_link_libraries(test_exact_number PRIVATE ${CMOCKA_LIBRARIES} m)
  add_test(NAME exact_number COMMAND test_exact_number)

  set(scripts audit heat saved_forms solve stability stationary usage output)
  if(TARGET dualstep_peer)
    list(APPEND scripts compare)
  endif()
  foreach(script IN LISTS scripts)
    add_test(NAME command_${script}
             COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/${script}.sh $<TARGET_FILE:dualstep_command>)
  endforeach()
  use_comma_locale(command_saved_forms)

  # Debian's python3-meshio belongs to the system's interpreter.
  find_program(SYSTEM_PYTHON python3 HINTS /usr/bin)
  execute_process(COMMAND ${SYSTEM_PYTHON} -c "import importlib.util as u; assert u.find_spec('meshio')"
                  RESULT_VARIABLE meshio_missing OUTPUT_QUIET ERROR_QUIET)
  if(SYSTEM_PYTHON AND NOT meshio_missing)
    add_test(NAME command_meshio COMMAND ${SYSTEM_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/meshio_reads.py
                                         $<TARGET_FILE:dualstep_command>)
  endif()
endif()
