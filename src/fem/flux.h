/* Prager and Synge's bound, from an equilibrated flux.
 *
 * If div tau = -source and tau.n = given, then rho(v) = (tau - flux, grad v). So with
 *
 *     eta_K = |tau - flux| on K in the norm of 1/a, plus the oscillation,
 *
 * rho(v) <= sqrt(sum of eta_K^2) |grad v|_a for every v that vanishes on the Dirichlet boundary.
 *
 * One such Raviart-Thomas field is made by passing the sources from cell to cell toward that
 * boundary. In the plane the curl of a stream function is added, which brings it nearest to the
 * flux. The bound holds for any U and any stream function, however inexactly they were solved for.
 */
#ifndef DS_FEM_FLUX_H
#define DS_FEM_FLUX_H

#include "fem/balance.h"
#include "fem/linear.h"

/* Fields of the reference cell with no flux through its sides. */
typedef struct {
    double *axes[2]; /* functions x points: the divergence of field i > 0 is polynomial i. */
} ds_lifts;

/* Returns false if memory is short. */
bool ds_lifts_create(ds_lifts *lifts, ds_arena *arena, const ds_orthonormal *basis);

/* A zeroed one may be released. */
typedef struct {
    const ds_space *space;
    const ds_lifts *lifts;
    ds_arena arena;
    uint32_t *across; /* For 3 cell + side, the same of the neighbour, or DS_NONE. */
    uint32_t *order;  /* The cells, each after the one that it passes its sources to. */
    uint32_t *exits;  /* The side through which it does, or DS_NONE. */
    double *outflows; /* Through each side of each cell. */
    double *stream;
    ds_linear system;
} ds_flux;

/* The space has a degree of at least 2; `degree` is that of the stream function, and below the
 * space's only without Neumann or Robin facets. Release it in every case. */
ds_status ds_flux_create(ds_flux *flux, const ds_space *space, const ds_lifts *lifts,
                         const double *diffusion, int degree, ds_linear_kind kind);
void ds_flux_release(ds_flux *flux);

/* Writes eta_K. Overwrites the flux and the residual of the balance. Where no boundary is
 * Dirichlet's, rho(1) is taken to be 0. */
ds_status ds_flux_bound(ds_flux *flux, ds_balance *balance, double *eta);

#endif
