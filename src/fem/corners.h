/* How singular solutions can be at the vertices of a domain. */
#ifndef DS_FEM_CORNERS_H
#define DS_FEM_CORNERS_H

#include "fem/space.h"

/* Near a corner, a change of boundary condition or a meeting of materials, u behaves like r^alpha.
 * *exponent receives the least alpha at the vertices of the coarsest mesh, or 1 if that is less. */
ds_status ds_least_exponent(const ds_fem *fem, double t, double *exponent);

#endif
