/* One solve of a model file, from the options to the outcome. */
#ifndef DS_CLI_ODE_JOB_H
#define DS_CLI_ODE_JOB_H

#include "command.h"
#include "gnuplot.h"
#include "model_input.h"

#include <dualstep/solution.h>

typedef struct {
    model_input input;
    number_list times;
    double rtol;
    double *atol; /* n values. */
    double *goal; /* n weights, or NULL. */
    double max_step;
    number_list breakpoints;
    picture plot;
    ds_ode *ode;
} ode_job;

typedef struct {
    ds_solution *solution; /* NULL if the solve could not start. */
    outcome end;
    double seconds;
} ode_result;

/* Tolerances; the method; limits; and what else the bounds cover or control. */
extern const option_group tolerance_options, method_options, limit_options, bound_options;

/* Reads the model, sets up the problem, and hands it to `work`. */
typedef outcome ode_work_fn(const options *o, output_format format, const ode_job *job);
outcome ode_job_run(const options *o, output_format format, ode_work_fn *work);
/* The same for a command that finds its own output times. */
outcome ode_job_run_without_times(const options *o, output_format format, ode_work_fn *work);

/* Another problem from the same model, with the job's break points and limits but the default
 * method and tolerances. The caller frees *ode in every case. */
bool ode_job_create_plain(const options *o, const ode_job *job, ds_ode **ode);

/* Solves `ode` at the job's times, showing progress under the name `task`. */
ode_result ode_job_solve(const ode_job *job, ds_ode *ode, const char *task);

/* What the status of a call on `ode` means for the command. */
outcome ode_job_outcome(const ode_job *job, const ds_ode *ode, ds_status status);

/* The tolerance of variable i where it has this value. */
double ode_job_tolerance(const ode_job *job, size_t i, double value);

#endif
