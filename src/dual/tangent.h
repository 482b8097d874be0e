/* The linearised problem M v' = J(t) v over one step, with the Jacobians that the stages hold.
 * Transposed, and with the step taken backward, it is the dual problem. */
#ifndef DS_DUAL_TANGENT_H
#define DS_DUAL_TANGENT_H

#include "core/quad.h"
#include "step/stages.h"

typedef struct {
    ds_stages *stages;
    /* The caller sets these for each step. */
    const ds_tableau *tableau;
    double k;
    const ds_newton *newton;
    bool transposed;
    bool patient;
    const double *scale; /* Vectors are measured in these units. Padded. */
    double accuracy;     /* Relative to each vector. */

    double *z;         /* The stages of the last batch of vectors, less their starts. */
    size_t columns;    /* In that batch. */
    double first_norm; /* Of the latest iteration. */
    double *start;
    double *weight;
    double *forcing;
    double *inverse_scale;
    double *factors; /* The weight of each column. */
} ds_tangent;

DS_VARIED void ds_tangent_create(ds_tangent *tangent, ds_stages *stages, size_t width);

/* Carries vectors across the step: `in` and `out` have n rows of `stride` doubles, of which the
 * first `columns` are used, and may be the same. `in` NULL means zero. Unless `forcing` is NULL it
 * has that shape too, and is added to J v after multiplication by P_degree over the step. */
DS_VARIED ds_status ds_tangent_propagate(ds_tangent *tangent, size_t columns, size_t stride,
                                         const double *in, const double *forcing, size_t degree,
                                         double *out);

/* Writes the step's propagator, as n padded columns.
 *
 * Without Newton's matrix, the same sweeps can finish a fixed-point iteration on f. Unless `change`
 * is NULL it is that iteration's last change, and the batch gains a last column, whose stages are
 * the sum of all further changes, to first order. */
DS_VARIED ds_status ds_tangent_matrix(ds_tangent *tangent, const double *change, double *matrix);

/* The same with one vector, which may be NULL, in place of the propagator's columns. Only the
 * stages result. */
DS_VARIED ds_status ds_tangent_finish(ds_tangent *tangent, const double *change,
                                      const double *vector);

/* What column c of the last batch gains over the step, in four components from i on. */
INLINE quad ds_tangent_gain(const ds_tangent *tangent, size_t c, size_t i)
{
    const ds_tableau *tableau = tangent->tableau;
    return quad_dots(tangent->z + (i * tangent->columns + c) * tableau->width,
                     tangent->columns * tableau->width, tableau->width, tableau->end_weights);
}

#endif
