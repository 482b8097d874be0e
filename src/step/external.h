/* The operations of jacobian.h for a user who keeps the matrices. The library then remembers only
 * the points at which the Jacobian is meant. */
#ifndef DS_STEP_EXTERNAL_H
#define DS_STEP_EXTERNAL_H

#include "step/field.h"

typedef struct {
    ds_field *field;
    size_t count;
    double times[DS_MAX_LANES];
    double *states; /* A row of n for each point. */
    double *work[2];
    uint64_t random;
} ds_external;

void ds_external_create(ds_external *x, ds_field *field, size_t width);

/* Takes the first `count` lanes of y as the points. */
void ds_external_locate(ds_external *x, size_t count, size_t width, const double *t,
                        const double *y);

ds_status ds_external_apply(ds_external *x, size_t lane, bool transposed, const double *v,
                            double *out);
ds_status ds_external_product(ds_external *x, bool transposed, size_t width, size_t columns,
                              const double *in, double *out);

/* Stands in for |J| |y|: twice the size of J y, with the signs of y at random. */
ds_status ds_external_terms(ds_external *x, size_t width, const double *y, double *out);

/* Two steps of power iteration on `vector`, which is in units of `scale`. */
ds_status ds_external_radius(ds_external *x, size_t lane, const double *scale, double *vector,
                             double *radius);

/* Systems first, first + 1, ... belong to the `modes` pairs of lanes. */
ds_status ds_external_setup(ds_external *x, size_t lane, size_t first, size_t modes,
                            const double *shifts);
ds_status ds_external_solve(ds_external *x, size_t first, size_t modes, bool transposed,
                            size_t width, size_t columns, double *lanes);

#endif
