#include "dual/local.h"

#include "dual/bend.h"
#include "dual/boxes.h"
#include "dual/jump.h"
#include "dual/noise.h"
#include "step/links.h"

#include <string.h>

/* The shadow's iteration stops at this share of the base step's error. */
static const double SHADOW_ACCURACY = 0.02;
/* In the units of the stepper's weights, how close its first guess need be. */
static const double PREDICTION_TARGET = 0.003;

enum {
    LINK_SPACING = 32 /* Steps between searches. */
};

void ds_local_create(ds_local *local, ds_stepper *stepper, const double *scale,
                     const double *inverse_scale, size_t width, bool whole, size_t probes)
{
    ds_field *field = &stepper->stages.field;
    ds_arena *arena = field->arena;
    const size_t stride = field->stride;
    const size_t square = whole ? field->n * stride : 0;
    *local = (ds_local){
        .stepper = stepper, .scale = scale, .inverse_scale = inverse_scale, .whole = whole};
    ds_tangent_create(&local->tangent, &stepper->stages, width);
    ds_envelope_create(&local->envelope, field, probes, !whole);
    local->record = ds_arena_doubles(arena, square + DS_BOXES * stride);
    local->record_size = whole ? square + DS_BOXES * stride : 0;
    double **vectors[] = {&local->difference, &local->interior, &local->estimate, &local->noise,
                          &local->forced,     &local->work[0],  &local->work[1]};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = ds_arena_doubles(arena, stride);
    local->probe = ds_field_take_lanes(field, 1, probes);
    local->remainder = ds_arena_doubles(arena, stride + (whole ? 2 * square : stride * probes));
    local->shadow_z = ds_field_take_lanes(field, 1, width);
    if (arena->failed)
        return;
    local->sources = local->remainder + stride;
    local->truncation = local->record + square + DS_BOX_TRUNCATION * stride;
    local->rounding = local->record + square + DS_BOX_ROUNDING * stride;
    local->model = local->record + square + DS_BOX_MODEL * stride;
}

void ds_local_compare(ds_local *local)
{
    ds_stepper *stepper = local->stepper;
    const ds_problem *problem = stepper->stages.field.problem;
    const size_t n = local->envelope.n;
    const size_t width = stepper->enriched_tableau->width;
    const double *gap = local->unfinished ? stepper->stages.change : local->shadow_z;
    if (!local->unfinished)
        ds_stepper_lift(stepper, -1, stepper->enriched_z, local->shadow_z);
    double *peak = local->work[0];
    quad difference = quad_of(0);
    quad interior = quad_of(0);
    quad increment = quad_of(0);
    EACH_QUAD (i, n) {
        const quad weight = QUAD(stepper->weight, i);
        QUAD(local->difference, i) =
            QUAD(stepper->enriched_increment, i) - QUAD(stepper->increment, i);
        QUAD(local->interior, i) = quad_peaks(gap + i * width, width);
        QUAD(peak, i) = quad_peaks(stepper->enriched_z + i * width, width);
        quad_note(&difference, QUAD(local->difference, i) * weight, n - i);
        quad_note(&interior, QUAD(local->interior, i) * weight, n - i);
        quad_note(&increment, QUAD(peak, i) * weight, n - i);
    }
    ds_boxes_round_stages(local, peak);
    double sizes[4];
    QUAD(sizes, 0) =
        quad_fold((const quad[]){difference, interior, increment, increment}, quad_larger);
    ds_reduce(problem, DS_REDUCE_MAX, 3, sizes);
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
    if (!stepper->stiff && local->steps % LINK_SPACING == 0)
        ds_links_find(&stepper->links, &stages->jacobian, stepper->point);
    return ds_jacobian_radius(&stages->jacobian, tableau->points - 1, local->scale,
                              &stepper->radius);
}

static void carry_probes_by_matrix(ds_local *local)
{
    const ds_field *field = &local->stepper->stages.field;
    const ds_envelope *envelope = &local->envelope;
    DS_KERNEL(field, mix)
    (&(ds_map){field->n, envelope->probes, envelope->probe},
     &(ds_view){local->record, 1, field->stride}, field->n, 1, NULL, 0, local->probe);
}

static ds_status propagate_whole(ds_local *local, const double *uncertainty)
{
    if (uncertainty)
        DS_TRY(ds_boxes_model(local, uncertainty));
    DS_TRY(ds_tangent_matrix(
        &local->tangent, local->unfinished ? local->stepper->stages.change : NULL, local->record));
    carry_probes_by_matrix(local);
    return DS_OK;
}

/* Beside the probes, the estimate gets stages of its own, to predict the shadow's. They are of no
 * use beyond the terms of second order. */
