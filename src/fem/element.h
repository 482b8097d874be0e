/* The polynomials of one degree on the reference interval or triangle, and tables about them.
 *
 *     2            The basis is hierarchical: the hat functions of the corners, and then for each
 *     | \          degree from 2 on, one function for each side and those of the interior. So the
 *     2   1        basis of a lower degree is a prefix. Side s runs from corner s to the next, and
 *     |     \      an interval is its own side 0. Bisection halves side 0.
 *     0 - 0 - 1
 */
#ifndef DS_FEM_ELEMENT_H
#define DS_FEM_ELEMENT_H

#include "core/lanes.h"
#include "core/memory.h"

enum {
    DS_ELEMENT_DEGREE = 8, /* The highest. */
    DS_ELEMENT_FUNCTIONS = (DS_ELEMENT_DEGREE + 1) * (DS_ELEMENT_DEGREE + 2) / 2,
    DS_ELEMENT_SAMPLES = (DS_ELEMENT_DEGREE + 2) * (DS_ELEMENT_DEGREE + 2) + 3,
    DS_JET = 3 /* A value, and the derivatives by the two reference coordinates. */
};

typedef struct {
    const ds_kernels *kernels;
    size_t dimension;
    int degree;
    size_t functions;
    size_t points;  /* Of the quadrature, which is exact to degree 2 degree + 2. */
    size_t samples; /* The points, and then one just inside each corner. */
    double at[DS_ELEMENT_SAMPLES][2];
    double weights[DS_ELEMENT_SAMPLES]; /* They sum to 1. */

    double *jets[DS_JET];          /* samples x functions */
    double *means[DS_JET][DS_JET]; /* functions x functions: of the products of two jets. */
    double *moments;               /* functions x points: weight times value. */
    double *projector;             /* functions x points: the L2 projection. */
    double *child[2];              /* functions x functions: coefficients on each half. */
    double *inverse_mass;          /* functions x functions: of means[0][0]. */
    double *tails;                 /* tail_count x samples; see ds_element_roughness. */
    size_t low_tails;
    size_t tail_count;
} ds_element;

static inline size_t ds_function_count(size_t dimension, int degree)
{
    const size_t p = (size_t)degree;
    return dimension == 1 ? p + 1 : (p + 1) * (p + 2) / 2;
}

/* The degree is at least 3. Returns false if memory is short. */
bool ds_element_create(ds_element *element, ds_arena *arena, size_t dimension, int degree);

/* The basis at a reference point. */
void ds_basis(size_t dimension, int degree, const double at[2], double (*jets)[DS_JET]);

/* Gauss's rule on [0, 1], for at most 16 points. */
void ds_gauss_rule(size_t count, double *nodes, double *weights);

/* From a lane array of values at the samples, how much the quadrature may misjudge their mean, in
 * the worst lane. This sees a jump anywhere in the cell, and is negligible for resolved data. */
double ds_element_roughness(const ds_element *element, const double *values);
/* The same for data that may well have a kink, whose coefficients fall ever more slowly. */
double ds_element_kink_roughness(const ds_element *element, const double *values);

/* out = scale A in + add for lane arrays, where A has `rows` rows of `terms`. `add` may be NULL. */
static inline void ds_element_apply(const ds_element *element, ds_view a, size_t rows, size_t terms,
                                    double scale, const double *in, const double *add, double *out)
{
    element->kernels->mix(&(ds_map){terms, DS_LANES, in}, &a, rows, scale, add, 1, out);
}

#endif
