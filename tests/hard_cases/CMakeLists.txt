add_library(hard_cases_harness OBJECT EXCLUDE_FROM_ALL harness.c)
target_include_directories(hard_cases_harness SYSTEM PUBLIC ${CMOCKA_INCLUDE_DIR})
target_link_libraries(hard_cases_harness PUBLIC dualstep::dualstep ${CMOCKA_LIBRARIES} m)

foreach(kind accuracy domain events nonsmooth)
  add_executable(hard_cases_${kind} EXCLUDE_FROM_ALL test_${kind}.c)
  target_link_libraries(hard_cases_${kind} PRIVATE hard_cases_harness)
endforeach()
