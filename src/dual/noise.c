#include "dual/noise.h"

/* Roundings, each of the size of the terms of f: one in the argument, the rest in the arithmetic.
 */
static const double OF_ARGUMENT = 1;
static const double OF_ARITHMETIC = 1.5;
/* A callback's bound is taken at one stage and stands for the whole step. */
static const double OF_CALLBACK = 1.5;
/* Roundings of t, times 2 for the part of f's variation in t that two differences can miss. */
static const double OF_TIME = 6;

enum {
    MIDDLE,
    EARLY,
    LATE,
    PERTURBED
};

/* The middle stage's state goes to the middle time, to an early and a late one, and moved by the
 * error. Times are kept apart even where the step is shorter than the spacing of doubles. */
static void lay_out_points(ds_stepper *stepper, const double *u, double *error, double *times)
{
    const ds_field *field = &stepper->stages.field;
    const ds_tableau *tableau = stepper->enriched_tableau;
    const double t = stepper->enriched_times[tableau->points / 2];
    for (size_t lane = 0; lane < DS_LANES; lane++)
        times[lane] = t;
    const double least = field->clock.direction * DBL_EPSILON * fabs(t);
    times[EARLY] =
        ds_clamp(stepper->enriched_times[0] - least, field->clock.earliest, field->clock.latest);
    times[LATE] = ds_clamp(stepper->enriched_times[tableau->points - 1] + least,
                           field->clock.earliest, field->clock.latest);
    for (size_t i = 0; i < field->n; i++) {
        double *row = stepper->stages.y + i * DS_LANES;
        for (size_t lane = 0; lane < DS_LANES; lane++)
            row[lane] = u[i];
        if (error) {
            row[PERTURBED] += error[i];
            error[i] = row[PERTURBED] - u[i];
        }
    }
}

static ds_status add_arithmetic(ds_field *field, double t, const double *u, double *noise,
                                double *scratch)
{
    ds_rhs_fn *rounding = field->problem->rounding;
    const int result = rounding ? rounding(t, u, scratch, field->problem->user) : 0;
    DS_TRY(ds_field_result(field, "the rounding callback", result, t));
    for (size_t i = 0; i < field->n; i++) {
        const double one = DS_ROUNDOFF * noise[i];
        noise[i] =
            OF_ARGUMENT * one + (rounding && isfinite(scratch[i]) ? OF_CALLBACK * fabs(scratch[i])
                                                                  : OF_ARITHMETIC * one);
    }
    return DS_OK;
}

ds_status ds_noise_measure(ds_stepper *stepper, double *error, double *noise, double *remainder)
{
    ds_stages *stages = &stepper->stages;
    ds_field *field = &stages->field;
    const ds_tableau *tableau = stepper->enriched_tableau;
    const size_t n = field->n;
    const size_t middle = tableau->points / 2;
    double *u = stepper->point;
    ds_take_lane(stages->y, n, tableau->width, middle, u);
    DS_TRY(ds_jacobian_terms(&stages->jacobian, stages->y, stages->f));
    field->kernels->dot(n, tableau->width, stages->f, tableau->weights, noise);
    DS_TRY(add_arithmetic(field, stepper->enriched_times[middle], u, noise, remainder));

    _Alignas(64) double times[DS_LANES];
    lay_out_points(stepper, u, error, times);
    if (error)
        DS_TRY(ds_jacobian_apply(&stages->jacobian, middle, error, remainder));
    /* These points are off the solution, where f may be undefined without harm. */
    ds_view f;
    const ds_status status = ds_field_lanes(field, error ? PERTURBED + 1 : PERTURBED, DS_LANES,
                                            times, stages->y, stages->f, &f);
    if (status != DS_OK && status != DS_RETRY)
        return status;
    const double k = fabs(stepper->k);
    const double apart = fabs(times[LATE] - times[EARLY]);
    const double time_rounding =
        OF_TIME * DS_ROUNDOFF * ds_max(fabs(times[MIDDLE]), stepper->tau + k) / ds_max(k, apart);
    for (size_t i = 0; i < n; i++) {
        double variation = 0;
        double left_out = 0;
        if (status == DS_OK) {
            const double centre = ds_view_at(&f, i, MIDDLE);
            variation =
                fabs(ds_view_at(&f, i, EARLY) - centre) + fabs(ds_view_at(&f, i, LATE) - centre);
            left_out = error ? ds_view_at(&f, i, PERTURBED) - centre - remainder[i] : 0;
            if (!(fabs(left_out) > 4 * (noise[i] + DS_ROUNDOFF * fabs(centre))))
                left_out = 0;
        }
        remainder[i] = left_out;
        noise[i] += isfinite(variation) ? time_rounding * variation : 0;
    }
    return DS_OK;
}

ds_status ds_noise_bend_at_end(ds_stepper *stepper, double *error, double *remainder)
{
    ds_stages *stages = &stepper->stages;
    const ds_tableau *tableau = stepper->enriched_tableau;
    const size_t n = stages->field.n;
    const size_t last = tableau->points - 1;
    double *u = stepper->point;
    double *f[] = {stages->f, stages->f + n};
    for (size_t i = 0; i < n; i++)
        u[i] = stepper->high[i] + stepper->enriched_z[i * tableau->width + last];
    ds_status status = ds_field_at(&stages->field, stepper->enriched_times[last], u, f[0]);
    for (size_t i = 0; i < n; i++) {
        const double moved = u[i] + error[i];
        error[i] = moved - u[i];
        u[i] = moved;
    }
    if (status == DS_OK)
        status = ds_field_at(&stages->field, stepper->enriched_times[last], u, f[1]);
    if (status != DS_OK && status != DS_RETRY)
        return status;
    DS_TRY(ds_jacobian_apply(&stages->jacobian, last, error, remainder));
    for (size_t i = 0; i < n; i++)
        remainder[i] = status == DS_OK ? f[1][i] - f[0][i] - remainder[i] : 0;
    return DS_OK;
}
