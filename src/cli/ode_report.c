#include "ode_report.h"

#include "table.h"
#include "text.h"

#include <math.h>
#include <stdio.h>

/* In the order of ds_budget_part and ds_cause. */
static const char *const part_names[] = {"galerkin", "quadrature", "rounding", "data", "model"};
static const char *const cause_names[] = {"none",  "rounding",    "chaos",     "uncertainty",
                                          "limit", "fixed_steps", "not_smooth"};
#define PARTS (sizeof part_names / sizeof *part_names)

static const double *part_of(const ds_solution *s, size_t part)
{
    return ds_solution_budget(s, (ds_budget_part)part);
}

static const char *cause_name(const ds_solution *s)
{
    const size_t cause = ds_solution_cause(s);
    return cause < sizeof cause_names / sizeof *cause_names ? cause_names[cause] : "other";
}

/* The factor on the tolerances that could be met at the end, or NaN if that is not known. */
static double attainable_factor(const ds_solution *s)
{
    const ds_cause cause = ds_solution_cause(s);
    const double factor = ds_solution_attained(s);
    const bool at_floor = cause == DS_CAUSE_ROUNDING || cause == DS_CAUSE_UNCERTAINTY;
    return at_floor && isfinite(factor) && factor > 1 ? factor : NAN;
}

typedef struct {
    size_t index;
    double time, time_bound;
    const double *values, *bounds;
} event;

static event event_at(const ds_solution *s, size_t k)
{
    const size_t start = k * ds_solution_size(s);
    event e = {.values = ds_solution_event_values(s) + start,
               .bounds = ds_solution_event_bounds(s) + start};
    ds_solution_event(s, k, &e.index, &e.time, &e.time_bound);
    return e;
}

static column_set aux_columns(ds_model *model, const ds_solution *s)
{
    const size_t count = ds_model_aux_count(model), n = ds_solution_size(s);
    const size_t rows = count > 0 ? ds_solution_count(s) : 0;
    const char **names = allocate(count, sizeof(const char *));
    double *values = allocate(rows * count, sizeof(double));
    double *bounds = allocate(rows * count, sizeof(double));
    for (size_t k = 0; k < count; k++)
        names[k] = ds_model_aux_name(model, k);
    for (size_t j = 0; j < rows; j++) {
        if (ds_model_aux(model, ds_solution_times(s)[j], ds_solution_values(s) + j * n,
                         ds_solution_bounds(s) + j * n, values + j * count,
                         bounds + j * count) == DS_OK)
            continue;
        for (size_t k = j * count; k < (j + 1) * count; k++) {
            values[k] = NAN;
            bounds[k] = INFINITY;
        }
    }
    return (column_set){count, names, values, bounds};
}

ode_report ode_report_of(const options *o, const ode_job *job, const ode_result *result)
{
    const ds_solution *s = result->solution;
    return (ode_report){
        .job = job,
        .result = result,
        .budget = option_find(o, "--budget") != NULL,
        .state = {job->input.n, job->input.names, ds_solution_values(s), ds_solution_bounds(s)},
        .aux = aux_columns(job->input.model, s)};
}

/* ---- JSON ---- */

static void json_stats(json *j, const ode_result *result)
{
    static const struct {
        const char *key;
        ds_stat stat;
    } counts[] = {
        {"steps", DS_STAT_STEPS},
        {"passes", DS_STAT_PASSES},
        {"rhs_calls", DS_STAT_RHS_CALLS},
        {"jacobian_calls", DS_STAT_JACOBIAN_CALLS},
        {"factorisations", DS_STAT_FACTORISATIONS},
        {"rejected_steps", DS_STAT_REJECTED_STEPS},
        {"total_steps", DS_STAT_TOTAL_STEPS},
    };
    json_open(j, "stats", '{');
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++)
        json_count(j, counts[i].key, ds_solution_stat(result->solution, counts[i].stat));
    json_number(j, "seconds", result->seconds);
    json_close(j, '}');
}

static void json_shortfall(json *j, const ode_job *job, const ds_solution *s)
{
    json_string(j, "cause", cause_name(s));
    json_number(j, "horizon", ds_solution_horizon(s));
    const double factor = attainable_factor(s);
    if (isnan(factor)) {
        json_string(j, "attainable", NULL);
        return;
    }
    double *atol = allocate(job->input.n, sizeof(double));
    for (size_t i = 0; i < job->input.n; i++)
        atol[i] = factor * job->atol[i];
    json_open(j, "attainable", '{');
    json_number(j, "rtol", factor * job->rtol);
    json_numbers(j, "atol", job->input.n, atol);
    json_close(j, '}');
}

