#include "step/stages.h"

enum {
    MOST_NEWTON = 16,
    MOST_FIXED_POINT = 60,
    MOST_PATIENT = 200,
    /* Fixed-point changes grow like (k |J|)^m / m! before they shrink. */
    FIXED_POINT_GRACE = 8
};

/* Changes this far above the target that no longer shrink are taken for rounding. */
static const double STAGNATION = 300;

void ds_stages_create(ds_stages *stages, const ds_problem *problem, ds_arena *arena,
                      ds_message *message, size_t width, size_t columns, double t0, double t_end)
{
    *stages = (ds_stages){.columns = columns};
    ds_field_create(&stages->field, problem, arena, message, width, t0, t_end);
    ds_jacobian_create(&stages->jacobian, &stages->field, width);
    const size_t row = width * sizeof(double);
    double **arrays[] = {&stages->y, &stages->f, &stages->change, &stages->earlier_change};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = ds_arena_take(arena, problem->n, columns * row);
    stages->modes = ds_arena_take(arena, problem->n, ds_larger(columns, DS_FILTERED_COLUMNS) * row);
}

static size_t rows_of(const ds_stages *stages, const ds_iteration *it)
{
    return stages->field.n * (it->times ? 1 : it->columns);
}

ds_status ds_stages_precondition(ds_stages *stages, const ds_newton *newton, double k,
                                 bool transposed, size_t columns, double *x)
{
    const ds_kernels *kernels = stages->field.kernels;
    const ds_tableau *tableau = newton->tableau;
    const size_t rows = stages->field.n * columns;
    ds_view view = ds_rows(x, tableau->width);
    kernels->mix(&tableau->to_modes, &view, rows, 1 / k, NULL, 0, stages->modes);
    DS_TRY(ds_jacobian_solve(&stages->jacobian, newton, transposed, columns, stages->modes));
    view = ds_rows(stages->modes, tableau->mode_width);
    kernels->mix(&tableau->from_modes, &view, rows, 1, NULL, 0, x);
    return DS_OK;
}

static ds_status evaluate(ds_stages *stages, const ds_iteration *it, size_t rows)
{
    const ds_tableau *tableau = it->tableau;
    if (it->times)
        return ds_field_lanes(&stages->field, tableau->points, tableau->width, it->times, stages->y,
                              stages->f, &stages->f_view);
    stages->f_view = ds_rows(stages->f, tableau->width);
    DS_TRY(
        ds_jacobian_product(&stages->jacobian, it->transposed, it->columns, stages->y, stages->f));
    if (it->forcing)
        stages->field.kernels->mix(&(ds_map){1, tableau->width, it->shape},
                                   &(ds_view){it->forcing, 1, 0}, rows, 1, stages->f, 1, stages->f);
    return DS_OK;
}

static double *swap_changes(ds_stages *stages)
{
    double *change = stages->earlier_change;
    stages->earlier_change = stages->change;
    return stages->change = change;
}

/* out = P (k A F - M Z), where P is the identity or the inverse of the Newton matrix. */
static ds_status correction(ds_stages *stages, const ds_iteration *it, const ds_view *f,
                            const double *z, double *out)
{
    const ds_tableau *tableau = it->tableau;
    const size_t columns = it->times ? 1 : it->columns;
    const bool mass = stages->field.problem->mass != NULL;
    stages->field.kernels->mix(&tableau->matrix, f, rows_of(stages, it), it->k, mass ? NULL : z, -1,
                               out);
    if (mass)
        ds_jacobian_subtract_mass(&stages->jacobian, it->transposed, columns * tableau->width, z,
                                  out);
    return it->newton
               ? ds_stages_precondition(stages, it->newton, it->k, it->transposed, columns, out)
               : DS_OK;
}

static ds_status iterate_once(ds_stages *stages, ds_iteration *it, size_t rows, double *norm)
{
    DS_TRY(evaluate(stages, it, rows));
    double *change = swap_changes(stages);
    DS_TRY(correction(stages, it, &stages->f_view, it->z, change));
    *norm = stages->field.kernels->update(rows, it->tableau->width, change, it->weight, it->z,
                                          it->high, it->low, stages->y);
    return DS_OK;
}

