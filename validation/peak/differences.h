/* The moving peak by CVODE with KLU, on a uniform grid with differences of fourth order. CVODE
 * takes no mass matrix, and the five-point stencil would need far more unknowns. */
#ifndef VALIDATION_PEAK_DIFFERENCES_H
#define VALIDATION_PEAK_DIFFERENCES_H

#include <stddef.h>

typedef struct {
    size_t unknowns, steps;
    double error; /* In L2, from the values at the nodes. */
    double seconds;
} rival_run;

rival_run run_differences(size_t cells, double atol);

#endif