static void json_events(json *j, const ds_solution *s)
{
    json_open(j, "events", '[');
    for (size_t k = 0; k < ds_solution_event_count(s); k++) {
        const event e = event_at(s, k);
        json_open(j, NULL, '{');
        json_count(j, "index", e.index);
        json_number(j, "time", e.time);
        json_number(j, "time_bound", e.time_bound);
        json_numbers(j, "values", ds_solution_size(s), e.values);
        json_numbers(j, "bounds", ds_solution_size(s), e.bounds);
        json_close(j, '}');
    }
    json_close(j, ']');
    json_bool(j, "stopped", ds_solution_stopped(s));
}

void ode_report_json(json *j, const ode_report *report)
{
    const ds_solution *s = report->result->solution;
    const size_t n = report->job->input.n, count = ds_solution_count(s);
    json_strings(j, "variables", n, report->job->input.names);
    json_numbers(j, "times", count, ds_solution_times(s));
    json_rows(j, "values", count, n, ds_solution_values(s));
    json_rows(j, "bounds", count, n, ds_solution_bounds(s));
    json_rows(j, "estimates", count, n, ds_solution_estimates(s));
    json_open(j, "aux", '{');
    json_strings(j, "names", report->aux.count, report->aux.names);
    const size_t aux_rows = report->aux.count > 0 ? count : 0;
    json_rows(j, "values", aux_rows, report->aux.count, report->aux.values);
    json_rows(j, "bounds", aux_rows, report->aux.count, report->aux.bounds);
    json_close(j, '}');
    if (report->budget) {
        json_open(j, "budget", '{');
        for (size_t part = 0; part < PARTS; part++)
            json_rows(j, part_names[part], count, n, part_of(s, part));
        json_close(j, '}');
    }
    double value = 0, estimate = 0, bound = 0;
    if (ds_solution_goal(s, &value, &estimate, &bound) == DS_OK) {
        json_open(j, "goal", '{');
        json_number(j, "value", value);
        json_number(j, "bound", bound);
        json_number(j, "estimate", estimate);
        json_close(j, '}');
    }
    json_events(j, s);
    if (ds_solution_cause(s) != DS_CAUSE_NONE)
        json_shortfall(j, report->job, s);
    json_stats(j, report->result);
}

/* ---- CSV: the time, then one block of columns after another ---- */

static void csv_names(table *t, const column_set *set, const char *suffix)
{
    for (size_t i = 0; i < set->count; i++)
        table_text(t, suffix ? text_of("%s.%s", set->names[i], suffix) : set->names[i]);
}

static void csv_heading(table *t, const void *data)
{
    const ode_report *report = data;
    table_text(t, "t");
    csv_names(t, &report->state, NULL);
    csv_names(t, &report->aux, NULL);
    csv_names(t, &report->state, "bound");
    csv_names(t, &report->aux, "bound");
    csv_names(t, &report->state, "estimate");
    for (size_t part = 0; report->budget && part < PARTS; part++)
        csv_names(t, &report->state, part_names[part]);
}

static void csv_block(table *t, const double *rows, size_t row, size_t n)
{
    for (size_t i = 0; i < n; i++)
        table_exact(t, rows[row * n + i]);
}

static void csv_row(table *t, size_t row, const void *data)
{
    const ode_report *report = data;
    const ds_solution *s = report->result->solution;
    const size_t n = ds_solution_size(s);
    table_exact(t, ds_solution_times(s)[row]);
    csv_block(t, report->state.values, row, n);
    csv_block(t, report->aux.values, row, report->aux.count);
    csv_block(t, report->state.bounds, row, n);
    csv_block(t, report->aux.bounds, row, report->aux.count);
    csv_block(t, ds_solution_estimates(s), row, n);
    for (size_t part = 0; report->budget && part < PARTS; part++)
        csv_block(t, part_of(s, part), row, n);
}

/* ---- Tables for reading ---- */

static void bounded_names(table *t, size_t count, const char *const *names)
{
    for (size_t i = 0; i < count; i++) {
        table_text(t, names[i]);
        table_text(t, "+/-");
    }
}

static void bounded_values(table *t, size_t count, const double *values, const double *bounds)
{
    for (size_t i = 0; i < count; i++)
        table_bounded(t, values[i], bounds[i]);
}

static void values_heading(table *t, const void *data)
{
    const ode_report *report = data;
    table_text(t, "t");
    bounded_names(t, report->state.count, report->state.names);
    bounded_names(t, report->aux.count, report->aux.names);
}

