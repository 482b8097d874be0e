#include "dual/tangent.h"

#include <string.h>

static const double MOST_IMBALANCE = 10;

/* A quad may start at any row, so the arrays have one to spare. */
void ds_tangent_create(ds_tangent *tangent, ds_stages *stages, size_t width)
{
    ds_arena *arena = stages->field.arena;
    const size_t rows = stages->field.stride * stages->columns + 4;
    *tangent = (ds_tangent){.stages = stages, .z = ds_arena_doubles(arena, rows * width)};
    double **arrays[] = {&tangent->start, &tangent->weight, &tangent->forcing};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = ds_arena_doubles(arena, rows);
    tangent->inverse_scale = ds_arena_doubles(arena, stages->field.n);
    tangent->factors = ds_arena_doubles(arena, stages->columns);
}

static void begin_batch(ds_tangent *tangent, size_t columns)
{
    tangent->columns = columns;
    EACH_QUAD (i, tangent->stages->field.n)
        QUAD(tangent->inverse_scale, i) = 1 / QUAD(tangent->scale, i);
}

/* Copies vectors to the first columns of the batch. */
static void gather_columns(const ds_tangent *tangent, size_t columns, size_t stride,
                           const double *in, double *batch)
{
    const size_t n = tangent->stages->field.n;
    if (in && stride == tangent->columns) {
        memcpy(batch, in, n * stride * sizeof *in);
        return;
    }
    for (size_t i = 0; i < n; i++)
        for (size_t c = 0; c < columns; c++)
            batch[i * tangent->columns + c] = in ? in[i * stride + c] : 0;
}

/* Each vector is weighted by its own size. */
static void size_columns(ds_tangent *tangent, bool forced)
{
    const ds_field *field = &tangent->stages->field;
    const size_t columns = tangent->columns;
    /* In a stiff step k times the forcing overstates its effect. */
    const double reach = fabs(tangent->k) * (tangent->newton ? 1e-3 : 1);
    EACH_QUAD (c, columns) {
        quad largest = quad_of(0);
        for (size_t i = 0; i < field->n; i++) {
            quad size = quad_abs(QUAD(tangent->start, i * columns + c));
            if (forced)
                size += reach * quad_abs(QUAD(tangent->forcing, i * columns + c));
            largest = quad_max(size * tangent->inverse_scale[i], largest);
        }
        QUAD(tangent->factors, c) = largest;
    }
    ds_reduce(field->problem, DS_REDUCE_MAX, columns, tangent->factors);
    EACH_QUAD (c, columns)
        QUAD(tangent->factors, c) = 1 / quad_max(QUAD(tangent->factors, c), quad_of(DS_TINY));
}

static double factor_for_change(const ds_tangent *tangent, const double *change)
{
    const size_t n = tangent->stages->field.n;
    quad largest = quad_of(DS_TINY);
    EACH_QUAD (i, n)
        quad_note(&largest,
                  quad_peaks(change + i * DS_LANES, DS_LANES) * QUAD(tangent->inverse_scale, i),
                  n - i);
    return 1 / quad_largest(largest);
}

/* The last column's factor is apart, as the quads of the others need not wait for it. */
static void weigh_rows(ds_tangent *tangent, const double *factors, const double *change)
{
    const size_t columns = tangent->columns;
    const double last = change ? factor_for_change(tangent, change) : 0;
    for (size_t i = 0; i < tangent->stages->field.n; i++) {
        const double inverse_scale = tangent->inverse_scale[i];
        double *row = tangent->weight + i * columns;
        EACH_QUAD (c, columns - (change != NULL))
            QUAD(row, c) = quad_min(inverse_scale * QUAD(factors, c), quad_of(1 / DS_TINY));
        if (change)
            row[columns - 1] = ds_min(inverse_scale * last, 1 / DS_TINY);
    }
}

/* For a wide method, a mass matrix or the user's own products. */
static ds_status solve_generally(ds_tangent *tangent, bool forced, size_t degree)
{
    const ds_tableau *tableau = tangent->tableau;
    memset(tangent->z, 0,
           tangent->stages->field.n * tangent->columns * tableau->width * sizeof(double));
    ds_iteration iteration = {
        .tableau = tableau,
        .k = tangent->k,
        .newton = tangent->newton,
        .high = tangent->start,
        .weight = tangent->weight,
        .z = tangent->z,
        .patient = tangent->patient,
        .columns = tangent->columns,
        .transposed = tangent->transposed,
        .forcing = forced ? tangent->forcing : NULL,
        .shape = tableau->from_legendre.rows + degree * tableau->width,
        .gain = 1,
    };
    const ds_status status = ds_stages_iterate(tangent->stages, &iteration, tangent->accuracy);
    tangent->first_norm = iteration.first_norm;
    return status;
}

