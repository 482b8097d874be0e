/* The stage equations M Z = k A F(Z) of one step, solved by iteration. F is f itself, or its
 * linearisation for several vectors at once. */
#ifndef DS_STEP_STAGES_H
#define DS_STEP_STAGES_H

#include "step/jacobian.h"

/* The workspace that all iterations share; each overwrites the lane arrays. */
typedef struct {
    ds_field field;
    ds_jacobian jacobian;
    size_t columns; /* The most vectors in one iteration. */
    double *y;      /* The stage values. */
    double *f;
    ds_view f_view; /* F at the stage values before the last change. */
    double *change; /* The last change of Z. */
    double *modes;
    double *spare; /* For one vector. */
} ds_stages;

typedef struct {
    const ds_tableau *tableau;
    double k;
    const ds_newton *newton; /* NULL for fixed-point iteration. */
    const double *high;      /* The starting value is high + low; low may be NULL. */
    const double *low;
    const double *weight; /* Changes are measured as the largest |change_r| weight_r. */
    double *z;            /* In: a guess. Out: the solution. */
    bool patient;         /* Goes on as long as there is any progress. */
    /* Unless NULL, rows that follow their sources at once in a fixed-point iteration on f. */
    const ds_links *links;

    const double *times; /* Of the stages, for f. NULL for a linear problem, which has: */
    size_t columns;
    bool transposed;
    const double *forcing; /* F gains forcing_r times the lanes of `shape`. May be NULL. */
    const double *shape;

    /* The distance to the solution over the last change. In: a guess, for a first iteration. */
    double gain;
    double rate;
    unsigned count;
    double first_norm;
    double distance;
} ds_iteration;

DS_VARIED void ds_stages_create(ds_stages *stages, const ds_problem *problem, ds_arena *arena,
                                ds_message *message, size_t width, size_t columns, double t0,
                                double t_end);

/* Iterates until the distance to the solution is below `target`, or rounding stops the progress.
 * DS_RETRY if it does not converge. */
DS_VARIED ds_status ds_stages_iterate(ds_stages *stages, ds_iteration *iteration, double target);

/* U(1) - u0 for the latest iteration, on f. */
DS_VARIED void ds_stages_increment(ds_stages *stages, const ds_iteration *iteration,
                                   double *increment);
/* The size of what the latest iteration, on f, has left undone. Needs the stages' Jacobians, and
 * overwrites y. */
DS_VARIED ds_status ds_stages_leftover(ds_stages *stages, const ds_iteration *iteration,
                                       double *leftover);

/* x = (M - k A J)^-1 x with the Jacobian that `newton` was factored with, or with its transpose. */
DS_VARIED ds_status ds_stages_precondition(ds_stages *stages, const ds_newton *newton, double k,
                                           bool transposed, size_t columns, double *x);

#endif
