/* The record of one pass: its steps, and as much of U and of the steps' derivatives as fits. */
#ifndef DS_STEP_TRAJECTORY_H
#define DS_STEP_TRAJECTORY_H

#include "step/field.h"
#include "step/tableau.h"

#define DS_NO_EVENT SIZE_MAX

/* A very short step across a switching surface. It maps an error e to R' e + a (b . e), where R is
 * the event's reset, or the identity, and b . e is the error of the time of crossing. */
typedef struct {
    size_t event;
    double *before;     /* The state that is reset. */
    double *increments; /* For the differences that give R'. */
    double *a;
    double *b;
} ds_jump;

typedef struct {
    double start; /* As tau. */
    double end;
    const ds_tableau *tableau;
    bool stiff;
    bool at_floor;   /* A tighter tolerance would not have changed it. */
    float error;     /* Of the step alone, in units of the tolerance's scale. */
    float tolerance; /* What it was allowed, likewise. */
    float slack;     /* The factor by which it could have been longer, or 0 if that is unknown. */
    ds_jump *jump;   /* NULL for an ordinary step. */
    /* Any of these may be NULL. */
    double *polynomial; /* degree + 1 rows of n Legendre coefficients. */
    double *checkpoint; /* U at the start, for a step without a polynomial. */
    double *linear;     /* What the dual solver wants kept. */
} ds_step;

typedef struct {
    size_t n;
    ds_clock clock;
    ds_step *steps;
    size_t count;
    size_t capacity;
    ds_arena arena;
    size_t limit;
    size_t used;
    size_t charged_n; /* What a vector counts for; the same in all processes, so that they keep
                         alike. */
    /* Once the arena has used its share of the limit, steps get no more than a checkpoint, at this
     * spacing. 0 until then. */
    size_t spacing;
    size_t checkpoints;
    double *initial;
} ds_trajectory;

/* Returns false if memory is short. Release the trajectory in any case. */
bool ds_trajectory_create(ds_trajectory *trajectory, size_t n, ds_clock clock, const double *u0,
                          size_t limit);
void ds_trajectory_release(ds_trajectory *trajectory);

/* Appends a copy of `step`, which starts from the state u, and gives it room for a polynomial and
 * for `linear` doubles if they fit. A jump is copied too. */
ds_status ds_trajectory_append(ds_trajectory *trajectory, const ds_step *step, const double *u,
                               size_t linear, ds_message *message);

static inline double ds_trajectory_end(const ds_trajectory *trajectory)
{
    return trajectory->count > 0 ? trajectory->steps[trajectory->count - 1].end : 0;
}

/* The step that covers tau, the earlier one where two meet. There must be one. */
size_t ds_trajectory_find(const ds_trajectory *trajectory, double tau);

/* U at the fraction x of a step. */
void ds_polynomial_value(const double *coefficients, size_t n, int degree, double x, double *u);

#endif
