# A user's project: on an installed dualstep, or on the one at the git URL in REPOSITORY.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES C)

if(REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(dualstep GIT_REPOSITORY ${REPOSITORY} GIT_TAG main)
  FetchContent_MakeAvailable(dualstep)
else()
  find_package(dualstep 0.1 REQUIRED COMPONENTS static)
endif()

add_executable(with_shared consumer.c)
target_link_libraries(with_shared PRIVATE dualstep::dualstep)
add_executable(with_static consumer.c)
target_link_libraries(with_static PRIVATE dualstep::dualstep_static)
