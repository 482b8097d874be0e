/* The defect of an s-stage collocation polynomial is w(x) g(x), with w orthogonal to low degrees.
 * The step's error is k times the integral of phi w g, which in Legendre coefficients is about
 *
 *     k / (2s + 1) * sum over m <= s of phi_(s-m) g_m.
 *
 * The samples give g_0 to g_(s-1). The term in g_s, the rule's error, is extrapolated from their
 * decay, over four coefficients so that no accident of sign can hide it. A jump or a kink anywhere
 * in the step stops the decay. */
#include "dual/defect.h"

#include "step/sampling.h"

#include <string.h>

/* Without decay this covers the rule's error for a jump or a kink of f at the worst place. */
static const double ROUGH = 6;
static const double LEAST_ROUGHNESS = 0.3;
/* For the variation of the Jacobian over the step. */
static const double RESPONSE_MARGIN = 4;

/* For what a parabola and a diagonal leave out of that. */
static const double DRIFT_MARGIN = 2;
/* Below this change of k J_ii within a step, the dual is as smooth as for a constant one. */
static const double LEAST_DRIFT = 0.1;

/* The sizes of the coefficients of four components. */
INLINE void coefficient_sizes(const double *coefficients, size_t width, quad *g)
{
    EACH_QUAD (m, width) {
        quad_columns(coefficients + m, width, g + m);
        EACH_OF_FOUR (c)
            g[m + c] = quad_abs(g[m + c]);
    }
}

/* The ratio of successive coefficients: near the top, or from the lower half to the upper, since
 * those of a kink swell and fade in beats. */
INLINE quad decay_of(const quad *g, size_t s)
{
    const quad top = g[s - 1] + g[s - 2];
    const quad below = s > 3 ? g[s - 3] + g[s - 4] : g[s - 3];
    quad lower = g[0];
    quad upper = g[s - 1];
    for (size_t m = 1; m < s / 2; m++)
        lower = quad_max(lower, g[m]);
    for (size_t m = s / 2; m + 1 < s; m++)
        upper = quad_max(upper, g[m]);
    const quad overall = upper / lower;
    return quad_pick(quad_above(below, top) & quad_above(lower, upper),
                     quad_sqrt(quad_max(top / below, s < 6 ? overall : quad_sqrt(overall))),
                     quad_of(1));
}

/* The rule's error is this times the size of the last coefficient, and `decay` times less for each
 * one before it. */
INLINE quad rule_weight(quad decay, size_t s)
{
    return ds_max(ROUGH, (double)s - 2) / (double)(2 * s + 1) *
           quad_max(decay, quad_of(LEAST_ROUGHNESS));
}

/* For a constant Jacobian, phi_m is (k J / 2)^m / (1 3 5 ... (2m - 1)). */
INLINE void mild_errors(double k, size_t s, size_t n, double radius, const double *coefficients,
                        double *quadrature, double *galerkin)
{
    double weights[DS_LANES];
    double phi = RESPONSE_MARGIN / (double)(2 * s + 1) * k;
#pragma GCC unroll 8
    for (size_t m = 1; m <= s; m++) {
        phi *= k * radius * (1 / (double)(4 * m - 2));
        weights[s - m] = phi;
    }
    EACH_QUAD (i, n) {
        quad g[DS_LANES];
        coefficient_sizes(coefficients + i * DS_LANES, DS_LANES, g);
        const quad decay = decay_of(g, s);
        const quad lowest = s > 3 ? g[s - 3] + decay * g[s - 4] : g[s - 3];
        QUAD(quadrature, i) =
            k * rule_weight(decay, s) * (g[s - 1] + decay * g[s - 2] + decay * decay * lowest);
        quad sum = quad_of(0);
        for (size_t m = 0; m + 1 < s; m++)
            sum += weights[m] * g[m];
        QUAD(galerkin, i) = sum;
    }
}

/* Where J_ii varies over the step, so that k J_ii = a + b x + c x^2 on [-1, 1], the dual holds the
 * factor exp(integral of that / 2). Its Taylor coefficients obey
 *
 *     2 m t_m = a t_(m-1) + b t_(m-2) + c t_(m-3),
 *
 * and phi_m is about t_m m! / (1 3 5 ... (2m - 1)). They can fall far more slowly than those of u,
 * or of a constant J. Returns what that adds to the sum of phi_(top-m) g_m, for four components. */
INLINE quad drift_error(size_t top, quad a, quad b, quad c, const quad *g)
{
    const quad rate = quad_abs(a);
    quad terms[3] = {quad_of(1), quad_of(0), quad_of(0)};
    quad steady = quad_of(1);
    quad exponential = quad_of(1);
    quad sum = quad_of(0);
    double legendre = 1;
#pragma GCC unroll 8
    for (size_t m = 1; m <= top; m++) {
        const double inverse = 0.5 / (double)m;
        const quad term = (c * terms[2] + b * terms[1] + rate * terms[0]) * inverse;
        terms[2] = terms[1];
        terms[1] = terms[0];
        terms[0] = term;
        steady *= rate * inverse;
        exponential += steady;
        legendre *= (double)m / (double)(2 * m - 1);
        sum += legendre * quad_positive(term - steady) * g[top - m];
    }
    /* A mode that decays leaves exp(a / 2) of that. One that grows has its growth counted later. */
    return quad_pick(quad_above(quad_of(0), a), sum / exponential, sum);
}

