/* Break points: times that no step crosses, and that f is not asked about. */
#ifndef DS_CONTROL_BREAKS_H
#define DS_CONTROL_BREAKS_H

#include "control/solver.h"

/* From the break point or start at time t, finds the next one and keeps the clock between them. */
ds_status ds_breaks_enter(ds_solver *solver, double t);

/* For a step that ends at the next break point, or at the end of the span: adds to its box of
 * rounding the error of misplacing a jump of f by a few units in the last place. */
ds_status ds_breaks_add_doubt(ds_solver *solver);

static inline bool ds_breaks_declared(const ds_problem *problem)
{
    return problem->breakpoint_count > 0 || problem->next_breakpoint;
}

#endif
