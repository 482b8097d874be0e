#include "ode_plot_data.h"

#include <dualstep/dual.h>
#include <math.h>

enum {
    MOST_FOR_FACTORS = 100, /* Their cost is cubic in the number of variables. */
    SAMPLES = 2000,         /* Of the solution, at equal spacing and again by the steps. */
    FACTOR_SAMPLES = 400,
    MOST_STEPS = 20000
};

#define EMPTY_RANGE ((range){INFINITY, 0})

static void put_time(const drawing *d, double t)
{
    fprintf(d->script, "\n%.17g", t);
}

static void put_value(const drawing *d, double x)
{
    if (isfinite(x))
        fprintf(d->script, " %.10g", x);
    else
        fputs(" NaN", d->script);
}

/* A value for a logarithmic axis, which is widened to hold it. */
static void put_positive(const drawing *d, double x, range *axis)
{
    const bool drawable = x > 1e-300 && x < 1e300;
    put_value(d, drawable ? x : NAN);
    if (drawable && axis)
        *axis = (range){fmin(axis->least, x), fmax(axis->most, x)};
}

static double step_end(const drawing *d, size_t step)
{
    double end = 0;
    ds_solution_step(d->solution, step, NULL, &end, NULL, NULL);
    return end;
}

static double time_at_share(const drawing *d, size_t part, size_t whole)
{
    const double share = (double)part / (double)whole;
    if (part == whole)
        return d->end;
    return d->log_time ? d->start * pow(d->end / d->start, share)
                       : d->start + (d->end - d->start) * share;
}

static bool put_sample(const drawing *d, double t, double *u)
{
    if (ds_solution_evaluate(d->solution, t, u) != DS_OK)
        return false;
    put_time(d, t);
    for (size_t i = 0; i < d->shown; i++)
        put_value(d, u[i]);
    return true;
}

/* At equal spacing, and at the ends of steps, which crowd where the solution is steep. */
bool put_dense(const drawing *d)
{
    double *u = allocate(d->job->input.n, sizeof(double));
    const double direction = d->end < d->start ? -1 : 1;
    const size_t stride = d->steps / SAMPLES + 1;
    bool available = true;
    fputs("$dense << END", d->script);
    for (size_t k = 0, step = 0; k <= SAMPLES && available; k++) {
        const double t = time_at_share(d, k, SAMPLES);
        for (; step < d->steps && direction * (t - step_end(d, step)) > 0; step += stride)
            put_sample(d, step_end(d, step), u);
        available = put_sample(d, t, u);
    }
    fputs("\nEND\n", d->script);
    return available;
}

void put_values(const drawing *d)
{
    const ds_solution *s = d->solution;
    fputs("$values << END", d->script);
    for (size_t j = 0, n = ds_solution_size(s); j < ds_solution_count(s); j++) {
        put_time(d, ds_solution_times(s)[j]);
        for (size_t i = 0; i < d->shown; i++) {
            put_value(d, ds_solution_values(s)[j * n + i]);
            put_value(d, ds_solution_bounds(s)[j * n + i]);
        }
    }
    fputs("\nEND\n", d->script);
}

range put_errors(const drawing *d)
{
    const ds_solution *s = d->solution;
    const size_t n = ds_solution_size(s);
    range axis = EMPTY_RANGE;
    fputs("$errors << END", d->script);
    for (size_t j = 0; j < ds_solution_count(s); j++) {
        const double *bounds = ds_solution_bounds(s) + j * n;
        size_t widest = 0;
        double estimate = 0;
        for (size_t i = 0; i < n; i++) {
            widest = bounds[i] > bounds[widest] ? i : widest;
            estimate = fmax(estimate, fabs(ds_solution_estimates(s)[j * n + i]));
        }
        put_time(d, ds_solution_times(s)[j]);
        put_positive(d, bounds[widest], &axis);
        put_positive(d, isfinite(bounds[widest]) ? estimate : NAN, NULL);
        put_positive(d, ode_job_tolerance(d->job, widest, ds_solution_values(s)[j * n + widest]),
                     &axis);
        for (size_t k = 0; k < d->extras.curve_count; k++)
            put_positive(d, d->extras.curves[k].values[j], &axis);
    }
    fputs("\nEND\n", d->script);
    axis.least /= 5; /* Room for the estimates, which dip to 0 where they change sign. */
    return axis;
}

range put_steps(const drawing *d)
{
    range axis = EMPTY_RANGE;
    fputs("$steps << END", d->script);
    for (size_t step = 0; step < d->steps; step += d->steps / MOST_STEPS + 1) {
        double ends[2];
        ds_solution_step(d->solution, step, &ends[0], &ends[1], NULL, NULL);
        for (size_t side = 0; side < 2; side++) {
            put_time(d, step + side == 0 ? d->start : ends[side]);
            put_positive(d, fabs(ends[1] - ends[0]), &axis);
        }
    }
    fputs("\nEND\n", d->script);
    return axis;
}

range put_factors(const drawing *d)
{
    double times[FACTOR_SAMPLES], factors[3][FACTOR_SAMPLES];
    for (size_t k = 0; k < FACTOR_SAMPLES; k++)
        times[k] = time_at_share(d, k + 1, FACTOR_SAMPLES);
    range axis = EMPTY_RANGE;
    if (d->job->input.n > MOST_FOR_FACTORS) {
        complain("warning: the picture leaves out the stability factors above %d variables",
                 MOST_FOR_FACTORS);
        return axis;
    }
    if (ds_ode_stability(d->job->ode, d->solution, d->extras.psi, FACTOR_SAMPLES, times, factors[0],
                         factors[1], factors[2]) != DS_OK) {
        complain("warning: the picture leaves out the stability factors: %s",
                 ds_ode_message(d->job->ode));
        return axis;
    }
    fputs("$factors << END", d->script);
    for (size_t k = 0; k < FACTOR_SAMPLES; k++) {
        put_time(d, times[k]);
        for (size_t which = 0; which < 3; which++)
            put_positive(d, factors[which][k], &axis);
    }
    fputs("\nEND\n", d->script);
    /* S_d of a stiff problem falls by hundreds of decades, and would flatten the other two. */
    axis.least = fmax(axis.least, 1e-8 * fmin(1, axis.most));
    return axis;
}

/* The axis is logarithmic if t0 is 0 and half the steps would crowd into its first thousandth. */
void choose_time_axis(drawing *d)
{
    d->start = d->job->input.t0;
    d->end = d->steps > 0 ? step_end(d, d->steps - 1) : d->start;
    d->log_time = d->start == 0 && d->end > 0 && step_end(d, d->steps / 2) < 1e-3 * d->end;
    if (d->log_time)
        d->start = step_end(d, 0) / 2;
}
