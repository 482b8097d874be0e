/* The results of the heat equation on standard output. */
#include "heat.h"

#include "json.h"
#include "text.h"

#include <math.h>
#include <stdio.h>

enum {
    SHARES = 3,
    FACTORS = 3,
    VALUE_DIGITS = 10
};

/* In the order of ds_heat_series, and of ds_heat_solution_factors. */
static const char *const share_names[SHARES] = {"space", "time", "data"};
static const char *const factor_names[FACTORS] = {"S_c", "S_d", "S_m"};

typedef struct {
    const heat_job *job;
    const ds_heat_solution *s;
    size_t count;
    const double *times;
    double *values; /* A row for each time. */
    double *dofs;   /* Of the step that ends at each time; at t0, of the first. */
    size_t most_dofs;
    bool csv;
} report;

static report report_of(const heat_job *job, bool csv)
{
    const ds_heat_solution *s = job->solution;
    report r = {job, s, ds_heat_solution_count(s), ds_heat_solution_times(s), .csv = csv};
    r.values = allocate(r.count, job->points.count * sizeof(double));
    r.dofs = allocate(r.count, sizeof(double));
    for (size_t j = 0; j < r.count; j++)
        point_list_evaluate(&job->points, ds_heat_solution_snapshot(s, j),
                            r.values + j * job->points.count);
    double end = 0;
    size_t dofs = 0;
    for (size_t n = 0, j = 0; ds_heat_solution_step(s, n, &end, &dofs) == DS_OK; n++) {
        r.most_dofs = dofs > r.most_dofs ? dofs : r.most_dofs;
        for (; j < r.count && r.times[j] <= end; j++)
            r.dofs[j] = (double)dofs;
    }
    return r;
}

static const double *share_of(const report *r, size_t share)
{
    return ds_heat_solution_series(r->s, (ds_heat_series)(DS_HEAT_SPACE_SHARE + share));
}

static void print_json(const report *r)
{
    const heat_job *job = r->job;
    json j = json_begin(job->end);
    json_numbers(&j, "times", r->count, r->times);
    json_numbers(&j, "bounds", r->count, ds_heat_solution_bounds(r->s));
    json_rows(&j, "values", r->count, job->points.count, r->values);
    json_numbers(&j, "estimates", r->count, ds_heat_solution_series(r->s, DS_HEAT_ESTIMATE));
    json_open(&j, "shares", '{');
    for (size_t share = 0; share < SHARES; share++)
        json_numbers(&j, share_names[share], r->count, share_of(r, share));
    json_close(&j, '}');
    json_numbers(&j, "dofs", r->count, r->dofs);
    if (job->indicator)
        json_numbers(&j, "indicators", r->count, ds_heat_solution_series(r->s, DS_HEAT_INDICATOR));
    double factors[FACTORS] = {NAN, NAN, NAN}, value = 0, bound = 0;
    (void)ds_heat_solution_factors(r->s, factors);
    for (size_t k = 0; k < FACTORS; k++)
        json_number(&j, factor_names[k], factors[k]);
    if (ds_heat_solution_goal(r->s, &value, &bound) == DS_OK) {
        json_open(&j, "goal", '{');
        json_number(&j, "value", value);
        json_number(&j, "bound", bound);
        json_close(&j, '}');
    }
    json_open(&j, "stats", '{');
    json_count(&j, "steps", ds_heat_solution_steps(r->s));
    json_count(&j, "passes", ds_heat_solution_passes(r->s));
    json_count(&j, "rhs_calls", ds_expression_evaluations(job->input.source));
    json_count(&j, "dofs", r->most_dofs);
    json_number(&j, "seconds", job->seconds);
    json_close(&j, '}');
    json_end(&j);
}

/* ---- A row for each time. In CSV it goes on with the values at the points. ---- */

static void time_heading(table *t, const void *data)
{
    const report *r = data;
    table_text(t, "t");
    table_text(t, r->csv ? "bound" : "L2 bound");
    table_text(t, "estimate");
    for (size_t share = 0; share < SHARES; share++)
        table_text(t, share_names[share]);
    table_text(t, "dofs");
    if (r->job->indicator)
        table_text(t, r->job->indicator);
    const point_list *points = &r->job->points;
    for (size_t p = 0; r->csv && p < points->count; p++)
        table_text(t, text_of("u(%s%s%s)", exact_number(points->x[p]).text,
                              points->dimension == 2 ? " " : "",
                              points->dimension == 2 ? exact_number(points->y[p]).text : ""));
}

static void time_row(table *t, size_t row, const void *data)
{
    const report *r = data;
    table_exact(t, r->times[row]);
    table_bound(t, ds_heat_solution_bounds(r->s)[row]);
    table_bound(t, ds_heat_solution_series(r->s, DS_HEAT_ESTIMATE)[row]);
    for (size_t share = 0; share < SHARES; share++)
        table_bound(t, share_of(r, share)[row]);
    table_exact(t, r->dofs[row]);
    if (r->job->indicator)
        table_bound(t, ds_heat_solution_series(r->s, DS_HEAT_INDICATOR)[row]);
    for (size_t p = 0; r->csv && p < r->job->points.count; p++)
        table_exact(t, r->values[row * r->job->points.count + p]);
}

/* ---- For reading ---- */

static void point_heading(table *t, const void *data)
{
    table_text(t, "t");
    point_list_heading(t, &((const report *)data)->job->points);
    table_text(t, "u");
}

static void point_row(table *t, size_t row, const void *data)
{
    const report *r = data;
    const point_list *points = &r->job->points;
    table_exact(t, r->times[row / points->count]);
    point_list_cells(t, points, row % points->count);
    table_rounded(t, r->values[row], VALUE_DIGITS);
}

static void print_notes(const report *r)
{
    const heat_job *job = r->job;
    if (job->points.count > 0) {
        puts("\nValues, whose errors the L2 bound does not limit one by one:");
        table_print(FORMAT_TABLE, point_heading, r->count * job->points.count, point_row, r);
    }
    putchar('\n');
    double factors[FACTORS], value = 0, bound = 0;
    if (ds_heat_solution_goal(r->s, &value, &bound) == DS_OK)
        printf("Goal: %s\n", bounded_text(value, bound));
    if (ds_heat_solution_factors(r->s, factors) == DS_OK)
        printf("Stability factors at the end: S_c = %.3g, S_d = %.3g, S_m = %.3g\n", factors[0],
               factors[1], factors[2]);
    printf("%s: %s, %s, at most %s, %.3g s\n", outcome_verdict(job->end),
           plural(ds_heat_solution_steps(r->s), "step", "steps"),
           plural(ds_heat_solution_passes(r->s), "pass", "passes"),
           plural(r->most_dofs, "unknown", "unknowns"), job->seconds);
}

void heat_report(output_format format, const heat_job *job)
{
    const report r = report_of(job, format == FORMAT_CSV);
    if (format == FORMAT_JSON) {
        print_json(&r);
        return;
    }
    table_print(format, time_heading, r.count, time_row, &r);
    double value = 0, bound = 0;
    if (!r.csv)
        print_notes(&r);
    else if (ds_heat_solution_goal(r.s, &value, &bound) == DS_OK)
        complain("goal: %s", bounded_text(value, bound));
}
