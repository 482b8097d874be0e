/* The polynomials of an element in a basis that is orthonormal in the mean over the cell, and
 * ordered by degree. The first one is 1. */
#ifndef DS_FEM_ORTHONORMAL_H
#define DS_FEM_ORTHONORMAL_H

#include "fem/element.h"

typedef struct {
    const ds_element *element;
    double *analysis;  /* points x functions: weight times value. */
    double *synthesis; /* functions x points: the values. */
    double *child[2];  /* functions x functions: row i is polynomial i on a half. */
    double *parent[2]; /* Their transposes. */
    double *moments;   /* Row i: the means of polynomial i times the element's own basis. */
    double
        *from_load; /* Row j: the coefficients for a unit mean against the element's function j. */
    double corners[3][DS_ELEMENT_FUNCTIONS]; /* The values at the samples in the corners. */
} ds_orthonormal;

/* Returns false if memory is short. */
bool ds_orthonormal_create(ds_orthonormal *basis, ds_arena *arena, const ds_element *element);

/* The polynomials at a reference point other than corner 2. */
void ds_orthonormal_values(size_t dimension, int degree, const double at[2], double *values);

/* out += the sum of in[i] times row i, for the first `width` entries of rows `stride` apart. */
static inline void ds_add_rows(size_t count, const double *in, const double *rows, size_t stride,
                               size_t width, double *restrict out)
{
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; in[i] != 0 && j < width; j++)
            out[j] += in[i] * rows[i * stride + j];
}

/* From values at the quadrature points to coefficients. Returns the mean square of what these miss
 * at the points. */
double ds_orthonormal_analyse(const ds_orthonormal *basis, const double *values,
                              double *coefficients);
void ds_orthonormal_synthesise(const ds_orthonormal *basis, const double *coefficients,
                               double *values);

#endif
