#include "step/stepper.h"

#include "step/sampling.h"

#include <string.h>

enum {
    MOST_REFRESHES = 12
};

static const double COSTLY_FACTORISATION = 10;
static const double QUICK_RATE = 0.02;

void ds_stepper_create(ds_stepper *stepper, const ds_problem *problem, ds_arena *arena,
                       ds_message *message, size_t width, size_t columns, double t0, double t_end)
{
    const size_t n = problem->n;
    *stepper = (ds_stepper){.enriched_newton.first_system = DS_MAX_SYSTEMS / 2};
    ds_stages_create(&stepper->stages, problem, arena, message, width, columns, t0, t_end);
    double **vectors[] = {&stepper->high,      &stepper->low,   &stepper->weight,
                          &stepper->increment, &stepper->point, &stepper->enriched_increment};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = ds_arena_doubles(arena, n);
    stepper->links.items = ds_arena_take(arena, n, sizeof(ds_link));
    const ds_field *field = &stepper->stages.field;
    stepper->taylor = ds_field_take_lanes(field, 1, DS_LANES);
    stepper->z = ds_field_take_lanes(field, 1, width);
    stepper->enriched_z = ds_field_take_lanes(field, 1, width);
    stepper->moments = ds_field_take_lanes(field, 1, width);
}

void ds_stepper_start(ds_stepper *stepper, double tau, const double *u)
{
    const size_t n = stepper->stages.field.n;
    stepper->tau = tau;
    stepper->taylor_k = 0;
    stepper->quick = false;
    memmove(stepper->high, u, n * sizeof *u);
    memset(stepper->low, 0, n * sizeof *u);
}

/* Long steps reach past the radius of convergence, so the series stops before its least term.
 * `powers` are those of the ratio of the steps, from the first. */
static double terms_to_predict_with(const ds_stepper *stepper, const quad *powers)
{
    const ds_field *field = &stepper->stages.field;
    quad sums[2] = {quad_of(0), quad_of(0)};
    for (size_t i = 0; i < field->n; i++)
        for (size_t half = 0; half < 2; half++)
            sums[half] +=
                quad_abs(QUAD(stepper->taylor, i * DS_LANES + 4 * half)) * stepper->weight[i];
    double sizes[DS_LANES + 1];
    /* Term m is uncertain by C(2m, m) roundings of the first, even if it comes out as zero. */
    const double rounding = DS_ROUNDOFF * sums[0][0];
    QUAD(sizes, 0) = (sums[0] + rounding * (quad){2, 6, 20, 70}) * powers[0];
    QUAD(sizes, 4) = (sums[1] + rounding * (quad){252, 924, 3432, 12870}) * powers[1];
    ds_reduce(field->problem, DS_REDUCE_SUM, DS_LANES, sizes);
    sizes[DS_LANES] = sizes[DS_LANES - 1];
    double least = INFINITY;
    size_t terms = 0;
    for (size_t m = 0; m < DS_TAYLOR_TERMS; m++) {
        const double size = sizes[m] + 0.5 * sizes[m + 1];
        terms = size < least ? m : terms;
        least = ds_min(size, least);
    }
    return (double)(stepper->stiff ? terms : ds_larger(terms, 1));
}

static void predict_stages(ds_stepper *stepper)
{
    const ds_tableau *tableau = stepper->tableau;
    const ds_field *field = &stepper->stages.field;
    if (stepper->taylor_k == 0 || !tableau->powers.rows) {
        memset(stepper->z, 0, field->n * tableau->width * sizeof(double));
        return;
    }
    const double ratio = stepper->k / stepper->taylor_k;
    const double square = ratio * ratio;
    quad powers[2] = {{ratio, square, ratio * square, square * square}};
    powers[1] = powers[0] * (square * square);
    const double terms = terms_to_predict_with(stepper, powers);
    const quad_mask used[] = {(quad_mask)((quad){0, 1, 2, 3} < terms),
                              (quad_mask)((quad){4, 5, 6, 7} < terms)};
    double *series = stepper->stages.spare;
    for (size_t i = 0; i < field->n; i++)
        for (size_t half = 0; half < 2; half++)
            QUAD(series, i * DS_LANES + 4 * half) =
                quad_if(used[half], QUAD(stepper->taylor, i * DS_LANES + 4 * half) * powers[half]);
    const ds_view view = ds_rows(series, DS_LANES);
    DS_KERNEL(field, mix)
    (&(ds_map){DS_TAYLOR_TERMS, tableau->width, tableau->powers.rows}, &view, field->n, 1, NULL, 0,
     stepper->z);
}