static ds_status carry_beside_probes(ds_local *local)
{
    const ds_stepper *stepper = local->stepper;
    const ds_envelope *envelope = &local->envelope;
    const double *estimate = envelope->lost ? NULL : envelope->estimate;
    quad largest = quad_of(0);
    if (estimate)
        EACH_QUAD (i, envelope->n)
            quad_note(&largest, QUAD(estimate, i) * QUAD(stepper->weight, i), envelope->n - i);
    const double size = quad_largest(largest);
    const double target =
        ds_max(PREDICTION_TARGET, 0.3 * size * size / (local->increment_size + 1));
    local->tangent.accuracy = ds_clamp(target / (size + local->interior_size + DS_TINY), 1e-8, 0.1);
    return ds_tangent_finish(&local->tangent, stepper->stages.change, estimate);
}

/* The noise forces the probes, which keeps the shape that the problem gives it. */
static ds_status propagate_probes(ds_local *local)
{
    ds_envelope *envelope = &local->envelope;
    ds_envelope_scatter(envelope, local->noise, local->sources);
    DS_TRY(ds_tangent_propagate(&local->tangent, envelope->probes, envelope->probes,
                                envelope->probe, local->sources, 0, local->probe));
    return local->unfinished ? carry_beside_probes(local) : DS_OK;
}

/* The last column of the tangent's stages holds what the enriched step's iteration had left to do.
 */
static void finish_difference(ds_local *local)
{
    ds_stepper *stepper = local->stepper;
    const size_t n = local->envelope.n;
    quad largest = quad_of(0);
    EACH_QUAD (i, n) {
        QUAD(local->difference, i) +=
            ds_tangent_gain(&local->tangent, local->tangent.columns - 1, i);
        quad_note(&largest, QUAD(local->difference, i) * QUAD(stepper->weight, i), n - i);
    }
    local->difference_size = quad_largest(largest);
    stepper->enriched.distance = 0;
}

/* Errors of G add up over the steps, as a harmonic series. Once the bounds are lost, G only steers
 * the next pass. */
static double tangent_accuracy(const ds_local *local)
{
    const bool lost = local->envelope.lost;
    const double accuracy = (local->whole ? 1e-2 : 5e-2) / (double)(20 + (lost ? 0 : local->steps));
    return local->linear && !lost ? ds_min(accuracy, 1e-8) : accuracy;
}

/* The noise in f, and what its linearisation leaves out for an error as large as the bounds. */
static ds_status measure_sources(ds_local *local, const double *uncertainty)
{
    ds_stepper *stepper = local->stepper;
    const ds_envelope *envelope = &local->envelope;
    const size_t n = envelope->n;
    double *error = envelope->lost || local->near_surface ? NULL : local->work[0];
    if (error)
        ds_envelope_sample(envelope, local->steps, local->inverse_scale, error);
    /* Only the error that lasts into the step matters, which is worth a solve once any does. */
    if (error && stepper->stiff && local->nonlinearity > 0.01) {
        const ds_tableau *tableau = stepper->enriched_tableau;
        DS_TRY(ds_stepper_frozen(stepper, error, stepper->stages.change));
        ds_take_lane(stepper->stages.change, n, tableau->width, tableau->points / 2, error);
    }
    DS_TRY(ds_noise_measure(stepper, error, local->noise, local->remainder));
    for (size_t i = 0; uncertainty && !local->whole && i < n; i++)
        local->noise[i] += envelope->root_n * uncertainty[i];
    return ds_boxes_integrate_sources(local);
}

ds_status ds_local_propagate(ds_local *local)
{
    const ds_stepper *stepper = local->stepper;
    const double *uncertainty = stepper->stages.field.problem->model_uncertainty;
    DS_TRY(measure_sources(local, uncertainty));
    ds_tangent *tangent = &local->tangent;
    tangent->tableau = stepper->enriched_tableau;
    tangent->k = stepper->k;
    tangent->newton = stepper->enriched.newton;
    tangent->transposed = false;
    tangent->patient = stepper->patient;
    tangent->scale = local->scale;
    tangent->accuracy = tangent_accuracy(local);
    EACH_QUAD (i, local->envelope.n)
        QUAD(local->model, i) = quad_of(0);
    DS_TRY(local->whole ? propagate_whole(local, uncertainty) : propagate_probes(local));
    if (local->unfinished)
        finish_difference(local);
    ds_boxes_add_noise(local, uncertainty);
    return DS_OK;
}

/* estimate = G estimate, and the box gets what the accuracy of G leaves open. Of a mode that dies
 * within a long step, all that G leaves is error. */
