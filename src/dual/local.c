#include "dual/local.h"

#include "dual/bend.h"
#include "dual/defect.h"
#include "dual/jump.h"
#include "dual/noise.h"

#include <string.h>

/* Beside what its defect shows, the enriched step is allowed this share of the base step's error.
 */
static const double SATURATION = 0.01;
/* Its iteration stops at this share of that error. */
static const double SHADOW_ACCURACY = 0.02;
/* Roundings in the sums over the stages, of the size of the step's largest increment. */
static const double STAGE_ROUNDINGS = 6;
/* The defect of a smooth f at rounding level comes out at about this many boxes of rounding. */
static const double DEFECT_NOISE = 4;
/* In a step of fewer than this many doubles, the defect of a jump of f could pass for that. */
static const double GRAINY = 1e4;

enum {
    NOISE_SAMPLES = 3,
    MODEL_MOMENTS = 3
};

void ds_local_create(ds_local *local, ds_stepper *stepper, const double *scale, size_t width,
                     bool whole, size_t probes)
{
    ds_arena *arena = stepper->stages.field.arena;
    const size_t n = stepper->stages.field.n;
    const size_t square = whole ? n * n : 0;
    *local = (ds_local){.stepper = stepper, .scale = scale, .whole = whole};
    ds_tangent_create(&local->tangent, &stepper->stages, width);
    ds_envelope_create(&local->envelope, &stepper->stages.field, probes, !whole);
    local->record = ds_arena_doubles(arena, square + DS_BOXES * n);
    local->record_size = whole ? square + DS_BOXES * n : 0;
    double **vectors[] = {&local->difference, &local->interior, &local->estimate, &local->noise,
                          &local->forced,     &local->work[0],  &local->work[1]};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = ds_arena_doubles(arena, n);
    local->probe = ds_arena_doubles(arena, n * probes);
    local->remainder = ds_arena_doubles(arena, n + (whole ? 2 * square : n * probes));
    local->shadow_z = ds_arena_doubles(arena, n * width);
    if (arena->failed)
        return;
    local->sources = local->remainder + n;
    local->truncation = local->record + square + DS_BOX_TRUNCATION * n;
    local->rounding = local->record + square + DS_BOX_ROUNDING * n;
    local->model = local->record + square + DS_BOX_MODEL * n;
}

void ds_local_compare(ds_local *local)
{
    ds_stepper *stepper = local->stepper;
    const ds_field *field = &stepper->stages.field;
    const size_t width = stepper->enriched_tableau->width;
    ds_stepper_lift(stepper, -1, stepper->enriched_z, local->shadow_z);
    field->kernels->peak(field->n, width, local->shadow_z, local->interior);
    field->kernels->peak(field->n, width, stepper->enriched_z, local->rounding);
    double difference = 0;
    double interior = 0;
    double increment = 0;
    for (size_t i = 0; i < field->n; i++) {
        local->difference[i] = stepper->enriched_increment[i] - stepper->increment[i];
        difference = ds_max(difference, fabs(local->difference[i]) * stepper->weight[i]);
        interior = ds_max(interior, local->interior[i] * stepper->weight[i]);
        increment = ds_max(increment, local->rounding[i] * stepper->weight[i]);
        /* Below DS_TINY, underflow may have taken everything. */
        double size = fabs(stepper->high[i]) + local->rounding[i];
        if (size == 0)
            size = fabs(ds_view_at(&stepper->stages.f_view, i, 0));
        local->rounding[i] =
            STAGE_ROUNDINGS * DS_ROUNDOFF * local->rounding[i] + ds_min(size, DS_TINY);
    }
    double sizes[] = {difference, interior, increment};
    ds_reduce(field->problem, DS_REDUCE_MAX, 3, sizes);
    local->difference_size = sizes[0];
    local->interior_size = sizes[1];
    local->increment_size = sizes[2];
    local->defect_size = 0;
    local->abandoned = false;
}

