/* The error that the next step may make in each component. */
#ifndef DS_CONTROL_WEIGHTS_H
#define DS_CONTROL_WEIGHTS_H

#include "control/solver.h"

/* Sets the scale of each component from the state, and the weights for solver->tolerance. */
DS_VARIED void ds_weights_set(ds_solver *solver);

/* With a relative tolerance, the end of the step that has been solved sets the scale. */
DS_VARIED void ds_weights_revise(ds_solver *solver);

#endif
