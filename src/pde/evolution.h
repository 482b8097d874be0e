/* The method of lines: M u' = F(t) - A u + f(u) on a space, handed to the library's stage solver.
 *
 * The rows of fixed unknowns read 0 = g(t) - u. A step starts from a load, the integrals of the
 * last solution against this space's basis, so a change of mesh is an L2 projection. */
#ifndef DS_PDE_EVOLUTION_H
#define DS_PDE_EVOLUTION_H

#include "fem/assembly.h"
#include "step/stages.h"

typedef struct {
    const ds_space *space;
    int degree;
    size_t n;
    ds_problem problem;
    ds_stages stages;
    uint32_t *slots;     /* Where each entry lies in the space's pattern. */
    double *linear;      /* -A */
    double *varying;     /* The same at each stage, if it depends on t. */
    const double *slope; /* df/du in the space's pattern, or NULL. */
    double *forcing;
    double *start;
    double *weight;
    double *work;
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
    double *stages;          /* Receives the stage values. Holds a guess, if f depends on u. */
    double *end;             /* Receives the value at the end, in every eighth place. */
    double leftover;         /* Receives the distance that the iteration has left, in L2. */
} ds_advance;

/* (M + theta K)^-1 for eight vectors at once. */
typedef struct {
    ds_shifted system;
    double theta; /* 0 until it is factored. */
} ds_resolvent;

/* One lane as a vector. */
static inline ds_view ds_lane(const double *lanes, size_t lane)
{
    return (ds_view){lanes + lane, DS_LANES, 0};
}

/* The evolution must not move afterward. */
ds_status ds_evolution_create(ds_evolution *ev, ds_arena *arena, const ds_space *space, int degree,
                              const double *mass, bool varying);

/* Sets A, with `extra` added unless that is NULL. */
void ds_evolution_set_operator(ds_evolution *ev, const double *matrix, const double *extra);
/* Sets A at the stages, from a lane array of matrices at other times. */
void ds_evolution_set_varying(ds_evolution *ev, const double *matrices, const double *extra,
                              const ds_map *to_stages);

/* These may give DS_RETRY, for a shorter step. */
ds_status ds_evolution_factor(ds_evolution *ev, const ds_tableau *tableau, double k,
                              ds_newton *newton);
ds_status ds_evolution_advance(ds_evolution *ev, ds_advance *step);
/* k (F - A u + f) - M (k u' + the jump), at the stages of a dG step that are in step->stages. */
ds_status ds_evolution_residual(ds_evolution *ev, const ds_advance *step, double *residual);

/* K is `matrix` + shift M. */
ds_status ds_resolvent_factor(ds_evolution *ev, const double *matrix, double shift, double theta,
                              ds_resolvent *resolvent);
/* Turns loads into vectors, in place. The rows of fixed unknowns hold their values. */
void ds_resolvent_solve(const ds_evolution *ev, const ds_resolvent *resolvent, bool transposed,
                        double *x);

/* Sets the fixed unknowns of a lane array to 0. */
void ds_evolution_clear_fixed(const ds_evolution *ev, double *x);

/* The map from the values at `count` nodes to their interpolant at eight points. `rows` receives
 * its numbers, and is aligned as a lane array. */
ds_map ds_interpolation(size_t count, const double *nodes, const double *points, double *rows);

#endif
