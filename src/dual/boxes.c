#include "dual/boxes.h"

#include "dual/defect.h"

#include <string.h>

/* Beside what its defect shows, the enriched step is allowed at least this share of the base step's
 * error. */
static const double SATURATION = 0.01;
/* Powers of the degree, by which errors fall more slowly than geometrically. */
static const double OF_DEGREE = 4;
/* The method's damping factor has zeros where the true one is up to this. */
static const double LEAST_DAMPING = 0.01;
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

/* Below DS_TINY, underflow may have taken everything. */
void ds_boxes_round_stages(ds_local *local, const double *increment)
{
    const ds_stepper *stepper = local->stepper;
    const ds_view f = stepper->stages.f_view;
    EACH_QUAD (i, local->envelope.n) {
        const quad size = quad_abs(QUAD(stepper->high, i)) + QUAD(increment, i);
        const quad slope = quad_abs(quad_column(f.data + i * f.row_stride, f.row_stride));
        QUAD(local->rounding, i) =
            STAGE_ROUNDINGS * DS_ROUNDOFF * QUAD(increment, i) +
            quad_min(quad_pick(quad_is_zero(size), slope, size), quad_of(DS_TINY));
    }
}

/* A vector for each component's noise, or a few with all of them and random signs. */
static size_t lay_out_noise(ds_local *local)
{
    const ds_field *field = &local->stepper->stages.field;
    if (local->whole) {
        for (size_t v = 0; v < field->n; v++)
            EACH_QUAD (i, field->n)
                QUAD(local->sources, v * field->stride + i) = quad_unit(v - i) * local->noise[v];
        return field->n;
    }
    for (size_t v = 0; v < NOISE_SAMPLES; v++)
        EACH_QUAD (i, field->n)
            QUAD(local->sources, v * field->stride + i) =
                QUAD(local->noise, i) * quad_random_signed(&local->envelope.random);
    return NOISE_SAMPLES;
}

ds_status ds_boxes_integrate_sources(ds_local *local)
{
    ds_stepper *stepper = local->stepper;
    const ds_field *field = &stepper->stages.field;
    if (!stepper->stiff) {
        EACH_QUAD (i, field->n) {
            QUAD(local->remainder, i) = quad_abs(stepper->k * QUAD(local->remainder, i));
            QUAD(local->forced, i) = fabs(stepper->k) * QUAD(local->noise, i);
        }
        return DS_OK;
    }
    const size_t count = lay_out_noise(local);
    DS_TRY(ds_filter_sources(&stepper->stages, &stepper->enriched_newton, count + 1,
                             local->remainder));
    EACH_QUAD (i, field->n) {
        quad sum = quad_of(0);
        for (size_t v = 0; v < count; v++)
            sum += QUAD(local->sources, v * field->stride + i);
        QUAD(local->forced, i) = sum;
    }
    return DS_OK;
}

/* box += |G| source / 2 + after source, for a source that may act early or late in the step. */
INLINE void add_spread(const ds_local *local, const double *source, double after, double *box)
{
    const ds_field *field = &local->stepper->stages.field;
    EACH_QUAD (i, field->n) {
        quad carried = quad_of(0);
        for (size_t j = 0; local->whole && j < field->n; j++)
            carried += quad_abs(QUAD(local->record, j * field->stride + i)) * source[j];
        QUAD(box, i) += 0.5 * carried + after * QUAD(source, i);
    }
}

/* The integral of |phi_j| over the step is at most the root of sum (2m + 1) W_m^2, where W_m is
 * the response to the source P_m in component j. */
ds_status ds_boxes_model(ds_local *local, const double *uncertainty)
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

void ds_boxes_add_noise(ds_local *local, const double *uncertainty)
{
    const ds_envelope *envelope = &local->envelope;
    if (local->whole) {
        add_spread(local, local->forced, 0.5, local->rounding);
        return;
    }
    for (size_t i = 0; uncertainty && i < envelope->n; i++) {
        const double share = envelope->root_n * uncertainty[i];
        local->model[i] = share > 0 ? local->forced[i] * (share / local->noise[i]) : 0;
    }
    EACH_QUAD (i, envelope->n)
        QUAD(local->rounding, i) += QUAD(local->forced, i) - QUAD(local->model, i);
}

/* A source passes to other components within the step, which |G| / 2 covers where it is known.
 * Otherwise k |J| / 2 stands for it. In a stiff step a component's own defect may vanish by an
 * accident of phase, so half the largest is shared out by the errors inside the step, which have no
 * phase. */
