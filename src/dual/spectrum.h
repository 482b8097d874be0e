/* Whether a step resolves the dual problem.
 *
 * An L-stable method damps every mode that its step is too long for. That is right for a mode that
 * decays, and wrong for one that oscillates or grows; and if the solution has next to nothing in
 * that mode, no estimate of the solution's error notices. So long steps are checked against the
 * eigenvalues of the Jacobian. */
#ifndef DS_DUAL_SPECTRUM_H
#define DS_DUAL_SPECTRUM_H

#include "step/stepper.h"

enum {
    DS_MOST_EIGENVALUES = 32
};

typedef struct {
    double span;
    bool vigilant;    /* Compute the eigenvalues at every long step. */
    bool missed;      /* Earlier steps may have damped a mode wrongly. */
    size_t count;     /* Of the eigenvalues last computed. */
    size_t age;       /* Steps since then, */
    size_t since;     /* and the long ones among them. */
    size_t calm_in;   /* Long steps until a cheap bound on the eigenvalues is worth trying again. */
    size_t unsounded; /* Long steps since the filter was last applied, */
    double sounded_z; /* and k times the spectral radius then. */
    double
        lively; /* The largest |lambda| among them of an oscillation that the steps skip, or 0. */
    unsigned octave; /* The next range of |lambda| to search, while the pivots are not tame. */
    double real[DS_MOST_EIGENVALUES];
    double imaginary[DS_MOST_EIGENVALUES];
    double *probe;  /* NULL until needed, like the next two. */
    double *matrix; /* The dense Jacobian whose eigenvalues were last computed. */
    double *basis;
    uint64_t random;
} ds_spectrum;

void ds_spectrum_start(ds_spectrum *spectrum, double span, bool vigilant);

/* The longest step up to |k| that suits the eigenvalues last computed. */
double ds_spectrum_limit(const ds_spectrum *spectrum, size_t stages, double k);

/* The longest first step, for the Jacobian in the only lane, that no mode needs to be watched on
 * the way to. */
double ds_spectrum_first_step(const ds_jacobian *jacobian, size_t stages);

/* Judges the enriched step, whose Jacobians the stepper holds. Keeps the stage values. */
ds_status ds_spectrum_check(ds_spectrum *spectrum, ds_stepper *stepper, const double *scale,
                            bool *resolved);

#endif