ds_status ds_local_linearise(ds_local *local)
{
    ds_stepper *stepper = local->stepper;
    ds_stages *stages = &stepper->stages;
    const ds_tableau *tableau = stepper->enriched_tableau;
    DS_TRY(ds_jacobian_evaluate(&stages->jacobian, tableau->points, tableau->width,
                                stepper->enriched_times, stages->y, stepper->stiff));
    return ds_jacobian_radius(&stages->jacobian, tableau->points - 1, local->scale,
                              &stepper->radius);
}

/* Turns the remainder and the noise, which are rates, into their effects at the end of the step.
 * The latter goes to `forced`. */
static ds_status integrate_sources(ds_local *local)
{
    ds_stepper *stepper = local->stepper;
    const size_t n = stepper->stages.field.n;
    if (!stepper->stiff) {
        for (size_t i = 0; i < n; i++) {
            local->remainder[i] = fabs(stepper->k * local->remainder[i]);
            local->forced[i] = fabs(stepper->k) * local->noise[i];
        }
        return DS_OK;
    }
    const size_t count = local->whole ? n : NOISE_SAMPLES;
    for (size_t v = 0; v < count; v++)
        for (size_t i = 0; i < n; i++)
            local->sources[v * n + i] =
                local->noise[i] *
                (local->whole ? v == i : ds_random_signed(&local->envelope.random));
    DS_TRY(ds_filter_sources(&stepper->stages, &stepper->enriched_newton, count + 1,
                             local->remainder));
    for (size_t i = 0; i < n; i++) {
        double sum = 0;
        for (size_t v = 0; v < count; v++)
            sum += local->sources[v * n + i];
        local->forced[i] = sum;
    }
    return DS_OK;
}

/* box += before |G| source + after source, for a source that may act early or late in the step. */
static void add_spread(const ds_local *local, const double *source, double before, double after,
                       double *box)
{
    const size_t n = local->envelope.n;
    for (size_t i = 0; i < n; i++) {
        double carried = 0;
        for (size_t j = 0; local->whole && j < n; j++)
            carried += fabs(local->record[i * n + j]) * source[j];
        box[i] += before * carried + after * source[i];
    }
}

/* The integral of |phi_j| over the step is at most the root of sum (2m + 1) W_m^2, where W_m is
 * the response to the source P_m in component j. */
static ds_status model_box(ds_local *local, const double *uncertainty)
{
    const size_t n = local->envelope.n;
    double *response = local->sources;
    double *norms = response + n * n;
    memset(norms, 0, n * n * sizeof *norms);
    for (size_t m = 0; m < MODEL_MOMENTS; m++) {
        for (size_t e = 0; e < n * n; e++)
            response[e] = e / n == e % n ? uncertainty[e % n] : 0;
        DS_TRY(ds_tangent_propagate(&local->tangent, n, n, NULL, response, m, response));
        for (size_t e = 0; e < n * n; e++)
            norms[e] = hypot(norms[e], sqrt((double)(2 * m + 1)) * response[e]);
    }
    for (size_t i = 0; i < n; i++) {
        local->model[i] = 0;
        for (size_t j = 0; j < n; j++)
            local->model[i] += norms[i * n + j];
    }
    return DS_OK;
}

static void carry_probes_by_matrix(ds_local *local)
{
    const ds_envelope *envelope = &local->envelope;
    const ds_view matrix = ds_rows(local->record, envelope->n);
    local->stepper->stages.field.kernels->mix(
        &(ds_map){envelope->n, envelope->probes, envelope->probe}, &matrix, envelope->n, 1, NULL, 0,
        local->probe);
}

static ds_status propagate_whole(ds_local *local, const double *uncertainty)
{
    if (uncertainty)
        DS_TRY(model_box(local, uncertainty));
    else
        memset(local->model, 0, local->envelope.n * sizeof(double));
    DS_TRY(ds_tangent_matrix(&local->tangent, local->record));
    carry_probes_by_matrix(local);
    add_spread(local, local->forced, 0.5, 0.5, local->rounding);
    return DS_OK;
}

