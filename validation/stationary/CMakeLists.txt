# The benchmark and a few rows of the tables use inner parts, so this links the static library.
add_executable(validation_stationary
  main.c bounds.c eigen.c error.c inside.c known.c multigrid.c problem.c random.c strip.c table.c
  table_interval.c table_plane.c ../common/program.c ../property/random.c)
target_include_directories(validation_stationary PRIVATE .. ${PROJECT_SOURCE_DIR}/src)
target_compile_definitions(validation_stationary PRIVATE
                           $<TARGET_PROPERTY:validation_common,COMPILE_DEFINITIONS>)
target_link_libraries(validation_stationary PRIVATE dualstep::dualstep_static)
set_target_properties(validation_stationary PROPERTIES RUNTIME_OUTPUT_DIRECTORY ..)
