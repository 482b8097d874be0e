/* The defect of an s-stage collocation polynomial is w(x) g(x), with w orthogonal to low degrees.
 * The step's error is k times the integral of phi w g, which in Legendre coefficients is about
 *
 *     k / (2s + 1) * sum over m <= s of phi_(s-m) g_m.
 *
 * The samples give g_0 to g_(s-1). The term in g_s, the rule's error, is extrapolated from their
 * decay, over four coefficients so that no accident of sign can hide it. A jump or a kink anywhere
 * in the step stops the decay. */
#include "dual/defect.h"

#include <string.h>

/* Without decay this covers the rule's error for a jump or a kink of f at the worst place. */
static const double ROUGH = 6;
static const double LEAST_ROUGHNESS = 0.3;
/* For the variation of the Jacobian over the step. */
static const double RESPONSE_MARGIN = 4;

/* The ratio of successive coefficients: near the top, or from the lower half to the upper, since
 * those of a kink swell and fade in beats. */
static double decay_of(const double *g, size_t s)
{
    const double top = fabs(g[s - 1]) + fabs(g[s - 2]);
    const double below = fabs(g[s - 3]) + (s > 3 ? fabs(g[s - 4]) : 0);
    double halves[2] = {0, 0};
    for (size_t m = 0; m < s; m++)
        halves[m >= s / 2] = ds_max(halves[m >= s / 2], fabs(g[m]));
    if (!(top < below && halves[1] < halves[0]))
        return 1;
    const double overall = halves[1] / halves[0];
    return sqrt(ds_max(top / below, s < 6 ? overall : sqrt(overall)));
}

/* The rule's error is this times the size of the last coefficient, and `decay` times less for each
 * one before it. */
static double rule_weight(double decay, size_t s)
{
    return ds_max(ROUGH, (double)s - 2) / (double)(2 * s + 1) * ds_max(decay, LEAST_ROUGHNESS);
}

/* For a constant Jacobian, phi_m is (k J / 2)^m / (1 3 5 ... (2m - 1)). */
static void mild_errors(const ds_iteration *it, size_t n, double radius, const double *coefficients,
                        double *quadrature, double *galerkin)
{
    const size_t s = it->tableau->stages;
    const double k = fabs(it->k);
    double weights[DS_MAX_LANES];
    double phi = RESPONSE_MARGIN * k / (double)(2 * s + 1);
    for (size_t m = 1; m <= s; m++) {
        phi *= k * radius / (double)(4 * m - 2);
        weights[s - m] = phi;
    }
    for (size_t i = 0; i < n; i++) {
        const double *g = coefficients + i * it->tableau->width;
        const double top[] = {fabs(g[s - 1]), fabs(g[s - 2]), fabs(g[s - 3]),
                              s > 3 ? fabs(g[s - 4]) : 0};
        const double decay = decay_of(g, s);
        quadrature[i] = k * rule_weight(decay, s) *
                        (top[0] + decay * (top[1] + decay * (top[2] + decay * top[3])));
        double sum = 0;
        for (size_t m = 0; m + 1 < s; m++)
            sum += weights[m] * fabs(g[m]);
        galerkin[i] = sum;
    }
}

static double modulus(const double *pair)
{
    const double a = fabs(pair[0]);
    const double b = fabs(pair[1]);
    return ds_max(a, b) + 0.42 * ds_min(a, b);
}

/* Stiff modes forget all but the end of the step, so the coefficients go through the shifted
 * systems first. One column filters the top coefficients, a mode each; they are weighted first, so
 * that a rough component passes its weight on to those that it feeds. The other two apply s z^(s-2)
 * / prod (shift - z), z = k J, by partial fractions: like the true response to w it is of high
 * order at z = 0 and s / z^2 at infinity. They apply it to g(1), and to g(1) - g_0. */
