add_executable(test_table test_table.c)
target_include_directories(test_table SYSTEM PRIVATE ${CMOCKA_INCLUDE_DIR})
target_link_libraries(test_table PRIVATE dualstep::dualstep ${CMOCKA_LIBRARIES})
add_test(NAME input_table COMMAND test_table)
