/* A plate, cooled at its right side and insulated elsewhere, under a heater that moves. */
#include <dualstep/dualstep.h>
#include <math.h>
#include <stdio.h>

static int heater(const ds_points *p, double *values, void *user)
{
    (void)user;
    for (size_t i = 0; i < p->count; i++) {
        const double x = p->x[i] - 0.4 - p->t[i], y = p->y[i] - 0.5;
        values[i] = 20 * exp(-50 * (x * x + y * y));
    }
    return 0;
}

static ds_status describe(ds_pde *pde)
{
    ds_status status = ds_pde_set_rectangle(pde, 0, 0, 2, 1, 0, 0);
    if (status == DS_OK)
        status = ds_pde_set_diffusion(pde, ds_constant(0.1));
    if (status == DS_OK)
        status = ds_pde_set_source(pde, ds_callback(heater, NULL, 0));
    if (status == DS_OK)
        status = ds_pde_set_neumann(pde, NULL, ds_constant(0));
    return status == DS_OK ? ds_pde_set_dirichlet(pde, "right", ds_constant(0)) : status;
}

int main(void)
{
    ds_pde *pde = NULL;
    ds_heat *heat = NULL;
    if (ds_pde_create(&pde) != DS_OK || describe(pde) != DS_OK ||
        ds_heat_create(pde, &heat) != DS_OK) {
        ds_pde_free(pde);
        return 1;
    }
    ds_heat_set_tolerance(heat, 1e-3);

    const double times[] = {0.5, 1}, x = 1, y = 0.5;
    ds_heat_solution *solution = NULL;
    const ds_status status = ds_heat_solve(heat, 0, ds_constant(0), 2, times, &solution);
    if (status != DS_OK)
        fprintf(stderr, "%s\n", ds_heat_message(heat));

    for (size_t j = 0; j < ds_heat_solution_count(solution); j++) {
        const ds_snapshot *snapshot = ds_heat_solution_snapshot(solution, j);
        double middle = NAN;
        ds_snapshot_evaluate(snapshot, 1, &x, &y, &middle);
        printf("t = %-4g %3zu triangles, L2 error <= %.1e, U(1, 0.5) = %.4f\n",
               ds_heat_solution_times(solution)[j], ds_snapshot_cells(snapshot),
               ds_heat_solution_bounds(solution)[j], middle);
    }
    ds_heat_solution_free(solution);
    ds_heat_free(heat);
    ds_pde_free(pde);
    return status != DS_OK;
}