static ds_status stiff_errors(ds_stages *stages, const ds_iteration *it, const double *coefficients,
                              double *quadrature, double *galerkin)
{
    const ds_tableau *tableau = it->tableau;
    const size_t width = tableau->mode_width;
    const ds_view view = ds_rows(coefficients, tableau->width);
    stages->field.kernels->mix(&tableau->defect_to_modes, &view, stages->field.n, 1, NULL, 0,
                               stages->modes);
    const size_t tops = ds_smaller(tableau->modes, 4);
    for (size_t i = 0; i < stages->field.n; i++) {
        double *x = stages->modes + i * DS_FILTERED_COLUMNS * width;
        const double decay = decay_of(coefficients + i * tableau->width, tableau->stages);
        double weight = rule_weight(decay, tableau->stages);
        for (size_t m = 0; m < tops; m++, weight *= decay) {
            x[2 * m] *= weight;
            x[2 * m + 1] *= weight;
        }
    }
    DS_TRY(ds_jacobian_solve(&stages->jacobian, it->newton, false, DS_FILTERED_COLUMNS,
                             stages->modes));
    for (size_t i = 0; i < stages->field.n; i++) {
        const double *x = stages->modes + i * DS_FILTERED_COLUMNS * width;
        quadrature[i] = 0;
        for (size_t m = 0; m < tops; m++)
            quadrature[i] += modulus(x + 2 * m);
        double response[2] = {0, 0};
        for (size_t mode = 0; mode < tableau->modes; mode++) {
            response[0] += x[width + 2 * mode];
            response[1] += x[2 * width + 2 * mode];
        }
        galerkin[i] = RESPONSE_MARGIN * (fabs(response[0]) + fabs(response[1]));
    }
    return DS_OK;
}

ds_status ds_defect_errors(ds_stages *stages, const ds_iteration *it, double tau, double radius,
                           double *quadrature, double *galerkin)
{
    ds_field *field = &stages->field;
    const ds_kernels *kernels = field->kernels;
    const ds_tableau *tableau = it->tableau;
    const size_t n = field->n;
    const size_t width = tableau->width;

    /* F belongs to the stages before their last change, so the samples are taken on that curve. */
    double *coefficients = stages->earlier_change;
    double *z = stages->change;
    kernels->mix(&tableau->defect_from_nodes, &stages->f_view, n, 1, NULL, 0, coefficients);
    kernels->add(n * width, it->z, -1, z, z);
    const ds_view view = ds_rows(z, width);
    kernels->mix(&tableau->to_samples, &view, n, 1, NULL, 0, stages->y);
    kernels->place(n, width, stages->y, it->high, it->low, stages->y);
    _Alignas(64) double times[DS_MAX_LANES];
    ds_field_times(field, tau, it->k, tableau->samples, width, times);
    ds_view f;
    DS_TRY(ds_field_lanes(field, tableau->points, width, times, stages->y, stages->f, &f));
    kernels->mix(&tableau->defect_from_samples, &f, n, 1, coefficients, -1, coefficients);

    ds_take_lane(coefficients, n, width, 0, quadrature);
    DS_TRY(ds_field_check(field, "f", quadrature, n, times[tableau->points - 1]));
    if (it->newton)
        return stiff_errors(stages, it, coefficients, quadrature, galerkin);
    mild_errors(it, n, radius, coefficients, quadrature, galerkin);
    return DS_OK;
}

ds_status ds_filter_sources(ds_stages *stages, const ds_newton *newton, size_t count,
                            double *vectors)
{
    const ds_tableau *tableau = newton->tableau;
    const size_t n = stages->field.n;
    const size_t modes = tableau->modes;
    const size_t columns = (count + modes - 1) / modes;
    const size_t row = columns * tableau->mode_width;
    memset(stages->modes, 0, n * row * sizeof(double));
    for (size_t v = 0; v < count; v++) {
        double *x = stages->modes + v / modes * tableau->mode_width + 2 * (v % modes);
        const double *shift = tableau->shifts + 2 * (v % modes);
        for (size_t i = 0; i < n; i++) {
            x[i * row] = shift[0] * vectors[v * n + i];
            x[i * row + 1] = shift[1] * vectors[v * n + i];
        }
    }
    DS_TRY(ds_jacobian_solve(&stages->jacobian, newton, false, columns, stages->modes));
    for (size_t v = 0; v < count; v++) {
        const double *x = stages->modes + v / modes * tableau->mode_width + 2 * (v % modes);
        for (size_t i = 0; i < n; i++)
            vectors[v * n + i] = modulus(x + i * row);
    }
    return DS_OK;
}
