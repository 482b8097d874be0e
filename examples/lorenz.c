/* The Lorenz system up to t = 30, every value within 1e-4 of the true solution. */
#include <dualstep/dualstep.h>
#include <stdio.h>

static int lorenz(double t, const double *u, double *dudt, void *user)
{
    (void)t, (void)user;
    dudt[0] = 10 * (u[1] - u[0]);
    dudt[1] = 28 * u[0] - u[1] - u[0] * u[2];
    dudt[2] = u[0] * u[1] - 8 * u[2] / 3;
    return 0;
}

int main(void)
{
    const double u0[] = {1, 0, 0}, times[] = {10, 20, 30};
    ds_ode *ode = NULL;
    if (ds_ode_create(3, lorenz, NULL, &ode) != DS_OK)
        return 1;
    ds_ode_set_tolerance(ode, 0, 1e-4);

    ds_solution *solution = NULL;
    const ds_status status = ds_ode_solve(ode, 0, u0, 3, times, &solution);
    if (status != DS_OK)
        fprintf(stderr, "%s\n", ds_ode_message(ode));

    const double *values = ds_solution_values(solution), *bounds = ds_solution_bounds(solution);
    for (size_t j = 0; j < ds_solution_count(solution); j++) {
        for (size_t i = 0; i < 3; i++)
            printf("%c(%g) = %19.15f +/- %.1e\n", "xyz"[i], times[j], values[3 * j + i],
                   bounds[3 * j + i]);
    }
    ds_solution_free(solution);
    ds_ode_free(ode);
    return status != DS_OK;
}