/* Factors with the Jacobian at the middle stage of z. */
static ds_status refresh_newton(ds_stepper *stepper, const ds_tableau *tableau, const double *times,
                                const double *z, ds_newton *newton)
{
    ds_stages *stages = &stepper->stages;
    const size_t middle = (tableau->points - (tableau->points > 1)) / 2;
    for (size_t i = 0; i < stages->field.n; i++)
        stepper->point[i] = stepper->high[i] + z[i * tableau->width + middle];
    DS_TRY(ds_jacobian_evaluate_at(&stages->jacobian, times[middle], stepper->point, true));
    return ds_jacobian_factor(&stages->jacobian, 0, tableau, stepper->k, newton);
}

/* Where a factorisation costs many solves, it serves for as long as the step stays the same and the
 * iteration quick. */
static bool is_reusable(const ds_stepper *stepper)
{
    const ds_shifted_plan *plan = stepper->newton.system.plan;
    const bool costly = !plan || plan->factor_cost > COSTLY_FACTORISATION * plan->solve_cost;
    return costly && stepper->quick && stepper->newton.tableau == stepper->tableau &&
           fabs(stepper->k / stepper->newton.k - 1) < 1e-9;
}

double ds_stepper_gain(const ds_stepper *stepper)
{
    if (!stepper->stiff)
        return ds_max(0.1, fabs(stepper->k) * stepper->radius);
    return stepper->base.count > 1 ? ds_clamp(3 * stepper->base.gain, 0.1, 1) : 1;
}

INLINE ds_iteration iteration_for(const ds_stepper *stepper, const ds_tableau *tableau,
                                  const double *times, const ds_newton *newton, double *z)
{
    return (ds_iteration){
        .tableau = tableau,
        .k = stepper->k,
        .newton = stepper->stiff ? newton : NULL,
        .high = stepper->high,
        .low = stepper->low,
        .weight = stepper->weight,
        .z = z,
        .patient = stepper->patient,
        .times = times,
        .gain = ds_stepper_gain(stepper),
    };
}

/* For a step that cannot be shortened: a new Jacobian after each of the first few iterations. */
static ds_status solve_by_full_newton(ds_stepper *stepper, double target)
{
    const ds_tableau *tableau = stepper->tableau;
    memset(stepper->z, 0, stepper->stages.field.n * tableau->width * sizeof(double));
    for (int refresh = 0; refresh <= MOST_REFRESHES; refresh++) {
        DS_TRY(refresh_newton(stepper, tableau, stepper->times, stepper->z, &stepper->newton));
        stepper->base.gain = 1;
        DS_TRY(ds_stages_iterate(&stepper->stages, &stepper->base,
                                 refresh < MOST_REFRESHES ? (double)INFINITY : target));
    }
    return DS_OK;
}

ds_status ds_stepper_solve(ds_stepper *stepper, double target)
{
    ds_stages *stages = &stepper->stages;
    const ds_tableau *tableau = stepper->tableau;
    ds_sample_times(&stages->field, stepper->tau, stepper->k, tableau->nodes, tableau->width,
                    stepper->times);
    predict_stages(stepper);
    stepper->base.count = 0;
    stepper->base = iteration_for(stepper, tableau, stepper->times, &stepper->newton, stepper->z);
    stepper->base.links = !stepper->stiff && stepper->links.count > 0 ? &stepper->links : NULL;
    ds_status status = DS_OK;
    stepper->reused = stepper->stiff && is_reusable(stepper);
    if (stepper->stiff && !stepper->reused)
        status = refresh_newton(stepper, tableau, stepper->times, stepper->z, &stepper->newton);
    if (status == DS_OK)
        status = ds_stages_iterate(stages, &stepper->base, target);
    stepper->quick = status == DS_OK && stepper->stiff && stepper->base.rate < QUICK_RATE;
    if (status == DS_RETRY && stepper->patient && stepper->stiff)
        status = solve_by_full_newton(stepper, target);
    DS_TRY(status);
    ds_stages_increment(stages, &stepper->base, stepper->increment);
    const ds_view z = ds_rows(stepper->z, tableau->width);
    DS_KERNEL(&stages->field, mix)
    (&tableau->to_moments, &z, stages->field.n, 1, NULL, 0, stepper->moments);
    return DS_OK;
}

