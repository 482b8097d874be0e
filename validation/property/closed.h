/* Small systems whose solutions are formulas. */
#ifndef VALIDATION_CLOSED_H
#define VALIDATION_CLOSED_H

#include "compiled/callback.h"
#include "property/system.h"

typedef struct closed_form closed_form;

typedef struct {
    const closed_form *form;
    double a, b, c;    /* The parameters of the form. */
    double time_shift; /* Rounding in the formula moves s by eps times this, besides eps s. */
} closed_parameters;

struct closed_form {
    const char *kind;
    size_t n;
    /* Sets the parameters, the span and the initial values. */
    void (*draw)(generator *g, random_system *system, closed_parameters *p);
    /* Writes g and the nonzero entries of its Jacobian. */
    int (*field)(const closed_parameters *p, double s, const double *v, double *g,
                 double *jacobian);
    void (*solution)(const closed_parameters *p, const double *v0, long double s, long double *v);
    bool rotates; /* Each component of the formula is only as accurate as the largest. */
};

/* The heads of those three functions. */
#define DRAW(name)                                                                                 \
    static void name(generator *g, random_system *system, closed_parameters *p MAYBE_UNUSED)
#define FIELD(name)                                                                                \
    static int name(const closed_parameters *p MAYBE_UNUSED, double s MAYBE_UNUSED,                \
                    const double *v MAYBE_UNUSED, double *g, double *jacobian)
#define SOLUTION(name)                                                                             \
    static void name(const closed_parameters *p MAYBE_UNUSED, const double *v0, long double s,     \
                     long double *v)

/* Draws a system of one of `count` forms. */
void draw_from_forms(generator *g, random_system *system, const closed_form *forms, size_t count);

#endif
