/* Random systems v' = g(s, v) on 0 <= s <= span whose solutions are known.
 *
 * The coefficients are doubles and the truth is that of exact arithmetic on them. It is computed in
 * long double, with an uncertainty that allows for its own conditioning. */
#ifndef VALIDATION_SYSTEM_H
#define VALIDATION_SYSTEM_H

#include "common/random.h"
#include "common/truth.h"

enum {
    SYSTEM_MAX_SIZE = 30
};

typedef struct random_system random_system;

/* Writes g, or its dense Jacobian to a zeroed array. Returns as dualstep's callbacks do. */
typedef int system_fn(const random_system *system, double s, const double *v, double *out);
/* Fills the values and uncertainties of `exact` at the rising times s. */
typedef void system_truth_fn(const random_system *system, const long double *s, truth *exact);

struct random_system {
    const char *kind;
    size_t n;
    double span, initial[SYSTEM_MAX_SIZE];
    system_fn *rhs, *jacobian;
    system_truth_fn *solve;
    void *data; /* Allocated; freed with the system. */

    /* Rough guides to the tolerance that a method of low order can reach quickly. */
    double radians;       /* The turns and e-foldings that have to be resolved. */
    double amplification; /* Of errors, relative to the solution. */
    bool stiff;
};

typedef void system_draw_fn(generator *g, random_system *system);

/* linear.c */
system_draw_fn draw_normal, draw_nonnormal, draw_stiff_linear, draw_unstable, draw_oscillatory;
/* manufactured.c */
system_draw_fn draw_manufactured, draw_stiff_manufactured;
/* closed_smooth.c and closed_nonsmooth.c */
system_draw_fn draw_closed_form, draw_nonsmooth;
/* quadratic.c */
system_draw_fn draw_dense_linear, draw_quadratic;

#endif
