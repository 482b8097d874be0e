/* One try at a step: solve it, assess it, and say whether it will do. */
#ifndef DS_CONTROL_ATTEMPT_H
#define DS_CONTROL_ATTEMPT_H

#include "control/solver.h"

typedef enum {
    DS_STEP_GOOD,
    DS_STEP_INACCURATE, /* solver->error says by how much. */
    DS_STEP_TOO_LONG    /* For a surface, or for the dual problem. */
} ds_step_outcome;

typedef struct {
    bool binding; /* The step cannot be shortened, and is assessed whatever its error. */
    bool blind;   /* It is not scanned for surfaces. */
    bool at_break;
    bool at_output;
    ds_step_outcome outcome; /* Out. */
    double share;            /* Out: how much to keep of a step that is too long. */
} ds_attempt;

/* Tries the step that the stepper is set for. DS_RETRY if its equations cannot be solved. */
DS_VARIED ds_status ds_attempt_step(ds_solver *solver, ds_attempt *attempt);

#endif
