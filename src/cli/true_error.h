/* Errors measured against a reference solution, which has an uncertainty of its own. */
#ifndef DS_CLI_TRUE_ERROR_H
#define DS_CLI_TRUE_ERROR_H

#include "ode_job.h"

typedef struct {
    size_t count;
    double *values, *bounds; /* Rows of n, at the job's times. */
    double largest_bound;
} reference;

/* The largest of many errors. */
typedef struct {
    double at_least, at_most;
    double measured; /* NaN unless it stands clear of the reference's uncertainty. */
} error_size;

typedef struct {
    size_t count;
    double *errors;  /* True minus given, in rows of n; NaN where the reference cannot tell. */
    double *largest; /* Per row, the same for the largest in size. */
    error_size absolute, over_tolerance;
} true_error;

/* A much tighter solution, corrected by its signed estimate. `tight` may be NULL. */
reference reference_from(const ds_solution *tight);

true_error true_error_of(const ode_job *job, const reference *truth, size_t count,
                         const double *values);

#endif
