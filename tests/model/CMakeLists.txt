add_library(model_test_support STATIC support.c)
target_include_directories(model_test_support SYSTEM PUBLIC ${CMOCKA_INCLUDE_DIR})
target_include_directories(model_test_support PUBLIC ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(model_test_support PUBLIC dualstep_static ${CMOCKA_LIBRARIES})

foreach(topic features formulas limits numerics saved_forms solving statements)
  add_executable(test_model_${topic} test_${topic}.c)
  target_link_libraries(test_model_${topic} PRIVATE model_test_support)
  add_test(NAME model_${topic} COMMAND test_model_${topic})
endforeach()
target_link_options(test_model_limits PRIVATE
                    LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=free)
