/* The callbacks of a model's problem. All stop the solve once the model has been rebuilt. */
#include "model/handle.h"

static ds_model *model_of(void *user)
{
    return ((ds_model_link *)user)->model;
}

int ds_problem_rhs(double t, const double *u, double *dudt, void *user)
{
    ds_model *model = model_of(user);
    if (model && !ds_program_run(&model->compiled.rhs, t, u, dudt))
        ds_model_trace_non_finite(model, t, u);
    return model ? 0 : -1;
}

int ds_problem_jacobian(double t, const double *u, double *dfdu, void *user)
{
    const ds_model *model = model_of(user);
    if (model)
        (void)ds_program_run(&model->compiled.jacobian, t, u, dfdu);
    return model ? 0 : -1;
}

int ds_problem_rhs_lanes(size_t lanes, const double *t, const double *u, double *out, void *user)
{
    const ds_model *model = model_of(user);
    if (model)
        ds_program_run_lanes(&model->compiled.rhs, lanes, t, u, out);
    return model ? 0 : -1;
}

int ds_problem_jacobian_lanes(size_t lanes, const double *t, const double *u, double *out,
                              void *user)
{
    const ds_model *model = model_of(user);
    if (model)
        ds_program_run_lanes(&model->compiled.jacobian, lanes, t, u, out);
    return model ? 0 : -1;
}

static void run_without_nan(const ds_program *program, double t, const double *u, double *out,
                            double substitute)
{
    if (ds_program_run(program, t, u, out))
        return;
    for (size_t i = 0; i < program->outputs.count; i++)
        if (isnan(out[i]))
            out[i] = substitute;
}

int ds_problem_rounding(double t, const double *u, double *dudt, void *user)
{
    const ds_model *model = model_of(user);
    if (model)
        run_without_nan(&model->compiled.problem.rounding, t, u, dudt, INFINITY);
    return model ? 0 : -1;
}

/* A switch in a branch that is not taken may be undefined. */
int ds_problem_switches(double t, const double *u, double *g, void *user)
{
    const ds_model *model = model_of(user);
    if (model)
        run_without_nan(&model->compiled.problem.switches, t, u, g, 1);
    return model ? 0 : -1;
}

int ds_problem_conditions(double t, const double *u, double *g, void *user)
{
    const ds_model *model = model_of(user);
    if (model)
        (void)ds_program_run(&model->compiled.problem.conditions, t, u, g);
    return model ? 0 : -1;
}

static bool crosses(int direction, double before, double after)
{
    if (direction == 0)
        return before != 0 && (after == 0 || (before < 0) != (after < 0));
    return direction * before < 0 && direction * after > 0;
}

/* Queues the events that a reset moved across their zeros. Each condition fires at most once. */
static size_t queue_consequences(const ds_model *model, size_t queued)
{
    const ds_model_problem *problem = &model->compiled.problem;
    const ds_id *conditions = model->system.conditions.items;
    const size_t earlier = queued;
    for (size_t k = 0; k < problem->event_count; k++) {
        bool fires = crosses(problem->directions[k], problem->before[k], problem->after[k]);
        for (size_t i = 0; fires && i < earlier; i++)
            fires = conditions[problem->fired[i]] != conditions[k];
        if (fires)
            problem->fired[queued++] = k;
    }
    return queued;
}

int ds_problem_reset(size_t index, double t, double *u, void *user)
{
    const ds_model *model = model_of(user);
    if (!model)
        return -1;
    const ds_model_problem *problem = &model->compiled.problem;
    problem->fired[0] = index;
    for (size_t done = 0, queued = 1; done < queued; done++) {
        const ds_system_event *event = &model->system.events.items[problem->fired[done]];
        (void)ds_program_run(&problem->conditions, t, u, problem->before);
        (void)ds_program_run(&problem->resets[problem->fired[done]], t, u, problem->assigned);
        for (size_t i = event->first; i < event->end; i++)
            u[model->system.reset_targets.items[i]] = problem->assigned[i - event->first];
        (void)ds_program_run(&problem->conditions, t, u, problem->after);
        queued = queue_consequences(model, queued);
    }
    return 0;
}

int ds_problem_breakpoint(double t, double t_end, double *next, void *user)
{
    ds_model *model = model_of(user);
    if (!model)
        return -1;
    ds_breakpoints *breaks = &model->compiled.problem.breaks;
    const ds_status status = ds_next_breakpoint(breaks, t, t_end, next);
    if (status == DS_ERR_INPUT)
        (void)ds_reject(
            &model->report, ds_model_place(model, breaks->stalled->origin),
            "near t = %.9g the jumps or peaks of this term cannot be told from rounding "
            "noise; simplify what cancels in it",
            breaks->course.direction * breaks->stalled->reached);
    return ds_model_conclude(model, status) == DS_OK ? 0 : -1;
}
