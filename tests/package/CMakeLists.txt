set(checks fetch_content)
if(DUALSTEP_INSTALL AND NOT DUALSTEP_SANITIZE)
  list(APPEND checks pkg_config find_package headers symbols)
  if(TARGET dualstep_command)
    list(APPEND checks command)
    find_program(DPKG_SHLIBDEPS dpkg-shlibdeps)
    if(DPKG_SHLIBDEPS AND PROJECT_IS_TOP_LEVEL)
      list(APPEND checks deb)
    endif()
  endif()
endif()

foreach(check IN LISTS checks)
  add_test(NAME package_${check}
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package.sh ${check} ${PROJECT_BINARY_DIR}
                   ${CMAKE_INSTALL_LIBDIR} ${PROJECT_VERSION})
  set_tests_properties(package_${check} PROPERTIES LABELS package
                                                   ENVIRONMENT CC=${CMAKE_C_COMPILER})
endforeach()

# Never built: it gives clang-tidy the flags for this file.
add_library(consumer_for_lint OBJECT EXCLUDE_FROM_ALL consumer/consumer.c)
target_link_libraries(consumer_for_lint PRIVATE dualstep)
