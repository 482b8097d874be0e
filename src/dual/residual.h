/* The residual R = f(t, U) - U' of the base step, as the classical estimates use it. */
#ifndef DS_DUAL_RESIDUAL_H
#define DS_DUAL_RESIDUAL_H

#include "step/stepper.h"

/* In the Euclidean norm. The exact Galerkin method makes the integral of R v equal to [U] v(0) for
 * each test function v; quadrature and an unfinished iteration leave something over. */
typedef struct {
    double largest;          /* max |R| */
    double jump;             /* |[U]| */
    double left_over[2];     /* For v = 1, and for v = x if that is a test function. */
    double quadrature_share; /* Of `difference`, the step's error. */
} ds_residual;

/* Overwrites the stages' arrays, and `work`, which has 2 n doubles. */
ds_status ds_residual_measure(ds_stepper *stepper, const double *difference, double *work,
                              ds_residual *residual);

#endif
