/* What the commands steady, eigen and strip share. */
#ifndef DS_CLI_STATIONARY_H
#define DS_CLI_STATIONARY_H

#include "json.h"
#include "point_list.h"
#include "progress.h"

#define STATIONARY_TOLERANCE 1e-6

/* How a solve went. */
typedef struct {
    outcome end;
    size_t passes, dofs, source_calls;
    double seconds;
    progress shown;
} effort;

/* Around the solve, whose progress callback is progress_of_passes with the user &e->shown. */
void effort_begin(effort *e);
void effort_end(effort *e, ds_status status, const char *message);

/* The key "stats", and the last line of a table. */
void effort_json(json *j, const effort *e);
void effort_print(const effort *e);

/* A solution's values at the points, with one bound. */
typedef struct {
    const point_list *points;
    size_t count; /* 0 without a solution. */
    const double *values;
    double bound;
    bool pointwise; /* Whether the bound holds for each value. */
} point_values;

/* In CSV a row for each point, or without points one with the bound alone. */
void point_values_print(output_format format, const point_values *v);

#endif
