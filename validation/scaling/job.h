/* One solve of the Brusselator with diffusion, in a child process so that its memory is its own. */
#ifndef VALIDATION_JOB_H
#define VALIDATION_JOB_H

#include "compiled/diffusion.h"

#include <stdbool.h>
#include <stdio.h>

/* Output is at t = 1, 2, ..., 10. */
enum {
    JOB_OUTPUTS = 10
};

typedef enum {
    JOB_COMPILED, /* dualstep, with a band Jacobian in 1D and a sparse one in 2D. */
    JOB_MODEL,    /* dualstep on generated model text, whose reading is timed too; 1D only. */
    JOB_CVODE     /* BDF, with the band solver or KLU. */
} job_solver;

typedef struct {
    job_solver solver;
    diffusion_grid grid;
    double atol;
    size_t seconds_limit;
} job;

typedef struct {
    bool succeeded; /* For dualstep: the tolerance is met. */
    double seconds, mebibytes;
    size_t steps, passes;
    char message[512];
    /* JOB_OUTPUTS * n doubles each, or empty if the solve stopped early. CVODE has no bounds. The
     * parent keeps them out of its memory, which the next child would inherit. */
    FILE *values, *bounds;
} job_result;

job_result job_run(const job *j);
void job_result_free(job_result *result);

#endif
