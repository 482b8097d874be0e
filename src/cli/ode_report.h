/* The results of a solve on standard output. */
#ifndef DS_CLI_ODE_REPORT_H
#define DS_CLI_ODE_REPORT_H

#include "json.h"
#include "ode_job.h"

/* Named columns, with one row of values and one of bounds per output time. */
typedef struct {
    size_t count;
    const char *const *names;
    const double *values, *bounds;
} column_set;

typedef struct {
    const ode_job *job;
    const ode_result *result;
    bool budget; /* Whether to split the bounds into their sources. */
    column_set state, aux;
} ode_report;

ode_report ode_report_of(const options *o, const ode_job *job, const ode_result *result);

/* Adds the keys of `dualstep solve` to an open object. */
void ode_report_json(json *j, const ode_report *report);
/* The values and bounds, as a table or as CSV. */
void ode_report_rows(output_format format, const ode_report *report);
/* What follows the rows: budget, events, goal and verdict. A CSV file holds rows alone, so there
 * the events and the goal go to standard error. */
void ode_report_notes(output_format format, const ode_report *report);

#endif