static ds_status carry_estimate(ds_local *local)
{
    const ds_field *field = &local->stepper->stages.field;
    const double *before = local->envelope.estimate;
    const double unresolved =
        local->stepper->stiff && fabs(local->stepper->k) * local->stepper->radius > 1;
    local->tangent.accuracy = tangent_accuracy(local);
    if (!local->whole)
        DS_TRY(ds_tangent_propagate(&local->tangent, 1, 1, before, NULL, 0, local->estimate));
    EACH_QUAD (i, field->n) {
        quad after = local->whole ? quad_of(0) : QUAD(local->estimate, i);
        for (size_t j = 0; local->whole && j < field->n; j++)
            after += QUAD(local->record, j * field->stride + i) * before[j];
        QUAD(local->estimate, i) = after;
        QUAD(local->truncation, i) =
            QUAD(local->remainder, i) +
            unresolved * quad_min(quad_abs(after), quad_abs(after - QUAD(before, i))) +
            local->tangent.accuracy * (quad_abs(QUAD(before, i)) + quad_abs(after));
    }
    return DS_OK;
}

/* The shadow's stages are the enriched step's, and as much of the tangent's as it has to offer:
 * the rest of an unfinished iteration, and the response to the estimate if the shadow is `apart`
 * from U by that. */
static void predict_shadow(ds_local *local, bool apart)
{
    const ds_stepper *stepper = local->stepper;
    const ds_field *field = &stepper->stages.field;
    const ds_tangent *tangent = &local->tangent;
    const size_t width = stepper->enriched_tableau->width;
    const size_t columns = tangent->columns;
    const size_t end = local->whole || local->unfinished ? columns : 0;
    const size_t first = apart || end == 0 ? 0 : end - local->unfinished;
    if (first == end) {
        memcpy(local->shadow_z, stepper->enriched_z, field->n * width * sizeof(double));
        return;
    }
    double *shares = tangent->factors;
    if (local->whole)
        EACH_QUAD (c, field->n)
            QUAD(shares, c) = QUAD(local->envelope.estimate, c);
    else
        shares[0] = 1;
    if (local->unfinished)
        shares[columns - 1] = 1;
    for (size_t i = 0; i < field->n; i++) {
        DS_KERNEL(field, mix)
        (&(ds_map){end - first, width, tangent->z + (i * columns + first) * width},
         &(ds_view){shares + first, 0, 1}, 1, 1, stepper->enriched_z + i * width, 1,
         local->shadow_z + i * width);
    }
}

ds_status ds_local_follow(ds_local *local)
{
    ds_stepper *stepper = local->stepper;
    const size_t n = local->envelope.n;
    const bool apart = !local->linear && !local->envelope.lost;
    predict_shadow(local, apart);
    double *low = local->work[0];
    EACH_QUAD (i, n) {
        const quad estimate = QUAD(local->estimate, i) = QUAD(local->envelope.estimate, i);
        QUAD(low, i) = apart ? QUAD(stepper->low, i) + estimate : QUAD(stepper->low, i);
        QUAD(local->truncation, i) = quad_of(0);
    }
    if (!apart)
        DS_TRY(carry_estimate(local));
    ds_iteration shadow = stepper->enriched;
    shadow.z = local->shadow_z;
    shadow.low = low;
    shadow.gain = ds_stepper_gain(stepper);
    const double target = ds_min(SHADOW_ACCURACY * local->difference_size, 0.05);
    DS_TRY(ds_stages_iterate(&stepper->stages, &shadow, ds_max(target, local->least_target)));
    double *increment = local->work[1];
    ds_stages_increment(&stepper->stages, &shadow, increment);
    EACH_QUAD (i, n)
        QUAD(local->estimate, i) += QUAD(increment, i) - QUAD(stepper->increment, i);
    return ds_boxes_truncation(local, &shadow);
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
    const size_t stride = ds_padded(n);
    for (size_t e = 0; local->whole && e < n * stride; e++)
        local->record[e] = e / stride == e % stride;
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
    ds_envelope_add(&local->envelope, &contribution, local->inverse_scale);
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
        double *by_rows = local->sources + n * n;
        DS_TRY(ds_jump_matrix(field, jump, t, local->sources, by_rows));
        for (size_t e = 0; e < n * n; e++)
            local->record[e % n * field->stride + e / n] = by_rows[e];
        carry_probes_by_matrix(local);
    } else {
        DS_TRY(
            ds_jump_apply(field, jump, t, false, envelope->probes, envelope->probe, local->probe));
    }
    local->nonlinearity = 0;
    add_to_envelope(local, 0, false);
    return DS_OK;
}
