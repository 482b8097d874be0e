/* The handle of the heat solver. */
#include "pde/heat.h"

#include <math.h>

enum {
    MOST_STAGES = 4, /* The enriched method has up to three more, and shares its lanes. */
    DEFAULT_STEP_LIMIT = 1000000
};

ds_status ds_heat_create(const ds_pde *pde, ds_heat **out)
{
    if (out)
        *out = NULL;
    if (!out || !pde)
        return DS_ERR_ARGUMENT;
    const ds_heat heat = {.pde = pde,
                          .tolerance = 1e-6,
                          .method = DS_METHOD_DG,
                          .stages = MOST_STAGES,
                          .max_step = INFINITY,
                          .step_limit = DEFAULT_STEP_LIMIT};
    *out = ds_duplicate(&heat, 1, sizeof heat);
    return *out ? DS_OK : DS_ERR_MEMORY;
}

void ds_heat_free(ds_heat *heat)
{
    ds_release(heat);
}

const char *ds_heat_message(const ds_heat *heat)
{
    return heat ? heat->message.text : "the handle is NULL";
}

static ds_status require(ds_heat *heat, bool condition, const char *rule)
{
    if (!heat)
        return DS_ERR_ARGUMENT;
    if (!condition)
        (void)ds_fail(&heat->message, DS_ERR_ARGUMENT, "%s", rule);
    return condition ? DS_OK : DS_ERR_ARGUMENT;
}

ds_status ds_heat_set_tolerance(ds_heat *heat, double tolerance)
{
    DS_TRY(require(heat, tolerance > 0 && isfinite(tolerance),
                   "the tolerance must be positive and finite"));
    heat->tolerance = tolerance;
    return DS_OK;
}

ds_status ds_heat_set_goal_point(ds_heat *heat, double x, double y)
{
    DS_TRY(require(heat, isfinite(x) && isfinite(y), "the point of the goal must be finite"));
    heat->goal = DS_GOAL_POINT;
    heat->point[0] = x;
    heat->point[1] = y;
    return DS_OK;
}

ds_status ds_heat_set_goal_mean(ds_heat *heat, ds_function weight)
{
    if (!heat)
        return DS_ERR_ARGUMENT;
    DS_TRY(ds_function_check(&weight, "the weight of the goal", false, &heat->message));
    heat->goal = DS_GOAL_MEAN;
    heat->weight = weight;
    return DS_OK;
}

ds_status ds_heat_clear_goal(ds_heat *heat)
{
    if (!heat)
        return DS_ERR_ARGUMENT;
    heat->goal = DS_GOAL_NONE;
    return DS_OK;
}

ds_status ds_heat_set_degree(ds_heat *heat, int degree)
{
    DS_TRY(require(heat, degree >= 0 && degree <= DS_MAX_ELEMENT_DEGREE,
                   "the degree of the elements must be from 1 to 6"));
    heat->degree = degree;
    return DS_OK;
}

ds_status ds_heat_set_method(ds_heat *heat, ds_method method, int degree)
{
    const bool known = method == DS_METHOD_AUTO ||
                       (method == DS_METHOD_DG && degree >= 0 && degree < MOST_STAGES) ||
                       (method == DS_METHOD_CG && degree > 0 && degree <= MOST_STAGES);
    DS_TRY(require(heat, known,
                   "the heat equation has no such method; use dG(0) to dG(3), cG(1) to cG(4), or "
                   "the automatic choice"));
    heat->method = method == DS_METHOD_CG ? DS_METHOD_CG : DS_METHOD_DG;
    heat->stages =
        method == DS_METHOD_AUTO ? MOST_STAGES : (size_t)degree + (method == DS_METHOD_DG);
    return DS_OK;
}

ds_status ds_heat_set_fixed_mesh(ds_heat *heat, int enabled)
{
    if (!heat)
        return DS_ERR_ARGUMENT;
    heat->fixed_mesh = enabled != 0;
    return DS_OK;
}

ds_status ds_heat_set_fixed_steps(ds_heat *heat, size_t steps)
{
    if (!heat)
        return DS_ERR_ARGUMENT;
    heat->fixed_steps = steps;
    return DS_OK;
}

ds_status ds_heat_set_max_step(ds_heat *heat, double length)
{
    DS_TRY(require(heat, length > 0, "the longest step must be positive"));
    heat->max_step = length;
    return DS_OK;
}

ds_status ds_heat_set_indicator(ds_heat *heat, ds_indicator indicator)
{
    DS_TRY(require(heat, (unsigned)indicator <= DS_INDICATOR_BR94,
                   "there is no such indicator; use a value of ds_indicator"));
    heat->indicator = indicator;
    return DS_OK;
}

ds_status ds_heat_set_unknown_limit(ds_heat *heat, size_t unknowns)
{
    if (!heat)
        return DS_ERR_ARGUMENT;
    heat->unknown_limit = unknowns;
    return DS_OK;
}

ds_status ds_heat_set_step_limit(ds_heat *heat, size_t steps)
{
    DS_TRY(require(heat, steps > 0, "the limit on steps must be at least 1"));
    heat->step_limit = steps;
    return DS_OK;
}

ds_status ds_heat_set_progress(ds_heat *heat, ds_progress_fn *progress, void *user)
{
    if (!heat)
        return DS_ERR_ARGUMENT;
    heat->progress = progress;
    heat->progress_user = user;
    return DS_OK;
}
