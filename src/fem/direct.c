#include "fem/direct.h"

#include "core/memory.h"

#include <cholmod.h>
#include <string.h>
#include <umfpack.h>

struct ds_direct {
    ds_sparse matrix;
    cholmod_common common;
    cholmod_factor *cholesky;
    void *lu;
    double control[UMFPACK_CONTROL];
    double *work;
};

/* DS_ERR_ARGUMENT unless the matrix is positive definite. */
static ds_status factor_definite(ds_direct *d)
{
    const ds_sparse *m = &d->matrix;
    cholmod_sparse upper = {.nrow = m->count,
                            .ncol = m->count,
                            .nzmax = (size_t)m->starts[m->count],
                            .p = m->starts,
                            .i = m->rows,
                            .x = m->values,
                            .stype = 1,
                            .itype = CHOLMOD_INT,
                            .xtype = CHOLMOD_REAL,
                            .dtype = CHOLMOD_DOUBLE,
                            .sorted = true,
                            .packed = true};
    d->common.nmethods = 1;
    d->common.method[0].ordering = CHOLMOD_AMD;
    d->common.final_ll = true;
    d->common.quick_return_if_not_posdef = true;
    d->cholesky = cholmod_analyze(&upper, &d->common);
    if (d->cholesky)
        cholmod_factorize(&upper, d->cholesky, &d->common);
    const int status = d->common.status;
    if (status == CHOLMOD_OK && d->cholesky)
        return DS_OK;
    cholmod_free_factor(&d->cholesky, &d->common);
    return status > CHOLMOD_OK ? DS_ERR_ARGUMENT : DS_ERR_MEMORY;
}

static ds_status factor_general(ds_direct *d)
{
    const ds_sparse *m = &d->matrix;
    const int n = (int)m->count;
    if (!(d->work = ds_allocate(m->count, sizeof *d->work)))
        return DS_ERR_MEMORY;
    umfpack_di_defaults(d->control);
    d->control[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
    d->control[UMFPACK_IRSTEP] = 0;
    void *symbolic = NULL;
    int status =
        umfpack_di_symbolic(n, n, m->starts, m->rows, m->values, &symbolic, d->control, NULL);
    if (status == UMFPACK_OK)
        status =
            umfpack_di_numeric(m->starts, m->rows, m->values, symbolic, &d->lu, d->control, NULL);
    umfpack_di_free_symbolic(&symbolic);
    if (status == UMFPACK_WARNING_singular_matrix)
        return DS_ERR_ARGUMENT;
    return status < UMFPACK_OK ? DS_ERR_MEMORY : DS_OK;
}

ds_status ds_direct_factor(const ds_sparse *matrix, bool symmetric, ds_direct **out)
{
    ds_direct *d = *out = ds_allocate(1, sizeof *d);
    if (!d)
        return DS_ERR_MEMORY;
    d->matrix = *matrix;
    cholmod_start(&d->common);
    d->common.print = 0;
    if (matrix->count == 0)
        return DS_OK;
    const ds_status status = symmetric ? factor_definite(d) : DS_ERR_ARGUMENT;
    return status == DS_ERR_ARGUMENT ? factor_general(d) : status;
}

void ds_direct_free(ds_direct *d)
{
    if (!d)
        return;
    cholmod_free_factor(&d->cholesky, &d->common);
    cholmod_finish(&d->common);
    umfpack_di_free_numeric(&d->lu);
    ds_release(d->work);
    ds_release(d);
}

bool ds_direct_solve(ds_direct *d, bool transposed, double *x)
{
    const size_t n = d->matrix.count;
    if (n == 0)
        return true;
    if (!d->cholesky) {
        memcpy(d->work, x, n * sizeof *x);
        return umfpack_di_solve(transposed ? UMFPACK_At : UMFPACK_A, NULL, NULL, NULL, x, d->work,
                                d->lu, d->control, NULL) >= UMFPACK_OK;
    }
    cholmod_dense load = {.nrow = n,
                          .ncol = 1,
                          .nzmax = n,
                          .d = n,
                          .x = x,
                          .xtype = CHOLMOD_REAL,
                          .dtype = CHOLMOD_DOUBLE};
    cholmod_dense *solution = cholmod_solve(CHOLMOD_A, d->cholesky, &load, &d->common);
    if (!solution)
        return false;
    memcpy(x, solution->x, n * sizeof *x);
    cholmod_free_dense(&solution, &d->common);
    return true;
}