static ds_status diverged(ds_stages *stages, const ds_iteration *it, double norm)
{
    ds_field *field = &stages->field;
    field->trouble.kind = DS_TROUBLE_CONVERGENCE;
    for (size_t p = 0; !isfinite(norm) && it->times && p < it->tableau->points; p++) {
        for (size_t i = 0; i < field->n; i++)
            field->points[i] = ds_view_at(&stages->f_view, i, p);
        DS_TRY(ds_field_check(field, "f", field->points, field->n, it->times[p]));
    }
    return DS_RETRY;
}

/* The rate is taken over two iterations, since the changes of an oscillator alternate between its
 * components. The distance is the rest of the geometric series. */
static void measure(ds_iteration *it)
{
    const double *norms = it->norms;
    it->rate = 0;
    if (it->count > 1) {
        const double ratio = norms[0] / (norms[it->count > 2 ? 2 : 1] + DS_TINY);
        it->rate = it->count > 2 ? sqrt(ratio) : ratio;
        it->gain = it->rate < 0.8 ? it->rate / (1 - it->rate) : 4;
    }
    it->distance = it->gain * ds_max(norms[0], it->newton ? 0 : ds_min(it->rate, 1) * norms[1]);
}

/* The same test without its divisions, which shows most iterations to be far from their end. */
static bool clearly_unfinished(const ds_iteration *it, double goal)
{
    const double *norms = it->norms;
    if (it->count < 3)
        return it->count == 1 ? it->gain * norms[0] > goal
                              : norms[0] * norms[0] > goal * norms[1] && norms[0] < 10 * norms[1];
    return norms[0] < 0.09 * norms[2] && it->count < MOST_NEWTON &&
           norms[0] * norms[0] * norms[0] > goal * goal * norms[2];
}

static bool hopeless(const ds_iteration *it, double target)
{
    if (it->patient)
        return it->count >= MOST_PATIENT || (it->count > 10 && it->rate >= 1);
    if (!it->newton)
        return it->count >= MOST_FIXED_POINT || (it->count > FIXED_POINT_GRACE && it->rate > 0.9) ||
               (it->count > FIXED_POINT_GRACE / 2 && it->rate > 2);
    if (it->count < 3)
        return it->rate > 10;
    return it->count >= MOST_NEWTON || it->rate > 0.9 ||
           (it->count > 3 && it->rate > 0.3 &&
            it->distance * pow(it->rate, MOST_NEWTON - it->count) > target);
}

static ds_relaxation relaxation_for(ds_stages *stages, const ds_iteration *it, size_t rows)
{
    const ds_pattern *pattern = &stages->jacobian.pattern;
    return (ds_relaxation){
        .matrix = &it->tableau->matrix,
        .k = it->k,
        .rows = rows,
        .high = it->high,
        .low = it->low,
        .weight = it->weight,
        .z = it->z,
        .y = stages->y,
        .to_modes = &it->tableau->to_modes,
        .from_modes = &it->tableau->from_modes,
        .modes = stages->modes,
        .points = stages->field.problem->batch_rhs || !it->times ? NULL : stages->field.points,
        .point_stride = rows,
        .lines = it->transposed ? &pattern->columns : &pattern->rows,
        .jacobian = stages->jacobian.values,
        .columns = it->columns,
        .forcing = it->forcing,
        .shape = it->shape,
    };
}

/* The same iteration in fewer passes over memory, for one row of lanes and no mass matrix. */
static ds_status iterate_fused(ds_stages *stages, const ds_iteration *it, ds_relaxation *job,
                               double *norm)
{
    const ds_kernels *kernels = stages->field.kernels;
    job->change = swap_changes(stages);
    if (!it->times && !it->newton) {
        *norm = kernels->relax_linear(job);
        return DS_OK;
    }
    if (it->times && it->count > 0 && job->points) {
        DS_TRY(ds_field_points(&stages->field, it->tableau->points, it->times, stages->f));
    } else {
        DS_TRY(evaluate(stages, it, job->rows));
        job->f = stages->f_view;
    }
    if (!it->newton) {
        *norm = kernels->relax(job);
        return DS_OK;
    }
    kernels->begin_newton(job);
    DS_TRY(ds_jacobian_solve(&stages->jacobian, it->newton, it->transposed,
                             it->times ? 1 : it->columns, stages->modes));
    *norm = kernels->end_newton(job);
    return DS_OK;
}

