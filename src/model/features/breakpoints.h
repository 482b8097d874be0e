/* The break points of all probes in order, found as the solver asks and kept for later passes. */
#ifndef DS_MODEL_BREAKPOINTS_H
#define DS_MODEL_BREAKPOINTS_H

#include "model/features/probe.h"

typedef struct {
    double next;
    ds_probe *probe;
} ds_waiting_probe;

typedef struct {
    ds_probes probes;
    bool ready; /* Clear it when a constant of the graph changes. */
    ds_course course;
    DS_LIST(ds_waiting_probe) heap; /* The least `next` first. */
    DS_LIST(double) known;          /* Rising, in the course's times. */
    const ds_probe *stalled;
} ds_breakpoints;

/* As a ds_breakpoint_fn. DS_ERR_INPUT means that the probe `stalled` could not go on. */
ds_status ds_next_breakpoint(ds_breakpoints *breaks, double t, double t_end, double *next);
void ds_breakpoints_release(ds_breakpoints *breaks);

#endif
