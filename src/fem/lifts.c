/* A right inverse of the divergence on the reference cell. */
#include "fem/flux.h"

#include "core/legendre.h"

enum {
    MOST_POINTS = DS_ELEMENT_DEGREE + 2
};

/* Poincare's field x s(x), s(x) = the integral of t^(dimension - 1) q(t x) over 0 < t < 1, has the
 * divergence q, and no flux through the sides at corner 0. Writes s for every polynomial q. */
static void radial_factors(const ds_element *e, const double at[2], double *factors)
{
    const size_t count = (size_t)e->degree / 2 + 2;
    double t[MOST_POINTS];
    double w[MOST_POINTS];
    ds_gauss_rule(count, t, w);
    for (size_t k = 0; k < count; k++) {
        double values[DS_ELEMENT_FUNCTIONS] = {0};
        const double weight = w[k] * (e->dimension == 2 ? t[k] : 1);
        ds_orthonormal_values(e->dimension, e->degree, (double[]){t[k] * at[0], t[k] * at[1]},
                              values);
        ds_add_rows(1, &weight, values, 0, e->functions, factors);
    }
}

/* The flux through side 1 is s. That of curl v_m, for the side's function of degree m, is
 * v_m' = -m (m - 1) P_(m-1) / 2. Writes how much of each curl makes up s. */
static void expand_outflow(const ds_element *e, double (*parts)[DS_ELEMENT_FUNCTIONS])
{
    const size_t count = (size_t)e->degree + 1;
    double x[MOST_POINTS];
    double w[MOST_POINTS];
    ds_gauss_rule(count, x, w);
    for (size_t k = 0; k < count; k++) {
        double factors[DS_ELEMENT_FUNCTIONS] = {0};
        double legendre[MOST_POINTS];
        radial_factors(e, (double[]){1 - x[k], x[k]}, factors);
        ds_legendre(x[k], count, legendre);
        for (size_t m = 2; m <= count; m++) {
            const double weight =
                -2 * (double)(2 * m - 1) / (double)(m * (m - 1)) * w[k] * legendre[m - 1];
            ds_add_rows(1, &weight, factors, 0, e->functions, parts[m]);
        }
    }
}

bool ds_lifts_create(ds_lifts *lifts, ds_arena *arena, const ds_orthonormal *basis)
{
    const ds_element *e = basis->element;
    for (size_t axis = 0; axis < 2; axis++)
        lifts->axes[axis] = ds_arena_doubles(arena, e->functions * e->points);
    if (arena->failed)
        return false;
    double parts[DS_ELEMENT_DEGREE + 1][DS_ELEMENT_FUNCTIONS] = {{0}};
    if (e->dimension == 2)
        expand_outflow(e, parts);
    for (size_t q = 0; q < e->points; q++) {
        double factors[DS_ELEMENT_FUNCTIONS] = {0};
        double jets[DS_ELEMENT_FUNCTIONS][DS_JET] = {{0}};
        radial_factors(e, e->at[q], factors);
        ds_basis(2, e->degree + 1, e->at[q], jets);
        for (size_t i = 1; i < e->functions; i++) {
            double field[2] = {e->at[q][0] * factors[i], e->at[q][1] * factors[i]};
            for (int m = 2; m <= e->degree + 1; m++) {
                const double *jet = jets[ds_function_count(2, m - 1) + 1];
                field[0] -= parts[m][i] * jet[2];
                field[1] += parts[m][i] * jet[1];
            }
            lifts->axes[0][i * e->points + q] = field[0];
            lifts->axes[1][i * e->points + q] = field[1];
        }
    }
    return true;
}
