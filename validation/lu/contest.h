/* One of our factorisations against a peer, on the complex systems of a step. */
#ifndef VALIDATION_LU_CONTEST_H
#define VALIDATION_LU_CONTEST_H

#include "lu/peers.h"

#include <stdbool.h>

typedef struct {
    bool (*factor)(void *self, const double *shifts);
    void (*solve)(void *self, double *lanes);
    void *self;
} lu_solver;

void lu_print_header(void);
/* Prints a row, and returns whether the two solutions agree. Frees the matrix. */
bool lu_contest(const char *name, lu_matrix *a, const lu_solver *ours);

#endif
