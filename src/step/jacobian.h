/* df/du at the stages of a step, one lane each, and the Newton matrices made from it. */
#ifndef DS_STEP_JACOBIAN_H
#define DS_STEP_JACOBIAN_H

#include "linalg/shifted.h"
#include "step/differences.h"
#include "step/external.h"
#include "step/tableau.h"

typedef struct {
    ds_field *field;
    size_t most_width;
    ds_pattern pattern;
    ds_pattern mass_pattern;
    double *values; /* A row of `width` lanes for each slot of the pattern. */
    size_t width;

    /* A dense Jacobian is mostly zeros more often than not. Its pattern is then the entries seen
     * so far, and slot e is element source[e] of the dense array. */
    uint32_t *source;
    unsigned generation; /* Counts the changes of pattern. */

    double *buffer; /* A few in a row, for the callback to write in. */
    size_t buffer_size;
    bool zeroed;          /* Whether they are. */
    double *inverse_mass; /* 1 over the largest entry in each row of M, or NULL. */
    ds_differences differences;
    ds_external *external; /* If not NULL, there is no pattern and there are no values. */
    ds_shifted_plan *plan; /* NULL until needed for the present pattern. */
    double *dominant[2];   /* The power iteration of ds_jacobian_radius. */
} ds_jacobian;

/* shift M / k - J, factored for the modes of a tableau. */
typedef struct {
    ds_shifted system;
    size_t first_system; /* Of the user's. */
    const ds_tableau *tableau;
    double k;
} ds_newton;

DS_VARIED void ds_jacobian_create(ds_jacobian *j, ds_field *field, size_t width);

/* Evaluates at the first `count` lanes of y; the others repeat the last. `stiff` asks for the more
 * accurate differences. */
DS_VARIED ds_status ds_jacobian_evaluate(ds_jacobian *j, size_t count, size_t width,
                                         const double *t, const double *y, bool stiff);
/* Evaluates at one point, as the only lane. */
DS_VARIED ds_status ds_jacobian_evaluate_at(ds_jacobian *j, double t, const double *u, bool stiff);

/* Checks the user's callback at a point, if there is one and checks are on. */
DS_VARIED ds_status ds_jacobian_check(ds_jacobian *j, double t, const double *u, uint64_t seed);

/* Factors with the Jacobian of one lane. DS_RETRY if a matrix is singular. */
DS_VARIED ds_status ds_jacobian_factor(ds_jacobian *j, size_t lane, const ds_tableau *tableau,
                                       double k, ds_newton *newton);

/* Solves in place for a lane array of `columns` vectors, a mode in each pair of lanes. */
DS_VARIED ds_status ds_jacobian_solve(ds_jacobian *j, const ds_newton *newton, bool transposed,
                                      size_t columns, double *x);

/* out = J x, or J^T x, in every lane, for a lane array of `columns` vectors. */
DS_VARIED ds_status ds_jacobian_product(ds_jacobian *j, bool transposed, size_t columns,
                                        const double *x, double *out);
/* out = J x with the Jacobian of one lane, for a plain vector. */
DS_VARIED ds_status ds_jacobian_apply(ds_jacobian *j, size_t lane, const double *x, double *out);
/* out = |J| |y| in every lane: the size of the terms of f. */
DS_VARIED ds_status ds_jacobian_terms(ds_jacobian *j, const double *y, double *out);
/* out = |J| box in the first lane: how far an error in the box moves f. If the user keeps the
 * matrices, it is |J box|. */
DS_VARIED ds_status ds_jacobian_reach(ds_jacobian *j, const double *box, double *out);
/* Entry (i, i) in one lane, or 0 if the user keeps the matrices. */
static inline double ds_jacobian_diagonal(const ds_jacobian *j, size_t lane, size_t i)
{
    const uint32_t slot = j->external ? DS_NO_SLOT : j->pattern.diagonal[i];
    return slot == DS_NO_SLOT ? 0 : j->values[slot * j->width + lane];
}
/* Writes the Jacobian of one lane as a dense column-major array. */
DS_VARIED void ds_jacobian_dense(const ds_jacobian *j, size_t lane, double *dense);

/* Estimates the spectral radius of |J| in one lane, which bounds that of J and does not depend on
 * the units of u. The iteration goes on from call to call; `scale` is the size of an error. */
DS_VARIED ds_status ds_jacobian_radius(ds_jacobian *j, size_t lane, const double *scale,
                                       double *radius);

/* Bendixson's bound on the real parts of the eigenvalues of `direction` J, and on the sizes of
 * their imaginary parts, from the row sums of its symmetric and skew parts. Infinite with a mass
 * matrix. */
DS_VARIED double ds_jacobian_liveliness(const ds_jacobian *j, size_t lane, double direction);

/* out -= M x, or M^T x, for a lane array of `width` doubles per component. */
DS_VARIED void ds_jacobian_subtract_mass(const ds_jacobian *j, bool transposed, size_t width,
                                         const double *x, double *out);

/* out = M x, or M^T x, for a plain vector. */
DS_VARIED void ds_jacobian_apply_mass(const ds_jacobian *j, bool transposed, const double *x,
                                      double *out);

#endif
