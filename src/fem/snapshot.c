#include "fem/snapshot.h"

#include "linalg/pattern.h"

#include <math.h>
#include <string.h>

bool ds_snapshot_take(ds_snapshot *snapshot, ds_arena *arena, const ds_space *space, int degree,
                      const double *vector)
{
    const size_t cells = space->mesh.count;
    const size_t n = ds_function_count(space->fem->forest->dimension, degree);
    *snapshot = (ds_snapshot){.forest = space->fem->forest,
                              .mesh = {cells, ds_arena_indices(arena, cells)},
                              .degree = degree,
                              .coefficients = vector ? ds_arena_doubles(arena, cells * n) : NULL};
    if (arena->failed)
        return false;
    memcpy(snapshot->mesh.cells, space->mesh.cells, cells * sizeof(uint32_t));
    for (size_t c = 0; vector && c < cells; c++)
        for (size_t i = 0, at = c * space->functions; i < n; i++, at++)
            snapshot->coefficients[c * n + i] =
                space->signs[at] * vector[(size_t)space->indices[at] * DS_LANES];
    return true;
}

int ds_snapshot_degree(const ds_snapshot *snapshot)
{
    return snapshot ? snapshot->degree : 0;
}

size_t ds_snapshot_cells(const ds_snapshot *snapshot)
{
    return snapshot ? snapshot->mesh.count : 0;
}

ds_status ds_snapshot_corners(const ds_snapshot *snapshot, size_t cell, double x[3], double y[3])
{
    if (cell >= ds_snapshot_cells(snapshot) || !x || !y)
        return DS_ERR_ARGUMENT;
    const ds_shape shape = ds_forest_shape(snapshot->forest, snapshot->mesh.cells[cell]);
    for (size_t i = 0; i < 3; i++) {
        x[i] = shape.corner[i][0];
        y[i] = shape.corner[i][1];
    }
    return DS_OK;
}

static bool usable(const ds_snapshot *s, const double *x, const double *y, const double *values)
{
    return s && x && values && (y || s->forest->dimension == 1);
}

ds_status ds_snapshot_evaluate_in(const ds_snapshot *s, size_t cell, size_t count, const double *x,
                                  const double *y, double *values)
{
    if (!usable(s, x, y, values) || cell >= s->mesh.count)
        return DS_ERR_ARGUMENT;
    const size_t dimension = s->forest->dimension;
    const size_t n = ds_function_count(dimension, s->degree);
    const ds_shape shape = ds_forest_shape(s->forest, s->mesh.cells[cell]);
    for (size_t p = 0; p < count; p++) {
        const double height = dimension == 2 && y ? y[p] : 0;
        if (!s->coefficients) {
            ds_message unused;
            DS_TRY(ds_function_evaluate(&s->given, "", (ds_points){1, x + p, &height, &s->t, NULL},
                                        values + p, &unused));
            continue;
        }
        double at[2];
        double jets[DS_ELEMENT_FUNCTIONS][DS_JET];
        (void)ds_shape_reference(&shape, dimension, x[p], height, at);
        ds_basis(dimension, s->degree, at, jets);
        values[p] = 0;
        for (size_t i = 0; i < n; i++)
            values[p] += s->coefficients[cell * n + i] * jets[i][0];
    }
    return DS_OK;
}

ds_status ds_snapshot_evaluate(const ds_snapshot *s, size_t count, const double *x, const double *y,
                               double *values)
{
    if (!usable(s, x, y, values))
        return s && count == 0 ? DS_OK : DS_ERR_ARGUMENT;
    ds_status result = DS_OK;
    uint32_t root = 0;
    for (size_t p = 0; p < count; p++) {
        const double height = s->forest->dimension == 2 && y ? y[p] : 0;
        const uint32_t cell = ds_forest_locate(s->forest, &s->mesh, x[p], height, &root);
        const ds_status status = ds_snapshot_evaluate_in(s, cell, 1, x + p, &height, values + p);
        if (status != DS_OK) {
            values[p] = NAN;
            result = status;
        }
    }
    return result;
}
