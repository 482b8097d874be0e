/* The function psi -> sum_g |A_g psi| of a growing set of n x n matrices, in bounded space.
 *
 * Terms are kept as A_g = Q_g R with the stacked Q_g orthonormal, so that every direction counts
 * alike and a change of variable touches only R. When there are too many, like terms merge by
 *
 *     |A psi| + |B psi| <= sqrt(a + b) sqrt(|A psi|^2 / a + |B psi|^2 / b),
 *
 * which is an equality for terms of the same shape and of sizes a and b. */
#ifndef DS_DUAL_NORM_SUM_H
#define DS_DUAL_NORM_SUM_H

#include "core/memory.h"

enum {
    DS_SUM_BATCH = 64 /* The most terms that may be added between two calls of settle. */
};

typedef struct {
    size_t n;
    size_t most;    /* Terms kept. */
    size_t height;  /* Of `stack`. */
    size_t settled; /* Terms in the form Q_g. */
    size_t count;
    double *stack; /* Term g is rows g n to (g + 1) n - 1. All matrices are column-major. */
    double *r;
    double *work;
    double *shapes;
    struct ds_merger *mergers;
    bool overflowed;
} ds_norm_sum;

size_t ds_norm_sum_bytes(size_t n, size_t most);
void ds_norm_sum_create(ds_norm_sum *sum, ds_arena *arena, size_t n, size_t most);

/* Adds the term a A + b B, given in the next variable. */
void ds_norm_sum_add(ds_norm_sum *sum, double a, const double *first, double b,
                     const double *second);
/* Changes the variable of the old terms, psi_old = `change` psi, and takes in the added ones. */
void ds_norm_sum_settle(ds_norm_sum *sum, const double *change);

/* The sum at psi, or its largest value over |psi| = 1 if psi is NULL. */
double ds_norm_sum_value(ds_norm_sum *sum, const double *psi);

/* c = a b, where a and c have `rows` rows and the given leading dimensions, and b is n x n. */
void ds_multiply(size_t rows, size_t n, const double *a, size_t a_height, const double *b,
                 double *c, size_t c_height);

#endif
