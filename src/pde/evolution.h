/* The method of lines: M u' = F(t) - A u + f(u) on a space, handed to the library's stage solver.
 *
 * The rows of fixed unknowns read 0 = g(t) - u. A step starts from a load, the integrals of the
 * last solution against this space's basis, so a change of mesh is an L2 projection. */
#ifndef DS_PDE_EVOLUTION_H
#define DS_PDE_EVOLUTION_H

#include "fem/assembly.h"
#include "fem/fronts.h"
#include "pde/pool.h"
#include "step/stages.h"

/* The memory of the mesh in hand. Zeroed, it is empty. */
typedef struct {
    ds_pool arrays;
    ds_pool factors; /* Not zeroed. */
} ds_workspace;

/* What the evolutions of all degrees on one space share. */
typedef struct {
    const ds_space *space;
    ds_workspace *memory;
    const double *mass;
    ds_groups groups;
    uint32_t *mirror; /* As in ds_front_pencil. */
    double *work;     /* For the fronts. */
    size_t work_rows;
} ds_system;

typedef struct {
    ds_system *system;
    const ds_space *space;
    int degree;
    size_t n;

    /* The caller sets these, in the space's pattern. */
    const double *matrix;  /* A */
    const double *varying; /* A at each stage, as a lane array, if it depends on t. */
    const double *slope;   /* df/du, or NULL. */

    ds_fronts fronts;
    /* The stage solver reaches the fronts through this plan, whose kernels solve with them. */
    ds_shifted_plan plan;
    ds_kernels kernels;
    ds_problem problem;
    ds_stages stages;
    ds_lines rows; /* Those of fixed unknowns are empty. Made for the first iteration. */
    double *forcing;
    double *start;
    double *weight;
    ds_status failure; /* Of f, in the latest iteration. */
} ds_evolution;

/* One step. */
typedef struct {
    const ds_newton *newton; /* It gives the tableau and the length. */
    const double *times;     /* Of the stages. NULL for the linearised equation, frozen in time. */
    bool transposed;         /* Only if frozen. */
    const double *data;      /* F and g at the stages, or NULL. */
    ds_view load;            /* Where dG starts. */
    ds_view start;           /* Where cG starts: coefficients. */
    double accuracy;         /* For iterations, in L2. */
    bool patient;            /* Whether the step cannot be shortened. */
    double *stages;          /* Receives the stage values. Holds a guess, if f depends on u. */
    double *end;             /* Receives the value at the end, in every eighth place. */
    double leftover;         /* Receives the distance that the iteration has left, in L2. */
} ds_advance;

/* (M + theta K)^-1 for eight vectors at once. */
typedef struct {
    ds_factors factors;
    double theta; /* 0 until it is factored. */
} ds_resolvent;

/* One lane as a vector. */
static inline ds_view ds_lane(const double *lanes, size_t lane)
{
    return (ds_view){lanes + lane, DS_LANES, 0};
}

void ds_workspace_reset(ds_workspace *memory);
void ds_workspace_release(ds_workspace *memory);

/* Neither may move afterward. Both last until the memory is reset. */
ds_status ds_system_create(ds_system *system, ds_workspace *memory, const ds_space *space,
                           const double *mass);
ds_status ds_evolution_create(ds_evolution *ev, ds_system *system, int degree);

/* Room for one factorisation, or NULL. Those below take their own if they have none. */
double *ds_evolution_take_factors(const ds_evolution *ev, bool symmetric);

/* These may give DS_RETRY, for a shorter step. */
ds_status ds_evolution_factor(ds_evolution *ev, const ds_tableau *tableau, double k,
                              ds_newton *newton);
ds_status ds_evolution_advance(ds_evolution *ev, ds_advance *step);
/* k (F - A u + f) - M (k u' + the jump), at the stages of a dG step that has only the first
 * `known` unknowns, in the rows of the others. Overwrites `work`. */
ds_status ds_evolution_residual(ds_evolution *ev, const ds_advance *step, size_t known,
                                double *residual, double *work);

/* K is `matrix` + shift M. */
ds_status ds_resolvent_factor(ds_evolution *ev, const double *matrix, bool symmetric, double shift,
                              double theta, ds_resolvent *resolvent);
/* Turns loads into vectors, in place. The rows of fixed unknowns hold their values. */
void ds_resolvent_solve(const ds_evolution *ev, const ds_resolvent *resolvent, bool transposed,
                        double *x);

/* Whether every solution of a symmetric, linearised equation grows more slowly than at `rate`.
 * *rows is room for a factorisation, or NULL to take some. */
ds_status ds_evolution_grows_less(ds_evolution *ev, double rate, double **rows, bool *less);

/* Sets the fixed unknowns of a lane array to 0. */
void ds_evolution_clear_fixed(const ds_evolution *ev, double *x);

/* The map from the values at `count` nodes to their interpolant at eight points. `rows` receives
 * its numbers, and is aligned as a lane array. */
ds_map ds_interpolation(size_t count, const double *nodes, const double *points, double *rows);

#endif
