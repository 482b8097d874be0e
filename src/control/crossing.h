/* Crossing a switching surface: the last stretch up to it, the reset, and the jump of the error. */
#ifndef DS_CONTROL_CROSSING_H
#define DS_CONTROL_CROSSING_H

#include "control/solver.h"

/* Looks along a straight line for a surface within *length of the state, short of tau = stop. If it
 * is close enough for one Euler step, crosses it and sets *length to 0. Otherwise shortens *length
 * to end just before it. If the surface cannot be told from the stop, sets *blind: the step to the
 * stop is then not to be scanned. */
ds_status ds_crossing_approach(ds_solver *solver, double stop, double *length, bool *blind);

/* Where an output falls within the uncertainty of a crossing that lies ahead, the true solution may
 * already have been reset. Sets *doubtful if that holds for the present state. */
ds_status ds_crossing_imminent(ds_solver *solver, bool *doubtful);

#endif