static ds_linear_relaxation equations_of(ds_tangent *tangent, bool forced, const double *shape)
{
    ds_stages *stages = tangent->stages;
    const ds_pattern *pattern = &stages->jacobian.pattern;
    return (ds_linear_relaxation){
        .matrix = &tangent->tableau->matrix,
        .k = tangent->k,
        .lines = tangent->transposed ? &pattern->columns : &pattern->rows,
        .jacobian = stages->jacobian.values,
        .columns = tangent->columns,
        .start = tangent->start,
        .forcing = forced ? tangent->forcing : NULL,
        .shape = shape,
        .weight = tangent->weight,
        .y = stages->y,
        .change = NULL,
        .b = stages->f,
        .z = tangent->z,
        .to_modes = &tangent->tableau->to_modes,
        .from_modes = &tangent->tableau->from_modes,
        .modes = stages->modes,
    };
}

INLINE ds_convergence progress_of(const ds_tangent *tangent)
{
    return (ds_convergence){.goal = tangent->accuracy,
                            .relative = true,
                            .newton = tangent->newton != NULL,
                            .patient = tangent->patient,
                            .gain = 1};
}

INLINE ds_status status_of(ds_tangent *tangent, const ds_convergence *progress,
                           ds_convergence_state state)
{
    tangent->first_norm = progress->first_norm;
    if (state == DS_CONVERGED)
        return DS_OK;
    tangent->stages->field.trouble.kind = DS_TROUBLE_CONVERGENCE;
    return DS_RETRY;
}

static ds_status solve_by_newton(ds_tangent *tangent, bool forced, size_t degree)
{
    ds_stages *stages = tangent->stages;
    const ds_field *field = &stages->field;
    const ds_tableau *tableau = tangent->tableau;
    if (tableau->width != DS_LANES || field->problem->mass || stages->jacobian.external)
        return solve_generally(tangent, forced, degree);
    const size_t rows = field->n * tangent->columns;
    const ds_map ones = {1, DS_LANES, tableau->from_legendre.rows};
    const ds_view start = {tangent->start, 1, 0};
    ds_linear_relaxation job = equations_of(tangent, forced, ones.rows + degree * DS_LANES);
    job.y = tangent->z;
    DS_KERNEL(field, mix)(&ones, &start, rows, 1, NULL, 0, job.y);
    ds_convergence progress = progress_of(tangent);
    ds_convergence_state state = DS_UNFINISHED;
    while (state == DS_UNFINISHED) {
        field->kernels->begin_linear(&job, 0, field->n);
        DS_TRY(ds_jacobian_solve(&stages->jacobian, tangent->newton, tangent->transposed,
                                 tangent->columns, job.modes));
        state = ds_convergence_note(&progress, field->kernels->end_linear(&job, 0, field->n));
    }
    DS_KERNEL(field, mix)(&ones, &start, rows, -1, job.y, 1, tangent->z);
    return status_of(tangent, &progress, state);
}

/* `few` says that the starts are the identity, and that the kernel for few rows applies. */
static ds_status solve_by_sweeps(ds_tangent *tangent, bool forced, size_t degree,
                                 const double *change, bool few)
{
    const ds_field *field = &tangent->stages->field;
    ds_linear_relaxation job =
        equations_of(tangent, forced, tangent->tableau->from_moments.rows + degree * DS_LANES);
    job.change = change;
    ds_convergence progress = progress_of(tangent);
    return status_of(tangent, &progress,
                     few ? DS_KERNEL(field, relax_few)(&job, &progress)
                         : DS_KERNEL(field, relax_linear)(&job, &progress));
}

/* Finds by how much the stages of each column exceed the size that it is weighted by. */
static void measure_imbalance(ds_tangent *tangent)
{
    const ds_field *field = &tangent->stages->field;
    const size_t columns = tangent->columns;
    const size_t width = tangent->tableau->width;
    EACH_QUAD (c, columns) {
        quad largest = quad_of(1);
        for (size_t r = c; r < field->n * columns; r += columns)
            largest = quad_max(quad_peaks(tangent->z + r * width, width) * QUAD(tangent->weight, r),
                               largest);
        QUAD(tangent->factors, c) = largest;
    }
    ds_reduce(field->problem, DS_REDUCE_MAX, columns, tangent->factors);
}

