/* SIMD kernels on rows of lanes.
 *
 * A lane array has rows of `width` doubles, a multiple of 8, and is aligned to 64 bytes. The lanes
 * of a row hold one component at all the stages of a step, or in all the complex modes of a
 * tableau as pairs (real, imaginary). Where several vectors are handled at once, row
 * i * columns + c holds component i of vector c. */
#ifndef DS_CORE_LANES_H
#define DS_CORE_LANES_H

#include "core/convergence.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    DS_LANES = 8,
    DS_MAX_LANES = 16,
    DS_FEW_ROWS = 4,
    DS_LARGEST_INVERTED = 8
};

/* A linear map from `terms` numbers to a row: a lane array with one row per term. */
typedef struct {
    size_t terms;
    size_t width;
    const double *rows;
} ds_map;

/* Numbers with any layout: term j of row r is data[r * row_stride + j * term_stride]. */
typedef struct {
    const double *data;
    size_t row_stride;
    size_t term_stride;
} ds_view;

static inline ds_view ds_rows(const double *data, size_t width)
{
    return (ds_view){data, width, 1};
}

/* A compressed matrix. Line i (a row, or a column) has the entries starts[i] to starts[i + 1] - 1.
 * Entry e lies across index[e], and its value is number slot[e] of a separate array. */
typedef struct {
    size_t count;
    uint32_t *starts;
    uint32_t *index;
    uint32_t *slot;
} ds_lines;

/* The pattern of L and U for pivots on the diagonal. Step k eliminates unknown order[k]. Its
 * entries of L lie from starts[k] to before starts[k + 1]. Its inverse pivot lies at pivots[k], and
 * its entries of U follow up to pivots[k + 1]. All of L comes first, so that each half of a solve
 * reads only its own half of memory. */
typedef struct {
    size_t count;
    uint32_t *order;
    uint32_t *rank; /* The inverse of order. */
    uint32_t *starts;
    uint32_t *pivots;
    uint32_t *index; /* The unknown that each entry multiplies. */
} ds_elimination;

/* shift M - J for a row of complex shifts. Entry e of J is jacobian[slot[e] * stride]. M has the
 * pattern `mass_rows`, or is the identity if that is NULL. */
typedef struct {
    const ds_lines *rows;
    const double *jacobian;
    size_t stride;
    const ds_lines *mass_rows;
    const double *mass;
    const double *shifts;
    size_t width;
} ds_pencil;

/* One iteration toward z = k A F, y = high + (low + z), on rows of 8 lanes. */
typedef struct {
    const ds_map *matrix;
    double k;
    size_t rows;
    const double *high;
    const double *low; /* May be NULL. */
    const double *weight;
    double *z;
    double *y;
    double *change; /* Receives the change of z. */

    ds_view f;
    /* For the halves of a Newton iteration. */
    const ds_map *to_modes;
    const ds_map *from_modes;
    double *modes;
} ds_relaxation;

/* A row of f that is `factor` times one component, but for terms in t. */
typedef struct {
    uint32_t row;
    uint32_t source;
    double factor;
} ds_link;

/* No row is the source of another. */
typedef struct {
    size_t count;
    ds_link *items;
} ds_links;

/* The equations y = start + z, z = k A (J y + forcing_r shape) for several vectors, on rows of 8
 * lanes. The forcing may be NULL. */
typedef struct {
    const ds_map *matrix;
    double k;
    const ds_lines *lines;
    const double *jacobian;
    size_t columns;
    const double *start;
    const double *forcing;
    const double *shape;
    const double *weight;
    double *y;

    /* For the fixed-point iteration. It takes `shape` to have A in it already, and leaves the
     * forcing's own part out of z. Unless `change` is NULL, that lane array is the start of the
     * last column. */
    const double *change;
    double *b; /* Work. */
    double *z;
    /* For the halves of a Newton iteration. */
    const ds_map *to_modes;
    const ds_map *from_modes;
    double *modes;
} ds_linear_relaxation;

