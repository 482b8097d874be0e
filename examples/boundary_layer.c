/* -a u'' + u' = 1 with u = 0 at both ends has a layer of width a at x = 1. */
#include <dualstep/dualstep.h>
#include <math.h>
#include <stdio.h>

int main(void)
{
    const double a = 1e-5;
    ds_pde *pde = NULL;
    ds_steady *steady = NULL;
    if (ds_pde_create(&pde) != DS_OK || ds_pde_set_interval(pde, 0, 1, 0) != DS_OK ||
        ds_steady_create(pde, &steady) != DS_OK) {
        ds_pde_free(pde);
        return 1;
    }
    ds_pde_set_diffusion(pde, ds_constant(a));
    ds_pde_set_convection(pde, ds_constant(1), ds_constant(0));
    ds_pde_set_source(pde, ds_constant(1));
    ds_steady_set_norm(steady, DS_NORM_MAX);
    ds_steady_set_tolerance(steady, 1e-6);

    ds_steady_solution *solution = NULL;
    const ds_status status = ds_steady_solve(steady, &solution);
    if (status != DS_OK)
        fprintf(stderr, "%s\n", ds_steady_message(steady));

    const ds_snapshot *snapshot = ds_steady_solution_snapshot(solution);
    const double bound = ds_steady_solution_bound(solution);
    double error = 0;
    for (int i = 0; solution && i < 1000; i++) {
        const double x = 1 - pow(i / 1000.0, 4);
        double value = NAN;
        ds_snapshot_evaluate(snapshot, 1, &x, NULL, &value);
        error = fmax(error, fabs(x - exp((x - 1) / a) - value));
    }
    printf("%zu cells: the largest error is %.2e, and its bound %.2e\n",
           ds_snapshot_cells(snapshot), error, bound);
    ds_steady_solution_free(solution);
    ds_steady_free(steady);
    ds_pde_free(pde);
    return status != DS_OK || error > bound;
}
