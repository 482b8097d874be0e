/* The data behind the picture of a solve, as blocks in gnuplot's script. Each row of a block has a
 * time, then a column per curve. */
#ifndef DS_CLI_ODE_PLOT_DATA_H
#define DS_CLI_ODE_PLOT_DATA_H

#include "ode_plot.h"

typedef struct {
    FILE *script;
    const ode_job *job;
    const ds_solution *solution;
    plot_extras extras;
    size_t shown; /* The variables that are drawn. */
    size_t steps;
    double start, end; /* Of the time axis. */
    bool log_time;
} drawing;

/* Of the values for a logarithmic axis; `most` is 0 if there are none. */
typedef struct {
    double least, most;
} range;

/* Sets start, end and log_time. */
void choose_time_axis(drawing *d);

/* $dense: the variables between the output times. Returns whether the solution has them. */
bool put_dense(const drawing *d);
/* $values: value and bound of each variable. */
void put_values(const drawing *d);
/* $errors: the largest bound and error estimate over the variables; the tolerance of the variable
 * with that bound; then the extra curves. */
range put_errors(const drawing *d);
/* $steps: the length of each step, at both its ends. */
range put_steps(const drawing *d);
/* $factors: S_c, S_d and S_m; or a warning, if they cannot be had. */
range put_factors(const drawing *d);

#endif
