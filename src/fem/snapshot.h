/* One function of a space, kept for the user. */
#ifndef DS_FEM_SNAPSHOT_H
#define DS_FEM_SNAPSHOT_H

#include "fem/space.h"

struct ds_snapshot {
    const ds_forest *forest;
    ds_mesh mesh;
    int degree;
    double *coefficients; /* cells x functions. NULL if it stands for `given` at time t. */
    ds_function given;
    double t;
};

/* Copies lane 0 of a vector of `degree`, and the mesh; for a NULL vector only the mesh. Returns
 * false if memory is short. */
bool ds_snapshot_take(ds_snapshot *snapshot, ds_arena *arena, const ds_space *space, int degree,
                      const double *vector);

#endif
