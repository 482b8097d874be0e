/* The picture of a solve: solution, bounds, steps and stability factors, over one time axis. */
#ifndef DS_CLI_ODE_PLOT_H
#define DS_CLI_ODE_PLOT_H

#include "ode_job.h"

extern const option_group plot_options;

/* Curves that a command adds to the panel of bounds: one value per output time reached. Values
 * that are not finite or not above 0 leave a gap. */
typedef struct {
    const char *title;
    const double *values;
} error_curve;

typedef struct {
    const double *psi; /* For the factors; NULL for the largest over all directions. */
    size_t curve_count;
    const error_curve *curves;
} plot_extras;

/* Draws the picture, if one was asked for. If that fails, so does result->end. */
void ode_plot(const ode_job *job, ode_result *result, plot_extras extras);

#endif
