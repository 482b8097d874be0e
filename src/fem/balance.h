/* A stationary equation at a computed function U, as a balance of a flux and a source:
 *
 *     rho(v) = (source, v) - (flux, grad v) + (given, v) on the facets that are not Dirichlet's.
 *
 * The flux is a grad U, the source f - b.grad U - c U, and what is given is g - alpha U. For the
 * dual problem with data psi they are a grad Z + b Z, psi - (c - df/du) Z and -alpha Z. */
#ifndef DS_FEM_BALANCE_H
#define DS_FEM_BALANCE_H

#include "fem/data.h"

/* Loads that bound what quadrature may have missed of rho. */
typedef enum {
    DS_DOUBT_OF_DATA,   /* In f and g. Smaller pieces lessen it. */
    DS_DOUBT_OF_SOURCE, /* In b, c and alpha, which only a finer mesh lessens; and rounding. */
    DS_DOUBT_OF_FLUX,   /* In a. */
    DS_DOUBT_KINDS
} ds_doubt_kind;

typedef struct {
    double diffusion; /* The least on the cell, as are the next two. */
    double speed;     /* |b| */
    double reaction;  /* c - df/du */
    double
        oscillation; /* Bounds the part of rho that the projections miss, against |v| in energy. */
    double missed, height; /* Of what the projection misses of f: in L2, and at most. */
    double doubt;          /* The cell's share in the doubts that come from coefficients. */
    double own_doubt;      /* What they may change of rho(U). */
} ds_cell_balance;

typedef struct {
    const ds_space *space;
    double shift; /* Is taken from c. It starts at 0. */
    ds_cell_balance *cells;
    double *flux;     /* cells x 2 x points */
    double *source;   /* cells x the element's functions: orthonormal coefficients. */
    double *given;    /* facets x the line's functions: likewise. */
    double *slope;    /* cells x points: df/du. NULL if the source does not use u. */
    double *residual; /* rho of every function of the basis. */
    double *doubts[DS_DOUBT_KINDS];
    ds_remainder quadrature; /* The worst piece of the data, and the number of pieces. */
} ds_balance;

/* Reports a lack of memory through arena->failed. */
void ds_balance_create(ds_balance *balance, ds_arena *arena, const ds_space *space);

ds_status ds_balance_find(ds_balance *balance, ds_data *data, const double *state);
/* Takes df/du from the last call of ds_balance_find, and leaves the doubts meaningless. */
ds_status ds_balance_find_dual(ds_balance *balance, ds_data *data, const double *dual,
                               const double *psi);

static inline double *ds_balance_flux(const ds_balance *balance, size_t cell, size_t axis)
{
    return balance->flux + (2 * cell + axis) * balance->space->fem->element.points;
}

#endif
