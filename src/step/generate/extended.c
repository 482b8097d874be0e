#include "step/generate/extended.h"

#include <math.h>

matrix multiply(matrix a, matrix b)
{
    matrix product = {.rows = a.rows, .columns = b.columns};
    for (size_t i = 0; i < a.rows; i++)
        for (size_t j = 0; j < b.columns; j++)
            for (size_t k = 0; k < a.columns; k++)
                product.at[i][j] += a.at[i][k] * b.at[k][j];
    return product;
}

static void swap_rows(matrix *a, size_t first, size_t second)
{
    for (size_t j = 0; j < a->columns; j++) {
        const real entry = a->at[first][j];
        a->at[first][j] = a->at[second][j];
        a->at[second][j] = entry;
    }
}

static void add_row(matrix *a, size_t to, real factor, size_t from)
{
    for (size_t j = 0; j < a->columns; j++)
        a->at[to][j] += factor * a->at[from][j];
}

/* Gauss-Jordan elimination with partial pivoting. */
matrix invert(matrix a)
{
    const size_t n = a.rows;
    matrix inverse = {.rows = n, .columns = n};
    for (size_t i = 0; i < n; i++)
        inverse.at[i][i] = 1;
    for (size_t k = 0; k < n; k++) {
        size_t pivot = k;
        for (size_t i = k; i < n; i++)
            if (fabsl(a.at[i][k]) > fabsl(a.at[pivot][k]))
                pivot = i;
        swap_rows(&a, k, pivot);
        swap_rows(&inverse, k, pivot);
        for (size_t i = 0; i < n; i++) {
            const real factor = i == k ? 0 : -a.at[i][k] / a.at[k][k];
            add_row(&a, i, factor, k);
            add_row(&inverse, i, factor, k);
        }
    }
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            inverse.at[i][j] /= a.at[i][i];
    return inverse;
}

matrix corner(matrix a, size_t rows, size_t columns)
{
    a.rows = rows;
    a.columns = columns;
    return a;
}

real legendre(size_t m, real x)
{
    real previous = 0;
    real value = 1;
    for (size_t j = 0; j < m; j++) {
        const real next =
            ((real)(2 * j + 1) * (2 * x - 1) * value - (real)j * previous) / (real)(j + 1);
        previous = value;
        value = next;
    }
    return value;
}

/* P_count - P_(count - gap), or P_count alone for a gap of 0. */
static real node_polynomial(size_t count, size_t gap, real x)
{
    return legendre(count, x) - (gap > 0 ? legendre(count - gap, x) : 0);
}

/* Appends its zeros inside (0, 1), which a scan brackets and bisection refines. */
static void append_zeros(points *zeros, size_t count, size_t gap)
{
    const int cells = 2001;
    for (int cell = 1; cell + 1 < cells; cell++) {
        real low = (real)cell / cells;
        real high = (real)(cell + 1) / cells;
        const int starts_negative = node_polynomial(count, gap, low) < 0;
        if (starts_negative == (node_polynomial(count, gap, high) < 0))
            continue;
        for (int halving = 0; halving < 120; halving++) {
            const real middle = (low + high) / 2;
            if ((node_polynomial(count, gap, middle) < 0) == starts_negative)
                low = middle;
            else
                high = middle;
        }
        zeros->at[zeros->count++] = (low + high) / 2;
    }
}

points gauss_points(size_t count)
{
    points zeros = {0};
    append_zeros(&zeros, count, 0);
    return zeros;
}

points radau_points(size_t count)
{
    points zeros = {0};
    append_zeros(&zeros, count, 1);
    zeros.at[zeros.count++] = 1;
    return zeros;
}

points lobatto_points(size_t count)
{
    points zeros = {.count = 1};
    append_zeros(&zeros, count, 2);
    zeros.at[zeros.count++] = 1;
    return zeros;
}

matrix legendre_at(points x, size_t columns)
{
    matrix values = {.rows = x.count, .columns = columns};
    for (size_t p = 0; p < x.count; p++)
        for (size_t m = 0; m < columns; m++)
            values.at[p][m] = legendre(m, x.at[p]);
    return values;
}

/* The integral of P_j is (P_(j+1) - P_(j-1)) / (4j + 2), and that of P_0 is (P_1 + P_0) / 2. */
matrix legendre_integrals(size_t columns)
{
    matrix integrals = {.rows = columns + 1, .columns = columns};
    integrals.at[0][0] = 0.5L;
    for (size_t j = 0; j < columns; j++) {
        integrals.at[j + 1][j] = 1 / (real)(4 * j + 2);
        if (j > 0)
            integrals.at[j - 1][j] = -integrals.at[j + 1][j];
    }
    return integrals;
}
