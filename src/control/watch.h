/* Watching the switching and event functions along a step. */
#ifndef DS_CONTROL_WATCH_H
#define DS_CONTROL_WATCH_H

#include "control/solver.h"

/* A step stops short of a surface by this share, so that all its samples of f are on one side. */
#define DS_SHORTFALL 3e-3

void ds_watch_create(ds_solver *solver);
ds_status ds_watch_start(ds_solver *solver);

/* Function k, an event's, is crossed at tau. */
void ds_watch_note_event(ds_solver *solver, size_t k, double tau);

ds_status ds_watch_evaluate(ds_solver *solver, double tau, const double *u, double *g);

static inline bool ds_watch_is_event(const ds_solver *solver, size_t k)
{
    return k >= solver->problem->switches.count;
}

/* Whether it matters that function k leaves the given side. */
bool ds_watch_cares(const ds_solver *solver, size_t k, double side);

/* After the base step: the share of it that may be kept, which is 1 unless it crosses a surface or
 * is too long to tell. */
ds_status ds_watch_scan(ds_solver *solver, double *share);

/* Whether the shadow, at the start or the end of the step, is across a switch from U. */
ds_status ds_watch_shadow(ds_solver *solver, bool at_end, bool *across);

/* After the stepper has advanced. */
ds_status ds_watch_advance(ds_solver *solver);

#endif
