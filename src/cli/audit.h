/* What an audit found, for its tables and its picture. */
#ifndef DS_CLI_AUDIT_H
#define DS_CLI_AUDIT_H

#include "ode_job.h"
#include "trajectory_file.h"

typedef struct {
    const ode_job *job;
    trajectory_file file;
    size_t count; /* The rows that were reached. */
    const double *errors, *bounds;
    bool judged; /* Whether a tolerance was given. The rest counts only then. */
    size_t rows_met;
    bool exceeded;
    size_t excess_row, excess_column;
} findings;

static inline double allowed_error(const findings *f, size_t entry)
{
    return ode_job_tolerance(f->job, f->file.components[entry % f->file.columns],
                             f->file.values[entry]);
}

/* Draws the errors against time. Returns NULL, or what went wrong. */
const char *audit_plot(const findings *f);

#endif