/* The noise forces the probes, which keeps the shape that the problem gives it. */
static ds_status propagate_probes(ds_local *local, const double *uncertainty)
{
    ds_envelope *envelope = &local->envelope;
    const size_t n = envelope->n;
    double *forcing = local->sources;
    memset(forcing, 0, n * envelope->probes * sizeof *forcing);
    for (size_t i = 0; i < n; i++) {
        ds_envelope_scatter(envelope, local->noise[i], envelope->probes,
                            forcing + i * envelope->probes);
        const double share = uncertainty ? envelope->root_n * uncertainty[i] : 0;
        local->model[i] = share > 0 ? local->forced[i] * (share / local->noise[i]) : 0;
        local->rounding[i] += local->forced[i] - local->model[i];
    }
    return ds_tangent_propagate(&local->tangent, envelope->probes, envelope->probes,
                                envelope->probe, forcing, 0, local->probe);
}

/* Errors of G add up over the steps, as a harmonic series. Once the bounds are lost, G only steers
 * the next pass. */
static double tangent_accuracy(const ds_local *local)
{
    const bool lost = local->envelope.lost;
    const double accuracy = (local->whole ? 1e-2 : 5e-2) / (double)(20 + (lost ? 0 : local->steps));
    return local->linear && !lost ? ds_min(accuracy, 1e-8) : accuracy;
}

ds_status ds_local_propagate(ds_local *local)
{
    ds_stepper *stepper = local->stepper;
    const ds_envelope *envelope = &local->envelope;
    const size_t n = envelope->n;
    const double *uncertainty = stepper->stages.field.problem->model_uncertainty;
    double *error = envelope->lost || local->near_surface ? NULL : local->work[0];
    if (error)
        ds_envelope_sample(envelope, local->steps, local->scale, error);
    /* Only the error that lasts into the step matters, which is worth a solve once any does. */
    if (error && stepper->stiff && local->nonlinearity > 0.01) {
        const ds_tableau *tableau = stepper->enriched_tableau;
        DS_TRY(ds_stepper_frozen(stepper, error, stepper->stages.change));
        ds_take_lane(stepper->stages.change, n, tableau->width, tableau->points / 2, error);
    }
    DS_TRY(ds_noise_measure(stepper, error, local->noise, local->remainder));
    for (size_t i = 0; uncertainty && !local->whole && i < n; i++)
        local->noise[i] += envelope->root_n * uncertainty[i];
    DS_TRY(integrate_sources(local));

    ds_tangent *tangent = &local->tangent;
    tangent->tableau = stepper->enriched_tableau;
    tangent->k = stepper->k;
    tangent->newton = stepper->enriched.newton;
    tangent->transposed = false;
    tangent->patient = stepper->patient;
    tangent->scale = local->scale;
    tangent->accuracy = tangent_accuracy(local);
    return local->whole ? propagate_whole(local, uncertainty)
                        : propagate_probes(local, uncertainty);
}

/* estimate = G estimate, and the box gets what the accuracy of G leaves open. */
static ds_status carry_estimate(ds_local *local)
{
    const ds_envelope *envelope = &local->envelope;
    const size_t n = envelope->n;
    if (local->whole) {
        for (size_t i = 0; i < n; i++)
            local->estimate[i] = ds_dot(local->record + i * n, envelope->estimate, n);
    } else {
        local->tangent.accuracy = tangent_accuracy(local);
        DS_TRY(ds_tangent_propagate(&local->tangent, 1, 1, envelope->estimate, NULL, 0,
                                    local->estimate));
    }
    for (size_t i = 0; i < n; i++)
        local->truncation[i] =
            local->remainder[i] +
            local->tangent.accuracy * (fabs(envelope->estimate[i]) + fabs(local->estimate[i]));
    return DS_OK;
}

