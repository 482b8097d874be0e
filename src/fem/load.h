/* Loads: the data of an equation integrated against the basis, at one time in each lane, with
 * measures of what the integration may have missed. */
#ifndef DS_FEM_LOAD_H
#define DS_FEM_LOAD_H

#include "fem/sampling.h"

/* The lanes of a doubt: a load of nonnegative data that bound an error in the true data. */
enum {
    DS_DOUBT_SPACE, /* From what is rough in x. */
    DS_DOUBT_TIME   /* From what is rough in t. */
};

/* Two weighted sums of the lanes, which give a high and a lower coefficient in time. */
typedef struct {
    double high[DS_LANES];
    double low[DS_LANES];
} ds_time_tails;

/* Each part but `load` may be NULL. All are added to. */
typedef struct {
    double *load;
    double *doubt;
    double *cell_doubt; /* The integral of the doubt in space, on each cell. */
    const ds_time_tails *tails;
    /* On each cell that was subdivided, the squared distance of the data from its polynomials, in
     * the worst lane. Only for the element's own degree, and without a state. Its parts are
     * weighted by (1 + decay) / (1 + decay n^2), where they are n times finer than the cell. */
    double *unseen;
    const double *decay; /* On each cell. */
} ds_load;

/* How cells are subdivided for quadrature. A zeroed one leaves them whole. */
typedef struct {
    size_t pieces;   /* The domain is cut into at least so many. */
    double accuracy; /* Pieces are halved until about this L2 error remains in their means. */
} ds_subdivision;

/* Integrates over the cells, for the unknowns of `degree`. `state` has that degree, or is NULL. */
ds_status ds_load_cells(const ds_space *space, int degree, const ds_sampling *what,
                        const double *state, ds_subdivision subdivision, const ds_load *out);

/* Adds the Neumann and Robin data. The rows of fixed unknowns are replaced by their values. */
ds_status ds_load_boundary(const ds_space *space, const double *times, const ds_load *out);

/* From the sizes of the two tails: the high one, less by the square of their fall. */
static inline double ds_tail_doubt(double high, double low)
{
    return high < low ? high * (high / low) * (high / low) : high;
}

/* As ds_element_roughness, but in time, from `count` rows of lanes with their weights, which may be
 * NULL for 1. */
double ds_time_roughness(const ds_time_tails *tails, size_t count, const double *weights,
                         const double *values);

/* Adds to one lane the load of a constant on one cell, whose integral is given. */
void ds_load_constant(const ds_space *space, size_t cell, double integral, size_t lane,
                      double *load);

#endif
