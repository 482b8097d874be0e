set(sources
    evolution.c heat_break.c heat_data.c heat_doubt.c heat_dual.c heat_indicator.c heat_level.c heat_options.c heat_output.c
    heat_pass.c heat_scan.c heat_solution.c heat_solve.c heat_step.c heat_unseen.c heat_weights.c pde.c pool.c)
target_sources(dualstep_objects PRIVATE ${sources})
