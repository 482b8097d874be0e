/* The Jacobian by differences of f, and the user's Jacobian checked against them. */
#ifndef DS_STEP_DIFFERENCES_H
#define DS_STEP_DIFFERENCES_H

#include "linalg/pattern.h"
#include "step/field.h"

typedef struct {
    ds_field *field;
    const ds_pattern *pattern; /* The declared one, or NULL for a dense array. */
    ds_lines groups;           /* Columns that are moved together. */
    /* Set by the caller: the size below which a component counts as zero, and a least increment,
     * such as a part of its error bound, below which its effect on f is not of interest. */
    const double *negligible;
    const double *least_increment;
    double *moved;
    double *increment;
    double *f[3];        /* At u, ahead of it and behind it. */
    double *switches[2]; /* The switching functions at u, and at the moved point. */
} ds_differences;

void ds_differences_create(ds_differences *d, ds_field *field, const ds_pattern *pattern);

/* Writes df/du as the user's callback would. Central differences cost twice as much and are good
 * to about 1e-11 rather than 1e-8, which the slow modes of a stiff problem need. */
ds_status ds_differences_jacobian(ds_differences *d, double t, const double *u, bool central,
                                  double *dfdu);

/* Compares `dfdu` with f along one random direction, for three calls of f, and entry by entry if
 * they disagree. DS_ERR_JACOBIAN names the worst entry. */
ds_status ds_differences_check(ds_differences *d, double t, const double *u, const double *dfdu,
                               uint64_t seed);

#endif
