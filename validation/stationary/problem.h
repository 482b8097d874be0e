/* Stationary problems whose solutions are known, and the true errors of computed ones. */
#ifndef VALIDATION_STATIONARY_PROBLEM_H
#define VALIDATION_STATIONARY_PROBLEM_H

#include "common/program.h"

#include <complex.h>

/* Complex, so that a tiny imaginary step gives the gradient. */
typedef double complex exact_fn(double complex x, double complex y);

/* CMPLX, which not every compiler has. */
static inline double complex complex_of(double real, double imaginary)
{
    return __builtin_complex(real, imaginary);
}

/* n.a grad u + alpha u = value, as formulas. */
typedef struct {
    const char *part, *alpha, *value;
} natural_condition;

typedef enum {
    ON_INTERVAL, /* From 0 to 1. */
    ON_SQUARE,   /* The unit square. */
    ON_CROSS,    /* The square from -1 to 1. */
    ON_CORNER    /* That without its lower right quarter. */
} domain_kind;

/* Formulas that are NULL take their defaults. Elsewhere on the boundary u is `exact`, or else 0. */
typedef struct {
    const char *name;
    domain_kind domain;
    exact_fn *exact;
    const char *diffusion[3]; /* A scalar, or xx, xy and yy. */
    const char *convection[2];
    const char *reaction, *source;
    natural_condition natural[4];
    double loosest; /* The first of three tolerances, if not the usual one. */
    size_t cells;   /* Along each axis. */
} known_problem;

extern const known_problem known_problems[];
extern const size_t known_problem_count;
const known_problem *known_problem_named(const char *name);

typedef struct {
    const known_problem *problem;
    ds_pde *pde;
    ds_function coefficients[4]; /* xx, xy, yy and c. */
    ds_function alphas[4];
    ds_expression *expressions[16];
    size_t expression_count;
} posed_problem;

/* Borrows the problem. */
posed_problem pose_problem(const known_problem *problem);
ds_function pose_formula(posed_problem *posed, const char *text);
void posed_problem_free(posed_problem *posed);

typedef struct {
    double of[3]; /* By ds_norm. */
    double slope; /* |e'| in L^q. */
} true_errors;

/* Integrates adaptively, to about three digits. q is at least 1, and finite. */
true_errors find_true_errors(const posed_problem *posed, const ds_snapshot *snapshot, double q);

#endif
