/* The L2 projection of a user's function on the polynomials of a cell or side, with what it misses.
 *
 * The cell is cut into pieces: always down to a fixed size, so that a narrow feature is found on
 * the coarsest mesh, and further where the function is rough. */
#ifndef DS_FEM_PROJECTION_H
#define DS_FEM_PROJECTION_H

#include "fem/orthonormal.h"
#include "fem/space.h"

/* With r the function less its projection. */
typedef struct {
    double missed; /* |r| in L2. */
    double weak;   /* (r, v) <= weak |grad v| for every v. */
    double worst;  /* The largest roughness times width of a piece that could be halved. */
    double pieces;
    double height; /* About the largest |r|. */
} ds_remainder;

typedef struct {
    double coefficients[DS_ELEMENT_FUNCTIONS]; /* Orthonormal. */
    double doubt[DS_ELEMENT_FUNCTIONS]; /* Of a density that bounds the quadrature's error. */
    ds_remainder rest;
} ds_projection;

/* Set the members down to `threshold`, and zero the others. */
typedef struct {
    const ds_fem *fem;
    const ds_orthonormal *basis;
    const ds_function *function;
    const char *name;
    double largest;   /* The size of a piece. */
    double threshold; /* Pieces are halved while their roughness times width is above it. */

    /* The Dirichlet ends of an interval, and whether the function is not finite there. */
    double ends[2];
    bool singular[2];

    size_t spare; /* The halvings left. */
    double *kept; /* The results for cells of the forest. ds_release frees it. */
    size_t kept_count, kept_capacity;
} ds_projector;

/* `cell` is the shape's number in the forest, under which the result is kept, or DS_NONE. `state`
 * has the orthonormal coefficients of u, or is NULL. */
ds_status ds_project(ds_projector *projector, const ds_shape *shape, uint32_t cell,
                     const double *state, ds_projection *out);

/* Whether the function has a feature that the samples of the whole shape do not see. */
ds_status ds_projector_finds_more(ds_projector *projector, const ds_shape *shape, uint32_t cell,
                                  bool *more);

/* On a cell, |v - its projection| <= this times |grad v|. */
double ds_poincare(const ds_element *element, const ds_shape *shape);

#endif
