/* The weighted controller: the dual decides what error each step of the next pass may make. */
#ifndef DS_CONTROL_REFINE_H
#define DS_CONTROL_REFINE_H

#include "control/solver.h"

/* Tightens solver->profile after the pass in solver->solution. With `failed`, the pass stopped in a
 * way that its own error may have caused. *worthwhile is false if no step can usefully be
 * shortened. */
DS_VARIED ds_status ds_refine(ds_solver *solver, bool failed, bool *worthwhile);

#endif
