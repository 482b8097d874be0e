/* The systems (shift I - A) x = 1 + i, one per shift, solved by LAPACK, KLU or UMFPACK. */
#ifndef VALIDATION_LU_PEERS_H
#define VALIDATION_LU_PEERS_H

#include <stddef.h>

enum {
    LU_MODES = 4
};

typedef enum {
    LU_DENSE,
    LU_BAND,
    LU_SPARSE, /* For KLU. */
    LU_FRONTAL /* The same layout, for UMFPACK. */
} lu_layout;

/* By compressed columns, with the whole diagonal. */
typedef struct {
    lu_layout layout;
    size_t n;
    size_t half_band;
    size_t *starts;
    size_t *rows;
    double *values;
} lu_matrix;

typedef struct lu_peer lu_peer;

/* Borrows the matrix. */
lu_peer *lu_peer_create(const lu_matrix *a);
void lu_peer_free(lu_peer *peer);

/* Complex numbers are pairs of doubles. KLU keeps its first pivots and UMFPACK refines no solution,
 * which are their fastest ways. */
void lu_peer_factor(lu_peer *peer, const double *shifts);
void lu_peer_solve(lu_peer *peer);
const double *lu_peer_solution(const lu_peer *peer, size_t mode);

#endif
