#include "heat/problem.h"

#include <stdio.h>
#include <string.h>

const heat_problem *heat_problem_find(const char *name)
{
    const heat_problem *const lists[] = {line_problems, plane_problems};
    for (size_t i = 0; i < LENGTH(lists); i++)
        for (const heat_problem *p = lists[i]; p->name; p++)
            if (strcmp(p->name, name) == 0)
                return p;
    fatal("there is no problem '%s'", name);
}

ds_function heat_formula(heat_posed *posed, const char *text)
{
    if (!text)
        return ds_constant(0);
    if (posed->formula_count == MOST_FORMULAS)
        fatal("%s has too many formulas", posed->problem->name);
    ds_expression **formula = &posed->formulas[posed->formula_count++];
    if (ds_expression_parse(posed->problem->name, text, "xytu", formula) != DS_OK)
        fatal("%s", ds_expression_message(*formula));
    return ds_expression_function(*formula);
}

static void check(const heat_posed *posed, ds_status status)
{
    if (status != DS_OK)
        fatal("%s: %s", posed->problem->name, ds_pde_message(posed->pde));
}

static ds_status set_domain(ds_pde *pde, const heat_problem *p)
{
    if (p->mesh) {
        char path[PATH_CAPACITY];
        snprintf(path, sizeof path, "%s/heat/%s", VALIDATION_DIRECTORY, p->mesh);
        return ds_pde_read_mesh(pde, path);
    }
    if (p->box[2] == 0 && p->box[3] == 0)
        return ds_pde_set_interval(pde, p->box[0], p->box[1], p->cells);
    return ds_pde_set_rectangle(pde, p->box[0], p->box[1], p->box[2], p->box[3], p->cells,
                                p->cells);
}

static void set_equation(heat_posed *q)
{
    const heat_problem *p = q->problem;
    if (p->diffusion[1])
        check(q, ds_pde_set_diffusion_tensor(q->pde, heat_formula(q, p->diffusion[0]),
                                             heat_formula(q, p->diffusion[1]),
                                             heat_formula(q, p->diffusion[2])));
    else if (p->diffusion[0])
        check(q, ds_pde_set_diffusion(q->pde, heat_formula(q, p->diffusion[0])));
    check(q, ds_pde_set_convection(q->pde, heat_formula(q, p->convection[0]),
                                   heat_formula(q, p->convection[1])));
    check(q, ds_pde_set_reaction(q->pde, heat_formula(q, p->reaction)));
    check(q, ds_pde_set_source(q->pde, heat_formula(q, p->source)));
    check(q, ds_pde_set_dirichlet(q->pde, NULL, q->solution));
    for (size_t i = 0; i < MOST_CONDITIONS && p->conditions[i].value; i++) {
        const heat_condition *c = &p->conditions[i];
        const ds_function value = heat_formula(q, c->value);
        check(q, c->alpha ? ds_pde_set_robin(q->pde, c->part, heat_formula(q, c->alpha), value)
                          : ds_pde_set_dirichlet(q->pde, c->part, value));
    }
}

heat_posed heat_pose(const heat_problem *problem)
{
    heat_posed posed = {.problem = problem};
    if (ds_pde_create(&posed.pde) != DS_OK || ds_heat_create(posed.pde, &posed.heat) != DS_OK)
        fatal("out of memory");
    check(&posed, set_domain(posed.pde, problem));
    posed.solution = heat_formula(&posed, problem->solution);
    posed.initial = problem->initial ? heat_formula(&posed, problem->initial) : posed.solution;
    set_equation(&posed);
    while (posed.count < MOST_TIMES && problem->times[posed.count] > 0)
        posed.count++;
    return posed;
}

void heat_posed_free(heat_posed *posed)
{
    ds_heat_free(posed->heat);
    ds_pde_free(posed->pde);
    for (size_t i = 0; i < posed->formula_count; i++)
        ds_expression_free(posed->formulas[i]);
    *posed = (heat_posed){0};
}

void heat_require(const heat_posed *posed, ds_status status)
{
    if (status != DS_OK)
        fatal("%s: %s", posed->problem->name, ds_heat_message(posed->heat));
}

ds_status heat_solve(const heat_posed *posed, double tolerance, ds_heat_solution **out)
{
    heat_require(posed, ds_heat_set_tolerance(posed->heat, tolerance));
    return ds_heat_solve(posed->heat, 0, posed->initial, posed->count, posed->problem->times, out);
}

size_t heat_most_unknowns(const ds_heat_solution *s)
{
    size_t most = 0;
    size_t unknowns = 0;
    for (size_t n = 0; ds_heat_solution_step(s, n, &(double){0}, &unknowns) == DS_OK; n++)
        most = unknowns > most ? unknowns : most;
    return most;
}
