/* Entering what a pass does into its solution: steps, jumps, outputs and failures. */
#ifndef DS_CONTROL_RECORD_H
#define DS_CONTROL_RECORD_H

#include "control/solver.h"

/* Commits the assessed step, which ends at tau, and advances the stepper. */
DS_VARIED ds_status ds_record_step(ds_solver *solver, double tau);

/* Commits a jump that ends at tau in `state`, where U changes at `rate` per unit of tau. */
DS_VARIED ds_status ds_record_jump(ds_solver *solver, const ds_jump *jump, double tau,
                                   double time_bound, const double *state, const double *rate);

/* Enters the present state as the next output. `doubt` is NULL, or what each bound gains because
 * the true solution may be on the other side of a jump. */
DS_VARIED void ds_record_output(ds_solver *solver, const double *doubt);

/* The state at a stop counts as the last output, until ds_solution_finish moves it to its event. */
DS_VARIED void ds_record_stop(ds_solver *solver);

/* From here on there are no bounds. */
DS_VARIED void ds_record_loss(ds_solver *solver);

/* An event may or may not happen. That loses the bounds, or ends the pass if events are piling up
 * toward a finite time. */
DS_VARIED ds_status ds_record_graze(ds_solver *solver);

/* These give the status and the message for a pass that cannot go on. */
DS_VARIED ds_status ds_record_trouble(ds_solver *solver);
DS_VARIED ds_status ds_record_endless(ds_solver *solver);

#endif
