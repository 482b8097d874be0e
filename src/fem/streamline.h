/* Streamline diffusion: on cells too coarse for the convection, the residual R is also tested with
 * delta b.grad v, where for elements of degree p
 *
 *     delta = (h / 2p|b|) (coth P - 1/P),  P = |b| h / 2pa > 1,
 *
 * and h is the cell's length along b. */
#ifndef DS_FEM_STREAMLINE_H
#define DS_FEM_STREAMLINE_H

#include "fem/balance.h"

/* Writes delta for each cell, and adds the terms to a matrix. */
ds_status ds_streamline_assemble(const ds_space *space, int degree, double *deltas, double *matrix);

/* Adds the terms to the balance's residual, or to a copy of it. */
ds_status ds_streamline_add(const ds_balance *balance, const ds_data *data, const double *deltas,
                            double *residual);

#endif
