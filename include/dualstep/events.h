/* Problems that are not smooth: break points in time, switches in the state, and events. */
#ifndef DUALSTEP_EVENTS_H
#define DUALSTEP_EVENTS_H

#include <dualstep/ode.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Times, in any order, at which f jumps, has a kink, or has the peak of a narrow pulse. No step
 * crosses one. A jump may lie up to 4 units in the last place away from its break point. */
DS_API ds_status ds_ode_set_breakpoints(ds_ode *ode, size_t count, const double *times);

/* Writes the first break point strictly after t on the way to t_end, or t_end if there is none.
 * For backward integration t_end < t. */
typedef int ds_breakpoint_fn(double t, double t_end, double *next, void *user);
/* Break points on demand, in addition to the listed ones. NULL removes the callback. */
DS_API ds_status ds_ode_set_breakpoint_function(ds_ode *ode, ds_breakpoint_fn *next);

/* Writes the values of all the functions g_k(t, u), which are smooth near their zeros. */
typedef int ds_switch_fn(double t, const double *u, double *g, void *user);

/* Declares that f is smooth except where one of `count` functions changes sign. Steps end on
 * those surfaces, and the dual solution jumps there. A count of 0 removes them. */
DS_API ds_status ds_ode_set_switches(ds_ode *ode, size_t count, ds_switch_fn *functions);

/* Replaces u by the state just after event `index`. It is also called on nearby states to find
 * its derivative, so it must change nothing but u. */
typedef int ds_reset_fn(size_t index, double t, double *u, void *user);

/* Event k happens when function k changes sign. directions[k] is 1 for rising (along the
 * integration), -1 for falling and 0 for both; NULL means all 0. If stops[k] is nonzero the solve
 * ends there, which is no failure; NULL means none stop. `reset` may be NULL. The time of each
 * event and the state after it are in the solution, with bounds. The tolerance, or the goal, holds
 * for the state at a stop as it does at an output time. */
DS_API ds_status ds_ode_set_events(ds_ode *ode, size_t count, ds_switch_fn *functions,
                                   const int *directions, const int *stops, ds_reset_fn *reset);

#ifdef __cplusplus
}
#endif

#endif
