#include "dual/residual.h"

#include "step/sampling.h"

/* Turns Legendre coefficients into those of the derivative on [0, 1]: P_m' is the sum of
 * 2 (2l + 1) P_l over l = m - 1, m - 3, ... Returns the value at 0 of the polynomial as it was. */
static double differentiate(double *c, size_t count)
{
    double at_start = 0;
    double sums[2] = {0, 0};
    for (size_t m = count; m-- > 0;) {
        const double coefficient = c[m];
        at_start += m % 2 == 0 ? coefficient : -coefficient;
        c[m] = (double)(4 * m + 2) * sums[(m + 1) % 2];
        sums[m % 2] += coefficient;
    }
    return at_start;
}

static double share_of(const ds_stepper *stepper, const double *left_over, const double *difference)
{
    /* Stiff modes damp what is left over. */
    const double damping = 1 / ds_max(1, fabs(stepper->k) * stepper->radius / 4);
    double quadrature = 0;
    double galerkin = DS_TINY;
    for (size_t i = 0; i < stepper->stages.field.n; i++) {
        quadrature += fabs(damping * left_over[i]) * stepper->weight[i];
        galerkin += fabs(difference[i] - damping * left_over[i]) * stepper->weight[i];
    }
    return quadrature / (quadrature + galerkin);
}

ds_status ds_residual_measure(ds_stepper *stepper, const double *difference, double *work,
                              ds_residual *residual)
{
    ds_stages *stages = &stepper->stages;
    ds_field *field = &stages->field;
    const ds_tableau *tableau = stepper->tableau;
    const ds_tableau *rule =
        ds_tableau_gauss(ds_larger(DS_LANES, stepper->enriched_tableau->stages));
    const size_t n = field->n;
    const size_t width = rule->width;
    const ds_view z = ds_rows(stepper->z, tableau->width);
    const ds_view coefficients = ds_rows(stages->modes, tableau->to_legendre.width);
    ds_map at_nodes = rule->from_legendre;
    at_nodes.terms = (size_t)tableau->degree + 1;
    field->kernels->mix(&tableau->to_legendre, &z, n, 1, NULL, 0, stages->modes);
    field->kernels->mix(&at_nodes, &coefficients, n, 1, NULL, 0, stages->y);
    field->kernels->place(n, width, stages->y, stepper->high, stepper->low, stages->y);
    _Alignas(64) double times[DS_MAX_LANES];
    ds_sample_times(field, stepper->tau, stepper->k, rule->nodes, width, times);
    ds_view f;
    DS_TRY(ds_sample_lanes(field, rule->points, width, times, stages->y, stages->f, &f));

    double *jumps = work;
    for (size_t i = 0; i < n; i++)
        jumps[i] = differentiate(stages->modes + i * coefficients.row_stride, at_nodes.terms);
    *residual = (ds_residual){.jump = ds_length(jumps, n)};
    double *lanes = stages->y;
    field->kernels->mix(&at_nodes, &coefficients, n, -1 / stepper->k, NULL, 0, lanes);
    double *moments[] = {work, work + n};
    for (size_t i = 0; i < n; i++) {
        moments[0][i] = -jumps[i];
        moments[1][i] = 0;
        for (size_t p = 0; p < rule->points; p++) {
            const double value = lanes[i * width + p] += ds_view_at(&f, i, p);
            moments[0][i] += stepper->k * rule->weights[p] * value;
            moments[1][i] += stepper->k * rule->weights[p] * rule->nodes[p] * value;
        }
    }
    DS_TRY(ds_field_check(field, "f", moments[0], n, times[0]));
    for (size_t p = 0; p < rule->points; p++) {
        ds_take_lane(lanes, n, width, p, stepper->point);
        residual->largest = ds_max(residual->largest, ds_length(stepper->point, n));
    }
    for (size_t v = 0; v < ds_smaller(2, tableau->stages); v++)
        residual->left_over[v] = ds_length(moments[v], n);
    residual->quadrature_share = share_of(stepper, moments[0], difference);
    return DS_OK;
}