/* The shadow starts at U + estimate. G's stages, where there are any, predict its own. */
static void aim_shadow(ds_local *local, ds_iteration *shadow)
{
    const ds_stepper *stepper = local->stepper;
    const double *estimate = local->envelope.estimate;
    const size_t n = local->envelope.n;
    const size_t width = shadow->tableau->width;
    for (size_t i = 0; i < n; i++) {
        local->work[0][i] = stepper->low[i] + estimate[i];
        local->estimate[i] = estimate[i];
        local->truncation[i] = 0;
        if (local->whole)
            stepper->stages.field.kernels->mix(
                &(ds_map){n, width, local->tangent.z + i * n * width}, &(ds_view){estimate, 0, 1},
                1, 1, shadow->z + i * width, 1, shadow->z + i * width);
    }
    shadow->low = local->work[0];
}

/* A source passes to other components within the step, which |G| / 2 covers where it is known.
 * Otherwise k |J| / 2 stands for it. In a stiff step a component's own defect may vanish by an
 * accident of phase, so half the largest is shared out by the errors inside the step, which have no
 * phase. Overwrites `work`. */
static ds_status add_coupling(ds_local *local, const double *source, double *work)
{
    ds_stepper *stepper = local->stepper;
    ds_stages *stages = &stepper->stages;
    const ds_tableau *tableau = stepper->enriched_tableau;
    const size_t n = local->envelope.n;
    if (local->whole)
        return DS_OK;
    if (stepper->stiff) {
        const double share =
            local->defect_size / (2 * ds_max(local->interior_size, local->defect_size) + DS_TINY);
        for (size_t i = 0; i < n; i++)
            local->truncation[i] += share * local->interior[i];
        return DS_OK;
    }
    stages->field.kernels->mix(&(ds_map){1, tableau->width, tableau->from_legendre.rows},
                               &(ds_view){source, 1, 0}, n, fabs(stepper->k) / 2, NULL, 0,
                               stages->y);
    DS_TRY(ds_jacobian_terms(&stages->jacobian, stages->y, stages->modes));
    stages->field.kernels->dot(n, tableau->width, stages->modes, tableau->weights, work);
    for (size_t i = 0; i < n; i++)
        local->truncation[i] += work[i];
    return DS_OK;
}

/* Each component also answers for the others' errors, as far as the step has stirred it. */
static ds_status truncation_box(ds_local *local, const ds_iteration *shadow)
{
    ds_stepper *stepper = local->stepper;
    const size_t n = local->envelope.n;
    double *quadrature = local->work[1];
    double *galerkin = stepper->point;
    double *leftover = local->noise;
    DS_TRY(ds_stages_leftover(&stepper->stages, shadow, leftover));
    DS_TRY(ds_defect_errors(&stepper->stages, shadow, stepper->tau, stepper->radius, quadrature,
                            galerkin));
    const double others =
        local->difference_size + (stepper->stiff ? shadow->distance / SATURATION : 0);
    const double t = ds_max(stepper->tau, fabs(stepper->enriched_times[0]));
    const bool grainy = fabs(stepper->k) < GRAINY * DBL_EPSILON * t;
    double defect = 0;
    double of_rule = 0;
    double of_degree = DS_TINY;
    for (size_t i = 0; i < n; i++) {
        of_rule += quadrature[i] * stepper->weight[i];
        of_degree += galerkin[i] * stepper->weight[i];
        const double noise = local->rounding[i];
        const double whole = quadrature[i] + galerkin[i];
        const double clear = ds_max(0, whole - DEFECT_NOISE * noise);
        defect = ds_max(defect, clear * stepper->weight[i]);
        galerkin[i] = grainy ? whole : clear;
        galerkin[i] += ds_max(0, leftover[i] - noise / 2);
        const double shared = ds_min(others / stepper->weight[i], local->interior[i]);
        local->truncation[i] += SATURATION * ds_max(0, fabs(local->difference[i]) + shared - noise);
    }
    const ds_problem *problem = stepper->stages.field.problem;
    local->defect_size = ds_max_over(problem, defect);
    of_rule = ds_sum_over(problem, of_rule);
    of_degree = ds_sum_over(problem, of_degree);
    const double unfinished =
        ds_min(1, stepper->base.distance / (local->difference_size + DS_TINY));
    local->quadrature_share = unfinished + (1 - unfinished) * of_rule / (of_rule + of_degree);
    add_spread(local, galerkin, 0.5, 1, local->truncation);
    return add_coupling(local, galerkin, leftover);
}

