/* Runs SUNDIALS' CVODE on the callbacks that dualstep takes, for comparisons. It prints nothing.
 * The CMake target dualstep_peer exists only where CVODE was found. */
#ifndef DS_PEER_CVODE_PEER_H
#define DS_PEER_CVODE_PEER_H

#include <dualstep/events.h>
#include <stdbool.h>

/* What the Jacobian callback writes, as in dualstep/structure.h. It picks the linear solver. */
typedef enum {
    PEER_DENSE = 0,
    PEER_BAND,
    PEER_SPARSE /* KLU; needs the callback. */
} peer_layout;

typedef struct {
    size_t n;
    ds_rhs_fn *rhs;
    ds_jacobian_fn *jacobian; /* NULL for CVODE's own differences. */
    void *user;
    peer_layout layout;
    size_t lower, upper;         /* For PEER_BAND. */
    const size_t *starts, *rows; /* For PEER_SPARSE. */
    /* As for ds_ode_set_events, but none of them NULL. CVODE starts afresh after each event. */
    size_t event_count;
    ds_switch_fn *event_functions;
    int *directions, *stops;
    ds_reset_fn *reset;
} peer_problem;

typedef enum {
    PEER_ADAMS = 0, /* With fixed-point iteration, for problems that are not stiff. */
    PEER_BDF        /* With Newton iteration, for stiff ones. */
} peer_method;

typedef struct {
    peer_method method;
    double rtol;
    const double *atol; /* n values. */
    double max_step;    /* 0 for no limit. */
    size_t rhs_limit;   /* Gives up after this many calls of f; 0 for no limit. */
    /* Times at which f jumps, ordered like the output times. CVODE stops just short of each and
     * starts afresh just past it, as its manual advises. */
    size_t breakpoint_count;
    const double *breakpoints;
} peer_options;

typedef struct {
    size_t reached; /* The output times whose rows were written. */
    size_t steps;
    size_t rhs_calls; /* Those for difference Jacobians included. */
    size_t jacobian_calls;
    size_t events;
    bool stopped;      /* Whether an event ended the solve, which is no failure. */
    char message[256]; /* Why CVODE stopped; empty after a success. */
} peer_report;

/* Solves from u(t0) = u0 and writes `count` rows of n to `values`, for times ordered as for
 * ds_ode_solve. Never calls f past the last time. Returns false if CVODE failed. */
bool peer_cvode_solve(const peer_problem *problem, const peer_options *options, double t0,
                      const double *u0, size_t count, const double *times, double *values,
                      peer_report *report);

/* The version of SUNDIALS, and the path of the library that was linked. Static text. */
const char *peer_cvode_version(void);
const char *peer_cvode_location(void);
/* Whether PEER_SPARSE is available. */
bool peer_cvode_has_klu(void);

#endif
