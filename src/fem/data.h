/* The functions of a stationary equation, as they are known on the cells of one forest. */
#ifndef DS_FEM_DATA_H
#define DS_FEM_DATA_H

#include "fem/projection.h"

typedef struct {
    ds_fem fem;
    size_t root_vertices; /* See ds_root_vertices. */
    ds_orthonormal cell;
    ds_orthonormal line;
    ds_projector source;
    ds_projector side; /* For any function on the boundary of a plane domain. */
    ds_projector coefficients[DS_COEFFICIENTS];
} ds_data;

/* Makes the elements of `degree` too. It may not move afterwards. Release it in every case. */
ds_status ds_data_create(ds_data *data, const ds_pde *pde, ds_forest *forest, int degree,
                         ds_message *message);
void ds_data_release(ds_data *data);

/* Renews the number of pieces that a walk over the mesh may use. */
void ds_data_begin(ds_data *data);
/* Lessens the doubt in the source and the boundary fluxes by about `factor`, given the worst piece
 * and the number of pieces so far. Returns false if that would take too many. */
bool ds_data_tighten(ds_data *data, const ds_remainder *so_far, double factor);

/* A facet's share of a boundary function: a projection, or on an interval the value. */
ds_status ds_data_on_facet(ds_data *data, const ds_facet *facet, const ds_function *function,
                           ds_projection *out);

/* For each coefficient, how far the moments of low degree from a cell's samples, a lane array, are
 * from those of its pieces. A kink that a smooth part hides from the samples shows here. */
ds_status ds_data_find_misjudged(ds_data *data, const ds_space *space, size_t cell,
                                 const double *samples, double misjudged[DS_COEFFICIENTS]);

/* Writes 1 for each cell on which a coefficient has a feature that assembly does not see. */
ds_status ds_data_find_unseen(ds_data *data, const ds_space *space, int *unseen, bool *all_seen);

#endif