/* Divides each column's weights by its factor, and inverts the factor: a second call undoes it. */
static void toggle_balance(ds_tangent *tangent)
{
    const size_t columns = tangent->columns;
    for (size_t c = 0; c < columns; c++)
        tangent->factors[c] = 1 / tangent->factors[c];
    for (size_t i = 0; i < tangent->stages->field.n; i++)
        for (size_t c = 0; c < columns; c++)
            tangent->weight[i * columns + c] *= tangent->factors[c];
}

/* The columns share one test, whose goal follows the largest. One that feeds a component of far
 * smaller scale would end the iteration for all, so then it is repeated in balance. Where scales
 * differ so much that rounding keeps that from converging, the first result is made again. */
static ds_status solve_columns(ds_tangent *tangent, bool forced, size_t degree,
                               const double *change, bool few)
{
    enum {
        AS_GIVEN,
        BALANCED,
        RESTORED
    };
    for (int round = AS_GIVEN;; round++) {
        const ds_status status = tangent->newton
                                     ? solve_by_newton(tangent, forced, degree)
                                     : solve_by_sweeps(tangent, forced, degree, change, few);
        if (round == AS_GIVEN && status == DS_OK && tangent->columns > 1 &&
            tangent->first_norm > MOST_IMBALANCE)
            measure_imbalance(tangent);
        else if (round != BALANCED || status != DS_RETRY)
            return status;
        toggle_balance(tangent);
    }
}

/* Writes the ends of the batch, with `push` times the forcing added. */
static void write_ends(const ds_tangent *tangent, size_t stride, double push, double *out)
{
    const ds_tableau *tableau = tangent->tableau;
    const size_t width = tableau->width;
    const size_t columns = tangent->columns;
    const size_t n = tangent->stages->field.n;
    const size_t run = stride == columns ? n * columns : columns;
    for (size_t first = 0; first < n * columns; first += run, out += stride)
        EACH_QUAD (c, run) {
            const size_t r = first + c;
            quad end = QUAD(tangent->start, r) +
                       quad_dots(tangent->z + r * width, width, width, tableau->end_weights);
            if (push != 0)
                end += push * QUAD(tangent->forcing, r);
            quad_store_own(out + c, end, run - c);
        }
}

ds_status ds_tangent_propagate(ds_tangent *tangent, size_t columns, size_t stride, const double *in,
                               const double *forcing, size_t degree, double *out)
{
    const size_t most = tangent->stages->columns;
    const bool forced = forcing != NULL;
    for (size_t first = 0; first < columns; first += most) {
        const size_t batch = ds_smaller(columns - first, most);
        begin_batch(tangent, batch);
        gather_columns(tangent, batch, stride, in ? in + first : NULL, tangent->start);
        if (forced)
            gather_columns(tangent, batch, stride, forcing + first, tangent->forcing);
        size_columns(tangent, forced);
        weigh_rows(tangent, tangent->factors, NULL);
        DS_TRY(solve_columns(tangent, forced, degree, NULL, false));
        write_ends(tangent, stride, forced && degree == 0 && !tangent->newton ? tangent->k : 0,
                   out + first);
    }
    return DS_OK;
}

ds_status ds_tangent_matrix(ds_tangent *tangent, const double *change, double *matrix)
{
    const ds_field *field = &tangent->stages->field;
    const size_t n = field->n;
    const bool few = change && n <= DS_FEW_ROWS && field->problem->layout == DS_LAYOUT_DENSE;
    begin_batch(tangent, n + (change != NULL));
    weigh_rows(tangent, tangent->scale, change);
    for (size_t i = 0; !few && i < n; i++)
        EACH_QUAD (c, tangent->columns)
            QUAD(tangent->start, i * tangent->columns + c) = quad_unit(i - c);
    DS_TRY(solve_columns(tangent, false, 0, change, few));
    for (size_t c = 0; c < n; c++)
        EACH_QUAD (i, n)
            QUAD(matrix, c * field->stride + i) = quad_unit(c - i) + ds_tangent_gain(tangent, c, i);
    return DS_OK;
}

ds_status ds_tangent_finish(ds_tangent *tangent, const double *change, const double *vector)
{
    begin_batch(tangent, 2);
    gather_columns(tangent, 1, 1, vector, tangent->start);
    size_columns(tangent, false);
    weigh_rows(tangent, tangent->factors, change);
    return solve_by_sweeps(tangent, false, 0, change, false);
}