INLINE void add_drift(const ds_jacobian *jacobian, double k, size_t s, size_t top,
                      const double *coefficients, double *galerkin)
{
    const size_t n = jacobian->field->n;
    const size_t width = s <= DS_LANES ? DS_LANES : DS_MAX_LANES;
    const quad stiff = quad_of(2 * (double)s);
    EACH_QUAD (i, n) {
        quad first = quad_of(0);
        quad middle = quad_of(0);
        quad last = quad_of(0);
        EACH_OF_FOUR (r)
            if (i + r < n) {
                first[r] = ds_jacobian_diagonal(jacobian, 0, i + r);
                middle[r] = ds_jacobian_diagonal(jacobian, (s - 1) / 2, i + r);
                last[r] = ds_jacobian_diagonal(jacobian, s - 1, i + r);
            }
        const quad a = k * middle;
        const quad b = quad_min(quad_abs(k / 2 * (last - first)), stiff);
        const quad c = quad_min(quad_abs(k / 2 * (last + first) - a), stiff);
        const quad_mask drifts =
            quad_above(b + c, quad_of(LEAST_DRIFT)) & quad_above(stiff, quad_abs(a));
        if (!quad_any(drifts, n - i))
            continue;
        quad g[DS_MAX_LANES];
        coefficient_sizes(coefficients + i * width, width, g);
        QUAD(galerkin, i) += quad_if(drifts, DRIFT_MARGIN / (double)(2 * s + 1) * fabs(k) *
                                                 drift_error(top, a, b, c, g));
    }
}

/* Within a few per cent, for four complex numbers. */
INLINE quad moduli(quad real, quad imaginary)
{
    const quad a = quad_abs(real);
    const quad b = quad_abs(imaginary);
    return quad_max(a, b) + 0.42 * quad_min(a, b);
}

INLINE void weigh_top_modes(const ds_tableau *tableau, size_t s, size_t n,
                            const double *coefficients, double *modes)
{
    const size_t row = DS_FILTERED_COLUMNS * tableau->mode_width;
    EACH_QUAD (i, n) {
        quad g[DS_MAX_LANES];
        const size_t width = s <= DS_LANES ? DS_LANES : DS_MAX_LANES;
        coefficient_sizes(coefficients + i * width, width, g);
        const quad decay = decay_of(g, s);
        quad weight = rule_weight(decay, s);
        for (size_t lane = 0; lane < DS_LANES; lane += 4, weight *= decay * decay) {
            const quad factors[] = {weight, weight, weight * decay, weight * decay};
            quad rows[4];
            quad_columns((const double *)factors, 4, rows);
            EACH_OF_FOUR (r)
                QUAD(modes, (i + r) * row + lane) *= rows[r];
        }
    }
}

/* The sum of the real parts of the modes, for four components. */
INLINE quad real_sums(const double *rows, size_t stride, size_t modes)
{
    quad sum = quad_of(0);
    for (size_t mode = 0; mode < modes; mode++)
        sum += quad_column(rows + 2 * mode, stride);
    return sum;
}

/* Stiff modes forget all but the end of the step, so the coefficients go through the shifted
 * systems first. One column filters the top coefficients, a mode each; they are weighted first, so
 * that a rough component passes its weight on to those that it feeds. The other two apply s z^(s-2)
 * / prod (shift - z), z = k J, by partial fractions: like the true response to w it is of high
 * order at z = 0 and s / z^2 at infinity. They apply it to g(1), and to g(1) - g_0 + g_0 s / 2z.
 * The last term is out of phase with the first for a mode that turns within the step, whose
 * response can vanish in one component where the true one does not. */
static ds_status stiff_errors(ds_stages *stages, const ds_iteration *it, const double *coefficients,
                              double *quadrature, double *galerkin)
{
    const ds_tableau *tableau = it->tableau;
    const size_t width = tableau->mode_width;
    const size_t row = DS_FILTERED_COLUMNS * width;
    const size_t n = stages->field.n;
    const ds_view view = ds_rows(coefficients, tableau->width);
    stages->field.kernels->mix(&tableau->defect_to_modes, &view, n, 1, NULL, 0, stages->modes);
    if (tableau->stages == DS_LANES)
        weigh_top_modes(tableau, DS_LANES, n, coefficients, stages->modes);
    else
        weigh_top_modes(tableau, tableau->stages, n, coefficients, stages->modes);
    DS_TRY(ds_jacobian_solve(&stages->jacobian, it->newton, false, DS_FILTERED_COLUMNS,
                             stages->modes));
    EACH_QUAD (i, n) {
        const double *x = stages->modes + i * row;
        quad tops[DS_LANES];
        quad_columns(x, row, tops);
        quad_columns(x + 4, row, tops + 4);
        quad sum = quad_of(0);
        EACH_OF_FOUR (m)
            if (m < tableau->modes)
                sum += moduli(tops[2 * m], tops[2 * m + 1]);
        QUAD(quadrature, i) = sum;
        QUAD(galerkin, i) =
            RESPONSE_MARGIN * (quad_abs(real_sums(x + width, row, tableau->modes)) +
                               quad_abs(real_sums(x + 2 * width, row, tableau->modes)));
    }
    return DS_OK;
}

