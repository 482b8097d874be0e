/* Sparse matrices, and their factorisation by CHOLMOD or UMFPACK. */
#ifndef DS_FEM_DIRECT_H
#define DS_FEM_DIRECT_H

#include <dualstep/status.h>
#include <stdbool.h>
#include <stddef.h>

/* Square, by columns. Its pattern is symmetric and has the diagonal. */
typedef struct {
    size_t count;
    int *starts;
    int *rows;
    double *values;
} ds_sparse;

typedef struct ds_direct ds_direct;

/* Borrows the matrix, whose rows must rise. DS_ERR_ARGUMENT if it is singular. Free *out in every
 * case. */
ds_status ds_direct_factor(const ds_sparse *matrix, bool symmetric, ds_direct **out);
void ds_direct_free(ds_direct *direct); /* Accepts NULL. */

/* In place. Returns false if memory is short. */
bool ds_direct_solve(ds_direct *direct, bool transposed, double *x);

#endif
