/* Functions of a space that are given as plain vectors, on one cell at a time. */
#ifndef DS_FEM_VECTORS_H
#define DS_FEM_VECTORS_H

#include "fem/space.h"

/* Lane arrays with a row for each sample. */
typedef struct {
    _Alignas(64) double value[DS_SAMPLE_LANES];
    _Alignas(64) double slope[2][DS_SAMPLE_LANES];
} ds_fields;

/* Puts vector i, which may be NULL, in lane i. At most DS_LANES of them. */
void ds_fields_sample(const ds_space *space, size_t cell, size_t count,
                      const double *const *vectors, ds_fields *out);
/* The same for the first `functions` rows of a cell's lane array, which it overwrites. */
void ds_fields_expand(const ds_element *element, const ds_shape *shape, size_t functions,
                      double *local, ds_fields *out);

/* The divergence, at the points, of the projection of the field whose components are `slope`. */
void ds_fields_divergence(const ds_element *element, const ds_shape *shape, const ds_fields *in,
                          double *out);

/* The values on a facet, at its samples. */
void ds_facet_values(const ds_space *space, const ds_facet *facet, const double *vector,
                     double *values);

/* load += the integrals over a cell of (flux, grad v), for values at the points. */
void ds_add_flux_load(const ds_space *space, size_t cell, const double *const flux[2], double scale,
                      double *load);
/* load += scale times a cell's vector. */
void ds_add_local(const ds_space *space, size_t cell, double scale, const double *local,
                  double *load);

/* y += scale A x, or with the transpose, for a matrix in the space's pattern. */
void ds_add_product(const ds_space *space, const double *matrix, bool transposed, double scale,
                    const double *x, double *y);

/* A lane array with a vector in lane 0, for ds_release; NULL if memory is short. */
double *ds_lanes_of(const double *vector, size_t count);

/* The same function on a finer mesh of the same forest and degree. */
void ds_prolong(const ds_space *from, const double *vector, const ds_space *to, double *out);

/* The vertices of the coarsest mesh are those below this number. */
size_t ds_root_vertices(const ds_forest *forest);

/* The least eigenvalue of the diffusion, and A g, in a row of ds_sample_coefficients. */
double ds_least_diffusion(const double *row);

static inline double ds_diffuse(const double *row, const double g[2], size_t axis)
{
    return row[DS_DIFFUSION_XX + axis] * g[0] + row[DS_DIFFUSION_XY + axis] * g[1];
}

#endif
