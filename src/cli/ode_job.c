#include "ode_job.h"

#include "method.h"
#include "progress.h"

#include <dualstep/events.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define DEFAULT_TOLERANCE 1e-6

const option_group tolerance_options = {
    "Tolerance: |error| <= bound <= atol + rtol |value| at every output time",
    (const option[]){
        {"--tol", "X", "sets both tolerances (default: 1e-6)"},
        {"--rtol", "R", "the relative tolerance; may be 0"},
        {"--atol", "A[,A...]", "the absolute tolerance, for all or per variable"},
        {0},
    },
};

const option_group bound_options = {
    "Goal, uncertainty and budget (V is X, X1,X2,... or NAME=X,...)",
    (const option[]){
        {"--goal", "V", "controls the sum of V times u at the end instead"},
        {"--initial-uncertainty", "V", "how far the true initial values may be off"},
        {"--model-uncertainty", "V", "how far the true right-hand side may be off"},
        {"--budget", NULL, "splits each bound into its five sources"},
        {0},
    },
};

const option_group method_options = {
    "Method",
    (const option[]){
        {"--method", "auto|dgQ|cgQ", "dg0 to dg11, cg1 to cg11 (default: auto)"},
        {"--quadrature", "RULE", "default, endpoint, midpoint or near-exact"},
        {"--control", "weighted|stability", "the step controller (default: weighted)"},
        {"--steps", "N", "takes N equal steps, without control"},
        {0},
    },
};

const option_group limit_options = {
    "Steps and limits",
    (const option[]){
        {"--max-step", "K", "the longest step"},
        {"--breakpoints", "T1,T2,...", "times that no step crosses"},
        {"--step-limit", "N", "steps in one pass (default: 5000000)"},
        {"--pass-limit", "N", "passes over the span (default: 10)"},
        {"--memory-limit", "BYTES[K|M|G]", "for the steps of one pass (default: 1G)"},
        {0},
    },
};

/* Whether the library took a setting. If not, blames the option `name`. */
static bool accepted(const options *o, const char *name, const ds_ode *ode, ds_status status)
{
    return status == DS_OK || option_blame(o, name, ds_ode_message(ode));
}

static bool set_tolerance(const options *o, ode_job *job)
{
    double both = DEFAULT_TOLERANCE;
    if (!option_number(o, "--tol", POSITIVE, &both))
        return false;
    job->rtol = both;
    job->atol = allocate(job->input.n, sizeof(double));
    for (size_t i = 0; i < job->input.n; i++)
        job->atol[i] = both;
    return option_number(o, "--rtol", NOT_NEGATIVE, &job->rtol) &&
           model_input_vector(o, &job->input, "--atol", NOT_NEGATIVE, &job->atol) &&
           accepted(o, "--atol", job->ode, ds_ode_set_tolerances(job->ode, job->rtol, job->atol));
}

static bool set_goal(const options *o, ode_job *job)
{
    if (!model_input_vector(o, &job->input, "--goal", ANY_SIGN, &job->goal))
        return false;
    if (!job->goal)
        return true;
    for (size_t i = 1; i < job->input.n; i++) {
        if (job->atol[i] != job->atol[0])
            return option_reject(option_find(o, "--goal"), "takes a single --atol");
    }
    return accepted(o, "--goal", job->ode,
                    ds_ode_set_goal(job->ode, job->goal, job->rtol, job->atol[0]));
}

static bool set_uncertainty(const options *o, const ode_job *job)
{
    double *of_u0 = NULL, *of_f = NULL;
    if (!model_input_vector(o, &job->input, "--initial-uncertainty", NOT_NEGATIVE, &of_u0) ||
        !model_input_vector(o, &job->input, "--model-uncertainty", NOT_NEGATIVE, &of_f))
        return false;
    if (!of_u0 && !of_f)
        return true;
    double *total = allocate(job->input.n, sizeof(double));
    for (size_t i = 0; i < job->input.n; i++) {
        const double rounding = ds_model_initial_rounding(job->input.model)[i];
        total[i] = (of_u0 ? of_u0[i] : 0) + (isfinite(rounding) ? rounding : 0);
    }
    return accepted(o, "--initial-uncertainty", job->ode,
                    ds_ode_set_uncertainty(job->ode, total, of_f));
}

