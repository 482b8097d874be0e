/* dualstep audit */
#include "audit.h"

#include "json.h"
#include "progress.h"
#include "table.h"
#include "text.h"

#include <dualstep/audit.h>
#include <math.h>

static const option_group audit_options = {
    "Audit (with a tolerance, the exit code says whether the trajectory meets it)",
    (const option[]){
        {"--set", "NAME=VALUE", "a parameter or an initial value; may be repeated"},
        {"--tol", "X", "holds each value to |error| <= X + X |value|"},
        {"--rtol", "R", "the relative part alone; may be 0"},
        {"--atol", "A[,A...]", "the absolute part, for all or per variable of the model"},
        {"--plot", "FILE.png|svg|pdf", "draws the errors against time"},
        {0},
    },
};

static size_t excess_entry(const findings *f)
{
    return f->excess_row * f->file.columns + f->excess_column;
}

static double horizon(const findings *f)
{
    return f->rows_met > 0 ? f->file.times[f->rows_met - 1] : f->job->input.t0;
}

static outcome verdict(const findings *f, ds_status status)
{
    const outcome end = ode_job_outcome(f->job, f->job->ode, status);
    if (end.code != CODE_TOLERANCE_NOT_MET)
        return end;
    if (f->judged && f->exceeded)
        return (outcome){
            end.code,
            text_of("the error exceeds the tolerance at t = %s (%s:%zu), where %s is off by %.3g "
                    "and %.3g is allowed",
                    exact_number(f->file.times[f->excess_row]).text, f->file.path,
                    f->file.lines[f->excess_row], f->file.names[f->excess_column],
                    fabs(f->errors[excess_entry(f)]), allowed_error(f, excess_entry(f)))};
    if (f->judged)
        return end;
    size_t known = 0;
    while (known < f->count * f->file.columns && isfinite(f->bounds[known]))
        known++;
    const size_t row = known / f->file.columns;
    if (row == f->file.rows)
        return (outcome){CODE_OK, ""};
    return (outcome){end.code,
                     text_of("the error at t = %s cannot be measured, as %s; shorten the span",
                             exact_number(f->file.times[row]).text,
                             row == f->count ? "an event stops the true solution before it"
                                             : "the true solution has no bound there")};
}

/* ---- Output ---- */

/* For reading, four digits of an error are enough. The bound grows to cover the others. */
static double shown_bound(const findings *f, size_t entry)
{
    return fmax(f->bounds[entry], 1e-3 * fabs(f->errors[entry]));
}

static void aligned_heading(table *t, const void *data)
{
    const findings *f = data;
    table_text(t, "t");
    for (size_t c = 0; c < f->file.columns; c++) {
        table_text(t, text_of("%s error", f->file.names[c]));
        table_text(t, "+/-");
    }
}

static void aligned_row(table *t, size_t row, const void *data)
{
    const findings *f = data;
    table_exact(t, f->file.times[row]);
    for (size_t k = row * f->file.columns; k < (row + 1) * f->file.columns; k++)
        table_bounded(t, f->errors[k], shown_bound(f, k));
}

static void csv_heading(table *t, const void *data)
{
    const findings *f = data;
    table_text(t, "t");
    for (size_t c = 0; c < f->file.columns; c++)
        table_text(t, text_of("%s.error", f->file.names[c]));
    for (size_t c = 0; c < f->file.columns; c++)
        table_text(t, text_of("%s.bound", f->file.names[c]));
}

static void csv_row(table *t, size_t row, const void *data)
{
    const findings *f = data;
    const size_t columns = f->file.columns;
    table_exact(t, f->file.times[row]);
    for (size_t c = 0; c < columns; c++)
        table_exact(t, f->errors[row * columns + c]);
    for (size_t c = 0; c < columns; c++)
        table_exact(t, f->bounds[row * columns + c]);
}

