#include "examples/pictures.h"

#include "common/plot.h"

#include <math.h>

enum {
    CURVE_POINTS = 3000,
    FACTOR_POINTS = 300,
    MAX_SIZE = 3
};

/* ---- Data blocks: the first column is t ---- */

static double end_time(const example_run *run)
{
    return run->problem->exact.times[run->problem->exact.count - 1];
}

static void even_times(const example_run *run, size_t count, double *times)
{
    for (size_t j = 0; j < count; j++)
        times[j] = end_time(run) * ((double)(j + 1) / (double)count);
}

static void send_row(FILE *plot, double t, size_t n, const double *values)
{
    fprintf(plot, "%.9g", t);
    for (size_t i = 0; i < n; i++)
        fprintf(plot, " %g", values[i]);
    fputc('\n', plot);
}

static void send_solution(FILE *plot, const example_run *run)
{
    double times[CURVE_POINTS];
    double u[MAX_SIZE];
    even_times(run, CURVE_POINTS, times);
    fputs("$solution << END\n", plot);
    for (size_t j = 0; j < CURVE_POINTS; j++)
        if (ds_solution_evaluate(run->solution, times[j], u) == DS_OK)
            send_row(plot, times[j], run->problem->exact.n, u);
    fputs("END\n", plot);
}

/* Leaves out the steps that end on an output time, whose lengths the controller did not choose. */
static void send_steps(FILE *plot, size_t index, const example_run *run)
{
    const truth *exact = &run->problem->exact;
    double last_sent = -INFINITY;
    size_t output = 0;
    fprintf(plot, "$steps%zu << END\n", index);
    for (size_t k = 0; k < ds_solution_stat(run->solution, DS_STAT_STEPS); k++) {
        double start = 0;
        double end = 0;
        require(run->ode, ds_solution_step(run->solution, k, &start, &end, NULL, NULL));
        if (output < exact->count && end >= exact->times[output]) {
            output++;
        } else if (start - last_sent >= end_time(run) / CURVE_POINTS) {
            fprintf(plot, "%.9g %g\n", start, end - start);
            last_sent = start;
        }
    }
    fputs("END\n", plot);
}

/* The largest error and the largest bound among the components. */
static void send_errors(FILE *plot, size_t index, const example_run *run)
{
    const truth *exact = &run->problem->exact;
    fprintf(plot, "$errors%zu << END\n", index);
    for (size_t j = 0; j < ds_solution_count(run->solution); j++) {
        double largest[2] = {0, 0};
        for (size_t k = j * exact->n; k < (j + 1) * exact->n; k++) {
            const long double error = exact->values[k] - ds_solution_values(run->solution)[k];
            largest[0] = fmax(largest[0], fabs((double)error));
            largest[1] = fmax(largest[1], ds_solution_bounds(run->solution)[k]);
        }
        send_row(plot, exact->times[j], 2, largest);
    }
    fputs("END\n", plot);
}

static void send_factors(FILE *plot, size_t index, const example_run *run, const double *psi)
{
    double times[FACTOR_POINTS];
    double s_c[FACTOR_POINTS];
    double s_d[FACTOR_POINTS];
    double s_m[FACTOR_POINTS];
    even_times(run, FACTOR_POINTS, times);
    require(run->ode,
            ds_ode_stability(run->ode, run->solution, psi, FACTOR_POINTS, times, s_c, s_d, s_m));
    fprintf(plot, "$factors%zu << END\n", index);
    for (size_t j = 0; j < FACTOR_POINTS; j++)
        send_row(plot, times[j], 3, (double[]){s_c[j], s_d[j], s_m[j]});
    fputs("END\n", plot);
}

static void send_dual(FILE *plot, const example_run *run)
{
    const size_t n = run->problem->exact.n;
    const double psi[MAX_SIZE] = {1};
    double times[CURVE_POINTS];
    double phi[CURVE_POINTS * MAX_SIZE];
    even_times(run, CURVE_POINTS, times);
    require(run->ode, ds_ode_dual(run->ode, run->solution, end_time(run), psi, CURVE_POINTS, times,
                                  phi, NULL));
    fputs("$dual << END\n", plot);
    for (size_t j = 0; j < CURVE_POINTS; j++)
        send_row(plot, times[j], n, phi + j * n);
    fputs("END\n", plot);
}

/* ---- Panels ---- */

