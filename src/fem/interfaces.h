/* Meshes of the plane whose edges follow the straight jumps of the data, in any direction. */
#ifndef DS_FEM_INTERFACES_H
#define DS_FEM_INTERFACES_H

#include "fem/equation.h"

/* Cuts `fitted`, or the equation's own domain if that is empty, along every line on which a
 * coefficient or the source jumps at t = 0. Only vertices, edges and cells are made; the edges keep
 * the numbers of their facets. Returns false if memory is short. */
bool ds_fit_interfaces(const ds_pde *pde, ds_domain *fitted);

#endif
