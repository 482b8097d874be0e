find_package(LAPACK REQUIRED)

# Compiled once, for the shared library, the static one and the tests of internal parts.
add_library(dualstep_objects OBJECT core/memory.c core/message.c)
set_target_properties(dualstep_objects PROPERTIES POSITION_INDEPENDENT_CODE ON
                                                  C_VISIBILITY_PRESET hidden)
target_include_directories(dualstep_objects PUBLIC ${PROJECT_SOURCE_DIR}/include .)
target_compile_definitions(dualstep_objects PRIVATE DS_VERSION_TEXT="${PROJECT_VERSION}")
target_compile_options(dualstep_objects PRIVATE -fno-math-errno)
target_link_libraries(dualstep_objects PUBLIC LAPACK::LAPACK m)
add_subdirectory(model)

add_library(dualstep SHARED $<TARGET_OBJECTS:dualstep_objects>)
add_library(dualstep_static STATIC $<TARGET_OBJECTS:dualstep_objects>)
foreach(library dualstep dualstep_static)
  add_library(dualstep::${library} ALIAS ${library})
  target_include_directories(${library} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
  target_link_libraries(${library} PRIVATE LAPACK::LAPACK PUBLIC m)
endforeach()
