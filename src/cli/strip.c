/* dualstep strip */
#include "stationary.h"
#include "text.h"

#include <dualstep/strip.h>
#include <math.h>
#include <stdio.h>

static const option_group problem_options = {
    "The problem (a u_y)_y + b u_xx = 0 for |y| < H, with u = 0 at both ends",
    (const option[]){
        {"--interval", "A,B", "the range of x"},
        {"--half-thickness", "H", "half the thickness"},
        {"--layers", "T1,T2,...", "their relative thicknesses, from the bottom (default: equal)"},
        {"--across", "A1,A2,...", "a in each layer (default: 1)"},
        {"--along", "B1,B2,...", "b in each layer (default: 1)"},
        {"--top", "G", "a u_y at y = H, as a formula in x (default: 0)"},
        {"--bottom", "F", "a u_y at y = -H (default: 0)"},
        {"--tol", "X", "absolute, in the energy norm (default: 1e-6)"},
        {"--points", "FILE.csv", "gives u at these points, under the header x,y"},
        {0},
    },
};

static const option_group model_choice_options = {
    "Model and mesh",
    (const option[]){
        {"--parts", "N", "equal parts, each with an order of its own (default: 8)"},
        {"--orders", "N1,N2,...", "fixes the orders instead, of as many parts; 0 to 40"},
        {"--indicator", "bound|est|est2", "by which the orders are chosen (default: bound)"},
        {"--degree", "P", "of the elements in x, 1 to 6 (default: automatic)"},
        {"--fixed-cells", "N", "keeps a mesh of N equal cells"},
        {0},
    },
};

typedef struct {
    pde_input input;
    ds_strip *strip;
    point_list points;
    ds_strip_solution *solution;
    effort effort;
} strip_job;

static bool accepted(const options *o, const char *name, const strip_job *job, ds_status status)
{
    return status == DS_OK || option_blame(o, name, ds_strip_message(job->strip));
}

static bool read_points(const options *o, const double *ends, double h, point_list *points)
{
    const given_option *given = option_find(o, "--points");
    size_t *lines = NULL;
    *points = (point_list){.dimension = 2};
    if (given && !point_list_read_file(given->value.text, 2, points, &lines))
        return false;
    for (size_t p = 0; given && p < points->count; p++)
        if (points->x[p] < ends[0] || points->x[p] > ends[1] || fabs(points->y[p]) > h)
            return complain(
                "%s:%zu: the point (%.15g, %.15g) lies outside the strip; move or drop it",
                given->value.text, lines[p], points->x[p], points->y[p]);
    return true;
}

static bool set_shape(const options *o, strip_job *job)
{
    number_list ends = {0};
    double h = 0;
    if (!option_find(o, "--half-thickness"))
        return complain("the thickness is missing; give half of it with --half-thickness");
    return option_numbers(o, "--interval", ANY_SIGN, &ends) &&
           option_number(o, "--half-thickness", POSITIVE, &h) &&
           accepted(o, "--half-thickness", job,
                    ds_strip_set_shape(job->strip, ends.values[0], ends.values[1], h)) &&
           read_points(o, ends.values, h, &job->points);
}

/* One number stands for all layers. */
static bool set_layers(const options *o, const strip_job *job)
{
    static const char *const names[] = {"--layers", "--across", "--along"};
    number_list lists[3] = {{0}};
    size_t count = 1, longest = 0;
    for (size_t i = 0; i < 3; i++) {
        if (!option_numbers(o, names[i], POSITIVE, &lists[i]))
            return false;
        if (lists[i].count > count)
            count = lists[longest = i].count;
    }
    double *values = allocate(3 * count, sizeof *values);
    for (size_t i = 0; i < 3; i++) {
        if (lists[i].count > 1 && lists[i].count != count)
            return option_blame(
                o, names[i],
                text_of("has %zu numbers, but %s has %zu", lists[i].count, names[longest], count));
        for (size_t l = 0; l < count; l++)
            values[i * count + l] = lists[i].count > 0 ? lists[i].values[l % lists[i].count] : 1;
    }
    return accepted(
        o, names[longest], job,
        ds_strip_set_layers(job->strip, count, values, values + count, values + 2 * count));
}

static bool set_parts(const options *o, const strip_job *job)
{
    number_list list = {0};
    size_t parts = 0;
    if (!option_count(o, "--parts", &parts) || !option_numbers(o, "--orders", NOT_NEGATIVE, &list))
        return false;
    if (list.count == 0)
        return parts == 0 ||
               accepted(o, "--parts", job, ds_strip_set_parts(job->strip, parts, NULL));
    if (parts > 0)
        return option_blame(o, "--parts", "--orders gives the parts already");
    int *orders = allocate(list.count, sizeof *orders);
    for (size_t part = 0; part < list.count; part++) {
        if (list.values[part] != floor(list.values[part]))
            return option_blame(o, "--orders", "must be whole numbers");
        orders[part] = (int)fmin(list.values[part], DS_MAX_STRIP_ORDER + 1);
    }
    return accepted(o, "--orders", job, ds_strip_set_parts(job->strip, list.count, orders));
}

