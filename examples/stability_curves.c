/* How a pendulum amplifies errors: its stability factors as functions of the end time. Released
 * near the top, its period depends strongly on its energy, so they grow fast. */
#include <dualstep/dualstep.h>
#include <math.h>
#include <stdio.h>

enum {
    COUNT = 10
};

static int pendulum(double t, const double *u, double *dudt, void *user)
{
    (void)t, (void)user;
    dudt[0] = u[1];
    dudt[1] = -sin(u[0]);
    return 0;
}

int main(void)
{
    const double u0[] = {3, 0};
    double times[COUNT], s_c[COUNT], s_d[COUNT], s_m[COUNT];
    for (int j = 0; j < COUNT; j++)
        times[j] = 10 * (j + 1);

    ds_ode *ode = NULL;
    if (ds_ode_create(2, pendulum, NULL, &ode) != DS_OK)
        return 1;
    ds_solution *solution = NULL;
    ds_status status = ds_ode_solve(ode, 0, u0, COUNT, times, &solution);
    if (status == DS_OK) /* With psi = NULL, each factor is for the worst direction. */
        status = ds_ode_stability(ode, solution, NULL, COUNT, times, s_c, s_d, s_m);

    if (status == DS_OK) {
        printf("%4s %10s %10s %10s\n", "t", "S_c", "S_d", "S_m");
        for (int j = 0; j < COUNT; j++)
            printf("%4g %10.1f %10.1f %10.1f\n", times[j], s_c[j], s_d[j], s_m[j]);
    } else {
        fprintf(stderr, "%s\n", ds_ode_message(ode));
    }
    ds_solution_free(solution);
    ds_ode_free(ode);
    return status != DS_OK;
}
