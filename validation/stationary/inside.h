/* Linear elements on a mesh of equal cells, through the library's inner parts. */
#ifndef VALIDATION_STATIONARY_INSIDE_H
#define VALIDATION_STATIONARY_INSIDE_H

#include "fem/assembly.h"
#include "fem/flux.h"

typedef struct {
    ds_message message;
    ds_arena arena;
    ds_forest forest;
    ds_data data;
    ds_mesh mesh;
    ds_space *space;
    ds_matrices matrices;
    ds_balance balance;
    double *state; /* 0, which the balance belongs to. */
} uniform_mesh;

/* Bisects every cell `depth` times, and assembles on a space of `degree`. Failures are fatal. */
void uniform_mesh_create(uniform_mesh *u, const ds_pde *pde, int depth, int degree);
void uniform_mesh_free(uniform_mesh *u);
void require_inside(const uniform_mesh *u, ds_status status);

#endif
