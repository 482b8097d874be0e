#include "lu/peers.h"

#include "common/program.h"
#include "linalg/lapack.h"

#include <klu.h>
#include <stdlib.h>
#include <string.h>
#include <umfpack.h>

void zgbtrf_(const int *m, const int *n, const int *kl, const int *ku, double *ab, const int *ldab,
             int *pivots, int *info);
void zgbtrs_(const char *trans, const int *n, const int *kl, const int *ku, const int *nrhs,
             const double *ab, const int *ldab, const int *pivots, double *b, const int *ldb,
             int *info, size_t trans_length);

struct lu_peer {
    const lu_matrix *a;
    int n;
    int half_band;
    int height;     /* Of LAPACK's array. */
    size_t doubles; /* In one mode's matrix. */
    double *matrices;
    double *x;
    int *pivots;
    int *starts;
    int *rows;
    klu_common common;
    klu_symbolic *symbolic;
    klu_numeric *numeric[LU_MODES];
    double control[UMFPACK_CONTROL];
    void *analysis;
    void *fronts[LU_MODES];
    double *ones;
};

static int *narrowed(const size_t *numbers, size_t count)
{
    int *copy = allocate(count, sizeof *copy);
    for (size_t i = 0; i < count; i++)
        copy[i] = (int)numbers[i];
    return copy;
}

lu_peer *lu_peer_create(const lu_matrix *a)
{
    lu_peer *peer = allocate(1, sizeof *peer);
    const size_t height = a->layout == LU_BAND ? 3 * a->half_band + 1 : a->n;
    peer->a = a;
    peer->n = (int)a->n;
    peer->half_band = (int)a->half_band;
    peer->height = (int)height;
    peer->doubles = 2 * (a->layout >= LU_SPARSE ? a->starts[a->n] : height * a->n);
    peer->matrices = allocate(LU_MODES * peer->doubles, sizeof(double));
    peer->x = allocate(LU_MODES * a->n, 2 * sizeof(double));
    peer->pivots = allocate(LU_MODES * a->n, sizeof(int));
    peer->starts = narrowed(a->starts, a->n + 1);
    peer->rows = narrowed(a->rows, a->starts[a->n]);
    klu_defaults(&peer->common);
    peer->symbolic = klu_analyze(peer->n, peer->starts, peer->rows, &peer->common);
    umfpack_zi_defaults(peer->control);
    peer->control[UMFPACK_IRSTEP] = 0;
    peer->control[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
    peer->control[UMFPACK_ORDERING] = UMFPACK_ORDERING_BEST;
    if (a->layout == LU_FRONTAL &&
        umfpack_zi_symbolic(peer->n, peer->n, peer->starts, peer->rows, NULL, NULL, &peer->analysis,
                            peer->control, NULL) != UMFPACK_OK)
        fatal("UMFPACK could not analyse a matrix");
    peer->ones = allocate(2 * a->n, sizeof(double));
    for (size_t i = 0; i < 2 * a->n; i++)
        peer->ones[i] = 1;
    return peer;
}

void lu_peer_free(lu_peer *peer)
{
    for (size_t mode = 0; mode < LU_MODES; mode++) {
        klu_z_free_numeric(&peer->numeric[mode], &peer->common);
        umfpack_zi_free_numeric(&peer->fronts[mode]);
    }
    umfpack_zi_free_symbolic(&peer->analysis);
    free(peer->ones);
    klu_free_symbolic(&peer->symbolic, &peer->common);
    free(peer->matrices);
    free(peer->x);
    free(peer->pivots);
    free(peer->starts);
    free(peer->rows);
    free(peer);
}

static void fill(const lu_peer *peer, const double *shift, double *matrix)
{
    const lu_matrix *a = peer->a;
    memset(matrix, 0, peer->doubles * sizeof *matrix);
    for (size_t j = 0; j < a->n; j++)
        for (size_t e = a->starts[j]; e < a->starts[j + 1]; e++) {
            const size_t i = a->rows[e];
            const size_t row = a->layout == LU_BAND ? 2 * a->half_band + i - j : i;
            double *entry =
                matrix + 2 * (a->layout >= LU_SPARSE ? e : j * (size_t)peer->height + row);
            entry[0] = (i == j ? shift[0] : 0) - a->values[e];
            entry[1] = i == j ? shift[1] : 0;
        }
}

void lu_peer_factor(lu_peer *peer, const double *shifts)
{
    for (size_t mode = 0; mode < LU_MODES; mode++) {
        double *matrix = peer->matrices + mode * peer->doubles;
        int *pivots = peer->pivots + mode * peer->a->n;
        int info = 0;
        fill(peer, shifts + 2 * mode, matrix);
        umfpack_zi_free_numeric(&peer->fronts[mode]);
        if (peer->a->layout == LU_DENSE)
            zgetrf_(&peer->n, &peer->n, matrix, &peer->height, pivots, &info);
        else if (peer->a->layout == LU_BAND)
            zgbtrf_(&peer->n, &peer->n, &peer->half_band, &peer->half_band, matrix, &peer->height,
                    pivots, &info);
        else if (peer->a->layout == LU_FRONTAL)
            info = umfpack_zi_numeric(peer->starts, peer->rows, matrix, NULL, peer->analysis,
                                      &peer->fronts[mode], peer->control, NULL);
        else if (peer->numeric[mode])
            klu_z_refactor(peer->starts, peer->rows, matrix, peer->symbolic, peer->numeric[mode],
                           &peer->common);
        else
            peer->numeric[mode] =
                klu_z_factor(peer->starts, peer->rows, matrix, peer->symbolic, &peer->common);
        if (info != 0 || peer->common.status != KLU_OK)
            fatal("the peer could not factor a matrix");
    }
}

void lu_peer_solve(lu_peer *peer)
{
    const size_t n = peer->a->n;
    const int one = 1;
    for (size_t mode = 0; mode < LU_MODES; mode++) {
        const double *matrix = peer->matrices + mode * peer->doubles;
        const int *pivots = peer->pivots + mode * n;
        double *x = peer->x + 2 * mode * n;
        int info = 0;
        memcpy(x, peer->ones, 2 * n * sizeof *x);
        if (peer->a->layout == LU_DENSE)
            zgetrs_("N", &peer->n, &one, matrix, &peer->height, pivots, x, &peer->n, &info, 1);
        else if (peer->a->layout == LU_BAND)
            zgbtrs_("N", &peer->n, &peer->half_band, &peer->half_band, &one, matrix, &peer->height,
                    pivots, x, &peer->n, &info, 1);
        else if (peer->a->layout == LU_FRONTAL)
            umfpack_zi_solve(UMFPACK_A, peer->starts, peer->rows, matrix, NULL, x, NULL, peer->ones,
                             NULL, peer->fronts[mode], peer->control, NULL);
        else
            klu_z_solve(peer->symbolic, peer->numeric[mode], peer->n, 1, x, &peer->common);
    }
}

const double *lu_peer_solution(const lu_peer *peer, size_t mode)
{
    return peer->x + 2 * mode * peer->a->n;
}