static void print_summary(const findings *f)
{
    const size_t columns = f->file.columns;
    size_t worst = 0;
    for (size_t k = 0; k < f->count * columns; k++)
        if (fabs(f->errors[k]) - f->bounds[k] > fabs(f->errors[worst]) - f->bounds[worst])
            worst = k;
    putchar('\n');
    if (f->count > 0) {
        double bound = shown_bound(f, worst);
        const number_text error = bounded_number(fabs(f->errors[worst]), &bound);
        printf("Largest error: %s +/- %s, in %s at t = %s\n", error.text, bound_number(bound).text,
               f->file.names[worst % columns], exact_number(f->file.times[worst / columns]).text);
    }
    if (!f->judged)
        return;
    if (f->rows_met > 0)
        printf("The tolerance is met up to t = %s\n", exact_number(horizon(f)).text);
    if (f->exceeded)
        printf("The tolerance is first exceeded at t = %s, by %s\n",
               exact_number(f->file.times[f->excess_row]).text, f->file.names[f->excess_column]);
}

static void print_json(outcome end, const findings *f)
{
    json j = json_begin(end);
    json_strings(&j, "variables", f->file.columns, f->file.names);
    json_numbers(&j, "times", f->count, f->file.times);
    json_rows(&j, "errors", f->count, f->file.columns, f->errors);
    json_rows(&j, "bounds", f->count, f->file.columns, f->bounds);
    if (f->judged) {
        json_number(&j, "horizon", horizon(f));
        json_number(&j, "exceeded_at", f->exceeded ? f->file.times[f->excess_row] : NAN);
        json_string(&j, "exceeded_by", f->exceeded ? f->file.names[f->excess_column] : NULL);
    }
    json_end(&j);
}

static void print(output_format format, outcome end, const findings *f)
{
    if (format == FORMAT_JSON) {
        print_json(end, f);
    } else if (format == FORMAT_CSV) {
        table_print(format, csv_heading, f->count, csv_row, f);
    } else {
        table_print(format, aligned_heading, f->count, aligned_row, f);
        print_summary(f);
    }
}

/* ---- The run ---- */

static outcome audit(const options *o, output_format format, const ode_job *job)
{
    findings f = {.job = job,
                  .judged = option_find(o, "--tol") || option_find(o, "--rtol") ||
                            option_find(o, "--atol")};
    if (!trajectory_file_read(o->operands.words[1].text, &job->input, &f.file))
        return BAD_USAGE;

    progress shown = progress_begin("Auditing", job->input.t0, f.file.times[f.file.rows - 1]);
    ds_ode_set_progress(job->ode, progress_report, &shown);
    ds_audit *result = NULL;
    const ds_status status =
        ds_ode_audit(job->ode, job->input.t0, ds_model_initial(job->input.model), f.file.rows,
                     f.file.times, f.file.columns, f.file.components, f.file.values, &result);
    progress_end(&shown);
    f.count = ds_audit_count(result);
    f.errors = ds_audit_errors(result);
    f.bounds = ds_audit_bounds(result);
    f.rows_met = ds_audit_rows_met(result);
    f.exceeded = ds_audit_first_excess(result, &f.excess_row, &f.excess_column);

    outcome end = verdict(&f, status);
    if (end.code != CODE_USAGE) {
        const char *fault = !job->plot.path ? NULL : interrupted() ? "interrupted" : audit_plot(&f);
        picture_report(&job->plot, fault, &end);
        print(format, end, &f);
    }
    ds_audit_free(result);
    return end;
}

static outcome run(const options *o, output_format format)
{
    return ode_job_run_without_times(o, format, audit);
}

const command audit_command = {
    .name = "audit",
    .operands = "MODEL.ode TRAJECTORY.csv",
    .operand_count = 2,
    .summary = "Measures the true error of another solver's output, at every row.",
    .groups = (const option_group *const[]){&audit_options, &limit_options, &general_options, NULL},
    .run = run,
};
