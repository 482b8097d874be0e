#include "dual/tangent.h"

#include <string.h>

void ds_tangent_create(ds_tangent *tangent, ds_stages *stages, size_t width)
{
    ds_arena *arena = stages->field.arena;
    const size_t rows = stages->field.n * stages->columns;
    *tangent = (ds_tangent){.stages = stages, .z = ds_arena_doubles(arena, rows * width)};
    double **arrays[] = {&tangent->start, &tangent->weight, &tangent->forcing, &tangent->increment};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = ds_arena_doubles(arena, rows);
}

/* Copies a batch, and weights each vector by its own size. */
static void gather(ds_tangent *tangent, size_t columns, size_t stride, const double *in,
                   const double *forcing)
{
    const size_t n = tangent->stages->field.n;
    double *inverse_scale = tangent->increment;
    for (size_t i = 0; i < n; i++)
        inverse_scale[i] = 1 / tangent->scale[i];
    /* In a stiff step k times the forcing overstates its effect. */
    const double reach = fabs(tangent->k) * (tangent->newton ? 1e-3 : 1);
    for (size_t c = 0; c < columns; c++) {
        double size = 0;
        for (size_t i = 0; i < n; i++) {
            const double value = in ? in[i * stride + c] : 0;
            const double force = forcing ? forcing[i * stride + c] : 0;
            tangent->start[i * columns + c] = value;
            tangent->forcing[i * columns + c] = force;
            size = ds_max(size, (fabs(value) + reach * fabs(force)) * inverse_scale[i]);
        }
        const double inverse_size =
            1 / ds_max(ds_max_over(tangent->stages->field.problem, size), DS_TINY);
        for (size_t i = 0; i < n; i++)
            tangent->weight[i * columns + c] = ds_min(inverse_scale[i] * inverse_size, 1 / DS_TINY);
    }
}

ds_status ds_tangent_propagate(ds_tangent *tangent, size_t columns, size_t stride, const double *in,
                               const double *forcing, size_t degree, double *out)
{
    ds_stages *stages = tangent->stages;
    const ds_tableau *tableau = tangent->tableau;
    const size_t n = stages->field.n;
    for (size_t first = 0; first < columns; first += stages->columns) {
        const size_t batch = ds_smaller(columns - first, stages->columns);
        gather(tangent, batch, stride, in ? in + first : NULL, forcing ? forcing + first : NULL);
        memset(tangent->z, 0, n * batch * tableau->width * sizeof(double));
        ds_iteration iteration = {
            .tableau = tableau,
            .k = tangent->k,
            .newton = tangent->newton,
            .high = tangent->start,
            .weight = tangent->weight,
            .z = tangent->z,
            .patient = tangent->patient,
            .columns = batch,
            .transposed = tangent->transposed,
            .forcing = forcing ? tangent->forcing : NULL,
            .shape = tableau->from_legendre.rows + degree * tableau->width,
            .gain = 1,
        };
        DS_TRY(ds_stages_iterate(stages, &iteration, tangent->accuracy));
        ds_stages_increment(stages, &iteration, tangent->increment);
        for (size_t i = 0; i < n; i++)
            for (size_t c = 0; c < batch; c++)
                out[i * stride + first + c] =
                    tangent->start[i * batch + c] + tangent->increment[i * batch + c];
    }
    return DS_OK;
}

ds_status ds_tangent_matrix(ds_tangent *tangent, double *matrix)
{
    const size_t n = tangent->stages->field.n;
    memset(matrix, 0, n * n * sizeof *matrix);
    for (size_t i = 0; i < n; i++)
        matrix[i * (n + 1)] = 1;
    return ds_tangent_propagate(tangent, n, n, matrix, NULL, 0, matrix);
}
