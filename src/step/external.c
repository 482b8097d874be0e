#include "step/external.h"

void ds_external_create(ds_external *x, ds_field *field, size_t width)
{
    *x = (ds_external){.field = field};
    x->states = ds_arena_take(field->arena, field->n, width * sizeof(double));
    for (size_t i = 0; i < sizeof x->work / sizeof *x->work; i++)
        x->work[i] = ds_arena_doubles(field->arena, field->n);
}

void ds_external_locate(ds_external *x, size_t count, size_t width, const double *t,
                        const double *y)
{
    x->count = count;
    for (size_t lane = 0; lane < count; lane++) {
        x->times[lane] = t[lane];
        ds_take_lane(y, x->field->n, width, lane, x->states + lane * x->field->n);
    }
}

ds_status ds_external_apply(ds_external *x, size_t lane, bool transposed, const double *v,
                            double *out)
{
    const ds_problem *problem = x->field->problem;
    const double t = x->times[lane];
    return ds_field_result(
        x->field, "the product with the Jacobian",
        problem->product(t, x->states + lane * problem->n, transposed, v, out, problem->user), t);
}

static void put_lane(const double *values, size_t rows, size_t width, size_t lane, double *lanes)
{
    for (size_t r = 0; r < rows; r++)
        lanes[r * width + lane] = values[r];
}

ds_status ds_external_product(ds_external *x, bool transposed, size_t width, size_t columns,
                              const double *in, double *out)
{
    const size_t n = x->field->n;
    for (size_t lane = 0; lane < columns * width; lane++) {
        if (lane % width < x->count) {
            ds_take_lane(in, n, columns * width, lane, x->work[0]);
            DS_TRY(ds_external_apply(x, lane % width, transposed, x->work[0], x->work[1]));
        }
        put_lane(x->work[1], n, columns * width, lane, out);
    }
    return DS_OK;
}

ds_status ds_external_terms(ds_external *x, size_t width, const double *y, double *out)
{
    const size_t count = x->field->n * width;
    for (size_t e = 0; e < count; e++)
        out[e] = 2 * y[e] * ds_random_signed(&x->random) / 0.75;
    DS_TRY(ds_external_product(x, false, width, 1, out, out));
    x->field->kernels->magnitude(count, out, out);
    return DS_OK;
}

static double size_of(const ds_external *x, const double *v, const double *scale)
{
    double size = 0;
    for (size_t i = 0; i < x->field->n; i++)
        size += fabs(v[i]) / scale[i];
    return ds_sum_over(x->field->problem, size);
}

ds_status ds_external_radius(ds_external *x, size_t lane, const double *scale, double *vector,
                             double *radius)
{
    const size_t n = x->field->n;
    for (size_t i = 0; i < n; i++)
        x->work[0][i] = scale[i] * (vector[i] + 1e-3 * ds_random_signed(&x->random));
    const double before = size_of(x, x->work[0], scale);
    DS_TRY(ds_external_apply(x, lane, false, x->work[0], x->work[1]));
    DS_TRY(ds_external_apply(x, lane, false, x->work[1], x->work[0]));
    const double after = size_of(x, x->work[0], scale);
    const bool usable = after > DS_TINY && after < 1 / DS_TINY;
    for (size_t i = 0; i < n; i++)
        vector[i] = usable ? x->field->whole_n / after * (x->work[0][i] / scale[i]) : 0;
    /* The iteration approaches the radius from below. */
    *radius = isfinite(after) ? 1.3 * sqrt(after / before) : 1 / DS_TINY;
    return DS_OK;
}

ds_status ds_external_setup(ds_external *x, size_t lane, size_t first, size_t modes,
                            const double *shifts)
{
    const ds_problem *problem = x->field->problem;
    const double t = x->times[lane];
    for (size_t mode = 0; mode < modes; mode++)
        DS_TRY(
            ds_field_result(x->field, "the set-up of the linear solver",
                            problem->setup(first + mode, t, x->states + lane * problem->n,
                                           shifts[2 * mode], shifts[2 * mode + 1], problem->user),
                            t));
    return DS_OK;
}

ds_status ds_external_solve(ds_external *x, size_t first, size_t modes, bool transposed,
                            size_t width, size_t columns, double *lanes)
{
    const ds_problem *problem = x->field->problem;
    for (size_t c = 0; c < columns; c++)
        for (size_t mode = 0; mode < modes; mode++) {
            const size_t lane = c * width + 2 * mode;
            for (size_t part = 0; part < 2; part++)
                ds_take_lane(lanes, problem->n, columns * width, lane + part, x->work[part]);
            DS_TRY(ds_field_result(
                x->field, "the linear solver",
                problem->solve(first + mode, transposed, x->work[0], x->work[1], problem->user),
                x->times[0]));
            for (size_t part = 0; part < 2; part++)
                put_lane(x->work[part], problem->n, columns * width, lane + part, lanes);
        }
    return DS_OK;
}
