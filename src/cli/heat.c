/* dualstep heat */
#include "heat.h"

#include "field_file.h"
#include "field_plot.h"
#include "method.h"
#include "output_times.h"
#include "progress.h"
#include "text.h"

#include <math.h>

#define DEFAULT_TOLERANCE 1e-6
/* The time axis is logarithmic if half of the steps lie in this first share of the span. */
#define EARLY_SHARE 0.01

static const option_group span_options = {
    "Initial value and output times (formulas may use x, y and t, and the source also u)",
    (const option[]){
        {"--initial", "U0", "u at the start, as a formula"},
        {"--t-start", "T0", "the time of the start (default: 0)"},
        {"--t-end", "T", "the end time, and by default the only output time"},
        {"--dt", "DT", "the spacing of the output, from the start to the end"},
        {"--times", "T1,T2,...", "the output times instead"},
        {"--row-limit", "N", ROW_LIMIT_HELP},
        {0},
    },
};

static const option_group control_options = {
    "Tolerance: |u - U| <= bound <= X in the L2 norm, at every output time",
    (const option[]){
        {"--tol", "X", "absolute (default: 1e-6)"},
        {"--goal-point", "X[,Y]", "controls the value there at the end instead"},
        {"--goal-mean", "WEIGHT", "or the mean of u with this weight, such as x<0.5"},
        {"--indicator", "eehj|br90|br94", "reports a textbook estimate beside the bound"},
        {0},
    },
};

static const option_group discretisation_options = {
    "Method and limits",
    (const option[]){
        {"--degree", "P", "of the elements, 1 to 6 (default: automatic)"},
        {"--method", "auto|dgQ|cgQ", "dg0 to dg3, cg1 to cg4 (default: auto)"},
        {"--fixed-mesh", NULL, "keeps the coarsest mesh; the bounds include its error"},
        {"--steps", "N", "takes N equal steps, without control"},
        {"--max-step", "K", "the longest step"},
        {"--step-limit", "N", "steps in one pass (default: 1000000)"},
        {"--dof-limit", "N", "unknowns in one mesh (default: 200000 at degree 4)"},
        {0},
    },
};

static const option_group result_options = {
    "Results",
    (const option[]){
        {"--points", "FILE.csv", "gives u at these points, under the header x or x,y"},
        {"--output", "FILE.vtu|pvd", "for ParaView: the last output time, or all"},
        {"--plot", "FILE.png|svg|pdf", "draws solution, mesh and steps"},
        {0},
    },
};

/* ---- Options ---- */

static bool accepted(const options *o, const char *name, const heat_job *job, ds_status status)
{
    return status == DS_OK || option_blame(o, name, ds_heat_message(job->heat));
}

static bool read_span(const options *o, heat_job *job)
{
    if (!option_find(o, "--initial"))
        return complain("the initial value is missing; give a formula with --initial");
    if (!option_find(o, "--t-end") && !option_find(o, "--times"))
        return complain("the end time is missing; give --t-end or --times");
    double end = 0;
    if (!pde_input_function(o, &job->input, "--initial", &job->initial) ||
        !option_number(o, "--t-start", ANY_SIGN, &job->t0) ||
        !option_number(o, "--t-end", ANY_SIGN, &end) ||
        !output_times_read(o, 1 + job->points.count, job->t0, end, &job->times))
        return false;
    if (job->times.count == 0) {
        job->times = (number_list){allocate(1, sizeof(double)), 1};
        job->times.values[0] = end;
    }
    return job->times.values[job->times.count - 1] > job->t0 ||
           option_blame(o, option_find(o, "--times") ? "--times" : "--t-end",
                        text_of("the end must be after the start at t = %s, since the heat "
                                "equation cannot be solved backward",
                                exact_number(job->t0).text));
}

static bool set_goal(const options *o, heat_job *job)
{
    const given_option *point = option_find(o, "--goal-point");
    if (option_find(o, "--goal-mean")) {
        ds_function weight;
        if (point)
            return option_reject(point, "--goal-mean gives the goal already");
        return pde_input_function(o, &job->input, "--goal-mean", &weight) &&
               accepted(o, "--goal-mean", job, ds_heat_set_goal_mean(job->heat, weight));
    }
    number_list at = {0};
    if (!point || !option_numbers(o, "--goal-point", ANY_SIGN, &at))
        return !point;
    if (at.count != job->input.dimension)
        return option_reject(point, job->input.dimension == 2 ? "expected X,Y" : "expected X");
    const double y = at.count == 2 ? at.values[1] : 0;
    if (ds_pde_check_points(job->input.pde, 1, at.values, &y) != DS_OK)
        return option_reject(point, ds_pde_message(job->input.pde));
    return accepted(o, "--goal-point", job, ds_heat_set_goal_point(job->heat, at.values[0], y));
}

static bool set_control(const options *o, heat_job *job)
{
    /* In the order of ds_indicator. */
    static const char *const indicators[] = {"none", "eehj", "br90", "br94", NULL};
    double tolerance = DEFAULT_TOLERANCE;
    size_t indicator = DS_INDICATOR_NONE;
    if (!option_number(o, "--tol", POSITIVE, &tolerance) ||
        !option_choice(o, "--indicator", indicators, &indicator))
        return false;
    job->indicator = indicator == DS_INDICATOR_NONE ? NULL : indicators[indicator];
    return accepted(o, "--tol", job, ds_heat_set_tolerance(job->heat, tolerance)) &&
           accepted(o, "--indicator", job,
                    ds_heat_set_indicator(job->heat, (ds_indicator)indicator)) &&
           set_goal(o, job);
}

