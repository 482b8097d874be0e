/* Two conducting skins around an insulating core, heated at one spot of the top. */
#include <dualstep/dualstep.h>
#include <math.h>
#include <stdio.h>

static int spot(const ds_points *p, double *values, void *user)
{
    (void)user;
    for (size_t i = 0; i < p->count; i++)
        values[i] = exp(-400 * (p->x[i] - 0.3) * (p->x[i] - 0.3));
    return 0;
}

int main(void)
{
    const double h = 0.02, thickness[] = {1, 4, 1}, conductivity[] = {10, 0.1, 10};
    ds_strip *strip = NULL;
    if (ds_strip_create(&strip) != DS_OK)
        return 1;
    ds_strip_set_shape(strip, 0, 1, h);
    ds_strip_set_layers(strip, 3, thickness, conductivity, conductivity);
    ds_strip_set_fluxes(strip, ds_constant(0), ds_callback(spot, NULL, DS_STEADY));
    ds_strip_set_tolerance(strip, 1e-5);

    ds_strip_solution *solution = NULL;
    const ds_status status = ds_strip_solve(strip, &solution);
    if (status == DS_OK) {
        double u[2];
        ds_strip_solution_evaluate(solution, 2, (double[]){0.3, 0.3}, (double[]){h, -h}, u);
        printf("U = %.5f at the spot and %.5f below it; energy error <= %.1e\nOrders:", u[0], u[1],
               ds_strip_solution_bound(solution));
        const int *orders =
            ds_strip_solution_orders(solution, ds_strip_solution_passes(solution) - 1);
        for (size_t part = 0; part < ds_strip_solution_parts(solution); part++)
            printf(" %d", orders[part]);
        putchar('\n');
    } else {
        fprintf(stderr, "%s\n", ds_strip_message(strip));
    }
    ds_strip_solution_free(solution);
    ds_strip_free(strip);
    return status != DS_OK;
}