ds_status ds_stages_iterate(ds_stages *stages, ds_iteration *it, double target)
{
    const size_t rows = rows_of(stages, it);
    const bool fused = it->tableau->width == DS_LANES && !stages->field.problem->mass;
    ds_relaxation job = relaxation_for(stages, it, rows);
    double goal = target;
    it->count = 0;
    stages->field.kernels->place(rows, it->tableau->width, it->z, it->high, it->low, stages->y);
    for (;;) {
        double norm = 0;
        DS_TRY(fused ? iterate_fused(stages, it, &job, &norm)
                     : iterate_once(stages, it, rows, &norm));
        norm = ds_max_over(stages->field.problem, norm);
        if (!(norm < 1 / DS_TINY))
            return diverged(stages, it, norm);
        it->norms[2] = it->norms[1];
        it->norms[1] = it->norms[0];
        it->norms[0] = norm;
        if (++it->count == 1) {
            it->first_norm = norm;
            /* A linear problem has no scale of its own beyond that of its solution. */
            goal *= it->times ? 1 : ds_max(1, norm);
            goal = ds_max(goal, DS_ROUNDOFF * norm);
        }
        if (clearly_unfinished(it, goal))
            continue;
        measure(it);
        if (it->distance <= goal)
            return DS_OK;
        if (it->count > 2 && it->rate > 0.8 && norm <= ds_min(STAGNATION * goal, it->first_norm) &&
            (it->newton || it->count > FIXED_POINT_GRACE)) {
            it->gain = 1;
            return DS_OK;
        }
        if (hopeless(it, goal))
            return diverged(stages, it, norm);
    }
}

/* k b.F loses the least to rounding, but where k |J| is large it magnifies the error of Z. */
void ds_stages_increment(ds_stages *stages, const ds_iteration *it, double *increment)
{
    const ds_tableau *tableau = it->tableau;
    const ds_kernels *kernels = stages->field.kernels;
    const size_t rows = rows_of(stages, it);
    if (it->newton || !it->times) {
        kernels->dot(rows, tableau->width, it->z, tableau->end_weights, increment);
        return;
    }
    const double *weights = tableau->weights;
    const ds_view f = stages->f_view;
    for (size_t i = 0; i < rows; i++) {
        double sums[2] = {0, 0};
        size_t p = 0;
        for (; p + 1 < tableau->points; p += 2) {
            sums[0] += weights[p] * ds_view_at(&f, i, p);
            sums[1] += weights[p + 1] * ds_view_at(&f, i, p + 1);
        }
        if (p < tableau->points)
            sums[0] += weights[p] * ds_view_at(&f, i, p);
        increment[i] = it->k * (sums[0] + sums[1]);
    }
}

/* Overwrites the earlier change with the next one of Newton's iteration. To first order that is
 * c + P (k A J c - M c), where c is the last one and J varies over the stages. */
static ds_status foresee_change(ds_stages *stages, const ds_iteration *it)
{
    const size_t width = it->tableau->width;
    double *next = stages->earlier_change;
    DS_TRY(ds_jacobian_product(&stages->jacobian, false, 1, stages->change, stages->y));
    const ds_view product = ds_rows(stages->y, width);
    DS_TRY(correction(stages, it, &product, stages->change, next));
    stages->field.kernels->add(stages->field.n * width, next, 1, stages->change, next);
    return DS_OK;
}

/* A component's own last change can be small by accident, while those of the others are about to
 * reach it. So a second measure stands beside it: the terms of k J change for the fixed-point
 * iteration, and for Newton's the next change itself. */
ds_status ds_stages_leftover(ds_stages *stages, const ds_iteration *it, double *leftover)
{
    const ds_kernels *kernels = stages->field.kernels;
    const ds_tableau *tableau = it->tableau;
    const size_t n = stages->field.n;
    double *other = stages->field.points;
    double factor = fabs(it->k);
    if (it->newton) {
        DS_TRY(foresee_change(stages, it));
        kernels->peak(n, tableau->width, stages->earlier_change, other);
        factor = 1 + it->gain;
    } else {
        DS_TRY(ds_jacobian_terms(&stages->jacobian, stages->change, stages->modes));
        kernels->dot(n, tableau->width, stages->modes, tableau->weights, other);
    }
    kernels->peak(n, tableau->width, stages->change, leftover);
    for (size_t i = 0; i < n; i++)
        leftover[i] = ds_max(it->gain * leftover[i], factor * other[i]);
    return DS_OK;
}