typedef struct {
    const char *name;

    /* out_r = scale * sum_j in(r, j) map_j + keep * add_r. `add` may be NULL, or `out`. */
    void (*mix)(const ds_map *map, const ds_view *in, size_t rows, double scale, const double *add,
                double keep, double *out);
    /* y_r = high_r + (low_r + z_r). `low` may be NULL. */
    void (*place)(size_t rows, size_t width, const double *z, const double *high, const double *low,
                  double *y);
    /* z += delta, then as place. Returns the largest |delta_r| weight_r, or NaN if there is one. */
    double (*update)(size_t rows, size_t width, const double *delta, const double *weight,
                     double *z, const double *high, const double *low, double *y);
    /* Returns as update does. */
    double (*relax)(const ds_relaxation *job);
    /* After that, z_row += k A factor change_source for each link. Returns likewise. */
    double (*follow_links)(const ds_relaxation *job, const ds_links *links);
    /* Iterates for as long as `progress` asks, using new components as they come. */
    ds_convergence_state (*relax_linear)(const ds_linear_relaxation *job, ds_convergence *progress);
    /* The same in registers, for a dense J of up to DS_FEW_ROWS rows, stored by columns. The starts
     * are the identity, and then `change`. */
    ds_convergence_state (*relax_few)(const ds_linear_relaxation *job, ds_convergence *progress);
    /* modes = to_modes (A F - z / k), and after the solve, z += from_modes modes. */
    void (*begin_newton)(const ds_relaxation *job);
    double (*end_newton)(const ds_relaxation *job);
    /* The same for the linear equations, which keep only y, in the components from `from` up to
     * `to`. */
    void (*begin_linear)(const ds_linear_relaxation *job, size_t from, size_t to);
    double (*end_linear)(const ds_linear_relaxation *job, size_t from, size_t to);
    /* out = a + scale * b, for `count` doubles, a multiple of 8. */
    void (*add)(size_t count, const double *a, double scale, const double *b, double *out);
    /* out = |in|, likewise. */
    void (*magnitude)(size_t count, const double *in, double *out);
    /* out_r = the sum of row r's lanes times those of `weights`. */
    void (*dot)(size_t rows, size_t width, const double *in, const double *weights, double *out);
    /* Whether `count` doubles, a multiple of 8, are all zero. */
    bool (*all_zero)(size_t count, const double *in);

    /* out = A in, with a different A in each lane: `values` is a lane array. */
    void (*product)(const ds_lines *lines, const double *values, size_t width, size_t columns,
                    const double *in, double *out);
    /* out = |A| |in|, for one column. */
    void (*product_magnitude)(const ds_lines *lines, const double *values, size_t width,
                              const double *in, double *out);
    /* out -= A in, with the same A in each lane: `values` has one number per entry. */
    void (*subtract_product)(const ds_lines *lines, const double *values, size_t width,
                             const double *in, double *out);

    /* Factors the pencil in every mode at once. `work` has a zeroed row per unknown and is left
     * so. Returns false if a pivot vanishes. `tame` says that every diagonal entry is on the side
     * of its shift, and that elimination has neither reversed it nor made it about twice as large.
     */
    bool (*factor)(const ds_elimination *pattern, const ds_pencil *pencil, double *factors,
                   double *work, bool *tame);
    /* Solve in place with the factored pencil, or with its transpose (not conjugated). */
    void (*solve)(const ds_elimination *pattern, const double *factors, size_t width,
                  size_t columns, double *x);
    void (*solve_transposed)(const ds_elimination *pattern, const double *factors, size_t width,
                             size_t columns, double *x);
    /* A triangular solve is one long wait, and a product is none. So for up to DS_LARGEST_INVERTED
     * unknowns and one row of lanes, these write the inverse by rows, and apply it in place. */
    void (*invert)(const ds_elimination *pattern, const double *factors, double *inverse);
    void (*apply_inverse)(size_t n, const double *inverse, size_t columns, double *x);
} ds_kernels;

/* The kernels that this processor can run, from the plainest (0) up; NULL past the last. */
const ds_kernels *ds_kernels_at(size_t level);
const ds_kernels *ds_kernels_best(void);
/* The best ones on OpenMP's threads, with the same results. False if the build has no OpenMP. */
bool ds_kernels_threaded(ds_kernels *kernels);

#endif