static bool prepare(const options *o, strip_job *job)
{
    static const char *const indicators[] = {"bound", "est", "est2", NULL};
    static const ds_strip_series series[] = {DS_STRIP_BOUND, DS_STRIP_EST, DS_STRIP_EST_2};
    ds_function bottom = ds_constant(0), top = ds_constant(0);
    double tolerance = STATIONARY_TOLERANCE;
    size_t indicator = 0, cells = 0;
    int degree = 0;
    return pde_input_read(o, false, &job->input) &&
           (ds_strip_create(&job->strip) == DS_OK || complain("out of memory")) &&
           set_shape(o, job) && set_layers(o, job) && set_parts(o, job) &&
           pde_input_function(o, &job->input, "--bottom", &bottom) &&
           pde_input_function(o, &job->input, "--top", &top) &&
           option_number(o, "--tol", POSITIVE, &tolerance) &&
           option_choice(o, "--indicator", indicators, &indicator) &&
           pde_input_degree(o, DS_MAX_ELEMENT_DEGREE, &degree) &&
           option_count(o, "--fixed-cells", &cells) &&
           accepted(o, "--top", job, ds_strip_set_fluxes(job->strip, bottom, top)) &&
           accepted(o, "--tol", job, ds_strip_set_tolerance(job->strip, tolerance)) &&
           accepted(o, "--indicator", job, ds_strip_set_indicator(job->strip, series[indicator])) &&
           accepted(o, "--degree", job, ds_strip_set_degree(job->strip, degree)) &&
           accepted(o, "--fixed-cells", job, ds_strip_set_fixed_mesh(job->strip, cells));
}

static double last_of(const strip_job *job, ds_strip_series series)
{
    const double *values = ds_strip_solution_series(job->solution, series);
    return values ? values[job->effort.passes - 1] : (double)NAN;
}

static void solve(strip_job *job)
{
    effort *e = &job->effort;
    effort_begin(e);
    ds_strip_set_progress(job->strip, progress_of_passes, &e->shown);
    const ds_status status = ds_strip_solve(job->strip, &job->solution);
    effort_end(e, status, ds_strip_message(job->strip));
    e->passes = ds_strip_solution_passes(job->solution);
    e->dofs = job->solution ? (size_t)last_of(job, DS_STRIP_UNKNOWNS) : 0;
}

static void print_json(const strip_job *job, const point_values *v, const int *orders)
{
    json j = json_begin(job->effort.end);
    json_number(&j, "bound", v->bound);
    json_numbers(&j, "values", v->count, v->values);
    json_open(&j, "orders", '[');
    for (size_t part = 0; part < ds_strip_solution_parts(job->solution); part++)
        json_count(&j, NULL, (size_t)orders[part]);
    json_close(&j, ']');
    json_number(&j, "energy", last_of(job, DS_STRIP_ENERGY));
    json_number(&j, "est", last_of(job, DS_STRIP_EST));
    json_number(&j, "est_1", last_of(job, DS_STRIP_EST_1));
    json_number(&j, "est_2", last_of(job, DS_STRIP_EST_2));
    json_number(&j, "mesh_indicator", last_of(job, DS_STRIP_MESH_INDICATOR));
    effort_json(&j, &job->effort);
    json_end(&j);
}

static void print_notes(const strip_job *job, double bound, const int *orders)
{
    printf("Energy error at most %s, of an energy norm of %.6g\nOrders:", bound_number(bound).text,
           last_of(job, DS_STRIP_ENERGY));
    for (size_t part = 0; part < ds_strip_solution_parts(job->solution); part++)
        printf(" %d", orders[part]);
    printf("\nIndicators: Est = %.4g", last_of(job, DS_STRIP_EST));
    if (!isnan(last_of(job, DS_STRIP_EST_2)))
        printf(", Est_1 = %.4g, Est_2 = %.4g", last_of(job, DS_STRIP_EST_1),
               last_of(job, DS_STRIP_EST_2));
    printf(", mesh %.2g\n", last_of(job, DS_STRIP_MESH_INDICATOR));
}

static void report(output_format format, const strip_job *job)
{
    const ds_strip_solution *s = job->solution;
    const int *orders = ds_strip_solution_orders(s, job->effort.passes - 1);
    double *values = allocate(job->points.count, sizeof *values);
    (void)ds_strip_solution_evaluate(s, job->points.count, job->points.x, job->points.y, values);
    const point_values v = {&job->points, s ? job->points.count : 0, values,
                            ds_strip_solution_bound(s), false};
    if (format == FORMAT_JSON)
        print_json(job, &v, orders);
    else
        point_values_print(format, &v);
    if (format == FORMAT_TABLE && s)
        print_notes(job, v.bound, orders);
    if (format == FORMAT_TABLE)
        effort_print(&job->effort);
}

static outcome run(const options *o, output_format format)
{
    strip_job job = {.effort.end = BAD_USAGE};
    if (prepare(o, &job))
        solve(&job);
    if (job.effort.end.code != CODE_USAGE)
        report(format, &job);
    ds_strip_solution_free(job.solution);
    ds_strip_free(job.strip);
    pde_input_free(&job.input);
    return job.effort.end;
}

const command strip_command = {
    .name = "strip",
    .operands = "--interval A,B --half-thickness H",
    .summary = "Solves a thin layered strip by a reduced model, with a bound on the error.",
    .groups = (const option_group *const[]){&problem_options, &model_choice_options,
                                            &general_options, NULL},
    .run = run,
};