static void values_row(table *t, size_t row, const void *data)
{
    const ode_report *report = data;
    const size_t n = report->state.count, m = report->aux.count;
    table_exact(t, ds_solution_times(report->result->solution)[row]);
    bounded_values(t, n, report->state.values + row * n, report->state.bounds + row * n);
    bounded_values(t, m, report->aux.values + row * m, report->aux.bounds + row * m);
}

static void budget_heading(table *t, const void *data)
{
    (void)data;
    table_text(t, "t");
    table_text(t, "variable");
    table_text(t, "bound");
    for (size_t part = 0; part < PARTS; part++)
        table_text(t, part_names[part]);
}

static void budget_row(table *t, size_t row, const void *data)
{
    const ode_report *report = data;
    const ds_solution *s = report->result->solution;
    const size_t n = report->job->input.n;
    table_exact(t, ds_solution_times(s)[row / n]);
    table_text(t, report->job->input.names[row % n]);
    table_bound(t, ds_solution_bounds(s)[row]);
    for (size_t part = 0; part < PARTS; part++)
        table_bound(t, part_of(s, part)[row]);
}

static void events_heading(table *t, const void *data)
{
    const ode_report *report = data;
    table_text(t, "event");
    bounded_names(t, 1, (const char *[]){"t"});
    bounded_names(t, report->job->input.n, report->job->input.names);
}

static void events_row(table *t, size_t row, const void *data)
{
    const ds_solution *s = ((const ode_report *)data)->result->solution;
    const event e = event_at(s, row);
    table_exact(t, (double)e.index);
    table_bounded(t, e.time, e.time_bound);
    bounded_values(t, ds_solution_size(s), e.values, e.bounds);
}

void ode_report_rows(output_format format, const ode_report *report)
{
    const bool csv = format == FORMAT_CSV;
    table_print(format, csv ? csv_heading : values_heading,
                ds_solution_count(report->result->solution), csv ? csv_row : values_row, report);
}

/* ---- Notes ---- */

static void print_attainable(const ode_job *job, double factor)
{
    bool same = true;
    for (size_t i = 1; i < job->input.n; i++)
        same = same && job->atol[i] == job->atol[0];
    if (same)
        printf("Attainable at the end: about --rtol %s --atol %s\n",
               bound_number(factor * job->rtol).text, bound_number(factor * job->atol[0]).text);
    else
        printf("Attainable at the end: about %s times the tolerances\n", bound_number(factor).text);
}

static void print_verdict(const ode_report *report)
{
    const ds_solution *s = report->result->solution;
    printf("%s: %s, %s, %s of f, %.3g s\n", outcome_verdict(report->result->end),
           plural(ds_solution_stat(s, DS_STAT_STEPS), "step", "steps"),
           plural(ds_solution_stat(s, DS_STAT_PASSES), "pass", "passes"),
           plural(ds_solution_stat(s, DS_STAT_RHS_CALLS), "call", "calls"),
           report->result->seconds);
    if (ds_solution_cause(s) == DS_CAUSE_NONE)
        return;
    printf("Cause: %s\nHorizon: the tolerance is met up to t = %s\n", cause_name(s),
           exact_number(ds_solution_horizon(s)).text);
    if (!isnan(attainable_factor(s)))
        print_attainable(report->job, attainable_factor(s));
}

void ode_report_notes(output_format format, const ode_report *report)
{
    const ds_solution *s = report->result->solution;
    const size_t events = ds_solution_event_count(s);
    double value = 0, bound = 0;
    const bool has_goal = ds_solution_goal(s, &value, NULL, &bound) == DS_OK;
    if (format == FORMAT_CSV) {
        if (has_goal)
            complain("goal: %s", bounded_text(value, bound));
        if (events > 0)
            complain("%s%s; --format table or json lists them", plural(events, "event", "events"),
                     ds_solution_stopped(s) ? ", and the last ended the solve" : "");
        return;
    }
    if (report->budget) {
        puts("\nError budget:");
        table_print(format, budget_heading, ds_solution_count(s) * report->job->input.n, budget_row,
                    report);
    }
    if (events > 0) {
        printf("\nEvents, and the state just after each%s:\n",
               ds_solution_stopped(s) ? "; the last ended the solve" : "");
        table_print(format, events_heading, events, events_row, report);
    }
    putchar('\n');
    if (has_goal)
        printf("Goal: %s\n", bounded_text(value, bound));
    print_verdict(report);
}
