/* One stationary solve, for its tables, files and picture. */
#ifndef DS_CLI_STEADY_H
#define DS_CLI_STEADY_H

#include "gnuplot.h"
#include "stationary.h"

#include <dualstep/steady.h>

typedef struct {
    pde_input input;
    ds_steady *steady;
    const char *norm; /* In words. */
    bool pointwise;
    bool modelled; /* Whether there are true data. */
    ds_function true_data[2];
    point_list points;
    const char *output;
    picture plot;

    ds_steady_solution *solution; /* NULL if there is none. */
    double model_terms[3];
    effort effort;
} steady_job;

/* Writes the results to standard output. */
void steady_report(output_format format, const steady_job *job);

#endif
