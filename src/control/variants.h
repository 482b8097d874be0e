/* The parts of a solve that are compiled for each instruction set. */
#ifndef DS_CONTROL_VARIANTS_H
#define DS_CONTROL_VARIANTS_H

#include "control/solver.h"

typedef struct {
    ds_status (*run_pass)(ds_solver *solver);
    ds_status (*sharpen)(ds_solver *solver);
    ds_status (*refine)(ds_solver *solver, bool failed, bool *worthwhile);
} ds_variant;

/* For the instruction set of the solver's kernels. */
const ds_variant *ds_variant_for(ds_solver *solver);

#endif
