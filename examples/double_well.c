/* The levels of -u'' + (x^2 - 9)^2 u / 4 = lambda u come in close pairs, one level for each well.
 */
#include <dualstep/dualstep.h>
#include <stdio.h>

static int potential(const ds_points *p, double *values, void *user)
{
    (void)user;
    for (size_t i = 0; i < p->count; i++)
        values[i] = (p->x[i] * p->x[i] - 9) * (p->x[i] * p->x[i] - 9) / 4;
    return 0;
}

int main(void)
{
    ds_pde *pde = NULL;
    ds_eigen *eigen = NULL;
    if (ds_pde_create(&pde) != DS_OK || ds_pde_set_interval(pde, -8, 8, 0) != DS_OK ||
        ds_eigen_create(pde, &eigen) != DS_OK) {
        ds_pde_free(pde);
        return 1;
    }
    ds_pde_set_reaction(pde, ds_callback(potential, NULL, DS_STEADY));
    ds_eigen_set_tolerance(eigen, 1e-10);

    ds_eigen_solution *solution = NULL;
    const ds_status status = ds_eigen_solve(eigen, 6, &solution);
    if (status != DS_OK)
        fprintf(stderr, "%s\n", ds_eigen_message(eigen));
    for (size_t k = 0; k < ds_eigen_solution_count(solution); k++)
        printf("%14.11f +/- %.1e\n", ds_eigen_solution_values(solution)[k],
               ds_eigen_solution_bounds(solution)[k]);
    ds_eigen_solution_free(solution);
    ds_eigen_free(eigen);
    ds_pde_free(pde);
    return status != DS_OK;
}
