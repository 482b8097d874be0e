/* A user's program, valid as C and as C++. It succeeds if the bound on u' = -u holds. */
#include <dualstep/dualstep.h>
#include <math.h>
#include <stdio.h>

static int decay(double t, const double *u, double *dudt, void *user)
{
    (void)t, (void)user;
    dudt[0] = -u[0];
    return 0;
}

int main(void)
{
    const double u0 = 1, end = 2;
    ds_ode *ode = NULL;
    ds_solution *solution = NULL;
    int holds = 0;
    if (ds_ode_create(1, decay, NULL, &ode) == DS_OK &&
        ds_ode_set_tolerance(ode, 0, 1e-8) == DS_OK &&
        ds_ode_solve(ode, 0, &u0, 1, &end, &solution) == DS_OK) {
        const double error = fabs(ds_solution_values(solution)[0] - exp(-end));
        const double bound = ds_solution_bounds(solution)[0];
        printf("dualstep %s: error %g, bound %g\n", ds_version(), error, bound);
        holds = error <= bound && bound <= 1e-8;
    }
    ds_solution_free(solution);
    ds_ode_free(ode);
    return holds ? 0 : 1;
}
