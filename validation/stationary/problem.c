#include "problem.h"

#include <string.h>

const known_problem *known_problem_named(const char *name)
{
    for (size_t i = 0; i < known_problem_count; i++)
        if (strcmp(known_problems[i].name, name) == 0)
            return &known_problems[i];
    fatal("there is no problem '%s'", name);
}

static int evaluate_exact(const ds_points *points, double *values, void *user)
{
    const known_problem *problem = user;
    for (size_t i = 0; i < points->count; i++)
        values[i] = creal(problem->exact(points->x[i], points->y[i]));
    return 0;
}

ds_function pose_formula(posed_problem *posed, const char *text)
{
    if (!text)
        return ds_constant(0);
    if (posed->expression_count == LENGTH(posed->expressions))
        fatal("%s has too many formulas", posed->problem->name);
    ds_expression **expression = &posed->expressions[posed->expression_count++];
    if (ds_expression_parse(text, text, "xyu", expression) != DS_OK)
        fatal("%s", ds_expression_message(*expression));
    return ds_expression_function(*expression);
}

static void require_pde(const posed_problem *posed, ds_status status)
{
    if (status != DS_OK)
        fatal("%s: %s", posed->problem->name, ds_pde_message(posed->pde));
}

static ds_status set_domain(ds_pde *pde, const known_problem *p)
{
    if (p->domain == ON_INTERVAL)
        return ds_pde_set_interval(pde, 0, 1, p->cells);
    if (p->domain == ON_CORNER)
        return ds_pde_read_mesh(pde, VALIDATION_DIRECTORY "/stationary/corner.msh");
    const double low = p->domain == ON_CROSS ? -1 : 0;
    return ds_pde_set_rectangle(pde, low, low, 1, 1, p->cells, p->cells);
}

posed_problem pose_problem(const known_problem *p)
{
    posed_problem posed = {.problem = p};
    require_pde(&posed, ds_pde_create(&posed.pde));
    ds_pde *pde = posed.pde;
    ds_function *k = posed.coefficients;
    require_pde(&posed, set_domain(pde, p));
    k[0] = pose_formula(&posed, p->diffusion[0] ? p->diffusion[0] : "1");
    k[1] = pose_formula(&posed, p->diffusion[1]);
    k[2] = p->diffusion[2] ? pose_formula(&posed, p->diffusion[2]) : k[0];
    k[3] = pose_formula(&posed, p->reaction);
    require_pde(&posed, p->diffusion[2] ? ds_pde_set_diffusion_tensor(pde, k[0], k[1], k[2])
                                        : ds_pde_set_diffusion(pde, k[0]));
    const ds_function along_x = pose_formula(&posed, p->convection[0]);
    require_pde(&posed,
                ds_pde_set_convection(pde, along_x, pose_formula(&posed, p->convection[1])));
    require_pde(&posed, ds_pde_set_reaction(pde, k[3]));
    require_pde(&posed, ds_pde_set_source(pde, pose_formula(&posed, p->source)));
    if (p->exact)
        require_pde(&posed, ds_pde_set_dirichlet(
                                pde, NULL, ds_callback(evaluate_exact, (void *)p, DS_STEADY)));
    for (size_t i = 0; i < LENGTH(p->natural) && p->natural[i].part; i++) {
        posed.alphas[i] = pose_formula(&posed, p->natural[i].alpha);
        require_pde(&posed, ds_pde_set_robin(pde, p->natural[i].part, posed.alphas[i],
                                             pose_formula(&posed, p->natural[i].value)));
    }
    return posed;
}

void posed_problem_free(posed_problem *posed)
{
    ds_pde_free(posed->pde);
    for (size_t i = 0; i < posed->expression_count; i++)
        ds_expression_free(posed->expressions[i]);
    *posed = (posed_problem){0};
}
