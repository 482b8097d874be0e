/* The user's functions at the samples of one cell or facet. */
#ifndef DS_FEM_SAMPLING_H
#define DS_FEM_SAMPLING_H

#include "fem/space.h"

typedef struct {
    const ds_function *function;
    const char *name;    /* For messages. */
    const double *times; /* One for each lane. */
    bool one_time;       /* Only the first time counts, and every lane gets its values. */
} ds_sampling;

/* Writes a lane array with a row for each of the first `count` samples of the element. `u` is such
 * an array, or NULL. */
ds_status ds_sample_shape(const ds_fem *fem, const ds_element *element, const ds_shape *shape,
                          size_t count, const ds_sampling *what, const double *u, double *values);

/* The samples of a facet: those of fem->line, or the one point. */
static inline size_t ds_facet_samples(const ds_fem *fem)
{
    return fem->element.dimension == 2 ? fem->line.samples : 1;
}

#endif
