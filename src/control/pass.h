/* One pass over the span. */
#ifndef DS_CONTROL_PASS_H
#define DS_CONTROL_PASS_H

#include "control/solver.h"

/* Fills solver->solution, which must be new, as far as it gets. */
DS_VARIED ds_status ds_pass_run(ds_solver *solver);

#endif
