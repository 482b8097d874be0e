/* dualstep stability */
#include "json.h"
#include "ode_plot.h"
#include "progress.h"
#include "table.h"
#include "text.h"

#include <dualstep/dual.h>
#include <math.h>

/* The factors belong to the true solution only while the computed one stays this close to it. */
#define CLOSE_ENOUGH 0.01

static const char *const factor_names[] = {"S_c", "S_d", "S_m"};

static const option_group direction_options = {
    "Direction (V is X1,X2,... or NAME=X,...)",
    (const option[]){
        {"--psi", "V", "the factors for V times u (default: the worst unit V)"},
        {0},
    },
};

typedef struct {
    size_t count;
    const double *times;
    double *factors[3];
    double horizon;
} curves;

static double largest_size(size_t count, const double *values)
{
    double largest = 0;
    for (size_t i = 0; i < count; i++)
        largest = fmax(largest, fabs(values[i]));
    return largest;
}

/* The number of output times, from the first, at which the bounds are small against the largest
 * size that the solution has had. */
static size_t trusted_rows(const ode_job *job, const ds_solution *s)
{
    const size_t n = job->input.n;
    double size = largest_size(n, ds_model_initial(job->input.model));
    size_t row = 0;
    for (; row < ds_solution_count(s); row++) {
        size = fmax(size, largest_size(n, ds_solution_values(s) + row * n));
        if (largest_size(n, ds_solution_bounds(s) + row * n) > CLOSE_ENOUGH * size)
            break;
    }
    return row;
}

/* The solve's own tolerance may be missed, as it only serves to find the path. */
static void judge(const ode_job *job, ode_result *result, curves *c)
{
    const size_t trusted = trusted_rows(job, result->solution);
    c->horizon = trusted > 0 ? c->times[trusted - 1] : job->input.t0;
    if (result->end.code == CODE_FAILED)
        return;
    if (trusted == c->count) {
        result->end = (outcome){CODE_OK, ""};
        return;
    }
    const char *why = result->end.code == CODE_OK ? "tighten --tol" : result->end.message;
    result->end = (outcome){
        CODE_TOLERANCE_NOT_MET,
        text_of("after t = %s the error bounds are not small against the solution, so the factors "
                "there belong to the computed path and perhaps not to the true one: %s",
                exact_number(c->horizon).text, why)};
}

static void find_factors(const ode_job *job, const double *psi, ode_result *result, curves *c)
{
    for (size_t which = 0; which < 3; which++)
        c->factors[which] = allocate(c->count, sizeof(double));
    if (c->count == 0)
        return;
    progress shown = progress_begin("Stability factors", job->input.t0, c->times[c->count - 1]);
    if (!interrupted())
        ds_ode_set_progress(job->ode, progress_report, &shown);
    const ds_status status = ds_ode_stability(job->ode, result->solution, psi, c->count, c->times,
                                              c->factors[0], c->factors[1], c->factors[2]);
    progress_end(&shown);
    if (status != DS_OK) {
        outcome_fail(&result->end, text_of("%s", ds_ode_message(job->ode)));
        c->count = 0;
    }
    ds_ode_set_progress(job->ode, NULL, NULL);
}

static void heading(table *t, const void *data)
{
    (void)data;
    table_text(t, "t");
    for (size_t which = 0; which < 3; which++)
        table_text(t, factor_names[which]);
}

static void row(table *t, size_t index, const void *data)
{
    const curves *c = data;
    table_exact(t, c->times[index]);
    for (size_t which = 0; which < 3; which++)
        table_rounded(t, c->factors[which][index], 4);
}

static void print_json(outcome end, const curves *c)
{
    json j = json_begin(end);
    json_numbers(&j, "times", c->count, c->times);
    for (size_t which = 0; which < 3; which++)
        json_numbers(&j, factor_names[which], c->count, c->factors[which]);
    json_number(&j, "horizon", c->horizon);
    json_end(&j);
}

static outcome stability(const options *o, output_format format, const ode_job *job)
{
    double *psi = NULL;
    if (!model_input_vector(o, &job->input, "--psi", ANY_SIGN, &psi))
        return BAD_USAGE;
    ode_result result = ode_job_solve(job, job->ode, "Solving");
    if (result.end.code != CODE_USAGE) {
        curves c = {.count = ds_solution_count(result.solution), .times = job->times.values};
        judge(job, &result, &c);
        find_factors(job, psi, &result, &c);
        ode_plot(job, &result, (plot_extras){.psi = psi});
        if (format == FORMAT_JSON)
            print_json(result.end, &c);
        else
            table_print(format, heading, c.count, row, &c);
    }
    ds_solution_free(result.solution);
    return result.end;
}

static outcome run(const options *o, output_format format)
{
    return ode_job_run(o, format, stability);
}

const command stability_command = {
    .name = "stability",
    .operands = "MODEL.ode",
    .operand_count = 1,
    .summary = "Shows how much a model amplifies errors: the factors S_c, S_d and S_m.",
    .groups = (const option_group *const[]){&model_options, &direction_options, &tolerance_options,
                                            &method_options, &limit_options, &plot_options,
                                            &general_options, NULL},
    .run = run,
};
