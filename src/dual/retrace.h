/* The linearised problem along a finished pass, over any part of any step, in either direction.
 * Steps whose polynomials were not kept are computed again from a checkpoint. */
#ifndef DS_DUAL_RETRACE_H
#define DS_DUAL_RETRACE_H

#include "dual/tangent.h"
#include "step/stepper.h"
#include "step/trajectory.h"

typedef struct {
    ds_stepper *stepper;
    ds_tangent *tangent;
    const ds_trajectory *trajectory;
    const ds_step *step; /* The one that ds_retrace_visit chose, and its polynomial. */
    const double *polynomial;
    double *scale; /* The size of U in that step. */
    bool stuck;    /* The latest failure was that of a step which could not be solved. */

    double *replayed; /* NULL until needed. */
    double *states;   /* U at the start of steps first_state onward. */
    size_t state_capacity;
    size_t first_state;
    size_t state_count;
} ds_retrace;

/* Borrows the stepper and the tangent, and overwrites their state. */
DS_VARIED void ds_retrace_create(ds_retrace *retrace, ds_stepper *stepper, ds_tangent *tangent,
                                 const ds_trajectory *trajectory);
DS_VARIED void ds_retrace_release(ds_retrace *retrace);

DS_VARIED ds_status ds_retrace_visit(ds_retrace *retrace, size_t index);

/* The spectral radius of the Jacobian at tau in the visited step. */
DS_VARIED ds_status ds_retrace_radius(ds_retrace *retrace, double tau, double *radius);

/* Carries n rows of `columns` doubles from tau = from to tau = to, within the visited step, with
 * Radau's method of `stages` stages: forward by the linearised problem, backward by its transpose.
 * The Jacobians at the last nodes stay in the stepper. With a mass matrix the dual is M^T times
 * what is carried. */
DS_VARIED ds_status ds_retrace_carry(ds_retrace *retrace, size_t stages, double accuracy,
                                     double from, double to, size_t columns, double *vectors);

/* Carries dual vectors back across the whole visited step. `work` has n doubles. */
DS_VARIED ds_status ds_retrace_carry_dual(ds_retrace *retrace, size_t stages, double accuracy,
                                          size_t columns, double *vectors, double *work);

/* Carries dual vectors back across the visited step, a jump. `work` has their size. */
DS_VARIED ds_status ds_retrace_jump_back(ds_retrace *retrace, size_t columns, double *vectors,
                                         double *work);

/* x = M^-T x, if there is a mass matrix. Needs a visited step. */
DS_VARIED ds_status ds_retrace_divide_by_mass(ds_retrace *retrace, double *x);

#endif
