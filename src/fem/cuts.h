/* Quadrature on a triangle that a jump of the data crosses. */
#ifndef DS_FEM_CUTS_H
#define DS_FEM_CUTS_H

#include "fem/sampling.h"

/* Writes the load of the first `functions` of the element. *roughness receives what may remain of
 * an error in the mean; it is infinite unless one curve from side to side was found. */
ds_status ds_integrate_cut(const ds_fem *fem, const ds_shape *shape, const ds_sampling *what,
                           size_t functions, double *load, double *roughness);

/* The jumps of a formula along the sides of a triangle at the first time, even those of a tip that
 * no sample touches. *height receives the largest. 0 for other callbacks. */
size_t ds_count_crossings(const ds_shape *shape, const ds_sampling *what, double *height);

#endif
