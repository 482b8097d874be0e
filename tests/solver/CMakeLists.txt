find_package(Threads REQUIRED)
add_library(solver_test_support STATIC harness.c problems.c linear.c chain.c)
target_include_directories(solver_test_support SYSTEM PUBLIC ${CMOCKA_INCLUDE_DIR})
target_link_libraries(solver_test_support PUBLIC dualstep_static ${CMOCKA_LIBRARIES})

foreach(topic arguments audit budget dual events failures hidden limits methods structure)
  add_executable(test_solver_${topic} test_${topic}.c)
  target_link_libraries(test_solver_${topic} PRIVATE solver_test_support)

  add_test(NAME solver_${topic} COMMAND test_solver_${topic})
endforeach()
target_link_libraries(test_solver_audit PRIVATE failing_allocations)
target_link_libraries(test_solver_failures PRIVATE failing_allocations)
target_link_libraries(test_solver_limits PRIVATE Threads::Threads)
