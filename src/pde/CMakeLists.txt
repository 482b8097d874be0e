set(sources
    evolution.c heat_break.c heat_data.c heat_doubt.c heat_dual.c heat_indicator.c heat_level.c heat_options.c heat_output.c
    heat_pass.c heat_scan.c heat_solution.c heat_solve.c heat_spots.c heat_step.c heat_unseen.c heat_weights.c pde.c pool.c)
target_sources(dualstep_objects PRIVATE ${sources})
target_sources(dualstep_objects PRIVATE
  eigen_options.c eigen_pairs.c eigen_solve.c strip_basis.c strip_bound.c strip_model.c strip_options.c
  strip_solve.c stationary.c steady_bound.c steady_factor.c steady_level.c steady_model.c steady_newton.c
  steady_norms.c steady_options.c steady_refine.c steady_remainder.c
  steady_remesh.c steady_solve.c steady_textbook.c)
