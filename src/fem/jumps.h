/* Meshes of an interval with nodes where the coefficients jump. */
#ifndef DS_FEM_JUMPS_H
#define DS_FEM_JUMPS_H

#include "fem/equation.h"

/* Fills a zeroed domain with the equation's interval, with nodes added or moved to the jumps that
 * the coefficients have at time t. Release its arena in every case. */
ds_status ds_fit_interval(const ds_pde *pde, double t, ds_domain *fitted, ds_message *message);

#endif
