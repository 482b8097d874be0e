# Linked to the shared library, which holds the command to the public interface.
add_executable(dualstep_command
  main.c arguments.c options.c runtime.c progress.c outcome.c method.c output_times.c
  text.c exact_number.c json.c table.c gnuplot.c whole_file.c
  model_input.c ode_job.c ode_report.c ode_plot.c ode_plot_data.c true_error.c
  columns.c trajectory_file.c audit.c audit_plot.c
  pde_input.c point_list.c field_file.c field_grid.c field_plot.c
  heat.c heat_report.c stationary.c steady.c steady_report.c eigen.c strip.c
  solve.c stability.c compare.c)
set_target_properties(dualstep_command PROPERTIES OUTPUT_NAME dualstep
                                                  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_compile_definitions(dualstep_command PRIVATE _XOPEN_SOURCE=700)
target_link_libraries(dualstep_command PRIVATE dualstep)

if(TARGET dualstep_peer)
  target_sources(dualstep_command PRIVATE cvode_run.c)
  target_link_libraries(dualstep_command PRIVATE dualstep_peer)
else()
  target_sources(dualstep_command PRIVATE cvode_absent.c)
endif()
