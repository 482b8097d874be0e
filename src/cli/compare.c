/* dualstep compare */
#include "cvode_run.h"
#include "ode_plot.h"
#include "ode_report.h"
#include "progress.h"
#include "table.h"
#include "text.h"
#include "true_error.h"

#include <math.h>

/* The reference is solved to this fraction of the tolerance. */
#define TIGHTER 1e-5

static const option_group cvode_options = {
    "CVODE",
    (const option[]){
        {"--cvode-method", "auto|adams|bdf", "auto tries both and keeps the one that suits"},
        {0},
    },
};

typedef struct {
    const char *name, *method;
    const double *values;
    true_error error;
    double bound; /* The largest; infinite for CVODE, which gives none. */
    double seconds;
    size_t rhs_calls, steps;
} contender;

enum {
    DUALSTEP,
    CVODE,
    CONTENDERS
};

typedef struct {
    contender solvers[CONTENDERS];
    cvode_result cvode;
    reference truth;
} comparison;

/* ---- The runs ---- */

static double fastest_time(const ode_job *job, double first_time)
{
    double fastest = first_time, spent = first_time;
    while (spent < TIMING_SPAN && !interrupted()) {
        const ode_result again = ode_job_solve(job, job->ode, "Timing");
        ds_solution_free(again.solution);
        fastest = interrupted() ? fastest : fmin(fastest, again.seconds);
        spent += again.seconds;
    }
    return fastest;
}

static reference find_truth(const options *o, const ode_job *job)
{
    double *atol = allocate(job->input.n, sizeof(double));
    for (size_t i = 0; i < job->input.n; i++)
        atol[i] = TIGHTER * job->atol[i];
    ds_ode *ode = NULL;
    ode_result tight = {0};
    if (!interrupted() && ode_job_create_plain(o, job, &ode) &&
        ds_ode_set_tolerances(ode, TIGHTER * job->rtol, atol) == DS_OK)
        tight = ode_job_solve(job, ode, "Reference");
    const reference truth = reference_from(tight.solution);
    ds_solution_free(tight.solution);
    ds_ode_free(ode);
    return truth;
}

static comparison measure(const options *o, const ode_job *job, const ode_result *result,
                          cvode_choice choice)
{
    const ds_solution *s = result->solution;
    const size_t count = ds_solution_count(s);
    const given_option *method = option_find(o, "--method");
    contender ours = {.name = "dualstep",
                      .method = method ? method->value.text : "auto",
                      .values = ds_solution_values(s),
                      .bound = count > 0 ? 0 : INFINITY,
                      .seconds = fastest_time(job, result->seconds),
                      .rhs_calls = ds_solution_stat(s, DS_STAT_RHS_CALLS),
                      .steps = ds_solution_stat(s, DS_STAT_STEPS)};
    for (size_t k = 0; k < count * job->input.n; k++)
        ours.bound = fmax(ours.bound, ds_solution_bounds(s)[k]);

    const cvode_result cvode = cvode_run(job, s, choice);
    const reference truth = find_truth(o, job);
    ours.error = true_error_of(job, &truth, count, ours.values);
    const contender theirs = {.name = "CVODE",
                              .method = cvode.method,
                              .values = cvode.values,
                              .error = true_error_of(job, &truth, cvode.reached, cvode.values),
                              .bound = INFINITY,
                              .seconds = cvode.seconds,
                              .rhs_calls = cvode.rhs_calls,
                              .steps = cvode.steps};
    return (comparison){{ours, theirs}, cvode, truth};
}

/* ---- Output ---- */

static void json_contender(json *j, const char *key, const contender *c, size_t n)
{
    json_open(j, key, '{');
    json_string(j, "method", c->method);
    json_number(j, "error", c->error.absolute.measured);
    json_number(j, "error_at_most", c->error.absolute.at_most);
    json_number(j, "error_over_tolerance", c->error.over_tolerance.measured);
    json_number(j, "bound", c->bound);
    json_number(j, "seconds", c->seconds);
    json_count(j, "rhs_calls", c->rhs_calls);
    json_count(j, "steps", c->steps);
    json_rows(j, "errors", c->error.count, n, c->error.errors);
}

static void print_json(const ode_report *report, const comparison *c)
{
    const size_t n = report->job->input.n;
    json j = json_begin(report->result->end);
    ode_report_json(&j, report);
    json_contender(&j, "dualstep", &c->solvers[DUALSTEP], n);
    json_close(&j, '}');
    json_contender(&j, "cvode", &c->solvers[CVODE], n);
    json_rows(&j, "values", c->cvode.reached, n, c->cvode.values);
    json_count(&j, "events", c->cvode.events);
    json_string(&j, "details", c->cvode.details);
    json_string(&j, "message", c->cvode.message);
    json_string(&j, "version", c->cvode.version);
    json_close(&j, '}');
    json_open(&j, "reference", '{');
    json_rows(&j, "values", c->truth.count, n, c->truth.values);
    json_rows(&j, "bounds", c->truth.count, n, c->truth.bounds);
    json_close(&j, '}');
    json_end(&j);
}

static void put_names(table *t, const char *const *names)
{
    for (; *names; names++)
        table_text(t, *names);
}

static void csv_heading(table *t, const void *data)
{
    (void)data;
    put_names(t, (const char *[]){"solver", "method", "error", "error_at_most",
                                  "error_over_tolerance", "bound", "seconds", "rhs_calls", "steps",
                                  "times_reached", "reference_bound", NULL});
}

