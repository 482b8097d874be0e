#include "examples/example.h"

#include <math.h>
#include <stdio.h>

const char *quadrature_name(ds_quadrature rule)
{
    static const char *const names[] = {[DS_QUADRATURE_DEFAULT] = "default",
                                        [DS_QUADRATURE_ENDPOINT] = "end-point",
                                        [DS_QUADRATURE_MIDPOINT] = "midpoint",
                                        [DS_QUADRATURE_NEAR_EXACT] = "near-exact"};
    return names[rule];
}

void example_print_header(void)
{
    printf("%-14s %-6s %-10s %-10s %7s %9s %9s %8s %6s %8s\n", "example", "method", "control",
           "quadrature", "TOL", "error", "bound", "steps", "passes", "ms");
}

example_run example_solve(const example *e, const problem *p)
{
    example_run run = {.problem = p, .ode = problem_create_ode(p, FORM_COMPILED)};
    require(run.ode, ds_ode_set_method(run.ode, e->method.family, e->method.degree));
    require(run.ode, ds_ode_set_control(run.ode, e->control));
    require(run.ode, ds_ode_set_quadrature(run.ode, e->quadrature));
    require(run.ode, ds_ode_set_fixed_steps(run.ode, e->fixed_steps));
    double atol[COMPILED_MAX_SIZE];
    double unit_scale[COMPILED_MAX_SIZE];
    for (size_t i = 0; i < p->exact.n; i++) {
        atol[i] = e->tol;
        unit_scale[i] = 1;
    }
    const double start = cpu_seconds();
    const ds_status status = problem_solve(p, run.ode, atol, &run.solution);
    const double seconds = cpu_seconds() - start;

    truth absolute = p->exact;
    absolute.scale = unit_scale;
    const judgement j = judge(&absolute, status, run.solution, 0, atol);
    const bool accepted = status == DS_OK || (e->fixed_steps && status == DS_TOLERANCE_NOT_MET);
    run.error = j.error;
    run.passed = accepted && is_honest(&j) && isfinite(j.bound);
    printf("%d %-12s %s(%d)  %-10s %-10s %7g %9.3g %9.3g %8zu %6zu %8.1f%s\n", e->number, e->name,
           e->method.family == DS_METHOD_DG ? "dG" : "cG", e->method.degree,
           e->fixed_steps ? "none" : control_name(e->control), quadrature_name(e->quadrature),
           e->tol, j.error, j.bound, ds_solution_stat(run.solution, DS_STAT_STEPS),
           ds_solution_stat(run.solution, DS_STAT_PASSES), 1e3 * seconds,
           run.passed ? "" : "  FAILED");
    if (!accepted)
        printf("    %s: %s\n", ds_status_string(status), ds_ode_message(run.ode));
    if (j.broken)
        print_worst_entry(&p->exact, run.solution, &j);
    fflush(stdout);
    return run;
}

void example_run_free(example_run *run)
{
    ds_solution_free(run->solution);
    ds_ode_free(run->ode);
}
