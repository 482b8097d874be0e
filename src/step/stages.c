#include "step/stages.h"

#include "step/sampling.h"

void ds_stages_create(ds_stages *stages, const ds_problem *problem, ds_arena *arena,
                      ds_message *message, size_t width, size_t columns, double t0, double t_end)
{
    *stages = (ds_stages){.columns = columns};
    ds_field_create(&stages->field, problem, arena, message, width, t0, t_end);
    ds_jacobian_create(&stages->jacobian, &stages->field, width);
    stages->spare = ds_field_take_lanes(&stages->field, 1, width);
    double **arrays[] = {&stages->y, &stages->f, &stages->change};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = ds_field_take_lanes(&stages->field, columns, width);
    stages->modes =
        ds_field_take_lanes(&stages->field, ds_larger(columns, DS_FILTERED_COLUMNS), width);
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

static ds_status evaluate_linear(ds_stages *stages, const ds_iteration *it, size_t rows)
{
    const ds_tableau *tableau = it->tableau;
    stages->f_view = ds_rows(stages->f, tableau->width);
    DS_TRY(
        ds_jacobian_product(&stages->jacobian, it->transposed, it->columns, stages->y, stages->f));
    if (it->forcing)
        stages->field.kernels->mix(&(ds_map){1, tableau->width, it->shape},
                                   &(ds_view){it->forcing, 1, 0}, rows, 1, stages->f, 1, stages->f);
    return DS_OK;
}

INLINE ds_status evaluate(ds_stages *stages, const ds_iteration *it, size_t width, size_t rows)
{
    return it->times ? ds_sample_lanes(&stages->field, it->tableau->points, width, it->times,
                                       stages->y, stages->f, &stages->f_view)
                     : evaluate_linear(stages, it, rows);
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
    DS_TRY(evaluate(stages, it, it->tableau->width, rows));
    double *change = stages->change;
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

static ds_relaxation relaxation_for(const ds_stages *stages, const ds_iteration *it)
{
    const ds_field *field = &stages->field;
    const bool by_points = !field->problem->batch_rhs;
    return (ds_relaxation){
        .matrix = &it->tableau->matrix,
        .k = it->k,
        .rows = field->n,
        .high = it->high,
        .low = it->low,
        .weight = it->weight,
        .z = it->z,
        .y = stages->y,
        .change = stages->change,
        .f = by_points ? (ds_view){stages->f, 1, field->stride} : ds_rows(stages->f, DS_LANES),
        .to_modes = &it->tableau->to_modes,
        .from_modes = &it->tableau->from_modes,
        .modes = stages->modes,
    };
}

/* `norm` is that of the sweep, and is NaN if any source is. */
INLINE double follow_links(const ds_field *field, const ds_iteration *it, const ds_relaxation *job,
                           double norm)
{
    return it->links ? ds_max(DS_KERNEL(field, follow_links)(job, it->links), norm) : norm;
}

/* The same iteration on f in fewer passes over memory, for one row of lanes and no mass matrix. */
static ds_status iterate_fused(ds_stages *stages, const ds_iteration *it, double *norm)
{
    const ds_kernels *kernels = stages->field.kernels;
    const ds_relaxation job = relaxation_for(stages, it);
    DS_TRY(evaluate(stages, it, DS_LANES, job.rows));
    if (!it->newton) {
        *norm = follow_links(&stages->field, it, &job, kernels->relax(&job));
        return DS_OK;
    }
    kernels->begin_newton(&job);
    DS_TRY(ds_jacobian_solve(&stages->jacobian, it->newton, false, 1, stages->modes));
    *norm = kernels->end_newton(&job);
    return DS_OK;
}

INLINE ds_convergence convergence_for(const ds_iteration *it, double target)
{
    /* A linear problem has no scale of its own beyond that of its solution. */
    return (ds_convergence){.goal = target,
                            .relative = !it->times,
                            .newton = it->newton != NULL,
                            .patient = it->patient,
                            .gain = it->gain};
}

INLINE ds_status conclude(ds_stages *stages, ds_iteration *it, const ds_convergence *progress,
                          ds_convergence_state state)
{
    it->count = progress->count;
    it->first_norm = progress->first_norm;
    it->rate = progress->rate;
    it->gain = progress->gain;
    it->distance = progress->distance;
    return state == DS_CONVERGED ? DS_OK : diverged(stages, it, progress->norms[0]);
}

static ds_status iterate_generally(ds_stages *stages, ds_iteration *it, double target)
{
    const size_t rows = rows_of(stages, it);
    const bool fused = it->times && it->tableau->width == DS_LANES && !stages->field.problem->mass;
    ds_convergence progress = convergence_for(it, target);
    ds_convergence_state state = DS_UNFINISHED;
    stages->field.kernels->place(rows, it->tableau->width, it->z, it->high, it->low, stages->y);
    while (state == DS_UNFINISHED) {
        double norm = 0;
        DS_TRY(fused ? iterate_fused(stages, it, &norm) : iterate_once(stages, it, rows, &norm));
        state = ds_convergence_note(&progress, ds_max_over(stages->field.problem, norm));
    }
    return conclude(stages, it, &progress, state);
}

/* The fused iteration on f for up to four components, with all that can be made constant. */
INLINE ds_status iterate_few(ds_stages *stages, ds_iteration *it, double target, size_t points,
                             bool newton)
{
    ds_field *field = &stages->field;
    const ds_tableau *tableau = it->tableau;
    const ds_map matrix = {points, DS_LANES, tableau->matrix.rows};
    const ds_map from_modes = {points, DS_LANES, tableau->from_modes.rows};
    ds_relaxation job = relaxation_for(stages, it);
    job.matrix = &matrix;
    job.from_modes = &from_modes;
    job.f = stages->f_view = (ds_view){stages->f, 1, 4};
    ds_rhs_fn *const rhs = field->problem->rhs;
    void *const user = field->problem->user;
    const double *times = it->times;
    double *u = field->points;
    double *f = stages->f;
    ds_convergence progress = convergence_for(it, target);
    progress.newton = newton;
    progress.relative = false;
    ds_convergence_state state = DS_UNFINISHED;
    DS_KERNEL(field, place)(job.rows, DS_LANES, job.z, job.high, job.low, job.y);
    while (state == DS_UNFINISHED) {
        quad_transpose(job.y, DS_LANES, u, 4);
        quad_transpose(job.y + 4, DS_LANES, u + 16, 4);
        field->rhs_calls += points;
#pragma GCC unroll 8
        for (size_t p = 0; p < points; p++)
            DS_TRY(
                ds_field_result(field, "f", rhs(times[p], u + 4 * p, f + 4 * p, user), times[p]));
        if (newton) {
            DS_KERNEL(field, begin_newton)(&job);
            DS_KERNEL(field, apply_inverse)(job.rows, it->newton->system.inverse, 1, job.modes);
        }
        state = ds_convergence_note(
            &progress, newton ? DS_KERNEL(field, end_newton)(&job)
                              : follow_links(field, it, &job, DS_KERNEL(field, relax)(&job)));
    }
    return conclude(stages, it, &progress, state);
}

ds_status ds_stages_iterate(ds_stages *stages, ds_iteration *it, double target)
{
    const ds_problem *problem = stages->field.problem;
    const size_t points = it->tableau->points;
    const bool few = it->times && problem->n <= 4 && !problem->batch_rhs && !problem->mass &&
                     (!it->newton || it->newton->system.inverse);
    if (few && points == 6)
        return it->newton ? iterate_few(stages, it, target, 6, true)
                          : iterate_few(stages, it, target, 6, false);
    if (few && points == 8)
        return it->newton ? iterate_few(stages, it, target, 8, true)
                          : iterate_few(stages, it, target, 8, false);
    return iterate_generally(stages, it, target);
}

/* k b.F for four components, from a row of F for each point. */
INLINE quad weigh_points(const ds_tableau *tableau, const double *f, size_t stride)
{
    const double *weights = tableau->weights;
    quad sums[2] = {weights[0] * QUAD(f, 0), quad_of(0)};
    size_t p = 1;
    for (; p + 1 < tableau->points; p += 2) {
        sums[1] += weights[p] * QUAD(f, p * stride);
        sums[0] += weights[p + 1] * QUAD(f, (p + 1) * stride);
    }
    if (p < tableau->points)
        sums[1] += weights[p] * QUAD(f, p * stride);
    return sums[0] + sums[1];
}

/* k b.F loses the least to rounding, but where k |J| is large it magnifies the error of Z. */
void ds_stages_increment(ds_stages *stages, const ds_iteration *it, double *increment)
{
    const ds_tableau *tableau = it->tableau;
    const size_t width = tableau->width;
    const ds_view f = stages->f_view;
    EACH_QUAD (i, stages->field.n)
        if (it->newton)
            QUAD(increment, i) = quad_dots(it->z + i * width, width, width, tableau->end_weights);
        else if (f.term_stride == 1)
            QUAD(increment, i) =
                it->k * quad_dots(f.data + i * width, width, width, tableau->weights);
        else
            QUAD(increment, i) = it->k * weigh_points(tableau, f.data + i, f.term_stride);
    /* F has not seen the last change of a link's source. */
    for (size_t l = 0; it->links && l < it->links->count; l++) {
        const ds_link link = it->links->items[l];
        const double *change = stages->change + link.source * width;
        increment[link.row] += it->k * link.factor *
                               quad_sum(QUAD(change, 0) * QUAD(tableau->weights, 0) +
                                        QUAD(change, 4) * QUAD(tableau->weights, 4));
    }
}

/* The next change of Newton's iteration less the last one, c. To first order that is
 * P (k A J c - M c), where J varies over the stages. */
static ds_status foresee_progress(ds_stages *stages, const ds_iteration *it, double *progress)
{
    DS_TRY(ds_jacobian_product(&stages->jacobian, false, 1, stages->change, stages->y));
    const ds_view product = ds_rows(stages->y, it->tableau->width);
    return correction(stages, it, &product, stages->change, progress);
}

/* The changes to come add up to next / (1 - next / last). That is taken for each component, since a
 * poor Jacobian can stall one that is too small to show in the norm. */
static ds_status newton_leftover(ds_stages *stages, const ds_iteration *it, double *leftover)
{
    const size_t width = it->tableau->width;
    double *progress = stages->spare;
    double *next = stages->y;
    DS_TRY(foresee_progress(stages, it, progress));
    DS_KERNEL(&stages->field, add)(stages->field.n * width, progress, 1, stages->change, next);
    EACH_QUAD (i, stages->field.n) {
        const quad last = quad_peaks(stages->change + i * width, width);
        const quad gained = quad_peaks(progress + i * width, width) + DS_ROUNDOFF * last + DS_TINY;
        const quad changes = quad_max(quad_of(1 + it->gain), last / gained);
        QUAD(leftover, i) =
            quad_max(it->gain * last, changes * quad_peaks(next + i * width, width));
    }
    return DS_OK;
}

/* A component's own last change can be small by accident, while those of the others are about to
 * reach it. So a second measure stands beside it: the terms of k J change for the fixed-point
 * iteration, and for Newton's the next change itself. */
ds_status ds_stages_leftover(ds_stages *stages, const ds_iteration *it, double *leftover)
{
    if (it->newton)
        return newton_leftover(stages, it, leftover);
    const size_t width = it->tableau->width;
    const double *terms = stages->spare;
    DS_TRY(ds_jacobian_terms(&stages->jacobian, stages->change, stages->spare));
    EACH_QUAD (i, stages->field.n)
        QUAD(leftover, i) = quad_max(
            it->gain * quad_peaks(stages->change + i * width, width),
            fabs(it->k) * quad_dots(terms + i * width, width, width, it->tableau->weights));
    return DS_OK;
}