static void csv_row(table *t, size_t row, const void *data)
{
    const comparison *all = data;
    const contender *c = &all->solvers[row];
    put_names(t, (const char *[]){c->name, c->method, NULL});
    table_exact(t, c->error.absolute.measured);
    table_exact(t, c->error.absolute.at_most);
    table_exact(t, c->error.over_tolerance.measured);
    table_exact(t, c->bound);
    table_exact(t, c->seconds);
    table_exact(t, (double)c->rhs_calls);
    table_exact(t, (double)c->steps);
    table_exact(t, (double)c->error.count);
    table_exact(t, all->truth.largest_bound);
}

/* Where the reference cannot tell the size, the side from which it can. */
static const char *size_text(error_size size, bool ratio)
{
    if (!isnan(size.measured) && ratio)
        return text_of(size.measured >= 10 && size.measured < 1e7 ? "%.0f" : "%.2g", size.measured);
    if (!isnan(size.measured))
        return text_of("%.1e", size.measured);
    if (isfinite(size.at_most))
        return text_of("< %s", bound_number(size.at_most).text);
    return size.at_least > 0 ? text_of("> %.1e", 0.95 * size.at_least) : "unknown";
}

static void table_heading(table *t, const void *data)
{
    (void)data;
    put_names(t, (const char *[]){"solver", "true error", "error/tolerance", "bound", "time (ms)",
                                  "calls of f", "steps", NULL});
}

static void table_row(table *t, size_t row, const void *data)
{
    const contender *c = &((const comparison *)data)->solvers[row];
    table_text(t, c->name);
    table_text(t, size_text(c->error.absolute, false));
    table_text(t, size_text(c->error.over_tolerance, true));
    table_text(t, row == CVODE ? "none" : bound_number(c->bound).text);
    table_text(t, text_of("%.3f", 1e3 * c->seconds));
    table_text(t, text_of("%zu", c->rhs_calls));
    table_text(t, text_of("%zu", c->steps));
}

static void print_table(const comparison *c)
{
    table_print(FORMAT_TABLE, table_heading, CONTENDERS, table_row, c);
    printf("\nErrors and bounds are the largest over all variables and output times.\n"
           "The truth is a tighter dualstep solve, with a largest bound of %s.\n"
           "CVODE %s: %s; %s\n",
           bound_number(c->truth.largest_bound).text, c->cvode.version, c->cvode.details,
           c->cvode.library);
}

static void draw(const ode_job *job, ode_result *result, const comparison *c)
{
    const size_t count = ds_solution_count(result->solution);
    error_curve curves[CONTENDERS];
    for (size_t k = 0; k < CONTENDERS; k++) {
        const true_error *error = &c->solvers[k].error;
        double *largest = allocate(count, sizeof(double));
        bool any = false;
        for (size_t j = 0; j < count && j < error->count; j++) {
            largest[j] = error->largest[j];
            any = any || largest[j] > 0;
        }
        const char *title = text_of("%s: %s", c->solvers[k].name, any ? "error" : "unresolved");
        curves[k] = (error_curve){title, largest};
    }
    ode_plot(job, result, (plot_extras){.curve_count = CONTENDERS, .curves = curves});
}

static void show(const options *o, output_format format, const ode_job *job, ode_result *result,
                 const comparison *c)
{
    const ode_report report = ode_report_of(o, job, result);
    if (format == FORMAT_JSON) {
        print_json(&report, c);
    } else {
        if (format == FORMAT_CSV)
            table_print(format, csv_heading, CONTENDERS, csv_row, c);
        else
            print_table(c);
        ode_report_notes(format, &report);
    }
    if (!c->cvode.complete && !interrupted())
        complain("CVODE stopped after %zu of %zu output times: %s", c->cvode.reached,
                 job->times.count, c->cvode.message);
}

static outcome compare(const options *o, output_format format, const ode_job *job)
{
    static const char *const choices[] = {"auto", "adams", "bdf", NULL};
    size_t choice = CVODE_AUTO;
    if (!option_choice(o, "--cvode-method", choices, &choice))
        return BAD_USAGE;
    ode_result result = ode_job_solve(job, job->ode, "Solving");
    if (result.end.code != CODE_USAGE) {
        const comparison c = measure(o, job, &result, (cvode_choice)choice);
        result.seconds = c.solvers[DUALSTEP].seconds;
        if (interrupted())
            result.end = (outcome){CODE_FAILED, "interrupted; the comparison is incomplete"};
        draw(job, &result, &c);
        show(o, format, job, &result, &c);
    }
    ds_solution_free(result.solution);
    return result.end;
}

static outcome run(const options *o, output_format format)
{
    if (cvode_available())
        return ode_job_run(o, format, compare);
    complain("this dualstep was built without CVODE; install SUNDIALS 6 or 7 (on Debian, "
             "libsundials-dev) and build again");
    return BAD_USAGE;
}

const command compare_command = {
    .name = "compare",
    .operands = "MODEL.ode",
    .operand_count = 1,
    .summary = "Runs CVODE at the same tolerance, and shows both solvers' true errors.",
    .groups = (const option_group *const[]){&model_options, &tolerance_options, &cvode_options,
                                            &bound_options, &method_options, &limit_options,
                                            &plot_options, &general_options, NULL},
    .run = run,
};