static bool set_method(const options *o, ds_ode *ode)
{
    /* In the order of ds_quadrature and ds_control. */
    static const char *const rules[] = {"default", "endpoint", "midpoint", "near-exact", NULL};
    static const char *const controls[] = {"weighted", "stability", NULL};
    ds_method method = DS_METHOD_AUTO;
    int degree = 0;
    size_t rule = DS_QUADRATURE_DEFAULT, control = DS_CONTROL_WEIGHTED, steps = 0;
    if (!method_read(o, DS_MAX_DEGREE, DS_MAX_DEGREE, &method, &degree) ||
        !option_choice(o, "--quadrature", rules, &rule) ||
        !option_choice(o, "--control", controls, &control) || !option_count(o, "--steps", &steps))
        return false;
    if (rule != DS_QUADRATURE_DEFAULT && method == DS_METHOD_AUTO)
        return option_reject(option_find(o, "--quadrature"), "needs a --method such as dg0 or cg1");
    return accepted(o, "--method", ode, ds_ode_set_method(ode, method, degree)) &&
           accepted(o, "--quadrature", ode, ds_ode_set_quadrature(ode, (ds_quadrature)rule)) &&
           accepted(o, "--control", ode, ds_ode_set_control(ode, (ds_control)control)) &&
           accepted(o, "--steps", ode, ds_ode_set_fixed_steps(ode, steps));
}

static bool set_limits(const options *o, ds_ode *ode)
{
    size_t steps = 0, passes = 0, bytes = 0;
    return option_count(o, "--step-limit", &steps) && option_count(o, "--pass-limit", &passes) &&
           option_bytes(o, "--memory-limit", &bytes) &&
           (!steps || accepted(o, "--step-limit", ode, ds_ode_set_step_limit(ode, steps))) &&
           (!passes || accepted(o, "--pass-limit", ode, ds_ode_set_pass_limit(ode, passes))) &&
           (!bytes || accepted(o, "--memory-limit", ode, ds_ode_set_memory_limit(ode, bytes)));
}

bool ode_job_create_plain(const options *o, const ode_job *job, ds_ode **ode)
{
    if (ds_model_create_ode(job->input.model, ode) != DS_OK)
        return complain("%s", ds_model_message(job->input.model));
    const number_list *points = &job->breakpoints;
    return (points->count == 0 ||
            accepted(o, "--breakpoints", *ode,
                     ds_ode_set_breakpoints(*ode, points->count, points->values))) &&
           (job->max_step == 0 ||
            accepted(o, "--max-step", *ode, ds_ode_set_max_step(*ode, job->max_step))) &&
           set_limits(o, *ode);
}

static bool prepare(const options *o, bool with_times, ode_job *job)
{
    return model_input_read(o, &job->input) &&
           (!with_times || model_input_times(o, &job->input, &job->times)) &&
           option_number(o, "--max-step", POSITIVE, &job->max_step) &&
           option_numbers(o, "--breakpoints", ANY_SIGN, &job->breakpoints) &&
           ode_job_create_plain(o, job, &job->ode) && set_tolerance(o, job) && set_goal(o, job) &&
           set_uncertainty(o, job) && set_method(o, job->ode) && picture_read_option(o, &job->plot);
}

static outcome run(const options *o, output_format format, bool with_times, ode_work_fn *work)
{
    ode_job job = {0};
    const outcome end = prepare(o, with_times, &job) ? work(o, format, &job) : BAD_USAGE;
    ds_ode_free(job.ode);
    ds_model_free(job.input.model);
    return end;
}

outcome ode_job_run(const options *o, output_format format, ode_work_fn *work)
{
    return run(o, format, true, work);
}

outcome ode_job_run_without_times(const options *o, output_format format, ode_work_fn *work)
{
    return run(o, format, false, work);
}

/* The solver knows a switch only by its number, which it gives in the message. */
static const char *name_switch(ds_model *model, const char *message)
{
    static const char label[] = "switching surface ";
    const char *mention = strstr(message, label), *file = NULL;
    size_t line = 0, column = 0;
    if (!mention || ds_model_switch_place(model, strtoul(mention + strlen(label), NULL, 10), &file,
                                          &line, &column) != DS_OK)
        return message;
    return text_of("%s (the switch at %s:%zu:%zu)", message, file, line, column);
}

outcome ode_job_outcome(const ode_job *job, const ds_ode *ode, ds_status status)
{
    outcome end = outcome_of(status, ds_ode_message(ode));
    const char *line = ds_model_message(job->input.model);
    if ((status == DS_ERR_NOT_FINITE || status == DS_ERR_CALLBACK) && *line)
        end.message = text_of("%s (%s)", end.message, line);
    if (status == DS_ERR_CHATTER)
        end.message = name_switch(job->input.model, end.message);
    return end;
}

ode_result ode_job_solve(const ode_job *job, ds_ode *ode, const char *task)
{
    const number_list *times = &job->times;
    progress shown = progress_begin(task, job->input.t0, times->values[times->count - 1]);
    ds_ode_set_progress(ode, progress_report, &shown);

    ode_result result = {0};
    const double start = clock_seconds();
    const ds_status status = ds_ode_solve(ode, job->input.t0, ds_model_initial(job->input.model),
                                          times->count, times->values, &result.solution);
    result.seconds = clock_seconds() - start;
    progress_end(&shown);
    result.end = ode_job_outcome(job, ode, status);
    ds_ode_set_progress(ode, NULL, NULL);
    return result;
}

double ode_job_tolerance(const ode_job *job, size_t i, double value)
{
    return job->atol[i] + job->rtol * fabs(value);
}
