/* The bounds of a finished pass, from the dual itself. */
#ifndef DS_CONTROL_SHARPEN_H
#define DS_CONTROL_SHARPEN_H

#include "control/solver.h"

/* Replaces the probes' bounds, where the pass has kept its propagators: for the goal and all
 * outputs, or for the worst of very many. */
DS_VARIED ds_status ds_sharpen(ds_solver *solver);

#endif
