/* CVODE on the problem, tolerances and output times of a job. */
#ifndef DS_CLI_CVODE_RUN_H
#define DS_CLI_CVODE_RUN_H

#include "ode_job.h"

typedef enum {
    CVODE_AUTO, /* Tries both methods and keeps the one that suits the problem. */
    CVODE_ADAMS,
    CVODE_BDF
} cvode_choice;

typedef struct {
    const char *method;  /* "adams" or "bdf". */
    const char *details; /* The iteration, the linear solver and the Jacobian. */
    const char *message; /* Why CVODE stopped early, or "". */
    const char *version, *library;
    bool complete; /* Whether it reached the end, or an event that stops. */
    size_t reached, steps, rhs_calls, events;
    double *values; /* `reached` rows of n. */
    double seconds; /* Of one run with that method. */
} cvode_result;

/* Whether the command was built with SUNDIALS. If not, cvode_run reaches no time. */
bool cvode_available(void);

/* `ours` is dualstep's solution, which sets the limit on CVODE's work. */
cvode_result cvode_run(const ode_job *job, const ds_solution *ours, cvode_choice choice);

/* Short runs are repeated for this many seconds, and the fastest counts. */
#define TIMING_SPAN 0.05

#endif