/* One curve for each run, from the blocks named `block`. The caller ends the line. */
static void plot_runs(FILE *plot, const run_group *group, const char *block, const char *style,
                      const char *suffix)
{
    for (size_t k = 0; k < group->count; k++)
        fprintf(plot, "$%s%zu %s lc %zu title '%s%s', ", block, k, style, k + 1, group->labels[k],
                suffix);
}

static void draw_steps(FILE *plot, const run_group *group)
{
    for (size_t k = 0; k < group->count; k++)
        send_steps(plot, k, &group->runs[k]);
    plot_panel(plot, "step length", "t", "y");
    fputs("plot ", plot);
    plot_runs(plot, group, "steps", "with lines", "");
    fputc('\n', plot);
}

static void draw_errors(FILE *plot, const char *title, const run_group *group)
{
    for (size_t k = 0; k < group->count; k++)
        send_errors(plot, k, &group->runs[k]);
    plot_panel(plot, title, "t", "y");
    fputs("plot ", plot);
    plot_runs(plot, group, "errors", "using 1:2 with linespoints pt 7", ": error");
    plot_runs(plot, group, "errors", "using 1:3 with linespoints pt 6 dt 2", ": bound");
    fputc('\n', plot);
}

static void draw_components(FILE *plot, const char *title, const char *block, const problem *p)
{
    plot_panel(plot, title, "t", "");
    fputs("plot ", plot);
    for (size_t i = 0; i < p->exact.n; i++)
        fprintf(plot, "$%s using 1:%zu with lines title '%s', ", block, i + 2,
                ds_model_variable(p->model, i));
    fputc('\n', plot);
}

/* ---- Pictures ---- */

void draw_example(const example *e, const run_group *controllers)
{
    const example_run *first = &controllers->runs[0];
    char name[32];
    char title[96];
    snprintf(name, sizeof name, "example%d", e->number);
    snprintf(title, sizeof title, "Example %d (%s): %s(%d), TOL %g", e->number, e->name,
             e->method.family == DS_METHOD_DG ? "dG" : "cG", e->method.degree, e->tol);
    FILE *plot = plot_begin(name, title, 2, 3);
    fprintf(plot, "set xrange [0:%g]\n", end_time(first));

    send_solution(plot, first);
    draw_components(plot, "solution", "solution", first->problem);
    draw_steps(plot, controllers);
    send_factors(plot, 0, first, NULL);
    plot_panel(plot, "stability factors", "t", "y");
    fputs("plot $factors0 using 1:2 with lines title 'S_c', '' using 1:3 with lines title 'S_d', "
          "'' using 1:4 with lines dt 2 lc 7 title 'S_m'\n",
          plot);
    send_dual(plot, first);
    draw_components(plot, "dual solution for the first component at the end", "dual",
                    first->problem);
    draw_errors(plot, "error and bound", controllers);
    plot_panel(plot, "error / bound", "t", "");
    fputs("plot [][0:1] ", plot);
    plot_runs(plot, controllers, "errors", "using 1:($2/$3) with linespoints pt 7", "");
    fputc('\n', plot);
    plot_end(plot);
}

void draw_quadratures(const run_group *controlled, const run_group *fixed)
{
    FILE *plot =
        plot_begin("example7-quadrature", "Example 7 (cubic): dG(0) with three rules", 1, 3);
    draw_steps(plot, controlled);
    draw_errors(plot, "under control", controlled);
    draw_errors(plot, "on the same equal steps", fixed);
    plot_end(plot);
}

void draw_lorenz(const run_group *tolerances)
{
    static const double directions[][MAX_SIZE] = {
        {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0.6, -0.48, 0.64}};
    const example_run *finest = &tolerances->runs[tolerances->count - 1];
    FILE *plot =
        plot_begin("example9-lorenz", "Example 9 (lorenz): dG(1), several TOL and psi", 2, 2);
    draw_steps(plot, tolerances);
    draw_errors(plot, "error and bound", tolerances);

    send_solution(plot, finest);
    plot_panel(plot, "z against x", "x", "");
    fputs("plot $solution using 2:4 with lines notitle\n", plot);

    for (size_t k = 0; k < LENGTH(directions); k++)
        send_factors(plot, k, finest, directions[k]);
    plot_panel(plot, "S_c for several psi", "t", "y");
    fputs("plot ", plot);
    for (size_t k = 0; k < LENGTH(directions); k++)
        fprintf(plot, "$factors%zu with lines title '(%g, %g, %g)', ", k, directions[k][0],
                directions[k][1], directions[k][2]);
    fputc('\n', plot);
    plot_end(plot);
}
