/* Shorthand for writing callbacks, most of which ignore some of their arguments. */
#ifndef VALIDATION_CALLBACK_H
#define VALIDATION_CALLBACK_H

#define MAYBE_UNUSED __attribute__((unused))

/* The heads of a ds_rhs_fn that writes f, and of a ds_jacobian_fn that writes dfdu. */
#define RHS(name)                                                                                  \
    static int name(double t MAYBE_UNUSED, const double *u MAYBE_UNUSED, double *f,                \
                    void *user MAYBE_UNUSED)
#define JACOBIAN(name)                                                                             \
    static int name(double t MAYBE_UNUSED, const double *u MAYBE_UNUSED, double *dfdu,             \
                    void *user MAYBE_UNUSED)

/* df_i/du_j in a dense n x n Jacobian. */
#define DF(n, i, j) dfdu[(size_t)(j) * (n) + (i)]

#endif
