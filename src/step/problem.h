/* What the user has said about the equations. Read-only during a solve. */
#ifndef DS_STEP_PROBLEM_H
#define DS_STEP_PROBLEM_H

#include <dualstep/events.h>
#include <dualstep/structure.h>

#include <stdbool.h>

typedef enum {
    DS_LAYOUT_DENSE,
    DS_LAYOUT_BAND,
    DS_LAYOUT_SPARSE
} ds_layout;

typedef struct {
    size_t count;
    ds_switch_fn *functions;
} ds_surfaces;

typedef struct {
    size_t n;
    void *user;
    ds_rhs_fn *rhs;
    ds_batch_fn *batch_rhs;
    ds_rhs_fn *rounding;

    ds_jacobian_fn *jacobian;
    ds_batch_fn *batch_jacobian;
    bool check_jacobian;
    ds_layout layout;
    size_t lower;
    size_t upper;
    size_t *starts;
    size_t *rows;

    /* By compressed columns; NULL for the identity. */
    size_t *mass_starts;
    size_t *mass_rows;
    double *mass;

    double *initial_uncertainty; /* NULL for none. */
    double *model_uncertainty;

    size_t breakpoint_count;
    double *breakpoints; /* In rising order. */
    ds_breakpoint_fn *next_breakpoint;

    ds_surfaces switches;
    ds_surfaces events;
    int *directions;
    int *stops;
    ds_reset_fn *reset;
} ds_problem;

#endif
