#include "ode_plot.h"

#include "ode_plot_data.h"
#include "progress.h"
#include "text.h"

#include <math.h>

enum {
    WIDTH = 1100,
    PANEL_HEIGHT = 250,
    MOST_MARKED = 70 /* Output times that are drawn one by one. */
};

const option_group plot_options = {
    "Picture",
    (const option[]){
        {"--plot", "FILE.png|svg|pdf", "draws solution, bounds, steps and stability factors"},
        {0},
    },
};

/* At a fixed place, whatever the width of the tic labels. */
static void label_axis(const drawing *d, const char *label)
{
    fprintf(d->script, "set label 1 '%s' at screen 0.02, graph 0.5 center rotate by 90\n", label);
}

static bool all_finite(size_t count, const double *values)
{
    size_t i = 0;
    while (i < count && isfinite(values[i]))
        i++;
    return i == count;
}

/* Shades every panel from the last output time that has bounds. */
static void shade_unbounded(const drawing *d)
{
    const ds_solution *s = d->solution;
    const size_t n = ds_solution_size(s), count = ds_solution_count(s);
    double last = d->start;
    size_t row = 0;
    for (; row < count && all_finite(n, ds_solution_bounds(s) + row * n); row++)
        last = ds_solution_times(s)[row];
    if (row == count)
        return;
    fprintf(d->script,
            "set object 1 rectangle from %.17g, graph 0 to %.17g, graph 1 behind fc '#FBE9E7' "
            "fs solid noborder\nset label 2 'shaded: no bound' at screen 0.81, screen 0.975 "
            "tc '#B71C1C'\n",
            d->log_time ? fmax(last, d->start) : last, d->end);
}

static void begin_log_panel(const drawing *d, const char *label, range axis, bool last)
{
    if (axis.most == 0)
        axis = (range){1e-16, 1};
    const double low = floor(log10(axis.least) - 0.05), high = ceil(log10(axis.most) + 0.05);
    fprintf(d->script,
            "set logscale y\nset format y '%%.0e'\nset yrange [1e%.0f:1e%.0f]\n"
            "set ytics 1e%.0f, 1e%.0f\n",
            low, high, low, ceil((high - low) / 7));
    label_axis(d, label);
    if (last)
        fputs("set format x '%g'\nset xlabel 't'\n", d->script);
}

/* The band or the bars come first, so that the curves lie on top. */
static void draw_solution(const drawing *d, bool dense)
{
    const size_t count = ds_solution_count(d->solution);
    label_axis(d, d->shown < d->job->input.n
                      ? text_of("%zu of %zu variables ± bound", d->shown, d->job->input.n)
                      : "solution ± bound");
    fputs("plot ", d->script);
    for (size_t i = 0; i < d->shown; i++) {
        const size_t value = 2 * i + 2, bound = value + 1;
        if (count > MOST_MARKED)
            fprintf(d->script,
                    "$values using 1:($%zu-$%zu):($%zu+$%zu) with filledcurves "
                    "fs transparent solid 0.25 noborder lc '%s' notitle, ",
                    value, bound, value, bound, plot_colours[i]);
        else if (count > 0)
            fprintf(d->script,
                    "$values using 1:%zu:%zu with yerrorbars pt 7 ps 0.4 lc '%s' notitle, ", value,
                    bound, plot_colours[i]);
    }
    for (size_t i = 0; i < d->shown; i++)
        fprintf(d->script, "%s%s using 1:%zu with lines lw 1.5 lc '%s' title %s", i ? ", " : "",
                dense ? "$dense" : "$values", dense ? i + 2 : 2 * i + 2, plot_colours[i],
                picture_quote(d->job->input.names[i]));
    fputs("\nunset label 2\n", d->script);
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
        fprintf(d->script, "$errors using 1:4 with %s lc '#999999' title 'tolerance', ",
                count > 1 ? "lines" : "points pt 1");
    fprintf(d->script, "$errors using 1:2 with %s lw 2 lc '%s' title 'bound'", style,
            plot_colours[0]);
    if (d->extras.curve_count == 0)
        fprintf(d->script, ", $errors using 1:3 with %s lc '%s' title 'estimate'", style,
                plot_colours[4]);
    for (size_t k = 0; k < d->extras.curve_count; k++)
        fprintf(d->script, ", $errors using 1:%zu with %s lw 1.5 lc '%s' title %s", k + 5, style,
                plot_colours[(PLOT_COLOURS + 2 - k) % PLOT_COLOURS],
                picture_quote(d->extras.curves[k].title));
    fputc('\n', d->script);
}

static void draw_steps(const drawing *d, range axis, bool last)
{
    begin_log_panel(d, "step length", axis, last);
    fprintf(d->script, "plot $steps using 1:2 with lines lc '%s' title '%zu steps'\n",
            plot_colours[0], d->steps);
}

static void draw_factors(const drawing *d, range axis)
{
    static const char *const titles[] = {"S_c, Galerkin", "S_d, data", "S_m, model"};
    begin_log_panel(d, "stability factors", axis, true);
    for (size_t which = 0; which < 3; which++)
        fprintf(d->script, "%s $factors using 1:%zu with lines lw 1.5 lc '%s' title '%s'",
                which ? "," : "plot", which + 2, plot_colours[which], titles[which]);
    fputc('\n', d->script);
}

static const char *title_of(const ode_job *job, const ds_solution *s, exit_code code)
{
    return text_of("%s: %s", file_name(job->input.path),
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
            "set multiplot layout %d,1 margins 0.1,0.8,0.06,0.95 spacing 0,0.022 title %s\n"
            "set xrange [%.17g:%.17g]\nset format x ''\nset tics nomirror out scale 0.5,0\n"
            "set border 3 lc '#444444'\nset grid lt 1 lw 0.5 lc '#DDDDDD'\nset errorbars 0.5\n"
            "set key at graph 1.01,1 left top Left reverse samplen 2 spacing 1.2\n",
            with_factors ? 4 : 3, picture_quote(title_of(d->job, d->solution, code)),
            fmin(d->start, d->end), fmax(d->start, d->end));
    if (d->log_time)
        fputs("set logscale x\n", d->script);
    shade_unbounded(d);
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
                 .shown = job->input.n < PLOT_COLOURS ? job->input.n : PLOT_COLOURS,
                 .steps = ds_solution_stat(result->solution, DS_STAT_STEPS)};
    choose_time_axis(&d);
    const char *fault = interrupted()      ? "interrupted"
                        : d.end == d.start ? "no step was taken"
                                           : draw(&p, &d, result->end.code);
    picture_report(&p, fault, &result->end);
}
