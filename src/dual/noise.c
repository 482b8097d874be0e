#include "dual/noise.h"

#include "step/sampling.h"

/* Roundings in the arithmetic of f, each of the size of its terms. */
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
static void lay_out_points(ds_stepper *stepper, double *error, double *times)
{
    const ds_field *field = &stepper->stages.field;
    const ds_tableau *tableau = stepper->enriched_tableau;
    const size_t middle = tableau->points / 2;
    const double t = stepper->enriched_times[middle];
    QUAD(times, 0) = QUAD(times, 4) = quad_of(t);
    const double least = field->clock.direction * DBL_EPSILON * fabs(t);
    times[EARLY] =
        ds_clamp(stepper->enriched_times[0] - least, field->clock.earliest, field->clock.latest);
    times[LATE] = ds_clamp(stepper->enriched_times[tableau->points - 1] + least,
                           field->clock.earliest, field->clock.latest);
    EACH_QUAD (i, field->n) {
        const quad u = quad_column(stepper->stages.y + i * tableau->width + middle, tableau->width);
        EACH_OF_FOUR (point)
            QUAD(field->points, point * field->stride + i) = u;
        if (error)
            QUAD(error, i) =
                (QUAD(field->points, PERTURBED * field->stride + i) = u + QUAD(error, i)) - u;
    }
}

/* The rounding in f and in its arguments. An argument is off by the roundoff times the power of two
 * below it, which is at least half its size. */
static ds_status measure_arithmetic(ds_stepper *stepper, double t, double *noise)
{
    ds_stages *stages = &stepper->stages;
    ds_field *field = &stages->field;
    const ds_tableau *tableau = stepper->enriched_tableau;
    const size_t width = tableau->width;
    ds_rhs_fn *rounding = field->problem->rounding;
    const double unknown = rounding ? 0 : OF_ARITHMETIC;
    EACH_QUAD (e, field->n * width)
        QUAD(stages->y, e) =
            quad_binade(QUAD(stages->y, e)) + unknown * quad_abs(QUAD(stages->y, e));
    DS_TRY(ds_jacobian_terms(&stages->jacobian, stages->y, stages->f));
    const int result = rounding ? rounding(t, field->points, noise, field->problem->user) : 0;
    DS_TRY(ds_field_result(field, "the rounding callback", result, t));
    EACH_QUAD (i, field->n) {
        quad sum = DS_ROUNDOFF * quad_dots(stages->f + i * width, width, width, tableau->weights);
        if (rounding)
            sum += quad_pick(quad_is_finite(QUAD(noise, i)), OF_CALLBACK * quad_abs(QUAD(noise, i)),
                             2 * OF_ARITHMETIC * sum);
        QUAD(noise, i) = sum;
    }
    return DS_OK;
}

ds_status ds_noise_measure(ds_stepper *stepper, double *error, double *noise, double *remainder)
{
    ds_stages *stages = &stepper->stages;
    ds_field *field = &stages->field;
    _Alignas(64) double times[DS_LANES];
    lay_out_points(stepper, error, times);
    DS_TRY(measure_arithmetic(stepper, times[MIDDLE], noise));
    if (error)
        DS_TRY(ds_jacobian_apply(&stages->jacobian, stepper->enriched_tableau->points / 2, error,
                                 remainder));
    /* These points are off the solution, where f may be undefined without harm. */
    const ds_status status =
        ds_sample_few(field, error ? PERTURBED + 1 : PERTURBED, times, stages->y, stages->f);
    if (status != DS_OK) {
        EACH_QUAD (i, field->n)
            QUAD(remainder, i) = quad_of(0);
        return status == DS_RETRY ? DS_OK : status;
    }
    const double k = fabs(stepper->k);
    const double apart = fabs(times[LATE] - times[EARLY]);
    const double time_rounding =
        OF_TIME * DS_ROUNDOFF * ds_max(fabs(times[MIDDLE]), stepper->tau + k) / ds_max(k, apart);
    const size_t stride = field->stride;
    const double *f = field->points + 4 * stride;
    EACH_QUAD (i, field->n) {
        const quad centre = QUAD(f, MIDDLE * stride + i);
        const quad variation = quad_abs(QUAD(f, EARLY * stride + i) - centre) +
                               quad_abs(QUAD(f, LATE * stride + i) - centre);
        const quad left_out =
            error ? QUAD(f, PERTURBED * stride + i) - centre - QUAD(remainder, i) : quad_of(0);
        const quad hidden = 4 * (QUAD(noise, i) + DS_ROUNDOFF * quad_abs(centre));
        QUAD(remainder, i) = quad_if(quad_above(quad_abs(left_out), hidden), left_out);
        QUAD(noise, i) += quad_if(quad_is_finite(variation), time_rounding * variation);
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