static ds_status add_coupling(ds_local *local, const double *source)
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
        EACH_QUAD (i, n)
            QUAD(local->truncation, i) += share * QUAD(local->interior, i);
        return DS_OK;
    }
    DS_KERNEL(&stages->field, mix)
    (&(ds_map){1, DS_LANES, tableau->from_legendre.rows}, &(ds_view){source, 1, 0}, n,
     fabs(stepper->k) / 2, NULL, 0, stages->y);
    DS_TRY(ds_jacobian_terms(&stages->jacobian, stages->y, stages->modes));
    EACH_QUAD (i, n)
        QUAD(local->truncation, i) +=
            quad_dots(stages->modes + i * DS_LANES, DS_LANES, DS_LANES, tableau->weights);
    return DS_OK;
}

/* The size of the base step's error. The weights know the rounding only of the step before. */
static double size_above_rounding(const ds_local *local)
{
    const size_t n = local->envelope.n;
    if (local->difference_size <= 1)
        return local->difference_size;
    quad size = quad_of(0);
    EACH_QUAD (i, n)
        quad_note(&size,
                  QUAD(local->difference, i) *
                      quad_min(QUAD(local->stepper->weight, i), 1 / QUAD(local->rounding, i)),
                  n - i);
    return ds_max(1, ds_max_over(local->envelope.problem, quad_largest(size)));
}

/* The share of the base step's error that the enriched step may keep. Inside a step of s stages the
 * error is about r^s of the increment, and each further order gains another r. In a long step of
 * high degree that is little. The error inside a stiff step is of another kind. */
static double saturation_of(const ds_local *local)
{
    const ds_stepper *stepper = local->stepper;
    const double stages = (double)stepper->tableau->stages;
    if (stepper->stiff && fabs(stepper->k) * stepper->radius > 2 * stages)
        return SATURATION;
    const double inside = local->interior_size / (local->increment_size + 1);
    const double orders = stepper->enriched_tableau->order - stepper->tableau->order;
    return ds_clamp(OF_DEGREE * ds_rough_power(inside + DS_TINY, orders / stages), SATURATION, 1);
}

/* A component that has died away can be smaller than its uncertainty. Its defect then says nothing
 * of the error of G, which may be all of G. The probes allow for that by themselves. */
static void add_false_damping(ds_local *local)
{
    const ds_stepper *stepper = local->stepper;
    const ds_envelope *envelope = &local->envelope;
    for (size_t i = 0; i < envelope->n; i++) {
        const double unseen =
            local->linear ? ds_envelope_bound(envelope, i) : envelope->uncertainty[i];
        const double seen = stepper->high[i] + (local->linear ? 0 : envelope->estimate[i]);
        if (unseen > fabs(seen) &&
            fabs(local->record[i * stepper->stages.field.stride + i]) < LEAST_DAMPING)
            local->truncation[i] += LEAST_DAMPING * unseen;
    }
}

/* Each component also answers for the others' errors, as far as the step has stirred it. */
ds_status ds_boxes_truncation(ds_local *local, const ds_iteration *shadow)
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
        size_above_rounding(local) + (stepper->stiff ? shadow->distance * (1 / SATURATION) : 0);
    const double t = ds_max(stepper->tau, fabs(stepper->enriched_times[0]));
    const bool grainy = fabs(stepper->k) < GRAINY * DBL_EPSILON * t;
    const double saturation = saturation_of(local);
    quad defect = quad_of(0);
    quad of_rule = quad_of(0);
    quad of_degree = quad_of(0);
    EACH_QUAD (i, n) {
        const quad weight = QUAD(stepper->weight, i);
        of_rule += quad_own(QUAD(quadrature, i) * weight, n - i);
        of_degree += quad_own(QUAD(galerkin, i) * weight, n - i);
        const quad noise = QUAD(local->rounding, i);
        const quad whole = QUAD(quadrature, i) + QUAD(galerkin, i);
        const quad clear = quad_positive(whole - DEFECT_NOISE * noise);
        quad_note(&defect, clear * weight, n - i);
        QUAD(galerkin, i) =
            (grainy ? whole : clear) + quad_positive(QUAD(leftover, i) - 0.5 * noise);
        const quad shared = quad_min(others / weight, QUAD(local->interior, i));
        QUAD(local->truncation, i) +=
            saturation * quad_positive(quad_abs(QUAD(local->difference, i)) + shared - noise);
    }
    const ds_problem *problem = stepper->stages.field.problem;
    local->defect_size = ds_max_over(problem, quad_largest(defect));
    const double rule = ds_sum_over(problem, quad_sum(of_rule));
    const double degree = ds_sum_over(problem, quad_sum(of_degree)) + DS_TINY;
    const double unfinished =
        ds_min(1, stepper->base.distance / (local->difference_size + DS_TINY));
    local->quadrature_share = unfinished + (1 - unfinished) * rule / (rule + degree);
    if (local->whole && stepper->stiff && !local->envelope.lost)
        add_false_damping(local);
    add_spread(local, galerkin, 1, local->truncation);
    return add_coupling(local, galerkin);
}
