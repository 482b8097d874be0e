#include "fem/orthonormal.h"

#include "core/legendre.h"
#include "core/numbers.h"
#include "fem/domain.h"

#include <string.h>

/* Jacobi's polynomial P_degree^(alpha, 0) on [-1, 1], for alpha > 0. */
static double jacobi(int degree, double alpha, double x)
{
    double previous = 0;
    double value = 1;
    for (int n = 1; n <= degree; n++) {
        const double s = 2 * n + alpha;
        const double next = ((s - 1) * (s * (s - 2) * x + alpha * alpha) * value -
                             2 * (n + alpha - 1) * (n - 1) * s * previous) /
                            (2 * n * (n + alpha) * (s - 2));
        previous = value;
        value = next;
    }
    return value;
}

/* Legendre's, and on the triangle Dubiner's:
 *     sqrt((2i + 1)(i + j + 1)) P_i(x / (1 - y)) (1 - y)^i P_j^(2i+1, 0)(2y - 1). */
void ds_orthonormal_values(size_t dimension, int degree, const double at[2], double *values)
{
    const double rest = dimension == 2 ? 1 - at[1] : 1;
    double along[DS_ELEMENT_DEGREE + 1];
    ds_legendre(at[0] / rest, (size_t)degree + 1, along);
    double power = 1;
    for (int i = 0; i <= degree; i++) {
        along[i] *= sqrt(2 * i + 1) * power;
        power *= rest;
    }
    for (int m = 0; m <= degree; m++) {
        if (dimension == 1)
            values[m] = along[m];
        for (int j = 0; dimension == 2 && j <= m; j++)
            *values++ = sqrt(m + 1) * along[m - j] * jacobi(j, 2 * (m - j) + 1, 2 * at[1] - 1);
    }
}

/* The halves are those of ds_shape_half. */
static void restrict_to_half(ds_orthonormal *b, size_t half)
{
    const ds_element *e = b->element;
    const size_t n = e->functions;
    const ds_shape reference = {.corner = {{0, 0}, {1, 0}, {0, e->dimension == 2}}};
    const ds_shape piece = ds_shape_half(e->dimension, &reference, half);
    for (size_t q = 0; q < e->points; q++) {
        const double at[2] = {ds_shape_place(&piece, e->at[q], 0),
                              ds_shape_place(&piece, e->at[q], 1)};
        double values[DS_ELEMENT_FUNCTIONS] = {0};
        ds_orthonormal_values(e->dimension, e->degree, at, values);
        for (size_t i = 0; i < n; i++)
            ds_add_rows(1, values + i, b->analysis + q * n, n, n, b->child[half] + i * n);
    }
    for (size_t i = 0; i < n * n; i++)
        b->parent[half][i] = b->child[half][i % n * n + i / n];
}

bool ds_orthonormal_create(ds_orthonormal *b, ds_arena *arena, const ds_element *e)
{
    const size_t n = e->functions;
    *b = (ds_orthonormal){
        .element = e,
        .analysis = ds_arena_doubles(arena, n * e->points),
        .synthesis = ds_arena_doubles(arena, n * e->points),
        .child = {ds_arena_doubles(arena, n * n), ds_arena_doubles(arena, n * n)},
        .parent = {ds_arena_doubles(arena, n * n), ds_arena_doubles(arena, n * n)},
        .moments = ds_arena_doubles(arena, n * n),
        .from_load = ds_arena_doubles(arena, n * n),
    };
    if (arena->failed)
        return false;
    for (size_t q = 0; q < e->points; q++) {
        double values[DS_ELEMENT_FUNCTIONS] = {0};
        ds_orthonormal_values(e->dimension, e->degree, e->at[q], values);
        for (size_t i = 0; i < n; i++) {
            b->synthesis[i * e->points + q] = values[i];
            b->analysis[q * n + i] = e->weights[q] * values[i];
            ds_add_rows(1, b->analysis + q * n + i, e->jets[0] + q * n, n, n, b->moments + i * n);
        }
    }
    for (size_t q = e->points; q < e->samples; q++)
        ds_orthonormal_values(e->dimension, e->degree, e->at[q], b->corners[q - e->points]);
    for (size_t i = 0; i < n * n; i++)
        b->from_load[i] =
            ds_dot(e->projector + i / n * e->points, b->synthesis + i % n * e->points, e->points);
    restrict_to_half(b, 0);
    restrict_to_half(b, 1);
    return true;
}

void ds_orthonormal_synthesise(const ds_orthonormal *b, const double *coefficients, double *values)
{
    const size_t points = b->element->points;
    memset(values, 0, points * sizeof *values);
    ds_add_rows(b->element->functions, coefficients, b->synthesis, points, points, values);
}

/* Without the first value, a constant has no other coefficient, even in rounding. */
double ds_orthonormal_analyse(const ds_orthonormal *b, const double *values, double *coefficients)
{
    const ds_element *e = b->element;
    double changes[DS_ELEMENT_SAMPLES] = {0};
    double again[DS_ELEMENT_SAMPLES];
    for (size_t q = 0; q < e->points; q++)
        changes[q] = values[q] - values[0];
    memset(coefficients, 0, e->functions * sizeof *coefficients);
    ds_add_rows(e->points, changes, b->analysis, e->functions, e->functions, coefficients);
    ds_orthonormal_synthesise(b, coefficients, again);
    coefficients[0] += values[0];
    double missed = 0;
    for (size_t q = 0; q < e->points; q++)
        missed += e->weights[q] * (changes[q] - again[q]) * (changes[q] - again[q]);
    return missed;
}
