#include "common/problem.h"

#include "common/program.h"
#include "common/reference.h"

#include <stdio.h>

problem problem_load(const char *name)
{
    problem p = {.compiled = compiled_find(name)};
    char path[PATH_CAPACITY];
    snprintf(path, sizeof path, "%s/problems/%s.json", VALIDATION_DIRECTORY, name);
    p.exact = reference_read(path, &p.stiff);
    snprintf(path, sizeof path, "%s/problems/%s.ode", VALIDATION_DIRECTORY, name);
    if (ds_model_read(path, &p.model) != DS_OK)
        fatal("%s", p.model ? ds_model_message(p.model) : "out of memory");
    if (ds_model_size(p.model) != p.exact.n || p.compiled->n != p.exact.n)
        fatal("%s: model, callbacks and reference differ in size", name);
    return p;
}

void problem_free(problem *p)
{
    ds_model_free(p->model);
    truth_free(&p->exact);
}

ds_ode *problem_create_ode(const problem *p, problem_form form)
{
    ds_ode *ode = NULL;
    if (form == FORM_MODEL) {
        require(NULL, ds_model_create_ode(p->model, &ode));
        return ode;
    }
    const compiled_problem *c = p->compiled;
    require(NULL, ds_ode_create(c->n, c->rhs, c->user, &ode));
    if (c->max_step > 0)
        require(ode, ds_ode_set_max_step(ode, c->max_step));
    if (form == FORM_NO_JACOBIAN)
        return ode;
    if (c->half_bandwidth > 0)
        require(ode, ds_ode_set_band(ode, c->half_bandwidth, c->half_bandwidth));
    require(ode, ds_ode_set_jacobian(ode, c->jacobian));
    return ode;
}

void problem_tolerances(const problem *p, double tol, double *atol)
{
    for (size_t i = 0; i < p->exact.n; i++)
        atol[i] = tol * p->exact.scale[i];
}

ds_status problem_solve(const problem *p, ds_ode *ode, const double *atol, ds_solution **out)
{
    require(ode, ds_ode_set_tolerances(ode, 0, atol));
    return ds_ode_solve(ode, 0, ds_model_initial(p->model), p->exact.count, p->exact.times, out);
}