ds_status ds_local_follow(ds_local *local)
{
    ds_stepper *stepper = local->stepper;
    const size_t n = local->envelope.n;
    ds_iteration shadow = stepper->enriched;
    shadow.z = local->shadow_z;
    shadow.gain = ds_stepper_gain(stepper);
    memcpy(shadow.z, stepper->enriched_z, n * shadow.tableau->width * sizeof(double));
    if (local->linear || local->envelope.lost)
        DS_TRY(carry_estimate(local));
    else
        aim_shadow(local, &shadow);
    const double target =
        ds_clamp(SHADOW_ACCURACY * local->difference_size, local->least_target, 0.05);
    DS_TRY(ds_stages_iterate(&stepper->stages, &shadow, ds_max(target, local->least_target)));
    double *increment = local->work[1];
    ds_stages_increment(&stepper->stages, &shadow, increment);
    for (size_t i = 0; i < n; i++)
        local->estimate[i] += increment[i] - stepper->increment[i];
    return truncation_box(local, &shadow);
}

void ds_local_abandon(ds_local *local)
{
    ds_envelope *envelope = &local->envelope;
    const size_t n = envelope->n;
    envelope->lost = local->abandoned = true;
    double *vectors[] = {local->difference, local->estimate, local->remainder, local->forced,
                         local->truncation, local->rounding, local->model};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        memset(vectors[i], 0, n * sizeof(double));
    for (size_t e = 0; local->whole && e < n * n; e++)
        local->record[e] = e / n == e % n;
    memcpy(local->probe, envelope->probe, n * envelope->probes * sizeof(double));
}

static void add_to_envelope(ds_local *local, double duration, bool forced)
{
    const ds_contribution contribution = {
        .estimate = local->estimate,
        .probe = local->probe,
        .difference = local->difference,
        .truncation = local->truncation,
        .rounding = local->rounding,
        .model = local->model,
        .forced = forced ? local->forced : NULL,
        .second_order = local->remainder,
        .quadrature_share = local->quadrature_share,
        .duration = duration,
    };
    ds_envelope_add(&local->envelope, &contribution, local->scale);
    local->steps++;
}

void ds_local_commit(ds_local *local)
{
    ds_bend_weigh(local);
    add_to_envelope(local, ds_min(1, fabs(local->stepper->k) * local->stepper->radius),
                    !local->whole);
}

ds_status ds_local_commit_jump(ds_local *local, const ds_jump *jump, double t)
{
    ds_field *field = &local->stepper->stages.field;
    ds_envelope *envelope = &local->envelope;
    const size_t n = envelope->n;
    for (size_t i = 0; i < n; i++) {
        local->work[0][i] = envelope->estimate[i] + local->difference[i];
        local->model[i] = local->remainder[i] = 0;
    }
    DS_TRY(ds_jump_apply(field, jump, t, false, 1, local->work[0], local->estimate));
    if (local->whole) {
        DS_TRY(ds_jump_matrix(field, jump, t, local->sources, local->record));
        carry_probes_by_matrix(local);
    } else {
        DS_TRY(
            ds_jump_apply(field, jump, t, false, envelope->probes, envelope->probe, local->probe));
    }
    local->nonlinearity = 0;
    add_to_envelope(local, 0, false);
    return DS_OK;
}
