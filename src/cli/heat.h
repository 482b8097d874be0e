/* One solve of the heat equation, for its tables, files and picture. */
#ifndef DS_CLI_HEAT_H
#define DS_CLI_HEAT_H

#include "gnuplot.h"
#include "point_list.h"

#include <dualstep/heat.h>

typedef struct {
    pde_input input;
    ds_heat *heat;
    ds_function initial;
    double t0;
    number_list times;
    const char *indicator; /* Its name, or NULL. */
    point_list points;
    const char *output;
    picture plot;

    ds_heat_solution *solution; /* NULL if the solve could not start. */
    outcome end;
    double seconds;
} heat_job;

/* Writes the results to standard output. */
void heat_report(output_format format, const heat_job *job);

#endif
