#include "ode_plot.h"

#include "progress.h"

#include <dualstep/dual.h>
#include <math.h>
#include <string.h>

enum {
    WIDTH = 1100,
    PANEL_HEIGHT = 250,
    MOST_VARIABLES = 7,     /* One for each colour. */
    MOST_FOR_FACTORS = 100, /* Their cost is cubic in the number of variables. */
    SAMPLES = 2000,         /* Of the solution, at equal spacing and again by the steps. */
    FACTOR_SAMPLES = 400,
    MOST_STEPS = 20000,
    MOST_MARKED = 70 /* Output times that are drawn one by one. */
};

const option_group plot_options = {
    "Picture",
    (const option[]){
        {"--plot", "FILE.png|svg|pdf", "draws solution, bounds, steps and stability factors"},
        {0},
    },
};

/* Okabe and Ito's colours, which stay apart for colour-blind readers. */
static const char *const colours[MOST_VARIABLES] = {"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                                                    "#E69F00", "#56B4E9", "#000000"};

typedef struct {
    FILE *script;
    const ode_job *job;
    const ds_solution *solution;
    plot_extras extras;
    size_t shown, steps;
    double end; /* Of the last step. */
} drawing;

typedef struct {
    double least, most;
} range;

#define EMPTY_RANGE ((range){INFINITY, 0})

/* ---- Data blocks: a time, then a column per curve ---- */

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
    const double t0 = d->job->input.t0;
    return part == whole ? d->end : t0 + (d->end - t0) * (double)part / (double)whole;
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

/* The dense output, at equal spacing and at the ends of steps, which crowd where it is steep.
 * Returns whether there is any. */
static bool put_dense(const drawing *d)
{
    double *u = allocate(d->job->input.n, sizeof(double));
    const double direction = d->end < d->job->input.t0 ? -1 : 1;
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

/* Per variable: value and bound. */
static void put_values(const drawing *d)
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

/* The largest bound and error estimate over the variables; the tolerance of the variable with that
 * bound; then the extra curves. */
static range put_errors(const drawing *d)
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

static range put_steps(const drawing *d)
{
    range axis = EMPTY_RANGE;
    fputs("$steps << END", d->script);
    for (size_t step = 0; step < d->steps; step += d->steps / MOST_STEPS + 1) {
        double ends[2];
        ds_solution_step(d->solution, step, &ends[0], &ends[1], NULL, NULL);
        for (size_t side = 0; side < 2; side++) {
            put_time(d, ends[side]);
            put_positive(d, fabs(ends[1] - ends[0]), &axis);
        }
    }
    fputs("\nEND\n", d->script);
    return axis;
}

/* An empty range means that the factors could not be had. */
static range put_factors(const drawing *d)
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

/* ---- Panels ---- */

static void begin_log_panel(const drawing *d, const char *label, range axis, bool last)
{
    if (axis.most == 0)
        axis = (range){1e-16, 1};
    const double low = floor(log10(axis.least) - 0.05), high = ceil(log10(axis.most) + 0.05);
    fprintf(d->script,
            "set logscale y\nset format y '%%.0e'\nset yrange [1e%.0f:1e%.0f]\n"
            "set ytics 1e%.0f, 1e%.0f\nset ylabel '%s'\n",
            low, high, low, ceil((high - low) / 7), label);
    if (last)
        fputs("set format x '%g'\nset xlabel 't'\n", d->script);
}

/* The band or the bars come first, so that the curves lie on top. */
static void draw_solution(const drawing *d, bool dense)
{
    const size_t count = ds_solution_count(d->solution);
    fprintf(d->script, "set ylabel 'solution ± bound%s'\nplot ",
            d->shown < d->job->input.n ? text_of(", %zu of %zu", d->shown, d->job->input.n) : "");
    for (size_t i = 0; i < d->shown; i++) {
        const size_t value = 2 * i + 2, bound = value + 1;
        if (count > MOST_MARKED)
            fprintf(d->script,
                    "$values using 1:($%zu-$%zu):($%zu+$%zu) with filledcurves "
                    "fs transparent solid 0.25 noborder lc '%s' notitle, ",
                    value, bound, value, bound, colours[i]);
        else if (count > 0)
            fprintf(d->script,
                    "$values using 1:%zu:%zu with yerrorbars pt 7 ps 0.4 lc '%s' notitle, ", value,
                    bound, colours[i]);
    }
    for (size_t i = 0; i < d->shown; i++)
        fprintf(d->script, "%s%s using 1:%zu with lines lw 1.5 lc '%s' title %s", i ? ", " : "",
                dense ? "$dense" : "$values", dense ? i + 2 : 2 * i + 2, colours[i],
                picture_quote(d->job->input.names[i]));
    fputc('\n', d->script);
}

static void draw_errors(const drawing *d, range axis)
{
    const size_t count = ds_solution_count(d->solution);
    const char *style = count > MOST_MARKED ? "lines" : "linespoints pt 7 ps 0.5";
    begin_log_panel(d, d->job->input.n > 1 ? "largest error" : "error", axis, false);
    if (count == 0) {
        fputs("plot NaN title 'no output time reached' lc 'white'\n", d->script);
        return;
    }
    fputs("plot ", d->script);
    if (!d->job->goal)
        fprintf(d->script, "$errors using 1:4 with %s lc '#777777' title 'tolerance', ",
                count > 1 ? "lines dt 2" : "points pt 1");
    fprintf(d->script, "$errors using 1:2 with %s lw 2 lc '%s' title 'bound'", style, colours[0]);
    if (d->extras.curve_count == 0)
        fprintf(d->script, ", $errors using 1:3 with %s lc '%s' title 'estimate'", style,
                colours[4]);
    for (size_t k = 0; k < d->extras.curve_count; k++)
        fprintf(d->script, ", $errors using 1:%zu with %s lw 1.5 lc '%s' title %s", k + 5, style,
                colours[(MOST_VARIABLES + 2 - k) % MOST_VARIABLES],
                picture_quote(d->extras.curves[k].title));
    fputc('\n', d->script);
}

static void draw_steps(const drawing *d, range axis, bool last)
{
    begin_log_panel(d, "step length", axis, last);
    fprintf(d->script, "plot $steps using 1:2 with lines lc '%s' title '%zu steps'\n", colours[0],
            d->steps);
}

static void draw_factors(const drawing *d, range axis)
{
    static const char *const titles[] = {"S_c, Galerkin", "S_d, data", "S_m, model"};
    begin_log_panel(d, "stability factors", axis, true);
    for (size_t which = 0; which < 3; which++)
        fprintf(d->script, "%s $factors using 1:%zu with lines lw 1.5 lc '%s' title '%s'",
                which ? "," : "plot", which + 2, colours[which], titles[which]);
    fputc('\n', d->script);
}

static const char *title_of(const ode_job *job, const ds_solution *s, exit_code code)
{
    const char *slash = strrchr(job->input.path, '/');
    return text_of("%s: %s", slash ? slash + 1 : job->input.path,
                   code == CODE_FAILED                     ? "the solve stopped"
                   : ds_solution_cause(s) == DS_CAUSE_NONE ? "tolerance met"
                                                           : "tolerance not met");
}

static const char *draw(picture *p, drawing *d, exit_code code)
{
    const char *fault = picture_begin(p, WIDTH, 4 * PANEL_HEIGHT);
    if (fault)
        return fault;
    d->script = p->script;
    const bool dense = put_dense(d);
    put_values(d);
    const range errors = put_errors(d), steps = put_steps(d), factors = put_factors(d);
    const bool with_factors = factors.most > 0;

    fprintf(d->script,
            "set multiplot layout %d,1 margins 0.09,0.8,0.06,0.95 spacing 0,0.022 title %s\n"
            "set xrange [%.17g:%.17g]\nset format x ''\nset tics nomirror out scale 0.5,0\n"
            "set border 3 lc '#444444'\nset grid lt 1 lw 0.5 lc '#DDDDDD'\nset errorbars 0.5\n"
            "set key at graph 1.01,1 left top Left reverse samplen 2 spacing 1.2\n",
            with_factors ? 4 : 3, picture_quote(title_of(d->job, d->solution, code)),
            fmin(d->job->input.t0, d->end), fmax(d->job->input.t0, d->end));
    draw_solution(d, dense);
    draw_errors(d, errors);
    draw_steps(d, steps, !with_factors);
    if (with_factors)
        draw_factors(d, factors);
    fputs("unset multiplot\n", d->script);
    return picture_finish(p);
}

void ode_plot(const ode_job *job, ode_result *result, plot_extras extras)
{
    picture p = job->plot;
    if (!p.path)
        return;
    drawing d = {.job = job,
                 .solution = result->solution,
                 .extras = extras,
                 .shown = job->input.n < MOST_VARIABLES ? job->input.n : MOST_VARIABLES,
                 .steps = ds_solution_stat(result->solution, DS_STAT_STEPS)};
    d.end = d.steps > 0 ? step_end(&d, d.steps - 1) : job->input.t0;
    const char *fault = interrupted()            ? "interrupted"
                        : d.end == job->input.t0 ? "no step was taken"
                                                 : draw(&p, &d, result->end.code);
    if (fault)
        outcome_fail(&result->end, text_of("cannot draw '%s': %s", p.path, fault));
}
