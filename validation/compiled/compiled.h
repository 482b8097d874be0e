/* The problems of problems/ as C callbacks with exact Jacobians. */
#ifndef VALIDATION_COMPILED_H
#define VALIDATION_COMPILED_H

#include <dualstep/dualstep.h>

enum {
    COMPILED_MAX_SIZE = 40
};

typedef struct {
    const char *name;
    size_t n;
    ds_rhs_fn *rhs;
    ds_jacobian_fn *jacobian; /* Writes to a zeroed array. */
    size_t half_bandwidth;    /* If not 0, the Jacobian is in the layout of ds_ode_set_band. */
    double max_step;          /* If not 0, longer steps could miss a feature of f. */
    void *user;
} compiled_problem;

/* Lists that end with a NULL name. */
extern const compiled_problem compiled_linear[], compiled_nonlinear[], compiled_orbits[],
    compiled_stiff[], compiled_pollution[], compiled_diffusion[], compiled_nonsmooth[];

/* Problem number `index` of all lists together, or NULL past the last. */
const compiled_problem *compiled_at(size_t index);
/* An unknown name is fatal. */
const compiled_problem *compiled_find(const char *name);

#endif
