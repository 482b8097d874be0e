/* What the user has said about the equations. Read-only during a solve. */
#ifndef DS_STEP_PROBLEM_H
#define DS_STEP_PROBLEM_H

#include <dualstep/events.h>
#include <dualstep/external.h>
#include <dualstep/structure.h>

#include <math.h>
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

    ds_product_fn *product; /* With these three, the user keeps the matrices. */
    ds_setup_fn *setup;
    ds_solve_fn *solve;
    ds_reduce_fn *reduce;
    bool threads;
    /* How far below the processor's best instruction set to stay; for tests. */
    size_t lower_levels;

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

/* Every number that steers a solve and depends on the whole state goes through these. */
static inline void ds_reduce(const ds_problem *problem, ds_reduction operation, size_t count,
                             double *values)
{
    if (problem->reduce)
        problem->reduce(operation, count, values, problem->user);
}

static inline double ds_sum_over(const ds_problem *problem, double own)
{
    ds_reduce(problem, DS_REDUCE_SUM, 1, &own);
    return own;
}

/* NaN, whose maximum is not defined, goes as infinity. */
static inline double ds_max_over(const ds_problem *problem, double own)
{
    if (!problem->reduce)
        return own;
    double value = isnan(own) ? (double)INFINITY : own;
    problem->reduce(DS_REDUCE_MAX, 1, &value, problem->user);
    return value;
}

static inline bool ds_any_over(const ds_problem *problem, bool own)
{
    return problem->reduce ? ds_max_over(problem, own) > 0 : own;
}

#endif
