/* Small matrices, Legendre polynomials and quadrature rules in extended precision. */
#ifndef DS_STEP_GENERATE_EXTENDED_H
#define DS_STEP_GENERATE_EXTENDED_H

#include <stddef.h>

typedef long double real;

enum {
    MOST_ROWS = 48,
    MOST_COLUMNS = 18
};

typedef struct {
    size_t rows;
    size_t columns;
    real at[MOST_ROWS][MOST_COLUMNS];
} matrix;

matrix multiply(matrix a, matrix b);
matrix invert(matrix a);
/* The first `rows` rows and `columns` columns. */
matrix corner(matrix a, size_t rows, size_t columns);

/* Points in [0, 1], in rising order. */
typedef struct {
    size_t count;
    real at[MOST_COLUMNS];
} points;

points gauss_points(size_t count);
points radau_points(size_t count); /* With the right end. */
points lobatto_points(size_t count);

/* P_m on [0, 1]. */
real legendre(size_t m, real x);
/* P_m(x_p) in row p and column m < columns. */
matrix legendre_at(points x, size_t columns);
/* Column j < columns holds the Legendre coefficients of the integral of P_j from 0. */
matrix legendre_integrals(size_t columns);

#endif
