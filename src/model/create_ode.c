/* Hands a model to the solver. */
#include "model/handle.h"

static ds_status configure(const ds_model *model, ds_ode *ode)
{
    const ds_compiled *compiled = &model->compiled;
    const ds_model_problem *problem = &compiled->problem;
    DS_TRY(ds_ode_set_sparsity(ode, compiled->starts, compiled->rows));
    DS_TRY(ds_ode_set_jacobian(ode, ds_problem_jacobian));
    DS_TRY(ds_ode_set_jacobian_check(ode, 0));
    DS_TRY(ds_ode_set_batch(ode, ds_problem_rhs_lanes, ds_problem_jacobian_lanes));
    DS_TRY(ds_ode_set_rounding(ode, ds_problem_rounding));
    if (problem->breaks.probes.count > 0)
        DS_TRY(ds_ode_set_breakpoint_function(ode, ds_problem_breakpoint));
    if (problem->switches.outputs.count > 0)
        DS_TRY(ds_ode_set_switches(ode, problem->switches.outputs.count, ds_problem_switches));
    if (problem->event_count > 0)
        DS_TRY(ds_ode_set_events(ode, problem->event_count, ds_problem_conditions,
                                 problem->directions, problem->stops, ds_problem_reset));

    /* Initial values that are formulas carry their rounding. */
    const size_t n = ds_model_size(model);
    const double *errors = ds_model_initial_rounding(model);
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += errors[i];
    return sum > 0 && isfinite(sum) ? ds_ode_set_uncertainty(ode, errors, NULL) : DS_OK;
}

ds_status ds_model_create_ode(ds_model *model, ds_ode **out)
{
    if (out)
        *out = NULL;
    DS_TRY(ds_model_begin(model));
    if (!out)
        return ds_fail(&model->report.message, DS_ERR_ARGUMENT, "the result pointer is NULL");
    DS_TRY(ds_model_conclude(model, ds_problem_prepare(model)));
    ds_ode *ode = NULL;
    ds_status status =
        ds_ode_create(ds_model_size(model), ds_problem_rhs, model->compiled.problem.link, &ode);
    if (status == DS_OK)
        status = configure(model, ode);
    if (status == DS_OK) {
        *out = ode;
        return DS_OK;
    }
    (void)ds_fail(&model->report.message, status, "%s",
                  ode ? ds_ode_message(ode) : ds_status_string(status));
    ds_ode_free(ode);
    return status;
}