ds_status ds_defect_errors(ds_stages *stages, const ds_iteration *it, double tau, double radius,
                           double *quadrature, double *galerkin)
{
    ds_field *field = &stages->field;
    const ds_tableau *tableau = it->tableau;
    const size_t n = field->n;
    const size_t width = tableau->width;

    /* F belongs to the stages before their last change, so the samples are taken on that curve. */
    double *coefficients = stages->spare;
    double *z = stages->change;
    DS_KERNEL(field, add)(n * width, it->z, -1, z, z);
    const ds_view view = ds_rows(z, width);
    DS_KERNEL(field, mix)(&tableau->to_samples, &view, n, 1, NULL, 0, stages->y);
    DS_KERNEL(field, mix)
    (&tableau->defect_from_nodes, &stages->f_view, n, 1, NULL, 0, coefficients);
    DS_KERNEL(field, place)(n, width, stages->y, it->high, it->low, stages->y);
    _Alignas(64) double times[DS_MAX_LANES];
    ds_sample_times(field, tau, it->k, tableau->samples, width, times);
    ds_view f;
    DS_TRY(ds_sample_lanes(field, tableau->points, width, times, stages->y, stages->f, &f));
    DS_KERNEL(field, mix)(&tableau->defect_from_samples, &f, n, 1, coefficients, -1, coefficients);

    bool finite = true;
    EACH_QUAD (i, n) {
        QUAD(quadrature, i) = quad_column(coefficients + i * width, width);
        finite &= !quad_any(~quad_is_finite(QUAD(quadrature, i)), n - i);
    }
    if (!finite || field->problem->reduce)
        DS_TRY(ds_field_check(field, "f", quadrature, n, times[tableau->points - 1]));
    if (it->newton)
        DS_TRY(stiff_errors(stages, it, coefficients, quadrature, galerkin));
    else if (tableau->stages == DS_LANES)
        mild_errors(fabs(it->k), DS_LANES, n, radius, coefficients, quadrature, galerkin);
    else
        mild_errors(fabs(it->k), tableau->stages, n, radius, coefficients, quadrature, galerkin);
    if (field->problem->mass || stages->jacobian.external)
        return DS_OK;
    /* The lowest degree to which w is not orthogonal. */
    const size_t top = (size_t)tableau->order - tableau->stages;
    if (tableau->stages == DS_LANES && top == DS_LANES)
        add_drift(&stages->jacobian, it->k, DS_LANES, DS_LANES, coefficients, galerkin);
    else
        add_drift(&stages->jacobian, it->k, tableau->stages, top, coefficients, galerkin);
    return DS_OK;
}

/* Each mode takes one vector. */
ds_status ds_filter_sources(ds_stages *stages, const ds_newton *newton, size_t count,
                            double *vectors)
{
    const ds_tableau *tableau = newton->tableau;
    const size_t n = stages->field.n;
    const size_t stride = stages->field.stride;
    const size_t modes = tableau->modes;
    const size_t width = tableau->mode_width;
    const size_t columns = (count + modes - 1) / modes;
    const size_t row = columns * width;
    for (size_t c = 0; c < columns; c++)
        EACH_QUAD (lane, width)
            EACH_QUAD (i, n) {
                quad parts[4];
                EACH_OF_FOUR (part) {
                    const size_t mode = (lane + part) / 2;
                    const size_t v = c * modes + mode;
                    parts[part] = mode < modes && v < count
                                      ? tableau->shifts[lane + part] * QUAD(vectors, v * stride + i)
                                      : quad_of(0);
                }
                quad_transpose((const double *)parts, 4, stages->modes + i * row + c * width + lane,
                               row);
            }
    DS_TRY(ds_jacobian_solve(&stages->jacobian, newton, false, columns, stages->modes));
    for (size_t c = 0, v = 0; c < columns; c++)
        for (size_t mode = 0; mode < modes && v < count; mode++, v++) {
            const double *x = stages->modes + c * width + 2 * mode;
            EACH_QUAD (i, n)
                QUAD(vectors, v * stride + i) =
                    moduli(quad_column(x + i * row, row), quad_column(x + i * row + 1, row));
        }
    return DS_OK;
}
