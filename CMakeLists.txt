cmake_minimum_required(VERSION 3.21)
project(dualstep VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Differential equations solved with a bound on the global error")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

option(DUALSTEP_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(DUALSTEP_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
add_compile_options(-Wall -Wextra -Wconversion $<$<BOOL:${DUALSTEP_WERROR}>:-Werror>)

add_subdirectory(src)
if(DUALSTEP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
