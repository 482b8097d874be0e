/* The picture of a field: its values and its mesh, and below them how the solve went. */
#ifndef DS_CLI_FIELD_PLOT_H
#define DS_CLI_FIELD_PLOT_H

#include "field.h"
#include "gnuplot.h"

/* A panel with one curve of positive values. */
typedef struct {
    const char *x_label, *y_label;
    size_t count;
    const double *x, *y;
    bool log_x;
    /* If `steps`, y[i] holds from x[i - 1] to x[i], and y[0] from `start`. */
    bool steps;
    double start;
} history;

/* Shows up to seven frames on an interval and three in the plane, evenly chosen, with the last.
 * Does nothing if no picture was asked for. If drawing fails, so does *end. */
void field_plot(const picture *plot, const char *title, const field *f, size_t history_count,
                const history *histories, outcome *end);

#endif
