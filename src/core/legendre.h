/* Legendre polynomials P_m on [0, 1], with P_m(1) = 1. */
#ifndef DS_CORE_LEGENDRE_H
#define DS_CORE_LEGENDRE_H

#include <stddef.h>

/* (m + 1) P_(m+1) = (2m + 1)(2x - 1) P_m - m P_(m-1), for the first count >= 1 of them. */
static inline void ds_legendre(double x, size_t count, double *values)
{
    double previous = 0;
    values[0] = 1;
    for (size_t m = 0; m + 1 < count; m++) {
        const double order = (double)m;
        values[m + 1] =
            ((2 * order + 1) * (2 * x - 1) * values[m] - order * previous) * (1 / (order + 1));
        previous = values[m];
    }
}

#endif