static bool set_discretisation(const options *o, const heat_job *job)
{
    ds_heat *heat = job->heat;
    ds_method method = DS_METHOD_AUTO;
    int in_space = 0, in_time = 0;
    size_t steps = 0, step_limit = 0, unknowns = 0;
    double max_step = INFINITY;
    return pde_input_degree(o, DS_MAX_ELEMENT_DEGREE, &in_space) &&
           method_read(o, 3, 4, &method, &in_time) && option_count(o, "--steps", &steps) &&
           option_count(o, "--step-limit", &step_limit) &&
           option_count(o, "--dof-limit", &unknowns) &&
           option_number(o, "--max-step", POSITIVE, &max_step) &&
           accepted(o, "--degree", job, ds_heat_set_degree(heat, in_space)) &&
           accepted(o, "--method", job, ds_heat_set_method(heat, method, in_time)) &&
           accepted(o, "--fixed-mesh", job,
                    ds_heat_set_fixed_mesh(heat, option_find(o, "--fixed-mesh") != NULL)) &&
           accepted(o, "--steps", job, ds_heat_set_fixed_steps(heat, steps)) &&
           accepted(o, "--max-step", job, ds_heat_set_max_step(heat, max_step)) &&
           accepted(o, "--dof-limit", job, ds_heat_set_unknown_limit(heat, unknowns)) &&
           (!step_limit ||
            accepted(o, "--step-limit", job, ds_heat_set_step_limit(heat, step_limit)));
}

static bool prepare(const options *o, heat_job *job)
{
    return pde_input_read(o, true, &job->input) && point_list_read(o, &job->input, &job->points) &&
           read_span(o, job) &&
           (ds_heat_create(job->input.pde, &job->heat) == DS_OK || complain("out of memory")) &&
           set_control(o, job) && set_discretisation(o, job) &&
           field_file_read_option(o, &job->output) && picture_read_option(o, &job->plot);
}

/* ---- The run ---- */

static void solve(heat_job *job)
{
    progress shown = progress_begin("Solving", job->t0, job->times.values[job->times.count - 1]);
    ds_heat_set_progress(job->heat, progress_report, &shown);
    const double start = clock_seconds();
    const ds_status status = ds_heat_solve(job->heat, job->t0, job->initial, job->times.count,
                                           job->times.values, &job->solution);
    job->seconds = clock_seconds() - start;
    progress_end(&shown);
    job->end = outcome_of(status, ds_heat_message(job->heat));
}

static field field_of(const heat_job *job)
{
    const ds_heat_solution *s = job->solution;
    const size_t count = job->output || job->plot.path ? ds_heat_solution_count(s) : 0;
    frame *frames = allocate(count, sizeof *frames);
    for (size_t j = 0; j < count; j++) {
        const double t = ds_heat_solution_times(s)[j];
        frames[j] = (frame){ds_heat_solution_snapshot(s, j), text_of("t = %.6g", t), t,
                            ds_heat_solution_bounds(s)[j]};
    }
    return (field){job->input.dimension, count, frames};
}

static void draw(heat_job *job, const field *f)
{
    const size_t steps = ds_heat_solution_steps(job->solution);
    double *ends = allocate(3 * steps, sizeof(double));
    double *lengths = ends + steps, *unknowns = lengths + steps, largest = 0;
    for (size_t n = 0; n < steps; n++) {
        size_t count = 0;
        ds_heat_solution_step(job->solution, n, &ends[n], &count);
        lengths[n] = ends[n] - (n > 0 ? ends[n - 1] : job->t0);
        unknowns[n] = (double)count;
    }
    for (size_t j = 0; j < f->count; j++)
        largest = fmax(largest, f->frames[j].bound);
    const bool log_time =
        job->t0 == 0 && steps > 2 && ends[steps / 2] < EARLY_SHARE * ends[steps - 1];
    const history histories[] = {
        {"t", "step length", steps, ends, lengths, log_time, true, job->t0},
        {"t", "unknowns", steps, ends, unknowns, log_time, true, job->t0}};
    field_plot(&job->plot,
               text_of("%s: L2 error at most %s, in %s", outcome_verdict(job->end),
                       bound_number(largest).text, plural(steps, "step", "steps")),
               f, 2, histories, &job->end);
}

static outcome run(const options *o, output_format format)
{
    heat_job job = {.end = BAD_USAGE};
    if (prepare(o, &job))
        solve(&job);
    if (job.end.code != CODE_USAGE) {
        const field f = field_of(&job);
        if (job.plot.path)
            draw(&job, &f);
        field_file_write(job.output, &f, &job.end);
        heat_report(format, &job);
    }
    ds_heat_solution_free(job.solution);
    ds_heat_free(job.heat);
    pde_input_free(&job.input);
    return job.end;
}

const command heat_command = {
    .name = "heat",
    .operands = "DOMAIN --initial U0 --t-end T",
    .summary = "Solves u_t - div(a grad u) + b.grad u + c u = f, with a bound on the error.",
    .groups = (const option_group *const[]){&domain_options, &coefficient_options, &span_options,
                                            &control_options, &discretisation_options,
                                            &result_options, &general_options, NULL},
    .run = run,
};