void ds_stepper_lift(ds_stepper *stepper, double scale, const double *add, double *out)
{
    ds_map map = stepper->enriched_tableau->from_moments;
    map.terms = stepper->tableau->stages;
    const ds_view moments = ds_rows(stepper->moments, stepper->tableau->to_moments.width);
    const ds_field *field = &stepper->stages.field;
    DS_KERNEL(field, mix)(&map, &moments, field->n, scale, add, 1, out);
}

ds_status ds_stepper_enrich(ds_stepper *stepper, double target)
{
    const ds_tableau *tableau = stepper->enriched_tableau;
    ds_sample_times(&stepper->stages.field, stepper->tau, stepper->k, tableau->nodes,
                    tableau->width, stepper->enriched_times);
    ds_stepper_lift(stepper, 1, NULL, stepper->enriched_z);
    const ds_newton *last = &stepper->enriched_newton;
    const bool kept = stepper->reused && stepper->quick && last->tableau == tableau &&
                      fabs(stepper->k / last->k - 1) < 1e-9;
    /* The Jacobian that made the base step quick is still at hand, and will do. */
    if (stepper->quick && !stepper->reused)
        DS_TRY(ds_jacobian_factor(&stepper->stages.jacobian, 0, tableau, stepper->k,
                                  &stepper->enriched_newton));
    else if (stepper->stiff && !kept)
        DS_TRY(refresh_newton(stepper, tableau, stepper->enriched_times, stepper->enriched_z,
                              &stepper->enriched_newton));
    stepper->enriched = iteration_for(stepper, tableau, stepper->enriched_times,
                                      &stepper->enriched_newton, stepper->enriched_z);
    DS_TRY(ds_stages_iterate(&stepper->stages, &stepper->enriched, target));
    ds_stages_increment(&stepper->stages, &stepper->enriched, stepper->enriched_increment);
    return DS_OK;
}

ds_status ds_stepper_frozen(ds_stepper *stepper, const double *x, double *lanes)
{
    ds_stages *stages = &stepper->stages;
    const size_t n = stages->field.n;
    const size_t width = stepper->enriched_tableau->width;
    if (stages->field.problem->mass) {
        ds_jacobian_apply_mass(&stages->jacobian, false, x, stages->f);
        x = stages->f;
    }
    DS_KERNEL(&stages->field, mix)
    (&(ds_map){1, width, stepper->enriched_tableau->from_legendre.rows}, &(ds_view){x, 1, 0}, n, 1,
     NULL, 0, lanes);
    return ds_stages_precondition(stages, &stepper->enriched_newton, stepper->k, false, 1, lanes);
}

void ds_stepper_polynomial(ds_stepper *stepper, double *coefficients)
{
    const ds_tableau *tableau = stepper->tableau;
    const ds_field *field = &stepper->stages.field;
    const size_t n = field->n;
    const size_t width = tableau->to_legendre.width;
    double *lanes = stepper->stages.modes;
    const ds_view z = ds_rows(stepper->z, tableau->width);
    DS_KERNEL(field, mix)(&tableau->to_legendre, &z, n, 1, NULL, 0, lanes);
    const size_t count = (size_t)tableau->degree + 1;
    EACH_QUAD (i, n)
        EACH_QUAD (m, count) {
            quad columns[4];
            quad_columns(lanes + i * width + m, width, columns);
            if (m == 0)
                columns[0] += QUAD(stepper->high, i);
            EACH_OF_FOUR (c)
                if (m + c < count)
                    quad_store_own(coefficients + (m + c) * n + i, columns[c], n - i);
        }
}

void ds_stepper_advance(ds_stepper *stepper, double tau, const ds_tableau *tableau, const double *z)
{
    const ds_field *field = &stepper->stages.field;
    EACH_QUAD (i, field->n) {
        quad lost;
        const quad sum = quad_two_sum(QUAD(stepper->high, i), QUAD(stepper->increment, i), &lost);
        QUAD(stepper->high, i) = quad_two_sum(sum, QUAD(stepper->low, i) + lost, &lost);
        QUAD(stepper->low, i) = lost;
    }
    stepper->tau = tau;
    stepper->taylor_k = tableau ? stepper->k : 0;
    if (tableau) {
        const ds_view view = ds_rows(z, tableau->width);
        DS_KERNEL(field, mix)(&tableau->to_taylor, &view, field->n, 1, NULL, 0, stepper->taylor);
    }
}
