/* The systems (shift M + A) x = b on a space, for four complex shifts at once, by the multifrontal
 * method. The rows of fixed unknowns read x = b.
 *
 * Neighbouring groups of cells are joined two at a time, in the order that SuiteSparse's AMD gives
 * the sides between them; those that a nested dissection cuts come last. An unknown is eliminated
 * as soon as one group holds all its cells, in a dense matrix, the front. Pivots stay on the
 * diagonal, as in linalg/shifted.h. */
#ifndef DS_FEM_FRONTS_H
#define DS_FEM_FRONTS_H

#include "fem/space.h"

/* The groups, each after its two parts. */
typedef struct {
    size_t count;
    uint32_t *cell;   /* DS_NONE unless it is one cell. */
    uint32_t *parent; /* DS_NONE for the last. */
    uint32_t *first;  /* The first group within it. */
} ds_groups;

/* Unknowns go by their rank in the elimination. Matrices are packed lower triangles of lane rows;
 * one that is not symmetric has a second "side", the transpose of its upper triangle. */
typedef struct {
    uint32_t size;
    uint32_t pivots;   /* The first of its unknowns, whose ranks are consecutive. */
    uint32_t parts[2]; /* DS_NONE for a cell. */
    uint32_t *ranks;   /* Rising. */
    uint32_t *places;  /* Of the unknowns after the pivots, in the parent's front. */
    uint32_t *slots;   /* A cell's triangle in the space's pattern; DS_NONE where another has it. */
    size_t factor;     /* Where its columns of the factors start, in rows per side. */
    size_t remainder;  /* Likewise for what it leaves to its parent, in the workspace. */
} ds_front;

/* An entry in the row of a free unknown and the column of a fixed one. */
typedef struct {
    uint32_t rank, fixed, slot;
} ds_coupling;

typedef struct ds_fronts ds_fronts;

typedef struct {
    const ds_fronts *plan;
    size_t sides;
    double *rows; /* The couplings, then the factors. */
} ds_factors;

/* Values are in the space's pattern. */
typedef struct {
    const double *shifts;
    const double *mass;
    const double *matrix;
    const double *subtracted; /* From the matrix; symmetric. May be NULL. */
    const uint32_t *mirror;   /* The slot of each entry's transpose; NULL if that is its equal. */
} ds_front_pencil;

typedef struct {
    /* Returns false if a pivot vanishes. `work` has work_rows rows for each side. */
    bool (*factor)(const ds_factors *factors, const ds_front_pencil *pencil, double *work);
    /* In place. The transpose is not conjugated. `work` has a row for each unknown. */
    void (*solve)(const ds_factors *factors, bool transposed, double *x, double *work);
} ds_front_kernels;

struct ds_fronts {
    const ds_front_kernels *kernels;
    size_t count;
    ds_front *fronts;
    size_t free_count;
    uint32_t *order; /* The unknown of each rank. */
    size_t coupling_count;
    ds_coupling *couplings;
    size_t widest;
    size_t factor_rows, work_rows; /* For each side. */
};

enum {
    DS_FRONT_BLOCK = 4 /* The most rows of a front that are worked on together. */
};

/* These return false if memory is short. */
bool ds_groups_create(ds_groups *groups, ds_arena *arena, const ds_space *space);
/* For the unknowns of `degree`. */
bool ds_fronts_create(ds_fronts *plan, ds_arena *arena, const ds_space *space, int degree,
                      const ds_groups *groups);

/* The kernels for the instruction set of ds_kernels_at(level), which must exist. */
const ds_front_kernels *ds_front_kernels_at(size_t level);

static inline size_t ds_triangle(size_t rows)
{
    return rows * (rows + 1) / 2;
}

/* Where a row starts in the first `pivots` columns of a triangle. */
static inline size_t ds_trapezoid(size_t row, size_t pivots)
{
    return row <= pivots ? ds_triangle(row) : ds_triangle(pivots) + (row - pivots) * pivots;
}

#endif
